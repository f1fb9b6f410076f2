import { median, quantile } from "../../support/statistics.ts";
import { HIDDEN, type Ink, inkMask, SURE } from "./ink.ts";
import type { Stroke, TracedRow } from "./page.ts";
import { columnRuns, type PixelRun, range } from "./plane.ts";

const MAX_ROWS = 16;
const MIN_ROW_MM = 25;
/** A row's own ink, which no earlier row has used, must cover this share of the longest row's length. */
const MIN_ROW_SHARE = 0.4;
/** The search for rows ends after this many paths that were none, such as lines of text. */
const MAX_FAILED_ROWS = 3;
const MIN_ROW_SPACING_MM = 6;
/** How far from its baseline a row is followed: while the rows are being found, and once they are known. */
const REACH_MM = { draft: 15, final: 45 };
/** Ink adds these shares of what paper takes away. They are small, so that a path makes no detour for a mark. */
const INK_GAIN = { covering: 0.25, leaving: 0.7 };
/** Covering adds nothing where ink fills this share of the square around it, as in a bar or a name on the trace. */
const CROWD = { squareMm: 2.5, share: 0.3 };
/** What a path loses in each column for each millimetre between it and its baseline. */
const DISTANCE_COST = 0.012 * SURE;
/** A path that crosses this much paper, up or down, has left its trace. */
const MIN_LEAP_MM = 5;
/** A pixel is a line's blurred edge if it has less than this share of the darkness of one within two pixels. */
const EDGE_SHARE = 0.5;
/** A shorter break in the ink is filled with a straight line. A longer one stays missing. */
const MAX_BRIDGED_MM = 4;

/** What a path gains, or loses, for each pixel that it covers and for each at which it leaves a column. */
interface Gains {
  width: number;
  height: number;
  covering: Int8Array;
  leaving: Int8Array;
}

/** Traces each row of the page as one path through the ink. Returns the rows from the top down. */
export function traceRows(ink: Ink, pixelsPerMm: number): TracedRow[] {
  const gains = gainsOf(ink, pixelsPerMm);
  const drafts = draftRows(ink, gains, pixelsPerMm);
  // Where rows touch, a draft may have strayed into its neighbour. It keeps only the ink that is nearest to it.
  const owned = drafts.map(({ baseline, strokes }, i) => {
    const top = Math.round((baseline + (drafts[i - 1]?.baseline ?? -baseline)) / 2);
    const bottom = Math.round((baseline + (drafts[i + 1]?.baseline ?? 2 * ink.height)) / 2);
    return strokes.map(({ x, run }) => ({ x, run: { from: Math.max(top, run.from), to: Math.min(bottom, run.to) } }));
  });
  return drafts.flatMap(({ baseline }, i) => {
    const own = copyOf(gains);
    for (const strokes of owned.filter((_, other) => other !== i)) take(own, strokes);
    const strokes = followInk(ink, own, baseline, REACH_MM.final, pixelsPerMm);
    if (strokes.length === 0) return [];
    const ys = centreLine(
      strokes.map((stroke) => withExactEnds(ink, stroke)),
      ink.width,
      pixelsPerMm,
    );
    return { from: strokes[0].x, to: strokes[strokes.length - 1].x + 1, baseline, ys, strokes };
  });
}

function gainsOf({ evidence, darkness, trace, width, height }: Ink, pixelsPerMm: number): Gains {
  const covering = evidence.slice();
  const leaving = new Int8Array(evidence.length);
  const reach = Math.round((CROWD.squareMm / 2) * pixelsPerMm);
  // Every second pixel is enough to judge how much of a square is filled.
  const crowded = CROWD.share * trace * (reach + 1) ** 2;
  for (let at = 0; at < evidence.length; at++) {
    if (evidence[at] <= 0) continue;
    let around = 0;
    for (let y = -reach; y <= reach; y += 2)
      for (let near = at + y * width - reach; near <= at + y * width + reach; near += 2)
        if (evidence[near] > 0) around += Math.min(trace, darkness[near]);
    covering[at] = Math.round(INK_GAIN.covering * evidence[at] * Math.max(0, 1 - around / crowded));
    leaving[at] = INK_GAIN.leaving * evidence[at];
  }
  return { width, height, covering, leaving };
}

const copyOf = (gains: Gains): Gains => ({
  ...gains,
  covering: gains.covering.slice(),
  leaving: gains.leaving.slice(),
});

/** Makes the ink of these strokes, with its pale edges, cost a little, so that a path enters it only if it must. */
function take({ covering, leaving, width }: Gains, strokes: Stroke[]): void {
  for (const { x, run } of strokes) {
    for (let at = (run.from - 2) * width + x; at < (run.to + 2) * width; at += width) {
      covering[at] = Math.min(-1, covering[at]);
      leaving[at] = HIDDEN;
    }
  }
}

