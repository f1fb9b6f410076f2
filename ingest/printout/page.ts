import type { PixelRun, Plane } from "./plane.ts";

/** The pixels that a line covers in one column. */
export interface Stroke {
  x: number;
  run: PixelRun;
}

/** One row of the page, from its first column to its last. */
export interface TracedRow extends PixelRun {
  baseline: number;
  /** The trace's height in each column of the picture, or NaN. A short break in the ink is filled. */
  ys: Float32Array;
  /** The ink that it follows, from left to right. A column without ink has none. */
  strokes: Stroke[];
}

export interface CalibrationPulse {
  /** Negative if the page is upside down. */
  heightMm: number;
  widthMm: number;
}

/** What was traced on a straight page, from a picture or from the lines of a PDF. */
export interface Page {
  /** From the top down, without their calibration pulses. */
  rows: TracedRow[];
  pixelsPerMm: number;
  pulse: CalibrationPulse | undefined;
  /** How well the ink was followed. The lines of a PDF are exact, and have none of this. */
  tracing?: {
    /** The dark lines near the rows that no row follows. */
    strays: Stroke[];
    /** See `Ink` for these two. */
    clearance: number;
    trace: number;
  };
  /** What was assumed. */
  notes: string[];
  /** Red, green and blue for each pixel of the straight page. */
  picture(): Plane;
}

/** The part of a row that lies in `kept`. */
export function cutRow(row: TracedRow, kept: PixelRun): TracedRow {
  const strokes = row.strokes.filter(({ x }) => x >= kept.from && x < kept.to);
  const from = strokes[0]?.x ?? kept.from;
  const to = (strokes.at(-1)?.x ?? from) + 1;
  return {
    baseline: row.baseline,
    from,
    to,
    strokes,
    ys: row.ys.map((y, x) => (x >= from && x < to ? y : Number.NaN)),
  };
}

/** The columns of a row that have no ink. */
export const breaksOf = ({ strokes }: TracedRow): PixelRun[] =>
  strokes.slice(1).flatMap(({ x }, i) => (x > strokes[i].x + 1 ? { from: strokes[i].x + 1, to: x } : []));

export const inkedShare = ({ strokes, from, to }: TracedRow): number => strokes.length / (to - from);
