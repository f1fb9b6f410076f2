import { median, quantile } from "../../support/statistics.ts";
import { gridDarkness } from "./grid-lines.ts";
import type { Stroke, TracedRow } from "./page.ts";
import { columnRuns, dilated, type Plane, range, valueAt } from "./plane.ts";

/** Grey levels by which the trace must be darker than what lies behind it. */
const MIN_CONTRAST = 20;
/** Ink has at least this share of the trace's darkness. The steep strokes of a thin pen are far paler than the rest. */
const MIN_INK_SHARE = 0.22;
/** The paper's noise is this quantile of the darkness in a square of this side, which a trace does not fill so far. */
const NOISE = { quantile: 0.75, squareMm: 12 };
/** Ink is this many times as dark as the noise. */
const MIN_INK_TO_NOISE = 2.2;
/** A grid line is never taken away exactly. This share of its darkness may be left, and is not ink. */
const GRID_REMNANT_SHARE = 0.15;
/** A grid line with this share of the trace's darkness can hide the trace. */
const HIDING_SHARE = 0.5;
const MAX_GRID_LINE_MM = 0.7;
/** A letter's or a word's size, and the least mean thickness that tells a word from a piece of trace. */
const TEXT_MM = { maxHeight: 5, minHeight: 1.2, letterWidth: 5, wordWidth: 40, wordThickness: 0.9 };
/** A letter is somewhere this dark, as a share of the trace's darkness. A paler mark may be a piece of a faint stroke. */
const MIN_LETTER_SHARE = 0.6;
/** A vertical line this long is taller than any QRS complex. It is a frame, or separates two columns of leads. */
const MIN_RULE_MM = 55;
/** A stray line lies within `reach` of the rows, is `margin` clear of their strokes, and has this height and darkness. */
const STRAY_MM = { reach: 45, margin: 0.4, minHeight: 1.2 };
const STRAY_MIN_SHARE = 0.35;

/** The evidence of a pixel that is surely ink, and minus that of bare paper. */
export const SURE = 100;
/** The evidence of a pixel that is dark for another reason, so that a trace may pass through it unseen. */
export const HIDDEN = -12;
/** The evidence of what seems to be text. It draws no path, but still counts as ink, since it may be a piece of trace. */
export const TEXT = 1;

/** What is left of a straight picture without its grid. */
export interface Ink {
  width: number;
  height: number;
  /** How strongly each pixel speaks for a trace, from `-SURE` to `SURE`. It is ink if this is above zero. */
  evidence: Int8Array;
  /** How much darker each pixel is than the grid there. */
  darkness: Uint8Array;
  /** The typical darkness of the trace. */
  trace: number;
  /** The trace's typical darkness divided by the least that counts as ink. The lower it is, the more ink is lost. */
  clearance: number;
}

/** Undefined if nothing stands out from the grid. */
export function findInk(dark: Plane, pixelsPerMm: number): Ink | undefined {
  const { width, height } = dark;
  const grid = gridDarkness(dark, pixelsPerMm).data;
  const darkness = new Uint8Array(width * height);
  for (let at = 0; at < darkness.length; at++) {
    // Ink takes its share of the light that the grid leaves. On a dark line, that would magnify noise.
    const behind = (1 + GRID_REMNANT_SHARE) * grid[at];
    darkness[at] = Math.max(0, (255 * (dark.data[at] - behind)) / Math.max(128, 255 - behind));
  }
  const trace = traceDarkness({ data: darkness, width, height });
  if (trace < MIN_CONTRAST) return undefined;
  const square = Math.round(NOISE.squareMm * pixelsPerMm);
  const leastInk = noiseLevels(dark, grid, square).map((levels) =>
    levels.map((noise) => Math.max(MIN_INK_SHARE * trace, MIN_INK_TO_NOISE * noise)),
  );
  const evidence = new Int8Array(width * height);
  for (let y = 0; y < height; y++) {
    const levels = leastInk.map((column) => valueAt(column, y / square - 0.5));
    for (let x = 0; x < width; x++) {
      const at = y * width + x;
      const share = darkness[at] / levels[(x / square) | 0];
      // Evidence against ink falls off more quickly, so that noise of half the least ink is nearly bare paper.
      const seen = SURE * (share > 1 ? Math.min(1, share - 1) : Math.max(-1, 1.6 * (share - 1)));
      const hides = grid[at] > HIDING_SHARE * trace && dark.data[at] > Math.max(grid[at], 0.8 * trace);
      evidence[at] = hides ? Math.max(HIDDEN, seen) : seen;
    }
  }
  const ink = { width, height, evidence, darkness, trace, clearance: trace / median(leastInk.flat()) };
  bridgeGridLines(ink, dark, pixelsPerMm);
  hideRules(ink, pixelsPerMm);
  markText(ink, pixelsPerMm);
  return ink;
}

/** The darkest pixel of a typical column, among the columns that hold anything. */
function traceDarkness({ data, width }: Plane): number {
  const darkest = new Uint8Array(width);
  for (let first = 0; first < data.length; first += width)
    for (let x = 0; x < width; x++) darkest[x] = Math.max(darkest[x], data[first + x]);
  const darkColumn = quantile(darkest, 0.8);
  return median(darkest.filter((level) => level >= darkColumn / 3));
}

/** The noise in each square of the picture, column by column. */
function noiseLevels({ data, width, height }: Plane, grid: Uint8Array, square: number): number[][] {
  const counts = new Int32Array(256);
  return range(Math.ceil(width / square)).map((column) =>
    range(Math.ceil(height / square)).map((row) => {
      const left = Math.max(0, Math.min(width - square, column * square));
      const top = Math.max(0, Math.min(height - square, row * square));
      counts.fill(0);
      let total = 0;
      for (let y = top; y < Math.min(height, top + square); y++) {
        for (let at = y * width + left; at < y * width + Math.min(width, left + square); at++, total++)
          counts[Math.max(0, data[at] - grid[at])]++;
      }
      let level = 0;
      for (let below = counts[0]; below < NOISE.quantile * total; below += counts[level]) level++;
      return level;
    }),
  );
}

