import { BellCurves } from "./bell-curves.ts";
import type { Segment } from "./script.ts";

const DEFAULT_BREATHS_PER_MINUTE = 15;
const BREATH_OHM = 1;
/** Each heartbeat changes the impedance too, which is what can hide an apnoea. */
const RIPPLE = { ohm: 0.12, afterPeakMs: 250, riseMs: 70, fallMs: 130 };
/** A breath that has begun when an apnoea starts is finished at this rate. */
const LAST_BREATH_PER_MINUTE = 30;

/** The impedance of the chest. */
export class Chest {
  private readonly ripple = new BellCurves();
  /** How far the present breath has got, from 0 to 1. */
  private phase = 0;

  beat(timeMs: number, strokeVolume: number): void {
    const { ohm, afterPeakMs, riseMs, fallMs } = RIPPLE;
    this.ripple.add({ atMs: timeMs + afterPeakMs, riseMs, fallMs, gains: [ohm * strokeVolume] });
  }

  /** Fills `samples`, which start at sample number `first`. */
  render(samples: Float32Array, first: number, periodMs: number, segment: Segment): void {
    const { breathsPerMinute = DEFAULT_BREATHS_PER_MINUTE, leadOff } = segment;
    this.ripple.draw([samples], first, periodMs);
    for (let i = 0; i < samples.length; i++) {
      const rate = breathsPerMinute || (this.phase > 0 ? LAST_BREATH_PER_MINUTE : 0);
      this.phase += (rate * periodMs) / 60_000;
      if (this.phase >= 1) this.phase = 0;
      samples[i] += BREATH_OHM * Math.sin(Math.PI * this.phase) ** 2;
    }
    // It is measured through the ECG's electrodes.
    if (leadOff && !leadOff.leads) samples.fill(leadOff.as === "missing" ? Number.NaN : 0);
  }
}
