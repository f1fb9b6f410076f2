// Finds where a page's rows show beats, by their steepness alone. It serves to check the tracing, not to analyse it.
import { correlation, median, quantile } from "../../support/statistics.ts";
import { range } from "./plane.ts";

/** Steepness is how far the trace moves within this distance to each side: 48 ms in all, at 25 mm/s. */
const STEEP_REACH_MM = 0.6;
/** A beat's steepness is compared with the greatest within this distance, or with this move if that is greater. */
const NEARBY_MM = 14;
const MIN_FULL_MOVE_MM = 2.5;
/** One beat's steepest part lies within this distance in all leads. */
const SAME_BEAT_MM = 1.5;
/** Two beats are at least this far apart: 200 ms. */
const REFRACTORY_MM = 5;
/** The prominence of a beat, and the least with which another row confirms it. */
const PROMINENCE = { beat: 0.6, confirming: 0.25 };
/** A beat's height is taken over at least this length, so that it is that of a QRS: 1.2 s at 25 mm/s. */
const BEAT_SPAN_MM = 30;

/** For each column, from 0 to 1: how steep the row is there, compared with its steepest part nearby. */
export function prominence(ys: Float32Array, pixelsPerMm: number): Float32Array {
  const reach = Math.ceil(STEEP_REACH_MM * pixelsPerMm);
  const highest = runningMax(ys, reach);
  const lowest = runningMax(
    ys.map((y) => -y),
    reach,
  );
  const moves = highest.map((high, x) => Math.max(0, high + lowest[x]));
  const full = runningMax(moves, Math.round(NEARBY_MM * pixelsPerMm));
  const shares = moves.map((move, x) => move / Math.max(full[x], MIN_FULL_MOVE_MM * pixelsPerMm));
  return runningMax(shares, Math.round((SAME_BEAT_MM / 2) * pixelsPerMm));
}

/** The greatest value within `reach` of each index. NaN counts as minus infinity. */
function runningMax(values: Float32Array, reach: number): Float32Array {
  const greatest = new Float32Array(values.length).fill(Number.NEGATIVE_INFINITY);
  for (let x = 0; x < values.length; x++) {
    const end = Math.min(values.length, x + reach + 1);
    for (let at = Math.max(0, x - reach); at < end; at++) if (values[at] > greatest[x]) greatest[x] = values[at];
  }
  return greatest;
}

/** The columns at which at least half of the rows show a beat, given each row's prominence. */
export function beatColumns(rows: Float32Array[], pixelsPerMm: number): number[] {
  const shared = rows[0].map((_, x) => median(rows.map((row) => row[x])));
  const total = rows[0].map((_, x) => rows.reduce((sum, row) => sum + row[x], 0));
  const candidates = range(shared.length).filter((x) => shared[x] >= PROMINENCE.beat);
  const beats: number[] = [];
  for (const first of candidates.sort((a, b) => total[b] - total[a])) {
    let last = first;
    while (total[last + 1] === total[first]) last++;
    const x = (first + last) >> 1;
    if (beats.every((other) => Math.abs(other - x) > REFRACTORY_MM * pixelsPerMm)) beats.push(x);
  }
  return beats.sort((a, b) => a - b);
}

/** How many beats one trace shows by itself. */
export const countBeats = (ys: Float32Array, pixelsPerMm: number): number =>
  beatColumns([prominence(ys, pixelsPerMm)], pixelsPerMm).length;

/** Whether a trace has more deflections than the two sides of a calibration pulse make. */
export const hasBeats = (ys: Float32Array, pixelsPerMm: number): boolean => countBeats(ys, pixelsPerMm) > 2;

/** Whether a row with this prominence confirms a beat at column `x`. */
export function showsBeat(row: Float32Array, x: number, pixelsPerMm: number): boolean {
  const reach = Math.round((SAME_BEAT_MM / 2) * pixelsPerMm);
  return row.subarray(Math.max(0, x - reach), x + reach + 1).some((share) => share >= PROMINENCE.confirming);
}

/** For each row, how well its prominence correlates with that of the other rows together. */
export function agreements(rows: Float32Array[]): number[] {
  const total = rows[0].map((_, x) => rows.reduce((sum, row) => sum + row[x], 0));
  const isTraced = (x: number) => rows.every((row) => row[x] > 0);
  return rows.map((row) =>
    correlation(
      row,
      total.map((sum, x) => (isTraced(x) ? sum - row[x] : Number.NaN)),
    ),
  );
}

/** A trace without its slow wander: less its median over the 12 mm around each column. */
export function levelled(ys: Float32Array, pixelsPerMm: number): Float32Array {
  const step = Math.round(2 * pixelsPerMm);
  const levels = range(Math.ceil(ys.length / step) + 1).map((i) =>
    median(ys.subarray(Math.max(0, (i - 3) * step), (i + 3) * step).filter((y) => !Number.isNaN(y))),
  );
  return ys.map((y, x) => {
    const i = Math.floor(x / step);
    return y - levels[i] - (levels[i + 1] - levels[i]) * (x / step - i);
  });
}

/** The top and the bottom of a trace's typical beat, in pixels from its baseline. */
export function beatExtent(ys: Float32Array, pixelsPerMm: number): { top: number; bottom: number } {
  const seen = levelled(ys, pixelsPerMm).filter((y) => !Number.isNaN(y));
  const beats = countBeats(ys, pixelsPerMm);
  const count = Math.max(1, Math.min(beats, Math.floor(seen.length / (BEAT_SPAN_MM * pixelsPerMm))));
  const parts = range(count).map((i) => seen.subarray((i * seen.length) / count, ((i + 1) * seen.length) / count));
  const typical = (share: number): number => median(parts.map((part) => quantile(part, share)));
  return { top: typical(0), bottom: typical(1) };
}
