/** The arrival of a frame, or of the last frame of a burst. */
interface PacePoint {
  atMs: number;
  /** Its time of arrival minus the device's time at its end: the clock's offset plus the delay on the way. */
  lagMs: number;
  inBurst: boolean;
  /** The signal that the frame or the burst brought. */
  signalMs: number;
}

/** A stream keeps real-time pace while its lag changes by no more than this share of the time, plus the jitter. */
const PACE_TOLERANCE = 0.12;
const JITTER_MS = 100;
const KEEP_MS = 45_000;
/** Enough to judge a device that sends in bursts, however far apart they are. */
const MIN_KEPT_POINTS = 4;
/** Points are kept no closer than this, so that tiny frames cost no more memory than usual ones. */
const MIN_SPACING_MS = 200;

/** Whether a frame that lasts `durationMs` came about that long after the one before it. */
export const isAtPace = (afterMs: number, durationMs: number): boolean =>
  afterMs >= durationMs / 2 && Math.abs(afterMs - durationMs) <= JITTER_MS + PACE_TOLERANCE * durationMs;

/** Tells from the arrivals of a stream's frames whether it keeps real-time pace, and with what lag. */
export class PaceMeter {
  private points: PacePoint[] = [];

  /** The least lag of the last few arrivals. Delays only ever add to it. */
  get usualLagMs(): number {
    return Math.min(...this.points.slice(-MIN_KEPT_POINTS).map(({ lagMs }) => lagMs));
  }

  note(atMs: number, lagMs: number, durationMs: number): void {
    const { points } = this;
    const last = points.at(-1);
    const inBurst = last !== undefined && atMs - last.atMs < durationMs / 2;
    if (
      inBurst ||
      (points.length > 1 && points[points.length - 1].atMs - points[points.length - 2].atMs < MIN_SPACING_MS)
    )
      points.pop();
    points.push({ atMs, lagMs, inBurst, signalMs: durationMs + (inBurst ? last.signalMs : 0) });
    while (points.length > MIN_KEPT_POINTS && points[0].atMs < atMs - KEEP_MS) points.shift();
  }

  reset(): void {
    this.points = [];
  }

  /**
   * The stream's lag, if it has held steady for `windowMs` and over `minPoints` arrivals. Longer windows are tried too,
   * since they bear more jitter.
   */
  steadyLagMs(windowMs: number, minPoints: number): number | undefined {
    // More of a burst may follow, unless it is just as long as the one before. History that resumes after a pause
    // would otherwise pass through its earlier lag, and look steady.
    const [before, newest] = this.points.slice(-2);
    if (!newest) return undefined;
    const mayGoOn = (before.inBurst || newest.inBurst) && Math.abs(newest.signalMs - before.signalMs) > 1;
    const complete = mayGoOn ? this.points.slice(0, -1) : this.points;
    const last = complete[complete.length - 1];
    for (const spanMs of [windowMs, 2 * windowMs, 4 * windowMs]) {
      const first = complete.findLastIndex(
        ({ atMs }, i) => atMs <= last.atMs - spanMs && i <= complete.length - minPoints,
      );
      if (first < 0) return undefined;
      const lagsMs = complete.slice(first).map(({ lagMs }) => lagMs);
      const limitMs = Math.min(...lagsMs) + JITTER_MS + PACE_TOLERANCE * (last.atMs - complete[first].atMs);
      // Both ends, and most of what lies between them, must be near the least lag.
      const isMostlyNear = lagsMs.filter((lagMs) => lagMs <= limitMs).length > (2 * lagsMs.length) / 3;
      if (isMostlyNear && Math.max(lagsMs[0], last.lagMs) <= limitMs) return Math.min(last.lagMs, this.usualLagMs);
    }
    return undefined;
  }
}
