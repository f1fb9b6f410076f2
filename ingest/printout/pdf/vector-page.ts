import { median } from "../../../support/statistics.ts";
import { findGrid, gridProfiles } from "../grid.ts";
import { darkness } from "../light.ts";
import type { Page, TracedRow } from "../page.ts";
import { extremeChannels, type Picture } from "../picture.ts";
import { highestScoring, lengthOf, type PixelRun, range } from "../plane.ts";
import { cutPulses } from "../pulses.ts";
import { findAspect, respaced } from "../spacing.ts";
import { warped } from "../straighten.ts";
import type { Line } from "./lines.ts";

const POINTS_PER_MM = 72 / 25.4;
/** A trace has at least this many points, and this share of the page's width. */
const MIN_TRACE = { points: 30, widthShare: 0.03 };
/** A piece of trace joins a row whose baseline is this near, and which it overlaps by no more than this. */
const SAME_ROW_MM = { height: 10, overlap: 2 };
/** A calibration pulse lies within this distance of its row's end, and stands this near to its baseline. */
const PULSE_MM = { fromRow: 20, fromBaseline: 8, maxWidth: 20 };

interface Piece extends PixelRun {
  xs: number[];
  ys: number[];
  level: number;
}

/** The rows that a PDF draws as lines, which are exact. Undefined if it draws none. */
export function vectorPage(lines: Line[], picture: Picture, givenPixelsPerMm: number | undefined): Page | undefined {
  const isTrace = (line: Line) =>
    line.length >= 2 * MIN_TRACE.points && line[line.length - 2] - line[0] >= MIN_TRACE.widthShare * picture.width;
  // A line that runs off the page is clipped where it is shown.
  const isOnPage = (line: Line) =>
    line[0] < picture.width && line[line.length - 2] > 0 && Math.abs(line[1] / picture.height - 0.5) < 0.6;
  const shown = lines.filter(isOnPage);
  if (!shown.some(isTrace)) return undefined;
  const { grid, aspect } = measureGrid(picture);
  const pixelsPerMm = givenPixelsPerMm
    ? givenPixelsPerMm * picture.zoom
    : (grid?.pixelsPerMm ?? POINTS_PER_MM * picture.zoom);
  const pieceOf = (line: Line): Piece => {
    const xs = line.filter((_, i) => i % 2 === 0);
    const ys = line.filter((_, i) => i % 2 === 1).map((y) => y / aspect);
    return { xs, ys, from: xs[0], to: xs[xs.length - 1], level: median(ys) };
  };
  const marks = shown.filter((line) => !isTrace(line)).map(pieceOf);
  const traced = groupRows(shown.filter(isTrace).map(pieceOf), pixelsPerMm).map((pieces) =>
    rowOf(pieces, picture.width),
  );
  const { rows, pulse } = cutPulses(traced, pixelsPerMm);
  const height = Math.round(picture.height / aspect);
  return {
    rows,
    pixelsPerMm,
    pulse: pulse ?? cutPulses(pulsesBeside(rows, marks, pixelsPerMm), pixelsPerMm).pulse,
    notes:
      grid || givenPixelsPerMm
        ? []
        : ["no grid was found, so the page is taken to be at its printed size; --px-per-mm sets it"],
    picture: () => warped(picture, { width: picture.width, height, source: (x, y) => [x, y * aspect] }, 255),
  };
}

/** A page is often scaled to fit its paper, so its own size does not give the scale. */
function measureGrid(picture: Picture) {
  const views = gridProfiles(darkness(picture, extremeChannels(picture).darkest));
  const aspect = findAspect(views[1].across, views[1].down);
  const rows = range(Math.round(picture.height / aspect)).map((y) => y * aspect);
  const grid = findGrid(views.map(({ across, down }) => ({ across, down: respaced(down, rows) })));
  return { grid, aspect: grid ? aspect : 1 };
}

/** Each row's pieces, from the top down. A piece that is drawn twice counts once. */
function groupRows(pieces: Piece[], pixelsPerMm: number): Piece[][] {
  const rows: Piece[][] = [];
  const overlap = (a: Piece, b: Piece) => (Math.min(a.to, b.to) - Math.max(a.from, b.from)) / pixelsPerMm;
  for (const piece of pieces.toSorted((a, b) => a.from - b.from)) {
    const distanceMm = (other: Piece) => Math.abs(other.level - piece.level) / pixelsPerMm;
    if (rows.flat().some((other) => distanceMm(other) < 0.5 && overlap(other, piece) > SAME_ROW_MM.overlap)) continue;
    const open = rows.filter(
      (row) =>
        distanceMm(row[0]) < SAME_ROW_MM.height && row.every((other) => overlap(other, piece) <= SAME_ROW_MM.overlap),
    );
    if (open.length > 0) highestScoring(open, (row) => -distanceMm(row[0])).push(piece);
    else rows.push([piece]);
  }
  return rows.sort((a, b) => a[0].level - b[0].level);
}

/** The pieces as one value for each column of pixels. A column that holds the tip of a peak takes that tip. */
function rowOf(pieces: Piece[], width: number): TracedRow {
  const heights = new Float32Array(width).fill(Number.NaN);
  for (const { xs, ys, level } of pieces) {
    for (let i = 1; i < xs.length; i++) {
      for (let x = Math.max(0, Math.ceil(xs[i - 1] - 0.5)); x < Math.min(width, xs[i] - 0.5); x++)
        heights[x] = ys[i - 1] + ((ys[i] - ys[i - 1]) * (x + 0.5 - xs[i - 1])) / (xs[i] - xs[i - 1]);
    }
    for (let i = 1; i < xs.length - 1; i++) {
      const x = Math.floor(xs[i]);
      const isTip = (ys[i] - ys[i - 1]) * (ys[i] - ys[i + 1]) > 0;
      if (isTip && Math.abs(ys[i] - level) > Math.abs(heights[x] - level)) heights[x] = ys[i];
    }
  }
  const columns = range(width).filter((x) => !Number.isNaN(heights[x]));
  return {
    from: columns[0] ?? 0,
    to: (columns.at(-1) ?? 0) + 1,
    baseline: median(columns.map((x) => heights[x])),
    ys: heights,
    strokes: columns.map((x) => ({ x, run: { from: Math.floor(heights[x]), to: Math.floor(heights[x]) + 1 } })),
  };
}

/** The short lines at the ends of the rows, each as a row of its own that stands on level ground. */
function pulsesBeside(rows: TracedRow[], marks: Piece[], pixelsPerMm: number): TracedRow[] {
  return rows.flatMap((row) => {
    const mark = marks.find(
      ({ from, to, ys }) =>
        Math.min(Math.abs(to - row.from), Math.abs(from - row.to)) < PULSE_MM.fromRow * pixelsPerMm &&
        Math.abs(ys[0] - row.baseline) < PULSE_MM.fromBaseline * pixelsPerMm &&
        lengthOf({ from, to }) < PULSE_MM.maxWidth * pixelsPerMm,
    );
    if (!mark) return [];
    const [ground] = mark.ys;
    const foot = 2 * pixelsPerMm;
    const xs = [0, ...mark.xs.map((x) => x - mark.from + foot), lengthOf(mark) + 2 * foot];
    const alone = rowOf([{ ...mark, xs, ys: [ground, ...mark.ys, ground] }], Math.ceil(xs[xs.length - 1]));
    return { ...alone, baseline: ground };
  });
}
