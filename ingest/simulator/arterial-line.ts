import { LowPass } from "./low-pass.ts";
import type { Segment } from "./script.ts";

/** The pressure of the flush bag, and of the open air. */
const LINE_MMHG = { flushed: 300, zeroed: 0 };
/** The fluid in the tubing resonates, so the pressure rings when the tap is turned back to the patient. */
const RESONANCE_HZ = 12;
const RESONANCE_Q = 1.2;
/** A bubble in the tubing smooths the pressure with this time constant. */
const DAMPED_MS = 700;

/** The tubing and the transducer between the artery and the monitor. */
export class ArterialLine {
  /** Gives 0 while the transducer is open to the patient, and 1 while it is open to the bag or the air. */
  private readonly tap: LowPass;
  private otherSideMmHg = 0;
  private readonly periodMs: number;
  private dampedMmHg = 90;

  constructor(rateHz: number) {
    this.periodMs = 1000 / rateHz;
    this.tap = new LowPass(Math.min(RESONANCE_HZ, rateHz / 4), RESONANCE_Q, rateHz);
  }

  /** Changes the artery's pressure, in place, to what the monitor reads. */
  measure(samples: Float32Array, state: Segment["arterialLine"]): void {
    const turned = state === "flushed" || state === "zeroed";
    if (turned) this.otherSideMmHg = LINE_MMHG[state];
    for (let i = 0; i < samples.length; i++) {
      this.dampedMmHg += ((samples[i] - this.dampedMmHg) * this.periodMs) / DAMPED_MS;
      if (state === "damped") samples[i] = this.dampedMmHg;
      samples[i] += Math.min(1, this.tap.next(Number(turned))) * (this.otherSideMmHg - samples[i]);
    }
    if (state === "unplugged") samples.fill(Number.NaN);
  }
}
