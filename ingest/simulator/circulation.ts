import { BellCurves } from "./bell-curves.ts";

/** Where the pressure settles once the heart stops. */
const FILLING_MMHG = 14;
/** The time constant with which the pressure falls between beats. */
const RUN_OFF_MS = 1500;
/** The time constant of the high-pass filter that centres the pleth on zero. */
const PLETH_BASELINE_MS = 1200;
/** From the QRS peak to the moment that the pulse curves are timed from. */
const EJECTION_DELAY_MS = 100;
/** The time constants with which the pressure's own mean is taken, and with which it moves to a scripted one. */
const MEAN_MS = 6000;
const GLIDE_MS = 3000;

/** Arterial pressure and the finger's pulse. Each beat fills an elastic reservoir that drains between beats. */
export class Circulation {
  /** Its channels: flow into the reservoir, the pressure wave that rides on it, and the pulse at the finger. */
  private readonly curves = new BellCurves();
  private reservoirMmHg = 68;
  private plethBaseline = 0.35;
  private ownMeanMmHg = 90;
  private pressureGain = 1;

  eject(timeMs: number, strokeVolume: number): void {
    // A weaker beat gives a shorter pulse.
    const durationFactor = 0.6 + 0.4 * Math.min(1, strokeVolume);
    const addCurve = (delayMs: number, riseMs: number, fallMs: number, gains: number[]): void =>
      this.curves.add({
        atMs: timeMs + EJECTION_DELAY_MS + delayMs * durationFactor,
        riseMs: riseMs * durationFactor,
        fallMs: fallMs * durationFactor,
        gains: gains.map((gain) => gain * strokeVolume),
      });
    // The arterial upstroke, then the dicrotic notch.
    addCurve(120, 38, 80, [0.26 / durationFactor, 30, 0]);
    addCurve(335, 18, 22, [0, -6, 0]);
    // The finger's main wave, then its reflected wave.
    addCurve(260, 58, 115, [0, 0, 1]);
    addCurve(540, 70, 150, [0, 0, 0.36]);
  }

  /** Fills `abp` and `pleth`, which start at sample number `first`. Without beats the pressure falls to `restMmHg`. */
  render(abp: Float32Array, pleth: Float32Array, first: number, periodMs: number, restMmHg = FILLING_MMHG): void {
    const count = abp.length;
    const inflow = new Float32Array(count);
    this.curves.draw([inflow, abp, pleth], first, periodMs);
    for (let i = 0; i < count; i++) {
      const drainingMmHg = this.reservoirMmHg - (restMmHg - FILLING_MMHG);
      this.reservoirMmHg += (inflow[i] - drainingMmHg / RUN_OFF_MS) * periodMs;
      abp[i] += FILLING_MMHG + this.reservoirMmHg;
      this.plethBaseline += ((pleth[i] - this.plethBaseline) * periodMs) / PLETH_BASELINE_MS;
      pleth[i] -= this.plethBaseline;
    }
  }

  /** Scales rendered pressure so that its mean moves to `meanMmHg`, or without one back to its own. */
  scale(abp: Float32Array, periodMs: number, meanMmHg: number | undefined): void {
    for (let i = 0; i < abp.length; i++) {
      this.ownMeanMmHg += ((abp[i] - this.ownMeanMmHg) * periodMs) / MEAN_MS;
      const wantedGain = meanMmHg === undefined ? 1 : meanMmHg / this.ownMeanMmHg;
      this.pressureGain += ((wantedGain - this.pressureGain) * periodMs) / GLIDE_MS;
      abp[i] *= this.pressureGain;
    }
  }
}