/** The strokes of the best path, without what it reached only by a leap away from its baseline. */
function followInk(ink: Ink, gains: Gains, baseline: number, reachMm: number, pixelsPerMm: number): Stroke[] {
  const leap = MIN_LEAP_MM * pixelsPerMm;
  const pieces: Stroke[][] = [];
  let before: Stroke | undefined;
  for (const step of bestPath(gains, baseline, reachMm * pixelsPerMm, pixelsPerMm)) {
    const stroke = inkedStroke(ink, step);
    if (!stroke || paperPixels(ink, stroke) > leap) continue;
    if (!before || distanceBetween(before.run, stroke.run) > leap) pieces.push([]);
    pieces[pieces.length - 1].push(stroke);
    before = stroke;
  }
  const level = { from: baseline, to: baseline };
  // A whole lead may lie off the baseline, but it is long, and as dark as the rest.
  const isLead = (piece: Stroke[]) =>
    piece.length > MIN_ROW_MM * pixelsPerMm &&
    median(piece.map(({ x, run }) => ink.darkness[((run.from + run.to) >> 1) * ink.width + x])) > ink.trace / 2;
  return pieces.filter((piece) => piece.some(({ run }) => distanceBetween(run, level) < leap) || isLead(piece)).flat();
}

const distanceBetween = (a: PixelRun, b: PixelRun): number => Math.max(0, a.from - b.to, b.from - a.to);

function paperPixels({ evidence, width }: Ink, { x, run }: Stroke): number {
  let count = 0;
  for (let y = run.from; y < run.to; y++) if (evidence[y * width + x] === -SURE) count++;
  return count;
}

/** Finds one row at a time, each along the height with the most unused ink. */
function draftRows(ink: Ink, given: Gains, pixelsPerMm: number): Pick<TracedRow, "baseline" | "strokes">[] {
  const gains = copyOf(given);
  const isUnused = ({ x, run }: Stroke) => gains.leaving[((run.from + run.to) >> 1) * ink.width + x] > 0;
  const mask = inkMask(ink);
  let unused = range(ink.width)
    .flatMap((x) => columnRuns(mask, x).map((run) => ({ x, run })))
    .filter(isUnused);
  const drafts: Pick<TracedRow, "baseline" | "strokes">[] = [];
  let longest = 0;
  for (
    let failed = 0;
    failed < MAX_FAILED_ROWS && drafts.length < MAX_ROWS && unused.length > MIN_ROW_SHARE * longest;
  ) {
    const level = densestLevel(unused, ink, pixelsPerMm);
    const strokes = followInk(ink, gains, level, REACH_MM.draft, pixelsPerMm);
    const length = strokes.filter(isUnused).length;
    const baseline = median(strokes.map(({ run }) => (run.from + run.to) >> 1));
    const isApart = drafts.every((other) => Math.abs(other.baseline - baseline) > MIN_ROW_SPACING_MM * pixelsPerMm);
    if (isApart && length >= Math.max(MIN_ROW_MM * pixelsPerMm, MIN_ROW_SHARE * longest)) {
      drafts.push({ baseline, strokes });
      longest = Math.max(longest, length);
    } else failed++;
    take(gains, strokes);
    unused = unused.filter((stroke) => isUnused(stroke) && Math.abs(stroke.run.from - level) > 2 * pixelsPerMm);
  }
  return drafts.sort((a, b) => a.baseline - b.baseline);
}

/** The height at which most dark strokes lie, counting those within 2 mm. */
function densestLevel(strokes: Stroke[], { darkness, width, height }: Ink, pixelsPerMm: number): number {
  const sums = new Float32Array(height);
  for (const { x, run } of strokes) {
    const middle = (run.from + run.to) >> 1;
    sums[middle] += darkness[middle * width + x] ** 2 * Math.min(run.to - run.from, pixelsPerMm / 2);
  }
  const reach = Math.ceil(2 * pixelsPerMm);
  const offsets = range(2 * reach).map((i) => i - reach);
  const density = sums.map((_, y) => offsets.reduce((sum, d) => sum + (sums[y + d] ?? 0) * (reach - Math.abs(d)), 0));
  return density.reduce((most, value, y) => (value > density[most] ? y : most), 0);
}

/**
 * The path that covers the most ink and the least paper, by dynamic programming. In each column it runs straight up or
 * down from where it entered, so a tall stroke counts by its length even if it is faint or broken. It may start and
 * end in any column.
 */
