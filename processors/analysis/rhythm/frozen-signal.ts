import { isInUse } from "../beats/lead-judge.ts";
import type { Signal } from "../signal/channel-set.ts";
import { GRID_HZ } from "../signal/grid.ts";
import { type LeadState, peakToPeak } from "../signal/quality.ts";
import type { PulseReader } from "./pulse.ts";

/** Unfiltered, a frozen lead swings less than any electrode on a body does, and a frozen line less than a breath moves it. */
const FROZEN_SWING = { mv: 0.02, mmHg: 1.5 };
/** Only a beating heart keeps the pressure above `mmHg`, and above this share of its usual mean. */
const KEPT_UP = { mmHg: 60, share: 0.7 };

/**
 * Recognises a recorder that has stalled, and holds all its channels still. It differs from a standstill of the heart in
 * that the arterial pressure stops in the same second as the ECG, and does not drain away.
 */
export class FrozenSignal {
  private ecgSeconds = 0;
  private pressureSeconds = 0;

  /** The states of the leads in the second that ends at grid index `end`, marked as off if the signal is frozen. */
  mark(states: LeadState[], leads: Signal[], pulseReaders: PulseReader[], end: number): LeadState[] {
    this.pressureSeconds = pulseReaders.some(isPressureFrozen) ? this.pressureSeconds + 1 : 0;
    const isStill = ({ unfiltered }: Signal, lead: number): boolean =>
      !states[lead] || !isInUse(states[lead]) || peakToPeak(unfiltered, end - GRID_HZ, end) < FROZEN_SWING.mv;
    this.ecgSeconds = pulseReaders.length > 0 && leads.every(isStill) ? this.ecgSeconds + 1 : 0;
    const areTogether = Math.abs(this.ecgSeconds - this.pressureSeconds) <= 1;
    if (!areTogether || Math.min(this.ecgSeconds, this.pressureSeconds) === 0) return states;
    return states.map((state) => ({ ...state, off: "frozen", quality: "flat", readable: false }));
  }
}

function isPressureFrozen({ level }: PulseReader): boolean {
  if (!level) return false;
  const { low, high } = level.second;
  return high - low < FROZEN_SWING.mmHg && low > Math.max(KEPT_UP.mmHg, KEPT_UP.share * level.usualMean);
}
