import FFT from "fft.js";
import { quantile } from "../../support/statistics.ts";

/** A peak counts if it is this many times the noise floor, and at least this many grey levels. */
const MIN_PROMINENCE = 4;
const MIN_AMPLITUDE = 0.08;
/** The noise floor is measured over this many bins to each side. */
const NOISE_REACH_BINS = 20;

/** Setting up a transform costs more than running it. There is one for each power of two at most. */
const transforms = new Map<number, FFT>();

/** How strongly a profile of darkness repeats at each period, in pixels. */
export class Spectrum {
  private readonly amplitudes: Float64Array;
  private readonly size: number;
  private readonly noiseFloors = new Map<number, number>();
  /** The zero-padding factor: how many bins make one bin of the unpadded profile. */
  private readonly padding: number;

  constructor(values: number[], minPadding = 8) {
    const count = values.length;
    this.size = 2 ** Math.ceil(Math.log2(minPadding * count));
    this.padding = this.size / count;
    const level = values.reduce((sum, value) => sum + value, 0) / count;
    const tapered = new Float64Array(this.size);
    for (let i = 0; i < count; i++) tapered[i] = (values[i] - level) * Math.sin((Math.PI * i) / count) ** 2;
    const fft = transforms.get(this.size) ?? new FFT(this.size);
    transforms.set(this.size, fft);
    const bins = new Float64Array(2 * this.size);
    fft.realTransform(bins, tapered);
    this.amplitudes = new Float64Array(this.size / 2);
    for (let k = 0; k < this.size / 2; k++)
      this.amplitudes[k] = (4 * Math.sqrt(bins[2 * k] ** 2 + bins[2 * k + 1] ** 2)) / count;
  }

  amplitude(period: number): number {
    return this.amplitudes[Math.round(this.size / period)] ?? 0;
  }

  hasPeakAt(period: number): boolean {
    const amplitude = this.amplitude(period);
    return (
      amplitude > MIN_AMPLITUDE &&
      amplitude > MIN_PROMINENCE * this.noiseFloor(Math.round(this.size / period / this.padding))
    );
  }

  /** Grows as the periods below `maxPeriod` gather into fewer, taller peaks. */
  sharpness(maxPeriod: number): number {
    let sum = 0;
    for (let k = Math.ceil(this.size / maxPeriod); k < this.amplitudes.length; k++) {
      const power = this.amplitudes[k] * this.amplitudes[k];
      sum += power * power;
    }
    return sum;
  }

  /**
   * The noise level around a bin of the unpadded profile. It comes from the lowest third of the amplitudes there, so
   * that the grid's own peaks do not raise it, even where they lie close together.
   */
  private noiseFloor(bin: number): number {
    if (!this.noiseFloors.has(bin)) {
      const around = this.amplitudes.subarray(
        Math.max(0, (bin - NOISE_REACH_BINS) * this.padding),
        (bin + NOISE_REACH_BINS) * this.padding,
      );
      this.noiseFloors.set(bin, 1.5 * quantile(around, 1 / 3));
    }
    return this.noiseFloors.get(bin) as number;
  }
}