function bestPath(
  { covering, leaving, width, height }: Gains,
  baseline: number,
  reach: number,
  pixelsPerMm: number,
): Stroke[] {
  const top = Math.max(0, Math.round(baseline - reach));
  const count = Math.min(height, Math.round(baseline + reach)) - top;
  const distanceCosts = Float32Array.from(
    range(count),
    (i) => (DISTANCE_COST * Math.abs(top + i - baseline)) / pixelsPerMm,
  );
  /** For each pixel at which a path leaves a column, where it entered. -1 if it starts there. */
  const entries = new Int16Array(width * count);
  const gains = new Float32Array(count);
  const exits = new Float32Array(count);
  let before = new Float32Array(count);
  let scores = new Float32Array(count);
  const best = { score: 0, x: -1, i: 0 };
  for (let x = 0; x < width; x++) {
    for (let i = 0; i < count; i++) {
      gains[i] = covering[(top + i) * width + x];
      exits[i] = leaving[(top + i) * width + x] - distanceCosts[i];
    }
    scores.fill(0);
    entries.fill(-1, x * count, (x + 1) * count);
    for (let step = 1; step >= -1; step -= 2) {
      let score = Number.NEGATIVE_INFINITY;
      let entry = 0;
      for (let i = step > 0 ? 0 : count - 1; i >= 0 && i < count; i += step) {
        if (before[i] >= score) {
          score = before[i];
          entry = i;
        }
        score += gains[i];
        if (score + exits[i] <= scores[i]) continue;
        scores[i] = score + exits[i];
        entries[x * count + i] = entry;
        if (scores[i] <= best.score) continue;
        best.score = scores[i];
        best.x = x;
        best.i = i;
      }
    }
    [before, scores] = [scores, before];
  }
  const path: Stroke[] = [];
  for (let { x, i } = best; x >= 0 && entries[x * count + i] >= 0; x--) {
    const entry = entries[x * count + i];
    path.push({ x, run: { from: top + Math.min(i, entry), to: top + Math.max(i, entry) + 1 } });
    i = entry;
  }
  return path.reverse();
}

/** The stroke of ink under one step of a path, from edge to edge. Undefined if the step crosses only paper. */
function inkedStroke({ evidence, darkness, width }: Ink, { x, run }: Stroke): Stroke | undefined {
  let { from, to } = run;
  const isInk = (y: number) => evidence[y * width + x] > 0;
  while (from < to && !isInk(from)) from++;
  while (from < to && !isInk(to - 1)) to--;
  if (from === to) return undefined;
  const isCore = (y: number) => {
    let darkest = 0;
    for (let at = (y - 2) * width + x; at <= (y + 2) * width + x; at += width)
      darkest = Math.max(darkest, darkness[at - 2], darkness[at - 1], darkness[at], darkness[at + 1], darkness[at + 2]);
    return isInk(y) && !(darkness[y * width + x] < EDGE_SHARE * darkest);
  };
  const inked = { from, to };
  while (isCore(from - 1)) from--;
  while (isCore(to)) to++;
  while (from < to && !isCore(from)) from++;
  while (from < to && !isCore(to - 1)) to--;
  return { x, run: from < to ? { from, to } : inked };
}

/** Moves a stroke's ends by a part of a pixel, by how dark the pixels on both sides of each end are. */
function withExactEnds({ darkness, width }: Ink, { x, run }: Stroke): Stroke {
  const shade = (y: number) => darkness[y * width + x] ?? 0;
  const overhang = (last: number, outward: number) => {
    const full = Math.max(1, ...[-2, -1, 0, 1].map((step) => shade(last + step * outward)));
    return (shade(last) + shade(last + outward)) / full - 1;
  };
  return { x, run: { from: run.from - overhang(run.from, -1), to: run.to + overhang(run.to - 1, 1) } };
}

/** Takes the pen's width off the strokes. The trace is their middle, except at a sharp peak, where it is their tip. */
function centreLine(path: Stroke[], width: number, pixelsPerMm: number): Float32Array {
  const radius =
    quantile(
      path.map(({ run }) => run.to - run.from),
      0.25,
    ) / 2;
  const offsets = range(2 * Math.floor(radius) + 1).map((i) => i - Math.floor(radius));
  const edge = (i: number, side: "from" | "to", sign: number) =>
    sign * Math.max(...offsets.map((d) => sign * (path[i + d] ?? path[i]).run[side] + Math.sqrt(radius ** 2 - d ** 2)));
  const tops = path.map((_, i) => edge(i, "from", 1));
  const bottoms = path.map((_, i) => edge(i, "to", -1));
  const middles = path.map((_, i) => (tops[i] + bottoms[i]) / 2);
  const level = median(middles);
  const ys = new Float32Array(width).fill(Number.NaN);
  for (const [i, { x }] of path.entries()) {
    const isPeak = middles[i] < level && tops[i] < tops[i - 1] && tops[i] <= tops[i + 1];
    const isTrough = middles[i] > level && bottoms[i] > bottoms[i - 1] && bottoms[i] >= bottoms[i + 1];
    if (isPeak && tops[i] < middles[i]) ys[x] = tops[i];
    else if (isTrough && bottoms[i] > middles[i]) ys[x] = bottoms[i];
    else ys[x] = middles[i];
    const from = path[i - 1]?.x ?? x;
    for (let at = from + 1; at < x && x - from < MAX_BRIDGED_MM * pixelsPerMm; at++) {
      ys[at] = ys[from] + ((ys[x] - ys[from]) * (at - from)) / (x - from);
    }
  }
  return ys;
}
