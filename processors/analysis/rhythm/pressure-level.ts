import { GRID_HZ } from "../signal/grid.ts";
import type { SampleBuffer } from "../signal/sample-buffer.ts";

/** A line is arterial if its pulse has been reliable at this systolic and mean pressure. A pulmonary one stays below. */
const ARTERIAL_MMHG = { systolic: 70, mean: 50 };
/** A flush lifts the line towards the pressure of its bag, about 300 mmHg. No pulseless artery holds this much. */
const FLUSH_MMHG = 200;
/**
 * A line that is opened to the air falls under `mmHg`, by `fallMmHg` within `samples` (200 ms). Without a circulation,
 * arterial pressure takes seconds to drain, and settles at 10 to 30 mmHg.
 */
const ZEROING = { mmHg: 10, fallMmHg: 25, samples: 25 };

/** One second of a pressure line, in mmHg. All three are NaN if a sample is missing. */
export interface PressureSecond {
  low: number;
  mean: number;
  high: number;
}

/** Follows the pressure itself of a line in mmHg, which the filtered signal has lost. */
export class PressureLevel {
  second: PressureSecond = { low: Number.NaN, mean: Number.NaN, high: Number.NaN };
  /** The mean pressure when the line last had a reliable arterial pulse, or NaN if it never has. */
  usualMean = Number.NaN;
  /** What was done to the line since its last pulse, if anything. A pressure that follows is no proof until a pulse is. */
  handling: "flushed" | "zeroed" | undefined;

  advance({ values, start }: SampleBuffer, end: number, hasPulse: boolean, isReliable: boolean): void {
    const second = { low: Infinity, mean: 0, high: -Infinity };
    if (hasPulse) this.handling = undefined;
    for (let i = end - GRID_HZ - start; i < end - start; i++) {
      second.low = Math.min(second.low, values[i]);
      second.high = Math.max(second.high, values[i]);
      second.mean += values[i] / GRID_HZ;
      if (values[i] < ZEROING.mmHg && values[i - ZEROING.samples] - values[i] > ZEROING.fallMmHg)
        this.handling = "zeroed";
    }
    this.second = second;
    const isArterial = second.high >= ARTERIAL_MMHG.systolic && second.mean >= ARTERIAL_MMHG.mean;
    if (isReliable && isArterial && hasPulse) {
      this.usualMean = this.usualMean + 0.1 * (second.mean - this.usualMean) || second.mean;
    }
    if (!hasPulse && second.high > FLUSH_MMHG) this.handling = "flushed";
  }
}
