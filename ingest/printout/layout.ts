import type { PrintoutLayout } from "../../protocol/ports/recording.ts";
import { meanOf, median } from "../../support/statistics.ts";
import { agreements, beatExtent, countBeats, levelled, prominence } from "./beats.ts";
import { breaksOf, type TracedRow } from "./page.ts";
import { highestScoring, lengthOf, type PixelRun, range, stepsAround } from "./plane.ts";

const TWELVE_LEADS = ["I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6"];
export const LEAD_ROWS = { "3x4": 3, "6x2": 6, "12x1": 12 };
/** Shorter rows than this are not taken for a 12-lead page, whose ten seconds take 250 mm. */
const MIN_PAGE_MM = 180;
/** A rhythm strip repeats a lead if they differ by at most this share of the strip's mean deviation. */
const SAME_LEAD_MAX_DIFFERENCE = 0.5;
/** Neighbouring leads can look alike. Carts print these as strips, so their difference counts for this share. */
const USUAL_STRIPS = { names: ["II", "V1", "V5"], share: 0.75 };
/** A strip may be printed this far to the side of the lead that it repeats. */
const MAX_STRIP_SHIFT_MM = 0.6;
/** Rows were recorded at the same time if the typical one agrees with the others this well. */
const SIMULTANEOUS_MIN_AGREEMENT = 0.45;
/** Successive rows of one steady rhythm can line up by chance, so all rows that look alike must agree this well. */
const SIMULTANEOUS_MIN_AGREEMENT_IF_ALIKE = 0.85;
/** Two stretches show one lead if their beats reach equally far up and down, to within this share of their height. */
const SAME_HEIGHT_SHARE = 0.25;
/** Rows that are shorter than this need less to show that they have no columns. */
const FULL_PAGE_MM = 220;
/** This much is left out on each side of a change of lead, since the jump there belongs to neither lead. */
const SEAM_MM = 0.5;
/** A mark between two columns is looked for this far from where equal columns would meet. */
const SEAM_REACH_MM = 8;
/** The bar that some carts print between columns. It has the same height in each row, to within `tolerance`. */
const SEAM_BAR_MM = { minHeight: 3, maxWidth: 1.5, tolerance: 0.4 };

/** The columns of one row that hold one lead. `offset` is where in the recording it starts, in pixels. */
export interface LeadSpan extends PixelRun {
  name: string;
  row: TracedRow;
  offset: number;
}

/**
 * Lead names are not read, so the layout is guessed from the number of rows and from which of them agree. Undefined if
 * the rows show neither the same beats nor the same lead.
 */
export function guessLayout(rows: TracedRow[], pixelsPerMm: number): PrintoutLayout | undefined {
  if (rows.length === 1) return "strip";
  const agreement = agreements(rows.map((row) => prominence(row.ys, pixelsPerMm)));
  const isBeating = (ys: Float32Array) => countBeats(ys, pixelsPerMm) > 1;
  const halves = rows.flatMap((row) => partsOf(row, 2));
  const beating = halves.filter(isBeating);
  const repeatsShortLead = (row: TracedRow, maxDifference: number) =>
    findRepeatedLead(row, cutTwelveLeads(rows, 3, pixelsPerMm), maxDifference, pixelsPerMm) !== undefined;
  const showOneLead = beating.length > 0 && haveEqualBeatHeights(beating, pixelsPerMm);
  if (showOneLead && beating.length === halves.length) {
    if (Math.min(...agreement) < SIMULTANEOUS_MIN_AGREEMENT_IF_ALIKE) return "strip";
  } else if (beating.length > 0 && median(agreement) < SIMULTANEOUS_MIN_AGREEMENT) {
    // Fast, wide complexes are steep everywhere, so their rows agree poorly. A fourth row that repeats one of the
    // short leads still shows that this is a 12-lead page.
    if (!rows[3] || !repeatsShortLead(rows[3], SAME_LEAD_MAX_DIFFERENCE)) return showOneLead ? "strip" : undefined;
  }
  const lengthMm = lengthOf(medianExtent(rows)) / pixelsPerMm;
  if (rows.length < 3 || lengthMm < MIN_PAGE_MM) return "rows";
  if (rows.length >= 12) return "12x1";
  const keepsItsShape = (row: TracedRow, parts: number) =>
    partsOf(row, parts).every(isBeating) && haveEqualBeatHeights(partsOf(row, parts), pixelsPerMm);
  const hasNoColumns =
    lengthMm < FULL_PAGE_MM
      ? rows.filter((row) => keepsItsShape(row, 2)).length >= rows.length / 2
      : rows.every((row) => keepsItsShape(row, 4));
  if (hasNoColumns) return "rows";
  if (rows.length < 6) return "3x4";
  const isStrip = (row: TracedRow) => keepsItsShape(row, 2) || repeatsShortLead(row, SAME_LEAD_MAX_DIFFERENCE / 2);
  if (rows.length === 6 && rows.slice(3).every(isStrip)) return "3x4";
  return rows.length <= 9 ? "6x2" : "rows";
}

const partsOf = ({ ys, from, to }: TracedRow, count: number): Float32Array[] =>
  range(count).map((i) => ys.subarray(from + (i * (to - from)) / count, from + ((i + 1) * (to - from)) / count));

