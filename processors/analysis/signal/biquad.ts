/** A second-order filter section in transposed direct form II, designed by the bilinear transform. */
export class Biquad {
  private readonly b0: number;
  private readonly b1: number;
  private readonly b2: number;
  private readonly a1: number;
  private readonly a2: number;
  private z1 = 0;
  private z2 = 0;

  constructor(kind: "lowpass" | "highpass" | "notch", frequencyHz: number, rateHz: number, q = Math.SQRT1_2) {
    const k = Math.tan((Math.PI * frequencyHz) / rateHz);
    const norm = 1 / (1 + k / q + k * k);
    this.a1 = 2 * (k * k - 1) * norm;
    this.a2 = (1 - k / q + k * k) * norm;
    this.b0 = { lowpass: k * k, highpass: 1, notch: 1 + k * k }[kind] * norm;
    this.b1 = { lowpass: 2 * this.b0, highpass: -2 * this.b0, notch: this.a1 }[kind];
    this.b2 = this.b0;
  }

  /** Filters the first `count` samples in place. If given, `next` is applied too: one loop is faster than two. */
  run(samples: Float64Array, count: number, next?: Biquad): void {
    const { b0, b1, b2, a1, a2 } = this;
    const { b0: c0, b1: c1, b2: c2, a1: d1, a2: d2 } = next ?? this;
    let { z1, z2 } = this;
    let { z1: w1, z2: w2 } = next ?? this;
    for (let i = 0; i < count; i++) {
      // The tiny bias keeps a decaying state out of the denormal range, where arithmetic is many times slower.
      const x = samples[i] + 1e-18;
      const y = b0 * x + z1;
      z1 = b1 * x + z2 - a1 * y;
      z2 = b2 * x - a2 * y;
      const v = c0 * y + w1;
      w1 = c1 * y + w2 - d1 * v;
      w2 = c2 * y - d2 * v;
      samples[i] = next ? v : y;
    }
    this.z1 = z1;
    this.z2 = z2;
    if (!next) return;
    next.z1 = w1;
    next.z2 = w2;
  }

  /** Gives back, in place, the input that made `samples`. Of a high-pass, that is right up to a straight line. */
  undo(samples: Float64Array): void {
    const { b0, b1, b2, a1, a2 } = this;
    let z1 = 0;
    let z2 = 0;
    for (let i = 0; i < samples.length; i++) {
      const y = samples[i];
      const x = (y - z1) / b0;
      z1 = b1 * x + z2 - a1 * y;
      z2 = b2 * x - a2 * y;
      samples[i] = x;
    }
  }
}
