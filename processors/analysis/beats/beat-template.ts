import type { SampleBuffer } from "../signal/sample-buffer.ts";

/** The template runs from 400 ms before the R peak, where an atrial pacer pulse may lie, to 360 ms after it. */
const BEFORE = 50;
const AFTER = 45;
/** The QRS lies within this many samples (80 ms) of its peak. */
const QRS_REACH = 10;
/** A pacer pulse or a P wave is compared over this many samples before and after its peak. */
const WAVE_REACH = { before: 6, after: 3 };
/** A filtered pacer pulse has died away this many samples (48 ms) after its peak. */
const PULSE_SAMPLES = 6;
/** The furthest that a wave can lie before the R peak, and still be compared. */
export const MAX_LEAD_SAMPLES = BEFORE - WAVE_REACH.before;
/** A running median over this many samples (56 ms) removes a pacer pulse, and leaves a T wave or a wide QRS. */
const MEDIAN_SAMPLES = 7;
const AVERAGED_BEATS = 12;

// All templates share this work array, so that no median allocates.
const sorted = new Float32Array(MEDIAN_SAMPLES);

/** How a stretch of signal compares with a part of the template, once the straight line through each is taken out. */
export interface Fit {
  /** From -1 to 1. */
  correlation: number;
  /** The signal's RMS, as a multiple of the template's. */
  size: number;
  /** The template's RMS. */
  templateMv: number;
}

/** The running mean of one family of beats in one lead, with whatever comes before their QRS. */
export class BeatTemplate {
  /** The number of beats that it has learned from. */
  count = 0;
  private readonly mean = new Float32Array(BEFORE + AFTER);
  private readonly buffer: SampleBuffer;
  /** Where the QRS is steepest, in samples from its peak. */
  private steepest = 0;

  constructor(buffer: SampleBuffer) {
    this.buffer = buffer;
  }

  learn(peak: number): void {
    const { mean } = this;
    const { values, start } = this.buffer;
    this.count++;
    const share = 1 / Math.min(this.count, AVERAGED_BEATS);
    for (let i = 0; i < mean.length; i++) mean[i] += share * (values[peak - BEFORE + i - start] - mean[i]);
    for (let at = -QRS_REACH; at < QRS_REACH; at++) {
      if (Math.abs(this.slopeAt(at)) > Math.abs(this.slopeAt(this.steepest))) this.steepest = at;
    }
  }

  /** A quick test that rules out most positions: whether the signal has a good part of the QRS's steepest slope. */
  mayFit(peak: number): boolean {
    const { values, start } = this.buffer;
    const at = peak + this.steepest - start;
    return (values[at + 1] - values[at - 1]) / this.slopeAt(this.steepest) > 0.4;
  }

  fitQrs(peak: number): Fit {
    return this.fit(peak, -QRS_REACH, QRS_REACH);
  }

  /** The end of the QRS, and the T wave. A pacer pulse does not reach that far. */
  fitT(peak: number): Fit {
    return this.fit(peak, PULSE_SAMPLES, AFTER);
  }

  /** The swing of the signal's slow waves around a beat, and of the template's. Spikes do not count. */
  slowSwingsMv(peak: number): { own: number; template: number } {
    return {
      own: slowSwing(this.buffer.view(peak - QRS_REACH, peak + AFTER)),
      template: slowSwing(this.mean.subarray(BEFORE - QRS_REACH)),
    };
  }

  /**
   * Takes the wave at grid index `at` for what the template has `lead` samples before its R peak. Compares that wave,
   * and then the QRS and T wave that should follow it.
   */
  fitWave(at: number, lead: number): Fit {
    return this.fit(at + lead, -lead - WAVE_REACH.before, -lead + WAVE_REACH.after + 1);
  }

  /** The ventricles' part of a beat whose first wave lies at grid index `at`, as far as the signal is known. */
  fitAfterWave(at: number, lead: number, knownSamples: number): Fit {
    return this.fit(at + lead, Math.max(-2, PULSE_SAMPLES - lead), Math.min(AFTER, knownSamples - lead));
  }

  private slopeAt(at: number): number {
    return this.mean[BEFORE + at + 1] - this.mean[BEFORE + at - 1];
  }

  /** Compares the samples `from` up to `to`, counted from the R peak, which is taken to lie at grid index `peak`. */
  private fit(peak: number, from: number, to: number): Fit {
    const { mean } = this;
    const { values, start } = this.buffer;
    const count = to - from;
    const middle = (from + to - 1) / 2;
    let sumX = 0;
    let sumY = 0;
    let trendX = 0;
    let trendY = 0;
    let xx = 0;
    let yy = 0;
    let xy = 0;
    for (let i = from; i < to; i++) {
      const x = values[peak + i - start];
      const y = mean[BEFORE + i];
      sumX += x;
      sumY += y;
      trendX += x * (i - middle);
      trendY += y * (i - middle);
      xx += x * x;
      yy += y * y;
      xy += x * y;
    }
    const spread = (count * (count * count - 1)) / 12;
    xx = Math.max(1e-9, xx - (sumX * sumX) / count - (trendX * trendX) / spread);
    yy = Math.max(1e-9, yy - (sumY * sumY) / count - (trendY * trendY) / spread);
    xy -= (sumX * sumY) / count + (trendX * trendY) / spread;
    return { correlation: xy / Math.sqrt(xx * yy), size: Math.sqrt(xx / yy), templateMv: Math.sqrt(yy / count) };
  }
}

function slowSwing(values: Float32Array): number {
  let low = Number.POSITIVE_INFINITY;
  let high = Number.NEGATIVE_INFINITY;
  for (let i = 0; i + MEDIAN_SAMPLES <= values.length; i += 2) {
    for (let k = 0; k < MEDIAN_SAMPLES; k++) sorted[k] = values[i + k];
    const median = sorted.sort()[MEDIAN_SAMPLES >> 1];
    low = Math.min(low, median);
    high = Math.max(high, median);
  }
  return high - low;
}
