/** A bell curve in time, added to each channel with that channel's gain. */
export interface Bell {
  atMs: number;
  riseMs: number;
  fallMs: number;
  gains: number[];
}

const REACH_SIGMAS = 3.6;

/** The bells that have yet to be drawn in full. */
export class Bells {
  private pending: Bell[] = [];

  add(bell: Bell): void {
    this.pending.push(bell);
  }

  /** Adds them to `channels`, whose first sample is number `first`, and forgets those that have ended. */
  draw(channels: Float32Array[], first: number, periodMs: number): void {
    const end = first + channels[0].length;
    for (const { atMs, riseMs, fallMs, gains } of this.pending) {
      const from = Math.max(first, Math.ceil((atMs - REACH_SIGMAS * riseMs) / periodMs));
      const to = Math.min(end, Math.ceil((atMs + REACH_SIGMAS * fallMs) / periodMs));
      for (let i = from; i < to; i++) {
        const offsetMs = i * periodMs - atMs;
        const height = Math.exp(-0.5 * (offsetMs / (offsetMs < 0 ? riseMs : fallMs)) ** 2);
        for (let c = 0; c < gains.length; c++) channels[c][i - first] += height * gains[c];
      }
    }
    this.pending = this.pending.filter((bell) => bell.atMs + REACH_SIGMAS * bell.fallMs >= (end - 1) * periodMs);
  }
}
