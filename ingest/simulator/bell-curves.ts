/** A bell curve in time, added to each channel with that channel's gain. */
export interface BellCurve {
  atMs: number;
  /** The standard deviations before and after the peak. */
  riseMs: number;
  fallMs: number;
  gains: number[];
}

/** A curve is drawn this many standard deviations to each side, where it is down to 0.15% of its peak. */
const HALF_WIDTH_SIGMAS = 3.6;

/** The height of a curve `offsetMs` from its peak, where the peak is 1. */
export const bellHeight = (offsetMs: number, riseMs: number, fallMs: number): number =>
  Math.exp(-0.5 * (offsetMs / (offsetMs < 0 ? riseMs : fallMs)) ** 2);

/** A queue of the curves that are not yet drawn in full. */
export class BellCurves {
  private pending: BellCurve[] = [];

  add(curve: BellCurve): void {
    this.pending.push(curve);
  }

  /** Adds the curves to `channels`, whose first sample is number `first`, and forgets those that have ended. */
  draw(channels: Float32Array[], first: number, periodMs: number): void {
    const end = first + channels[0].length;
    for (const { atMs, riseMs, fallMs, gains } of this.pending) {
      const from = Math.max(first, Math.ceil((atMs - HALF_WIDTH_SIGMAS * riseMs) / periodMs));
      const to = Math.min(end, Math.ceil((atMs + HALF_WIDTH_SIGMAS * fallMs) / periodMs));
      for (let i = from; i < to; i++) {
        const height = bellHeight(i * periodMs - atMs, riseMs, fallMs);
        for (let c = 0; c < gains.length; c++) channels[c][i - first] += height * gains[c];
      }
    }
    this.pending = this.pending.filter(
      (curve) => curve.atMs + HALF_WIDTH_SIGMAS * curve.fallMs >= (end - 1) * periodMs,
    );
  }
}
