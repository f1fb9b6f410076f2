/** How many times slower than its full rate history goes at first, and while the analysis is behind. */
const SLOWDOWN = { atFirst: 12, whileBehind: 20 };
/** The rate doubles in this time. The analyser reports once a second, so it is never overrun by much. */
const DOUBLING_MS = 1500;
/** This much goes at the full rate after a pause: a short backlog, and less than a second's work for an analyser. */
const FREE_BYTES = 1 << 20;
/** This many beds may send history at the full rate. More share it. */
const FULL_RATE_BEDS = 2;
const PAUSE_MS = 2000;

/** Keeps the history of all of a gateway's beds to what the analysis can take without delaying live beds. */
export class HistoryRate {
  /** When each bed that is sending history last did, the longest ago first. */
  private readonly sentMs = new Map<string, number>();
  private slowdown = SLOWDOWN.atFirst;
  private changedMs = 0;
  private freeBytes = FREE_BYTES;
  private readonly analysisIsBehind: () => boolean;
  private readonly hasFramesWaiting: (bed: string) => boolean;

  constructor(analysisIsBehind: () => boolean, hasFramesWaiting: (bed: string) => boolean) {
    this.analysisIsBehind = analysisIsBehind;
    this.hasFramesWaiting = hasFramesWaiting;
  }

  /** Notes that a frame of history is next in its bed's queue, and says how many times slower than the full rate it must go. */
  slowdownOf(bed: string, bytes: number, nowMs: number): number {
    for (const [other, atMs] of this.sentMs) {
      if (nowMs - atMs < PAUSE_MS || this.hasFramesWaiting(other)) break;
      this.sentMs.delete(other);
    }
    if (this.sentMs.size === 0) {
      this.slowdown = SLOWDOWN.atFirst;
      this.freeBytes = FREE_BYTES;
    } else {
      const doublings = Math.min(1, (nowMs - this.changedMs) / DOUBLING_MS);
      this.slowdown = Math.max(1, this.slowdown / 2 ** doublings);
    }
    if (this.analysisIsBehind()) {
      this.slowdown = SLOWDOWN.whileBehind;
      this.freeBytes = 0;
    }
    this.changedMs = nowMs;
    this.sentMs.delete(bed);
    this.sentMs.set(bed, nowMs);
    this.freeBytes -= bytes;
    return this.freeBytes >= 0 ? 1 : this.slowdown * Math.max(1, this.sentMs.size / FULL_RATE_BEDS);
  }
}
