/** Finding a sampling period in a column of times, which may be rounded, jittery and broken by gaps. */

import { quantileOfSorted } from "../../../support/statistics.ts";
import { HOUR_MS } from "../../../support/time.ts";

/** A step back is a clock that wraps round if it is within this of one hour, or of twelve. */
const WRAP_TOLERANCE_MS = 60_000;
/** A longer step back than this is midnight on a 24-hour clock. A 12-hour clock never steps so far. */
const MIN_MIDNIGHT_STEP_MS = 12.5 * HOUR_MS;
/** Times are jittery only if the long usual steps are more than this many times the short ones. */
const JITTER_RATIO = 1.25;
/** Among jittery times, a gap is a step of more than this many long usual steps. */
const JITTERY_GAP_STEPS = 10;

const MAX_LOST_AT_A_WRAP = 32;
/** Rows that a computer stamped as their packets arrived come in at least this many bursts, of at most this many rows. */
const BURSTS = { minCount: 8, maxRows: 500 };

export interface PeriodFit {
  /** The time from one row to the next, in the column's own unit. */
  period: number;
  /** How far the period may be from the truth. */
  periodError: number;
  /** A longer step from one row to the next is a gap. */
  longestStep: number;
  /** Whether many rows share each time. */
  coarse: boolean;
}

/** The differences between a column's successive values, without those that involve a missing value. */
export function stepsOf(values: number[]): number[] {
  return values
    .slice(1)
    .map((value, i) => value - values[i])
    .filter(Number.isFinite);
}

/**
 * Makes a function that keeps times of day rising where they wrap round: at midnight, at noon or, if hours are not
 * written, at the full hour.
 */
export function timeUnwrapper(): (timeMs: number) => number {
  let lastMs = Number.NaN;
  let offsetMs = 0;
  return (timeMs) => {
    if (Number.isNaN(timeMs)) return timeMs;
    const backMs = lastMs - timeMs;
    if (backMs > MIN_MIDNIGHT_STEP_MS && lastMs < 24 * HOUR_MS) offsetMs += 24 * HOUR_MS;
    else if (backMs > 0)
      offsetMs += [HOUR_MS, 12 * HOUR_MS].find((ms) => Math.abs(ms - backMs) <= WRAP_TOLERANCE_MS) ?? 0;
    lastMs = timeMs;
    return timeMs + offsetMs;
  };
}

/**
 * Makes a function that keeps a count of samples rising where it starts again. `modulus` is its range, if that has
 * been seen. Otherwise only a step from near a power of two to near zero is a wrap.
 */
export function counterUnwrapper(modulus?: number): (count: number) => number {
  let last = Number.NaN;
  let offset = 0;
  return (count) => {
    if (Number.isNaN(count)) return count;
    if (count < last) {
      const range = modulus ?? 2 ** Math.ceil(Math.log2(last + 1));
      if (modulus || count + range - last <= MAX_LOST_AT_A_WRAP) offset += range;
    }
    last = count;
    return count + offset;
  };
}

/** Fits one slope to all the parts of `times` between gaps. Undefined if the times do not advance. */
export function fitSamplePeriod(times: number[], mayBeBursts = true): PeriodFit | undefined {
  // Where several rows share a rounded time, only the first of them was sampled at that time.
  const ticks: { row: number; time: number }[] = [];
  for (const [row, time] of times.entries()) {
    if (Number.isFinite(time) && time !== ticks.at(-1)?.time) ticks.push({ row, time });
  }
  const coarse = ticks.length * 2 <= times.filter(Number.isFinite).length;
  // The file may start part of the way through its first time, so that one is not used.
  if (coarse) ticks.shift();
  const steps = Float64Array.from(stepsOf(ticks.map(({ time }) => time))).sort();
  if (!(quantileOfSorted(steps, 0.5) > 0)) return undefined;
  // The range of the usual steps. These ranks round down. The nearest rank would count other steps as gaps.
  const low = steps[Math.floor(0.1 * steps.length)];
  const high = steps[Math.floor(0.9 * steps.length)];
  // Rounded times have steps of only two sizes. Times from a computer's clock have steps of many sizes (jitter), and
  // sometimes a long step although no sample is missing.
  const margin = 0.01 * high;
  const jittery = high > JITTER_RATIO * low && steps.some((step) => step > low + margin && step < high - margin);
  const longestStep = jittery ? JITTERY_GAP_STEPS * high : high + Math.max(low, high / 2) / 2 + margin;

  // Within a burst the times show only how fast the computer wrote. Each row then takes the time of its burst.
  const pauses = steps.filter((step) => step > longestStep);
  const sum = (values: Float64Array): number => values.reduce((a, b) => a + b, 0);
  const isBursty =
    (jittery || coarse) &&
    pauses.length >= Math.max(BURSTS.minCount, times.length / BURSTS.maxRows) &&
    2 * sum(pauses) > sum(steps);
  if (isBursty && mayBeBursts) {
    let burstTime = times[0];
    const burstTimes = times.map((time, row) => {
      if (time - times[row - 1] > longestStep) burstTime = time;
      return burstTime;
    });
    return fitSamplePeriod(burstTimes, false);
  }

  // A least-squares fit of time against row. Each run between gaps has its own offset, and all share the slope.
  let covariance = 0;
  let variance = 0;
  let longestRunRows = 0;
  let from = 0;
  for (let to = 1; to <= ticks.length; to++) {
    if (to < ticks.length && Math.abs(ticks[to].time - ticks[to - 1].time) <= longestStep) continue;
    const run = ticks.slice(from, to);
    const meanRow = run.reduce((sum, { row }) => sum + row, 0) / run.length;
    for (const { row, time } of run) {
      covariance += (row - meanRow) * (time - run[0].time);
      variance += (row - meanRow) ** 2;
    }
    longestRunRows = Math.max(longestRunRows, ticks[to - 1].row - run[0].row);
    from = to;
  }
  const period = covariance / variance;
  if (!(period > 0)) return undefined;
  const uncertainty = Math.max(high - low, coarse ? period : period / 20);
  return { period, periodError: uncertainty / longestRunRows, longestStep, coarse };
}