/** Rhythm strips come first, and take the names of the short leads that they repeat. */
export function splitLeads(rows: TracedRow[], layout: PrintoutLayout, pixelsPerMm: number): LeadSpan[] {
  if (layout === "strip") {
    const offsetOf = (i: number) => rows.slice(0, i).reduce((sum, row) => sum + lengthOf(row), 0);
    return rows.map((row, i) => ({ name: "ECG", row, from: row.from, to: row.to, offset: offsetOf(i) }));
  }
  const whole = (row: TracedRow, name: string): LeadSpan => ({ name, row, ...medianExtent(rows), offset: 0 });
  if (layout === "rows") return rows.map((row, i) => whole(row, `ECG ${i + 1}`));
  const shortLeads = cutTwelveLeads(rows, LEAD_ROWS[layout], pixelsPerMm);
  let unpaired = shortLeads;
  const strips = rows.slice(LEAD_ROWS[layout]).map((row, i) => {
    const repeated = findRepeatedLead(row, unpaired, SAME_LEAD_MAX_DIFFERENCE, pixelsPerMm);
    unpaired = unpaired.filter((leadSpan) => leadSpan !== repeated);
    return whole(row, repeated?.name ?? `Rhythm ${i + 1}`);
  });
  return [...strips, ...shortLeads];
}

export function medianExtent(rows: TracedRow[]): PixelRun {
  return { from: median(rows.map(({ from }) => from)), to: median(rows.map(({ to }) => to)) };
}

function cutTwelveLeads(rows: TracedRow[], leadRows: number, pixelsPerMm: number): LeadSpan[] {
  const { from, to } = medianExtent(rows);
  const columns = TWELVE_LEADS.length / leadRows;
  const margin = Math.round(SEAM_MM * pixelsPerMm);
  const seams = range(columns - 1).map((i) =>
    findSeam(rows.slice(0, leadRows), Math.round(from + ((i + 1) * (to - from)) / columns), pixelsPerMm),
  );
  const starts = [from, ...seams.map((seam) => seam.to + margin)];
  const ends = [...seams.map((seam) => seam.from - margin), to];
  return TWELVE_LEADS.map((name, i) => {
    const column = Math.floor(i / leadRows);
    return { name, row: rows[i % leadRows], from: starts[column], to: ends[column], offset: starts[column] - from };
  });
}

/** Where all rows have the same bar, or else a break, near `expected`. A picture that is cropped has unequal columns. */
function findSeam(rows: TracedRow[], expected: number, pixelsPerMm: number): PixelRun {
  const heights = rows.map(({ strokes }) => new Map(strokes.map(({ x, run }) => [x, lengthOf(run) / pixelsPerMm])));
  const isBar = (x: number) => {
    const all = heights.map((row) => row.get(x) ?? 0);
    return Math.min(...all) > SEAM_BAR_MM.minHeight && Math.max(...all) - Math.min(...all) < SEAM_BAR_MM.tolerance;
  };
  const isTall = (x: number) => heights.every((row) => (row.get(x) ?? 0) > SEAM_BAR_MM.minHeight);
  const near = stepsAround(expected, 1, SEAM_REACH_MM * pixelsPerMm);
  for (const x of near.filter((x) => isBar(x) && isBar(x + 1))) {
    const bar = { from: x, to: x + 1 };
    while (isTall(bar.from - 1)) bar.from--;
    while (isTall(bar.to)) bar.to++;
    const isRectangle = isBar(bar.from + 1) && isBar(bar.to - 2);
    if (isRectangle && lengthOf(bar) <= SEAM_BAR_MM.maxWidth * pixelsPerMm) return bar;
  }
  const breaks = rows.map(breaksOf);
  const x = near.find((x) => breaks.every((row) => row.some(({ from, to }) => x >= from && x < to))) ?? expected;
  return { from: x, to: x };
}

function findRepeatedLead(
  strip: TracedRow,
  leadSpans: LeadSpan[],
  maxDifference: number,
  pixelsPerMm: number,
): LeadSpan | undefined {
  const meanDeviation = (ys: Float32Array) => {
    const seen = [...ys].filter((y) => !Number.isNaN(y));
    return seen.length > ys.length / 2 ? meanOf(seen, Math.abs) : Number.NaN;
  };
  const stripYs = levelled(strip.ys, pixelsPerMm);
  const differences = leadSpans.map(({ name, row, from, to }) => {
    // The lead's name is printed over its start, and may touch the trace.
    const start = Math.round(from + (to - from) / 8);
    const own = levelled(row.ys.subarray(start, to), pixelsPerMm);
    const shares = stepsAround(0, 1, MAX_STRIP_SHIFT_MM * pixelsPerMm).map(
      (shift) =>
        meanDeviation(own.map((y, i) => y - stripYs[start + i + shift])) / meanDeviation(stripYs.subarray(start, to)),
    );
    const least = Math.min(...shares.filter((share) => !Number.isNaN(share)));
    return least * (USUAL_STRIPS.names.includes(name) ? USUAL_STRIPS.share : 1);
  });
  const best = highestScoring(range(leadSpans.length), (i) => -differences[i]);
  return differences[best] <= maxDifference ? leadSpans[best] : undefined;
}

function haveEqualBeatHeights(stretches: Float32Array[], pixelsPerMm: number): boolean {
  const extents = stretches.map((ys) => beatExtent(ys, pixelsPerMm));
  const top = median(extents.map((extent) => extent.top));
  const bottom = median(extents.map((extent) => extent.bottom));
  const tolerance = Math.max(SAME_HEIGHT_SHARE * (bottom - top), 0.75 * pixelsPerMm);
  return extents.every((extent) => Math.max(Math.abs(extent.top - top), Math.abs(extent.bottom - bottom)) < tolerance);
}