/** 1 for each pixel of ink. */
export function inkMask({ evidence, width, height }: Ink): Plane {
  const data = new Uint8Array(evidence.length);
  for (let at = 0; at < data.length; at++) if (evidence[at] > 0) data[at] = 1;
  return { data, width, height };
}

/** Restores a steep stroke where it crosses a dark grid line, with which it was subtracted. */
function bridgeGridLines(ink: Ink, dark: Plane, pixelsPerMm: number): void {
  const { evidence, darkness, trace, width } = ink;
  const mask = inkMask(ink);
  for (const x of range(width)) {
    const runs = columnRuns(mask, x);
    for (let i = 1; i < runs.length; i++) {
      const gap = range(Math.min(runs[i].from - runs[i - 1].to, pixelsPerMm)).map(
        (y) => (runs[i - 1].to + y) * width + x,
      );
      if (gap.length > MAX_GRID_LINE_MM * pixelsPerMm || gap.some((at) => dark.data[at] < HIDING_SHARE * trace))
        continue;
      for (const at of gap) {
        evidence[at] = SURE / 2;
        darkness[at] = Math.min(trace, dark.data[at]);
      }
    }
  }
}

function hideRules(ink: Ink, pixelsPerMm: number): void {
  const { evidence, width } = ink;
  const mask = inkMask(ink);
  const reach = Math.ceil(0.2 * pixelsPerMm);
  for (const x of range(width)) {
    for (const { from, to } of columnRuns(mask, x).filter((run) => run.to - run.from > MIN_RULE_MM * pixelsPerMm)) {
      for (let y = from; y < to; y++)
        for (let at = y * width + Math.max(0, x - reach); at <= y * width + Math.min(width - 1, x + reach); at++)
          evidence[at] = Math.min(HIDDEN, evidence[at]);
    }
  }
}

/** Letters and words are small, dark, and touch no trace. */
function markText(ink: Ink, pixelsPerMm: number): void {
  const { evidence, darkness, trace } = ink;
  // Growing the ink by a pixel joins the pieces of a trace that crosses grid lines.
  for (const blob of blobsOf(dilated(inkMask(ink), 1))) {
    const pixels = blob.pixels.filter((at) => evidence[at] > 0);
    const widthMm = (blob.right - blob.left - 2) / pixelsPerMm;
    const heightMm = (blob.bottom - blob.top - 2) / pixelsPerMm;
    if (heightMm > TEXT_MM.maxHeight || heightMm < TEXT_MM.minHeight || widthMm > TEXT_MM.wordWidth) continue;
    if (widthMm > TEXT_MM.letterWidth && pixels.length / pixelsPerMm ** 2 < TEXT_MM.wordThickness * widthMm) continue;
    if (pixels.some((at) => darkness[at] > MIN_LETTER_SHARE * trace)) for (const at of pixels) evidence[at] = TEXT;
  }
}

/** The dark lines on and near the rows that are not text, not ruled, and not part of any row. */
export function findStrays(
  { evidence, darkness, trace, width, height }: Ink,
  rows: TracedRow[],
  pixelsPerMm: number,
): Stroke[] {
  const data = new Uint8Array(width * height);
  const reach = STRAY_MM.reach * pixelsPerMm;
  const top = Math.max(0, Math.round((rows[0]?.baseline ?? 0) - reach));
  const bottom = Math.min(height, (rows.at(-1)?.baseline ?? height) + reach);
  for (let at = top * width; at < bottom * width; at++)
    if (evidence[at] > TEXT && darkness[at] > STRAY_MIN_SHARE * trace) data[at] = 1;
  const margin = Math.ceil(STRAY_MM.margin * pixelsPerMm);
  for (const { x, run } of rows.flatMap((row) => row.strokes)) {
    for (let y = Math.max(0, run.from - margin); y < Math.min(height, run.to + margin); y++)
      data.fill(0, y * width + Math.max(0, x - margin), y * width + Math.min(width, x + margin + 1));
  }
  const kept = new Uint8Array(width * height);
  for (const { pixels, top, bottom } of blobsOf({ data, width, height })) {
    // A speck is small both ways, and a ruled line is flat.
    if (bottom - top > STRAY_MM.minHeight * pixelsPerMm) for (const at of pixels) kept[at] = 1;
  }
  return range(width).flatMap((x) => columnRuns({ data: kept, width, height }, x).map((run) => ({ x, run })));
}

/** Pixels that touch each other, and the box around them. */
interface Blob {
  pixels: number[];
  left: number;
  right: number;
  top: number;
  bottom: number;
}

/** The blobs of a mask's 1s. It empties the mask. */
function* blobsOf({ data, width }: Plane): Generator<Blob> {
  const steps = [-width - 1, -width, -width + 1, -1, 1, width - 1, width, width + 1];
  for (let first = data.indexOf(1); first >= 0; first = data.indexOf(1, first + 1)) {
    const blob = { pixels: [first], left: width, right: 0, top: Math.floor(first / width), bottom: 0 };
    data[first] = 0;
    for (const at of blob.pixels) {
      blob.left = Math.min(blob.left, at % width);
      blob.right = Math.max(blob.right, (at % width) + 1);
      blob.bottom = Math.max(blob.bottom, Math.floor(at / width) + 1);
      for (const step of steps) {
        if (!data[at + step]) continue;
        data[at + step] = 0;
        blob.pixels.push(at + step);
      }
    }
    yield blob;
  }
}
