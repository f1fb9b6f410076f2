import { median } from "../../support/statistics.ts";
import { breaksOf, type CalibrationPulse, cutRow, type TracedRow } from "./page.ts";
import { lengthOf, range } from "./plane.ts";

/** A pulse's side is no wider than `side`. Its top is level to within `unevenness`, for at least `minTop`. */
const PULSE_MM = { minHeight: 3.5, minTop: 0.7, maxWidth: 12, side: 1.1, unevenness: 0.45, fromEnd: 25 };
const GAINS_MM_PER_MV = [10, 5, 20];
/** A pulse shows a gain if its height is within this share of that gain's 1 mV. */
const GAIN_TOLERANCE = 0.15;
/** A break in the ink this near to a pulse lies between the pulse's foot and the trace. */
const FOOT_MM = 4;
const MAX_SPECK_MM = 0.7;
/** A stroke this tall, this near to the end of a row, is a frame or the side of a pulse that is cut off. */
const END_STROKE_MM = { minHeight: 4, fromEnd: 0.5 };

/** Takes the calibration pulses off both ends of each row. `pulse` is the typical one. */
export function cutPulses(given: TracedRow[], pixelsPerMm: number): { rows: TracedRow[]; pulse?: CalibrationPulse } {
  const pulses: CalibrationPulse[] = [];
  const cutStart = (row: TracedRow): TracedRow => {
    const found = leadingPulse(row, pixelsPerMm);
    if (found) pulses.push(found);
    return cutRow(row, {
      from: found ? startAfter(row, found.end, pixelsPerMm) : startPastUpright(row, pixelsPerMm),
      to: row.to,
    });
  };
  const rows = given.map((row) => mirrored(cutStart(mirrored(cutStart(row)))));
  if (pulses.length === 0) return { rows };
  const heightMm = median(pulses.map((pulse) => pulse.heightMm));
  return { rows, pulse: { heightMm, widthMm: median(pulses.map((pulse) => pulse.widthMm)) } };
}

/** The gain that a pulse of 1 mV shows, in mm/mV, if it is one of the usual ones. */
export const gainOf = (pulse: CalibrationPulse | undefined): number | undefined =>
  pulse && GAINS_MM_PER_MV.find((gain) => Math.abs(pulse.heightMm / gain - 1) < GAIN_TOLERANCE);

function mirrored({ from, to, baseline, ys, strokes }: TracedRow): TracedRow {
  return {
    from: ys.length - to,
    to: ys.length - from,
    baseline,
    ys: ys.toReversed(),
    strokes: strokes.map(({ x, run }) => ({ x: ys.length - 1 - x, run })).reverse(),
  };
}

/** A level top, away from the baseline, between two upright sides. The picture's edge may cut off the first side. */
function leadingPulse(
  { from, baseline, ys }: TracedRow,
  pixelsPerMm: number,
): (CalibrationPulse & { end: number }) | undefined {
  const side = Math.ceil(PULSE_MM.side * pixelsPerMm);
  const minHeight = PULSE_MM.minHeight * pixelsPerMm;
  for (const x of range(Math.round(PULSE_MM.fromEnd * pixelsPerMm)).map((i) => from + i)) {
    const top = ys[x];
    const up = Math.sign(baseline - top);
    if (!(Math.abs(baseline - top) > minHeight / 2)) continue;
    const isTop = (at: number) => Math.abs(ys[at] - top) <= PULSE_MM.unevenness * pixelsPerMm;
    let left = x;
    let right = x;
    while (isTop(left - 1)) left--;
    while (isTop(right + 1)) right++;
    const widthMm = (right + 1 - left) / pixelsPerMm;
    if (widthMm < PULSE_MM.minTop || widthMm > PULSE_MM.maxWidth) continue;
    const fall = (edge: number, outward: number) =>
      Math.max(0, ...range(side).map((i) => up * (ys[edge + outward * (i + 1)] - top) || 0));
    const isCutOff = left - from <= side;
    // The round top of a tall wave is level for a moment too, but its sides do not reach the baseline at once.
    const least = Math.max(minHeight, 0.75 * Math.abs(baseline - top));
    // A path may leave the second side halfway, for a trace that starts above its baseline.
    const secondSide = Number.isNaN(ys[right + side + 2]) ? Math.max(fall(right, 1), fall(left, -1)) : fall(right, 1);
    if (secondSide < least || (!isCutOff && fall(left, -1) < least)) continue;
    const isSquare =
      Math.abs(ys[right + side + 2] - ys[right + side]) < pixelsPerMm / 2 || Number.isNaN(ys[right + side + 2]);
    const tops = ys.subarray(left, right + 1);
    const middle = median(tops);
    const levelPixels = tops.filter((y) => Math.abs(y - middle) <= Math.max(0.6, 0.1 * pixelsPerMm)).length;
    if (levelPixels < 1.2 * pixelsPerMm || !(isSquare || isCutOff)) continue;
    // The side of a pulse that is cut off may run on into a QRS.
    const other = fall(left, -1) >= least ? fall(left, -1) : Math.abs(baseline - top) + pixelsPerMm;
    return {
      heightMm: (up * Math.min(secondSide, other) + top - middle) / pixelsPerMm,
      widthMm,
      end: right + Math.ceil(0.7 * side),
    };
  }
  return undefined;
}

/** Where the trace starts after a pulse that ends at `end`. */
function startAfter(row: TracedRow, end: number, pixelsPerMm: number): number {
  const gap = breaksOf(row).find(({ from, to }) => to > end && from < end + FOOT_MM * pixelsPerMm && to - from > 1);
  const isLevel = (x: number) => Math.abs(row.ys[x] - row.ys[end]) < PULSE_MM.unevenness * pixelsPerMm;
  if (gap) return pastSpecks(row, gap.to, pixelsPerMm);
  return end + (range(Math.round(FOOT_MM * pixelsPerMm)).find((i) => !isLevel(end + i)) ?? 0);
}

/** The dots of a grid can lie between a pulse and its trace. */
function pastSpecks(row: TracedRow, start: number, pixelsPerMm: number): number {
  const next = breaksOf(row).find(({ from }) => from > start);
  return next && next.from - start < MAX_SPECK_MM * pixelsPerMm ? pastSpecks(row, next.to, pixelsPerMm) : start;
}

function startPastUpright({ from, strokes }: TracedRow, pixelsPerMm: number): number {
  const isTall = (i: number) => i < strokes.length && lengthOf(strokes[i].run) > END_STROKE_MM.minHeight * pixelsPerMm;
  const last = range(Math.ceil(END_STROKE_MM.fromEnd * pixelsPerMm)).findLast(isTall);
  return last === undefined ? from : strokes[last].x + 2;
}
