import { meanOf } from "../../../support/statistics.ts";
import { MINUTE_MS } from "../../../support/time.ts";
import { isFromPulse, isVentricular, type RhythmBeat } from "./rhythm-beat.ts";
import { HEART_RATE_INTERVALS } from "./thresholds.ts";

/** After this long without a beat, the rate is out of date. A rate of 15 a minute stays inside it. */
const STALE_MS = 5000;
/**
 * The next beat may have happened this long ago and still have no label, so this time does not count towards
 * `STALE_MS`.
 */
const UNLABELLED_MS = 2000;
const MIN_INTERVALS = 2;
/** The first beat may be the jolt of the leads going on. Its interval is left out if it is under this share of the next. */
const SHORTEST_FIRST_INTERVAL = 0.75;
/** As on bedside monitors, fewer intervals are averaged when the `last` ones are slow, so that a fall shows sooner. */
const SLOW = { last: 3, intervalMs: 1200, averaged: 4 };
/** As on bedside monitors, a ventricular run shows its own rate, once it has `minBeats`. */
const VENTRICULAR_RUN = { minBeats: 4, maxAveraged: 8 };
/** The rate is said to come from the pulse if at least `share` of the last `beats` do. */
const FROM_PULSE = { beats: 6, share: 0.5 };

/** The rate for the screen, or null if there are too few recent beats. */
export function heartRateBpmOf(beats: RhythmBeat[], nowMs: number): number | null {
  const newest = beats.slice(-HEART_RATE_INTERVALS);
  // No interval is measured across unreadable signal. The beats before it are out of date, and may be another patient's.
  const followsBreak = (beat: RhythmBeat, i: number) =>
    beat.intervalMs > STALE_MS || (i > 0 && beat.timeMs - newest[i - 1].timeMs > STALE_MS);
  const usable = newest.slice(1 + newest.findLastIndex(followsBreak)).filter((beat) => beat.intervalMs > 0);
  const [first, second] = usable;
  if (second && usable.length < newest.length && first.intervalMs < SHORTEST_FIRST_INTERVAL * second.intervalMs)
    usable.shift();
  if (usable.length < MIN_INTERVALS) return null;
  if (nowMs - beats[beats.length - 1].timeMs - UNLABELLED_MS > STALE_MS) return null;
  return Math.round(MINUTE_MS / meanOf(usable.slice(-intervalsToAverage(usable)), (beat) => beat.intervalMs));
}

export function isRateFromPulse(beats: RhythmBeat[]): boolean {
  return meanOf(beats.slice(-FROM_PULSE.beats), (beat) => Number(isFromPulse(beat))) >= FROM_PULSE.share;
}

function intervalsToAverage(beats: RhythmBeat[]): number {
  const runLength = beats.length - 1 - beats.findLastIndex((beat) => !isVentricular(beat));
  if (runLength >= VENTRICULAR_RUN.minBeats) return Math.min(VENTRICULAR_RUN.maxAveraged, runLength - 1);
  const isSlow = beats.slice(-SLOW.last).every((beat) => beat.intervalMs > SLOW.intervalMs);
  return isSlow ? SLOW.averaged : HEART_RATE_INTERVALS;
}
