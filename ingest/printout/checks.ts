// Decides whether a traced page can be believed. A lost stroke looks like a slow heart, so a doubt ends in a refusal.
import { median } from "../../support/statistics.ts";
import { agreements, beatColumns, prominence } from "./beats.ts";
import type { LeadSpan } from "./layout.ts";
import { breaksOf, inkedShare, type Page, type TracedRow } from "./page.ts";
import { highestScoring, lengthOf, type PixelRun, range } from "./plane.ts";

/** A row that is analysed must have ink in this share of its columns. */
const MIN_INKED_SHARE = 0.88;
/** Less will do if so many rows all agree this well on the beats, since each then fills the breaks of the others. */
const AGREEING = { rows: 3, agreement: 0.8, minInkedShare: 0.8 };
/** The rows must hold this share of the dark lines on and near them. */
const MIN_TRACED_SHARE = 0.8;
/** The least clearance (see `Ink`) at which a page is read, and at which a stretch without beats is believed. */
const MIN_CLEARANCE = { page: 2.5, quiet: 4 };
/** A shorter recording has too few beats to check, and is more often a piece of a page that was not traced. */
const MIN_LENGTH_MM = 50;
/** A stretch without a beat is quiet if it is this long (50 bpm), or this many times the usual interval. */
const QUIET = { mm: 30, intervals: 1.6 };
/** No lost beat is looked for this near to a beat, to a change of lead or to the end of a row. */
const CLEAR_OF_MM = { beat: 5, seam: 2.5 };
/** A lost QRS leaves a break of this width in the trace, or a stroke of this height near it that was not followed. */
const LOST_BEAT_MM = { minBreak: 0.6, minStroke: 2, maxDistance: 4 };
/** This many breaks of this width in a row are taken for faded QRS complexes, wherever they are. */
const FADED = { breaks: 2, minBreakMm: 1.5 };
/** A line that stays within this band is as straight as a ruled one. */
const RULED_MM = 0.3;
/** A pulse of 200 ms is this wide only at 50 mm/s. */
const MIN_FAST_PULSE_MM = 8.5;
/**
 * In a slow rhythm a T wave is late if it peaks `minMm` after its QRS (400 ms), and later than Bazett's formula gives
 * for `atOneSecondMm`. The paper is doubted if this share of the T waves are late.
 */
const LATE_T = { minMm: 10, atOneSecondMm: 8.5, minHeightMm: 1, minIntervalMm: 27, share: 0.75 };

const ADVICE = "Use a sharper picture, in even light and from straight above";

const percent = (share: number): string => `${Math.floor(100 * share)}%`;

/** Why the ink as a whole was not followed well enough, if it was not. */
export function findInkProblem({ rows, tracing, pixelsPerMm }: Page): string | undefined {
  if (rows.length === 0)
    return `no ECG trace was found. It must run from left to right, and stand out from the grid. ${ADVICE}`;
  if (!tracing) return undefined;
  const traced = rows.reduce((sum, row) => sum + row.strokes.length, 0);
  const share = traced / (traced + tracing.strays.length);
  if (share < MIN_TRACED_SHARE)
    return `no ECG trace was found whole: only ${percent(share)} of the ink could be followed. ${ADVICE}`;
  if (tracing.clearance < MIN_CLEARANCE.page)
    return `the trace is too faint beside the grid and the picture's noise, or the light is too dim. ${ADVICE}`;
  const lengthMm = Math.max(...rows.map(lengthOf)) / pixelsPerMm;
  if (lengthMm < MIN_LENGTH_MM)
    return `only ${Math.round(lengthMm)} mm of trace was found, and ${MIN_LENGTH_MM} mm is needed`;
  return undefined;
}

/** Whether nearly all of a row was seen. */
export const isWhole = (row: TracedRow): boolean => inkedShare(row) >= MIN_INKED_SHARE;

/** Why the beats of some rows, which cover the same time, cannot be believed, if they cannot. */
export function findBeatProblem(page: Page, rows: TracedRow[], leadSpans: LeadSpan[]): string | undefined {
  const { tracing, pixelsPerMm } = page;
  if (!tracing) return undefined;
  const nameOf = (row: TracedRow) => `row ${page.rows.indexOf(row) + 1}`;
  const prominences = rows.map((row) => prominence(row.ys, pixelsPerMm));
  const agree = rows.length >= AGREEING.rows && Math.min(...agreements(prominences)) >= AGREEING.agreement;
  const broken = rows.filter((row) => (agree ? inkedShare(row) < AGREEING.minInkedShare : !isWhole(row)));
  if (broken.length > rows.length / 3)
    return `the trace is too faint or broken: only ${percent(inkedShare(broken[0]))} of ${nameOf(broken[0])} was found. ${ADVICE}`;
  const beats = beatColumns(prominences, pixelsPerMm);
  const spans = leadSpans.filter(({ row }) => row === rows[0]);
  const isInLead = (x: number) =>
    spans.some(({ from, to }) => Math.min(x - from, to - x) > CLEAR_OF_MM.seam * pixelsPerMm);
  /** Of each row's marks, those that most rows have. */
  const shared = (marks: number[][]) =>
    marks
      .flat()
      .filter(
        (x) =>
          isInLead(x) &&
          marks.filter((own) => own.some((other) => Math.abs(other - x) < 2 * pixelsPerMm)).length > rows.length / 2,
      );
  const lostAt = (x: number) => {
    const place = `${Math.round((x - rows[0].from) / pixelsPerMm)} mm into ${nameOf(rows[0])}`;
    return `the trace was lost ${place}, where a beat may be, so a pause or a slow rate would be a guess. ${ADVICE}`;
  };
  // Where the QRS complexes have faded, their T waves may pass for beats, so that no stretch seems quiet.
  const wideBreaks = shared(
    rows.map((row) =>
      breaksOf(row).flatMap((gap) => (lengthOf(gap) >= FADED.minBreakMm * pixelsPerMm ? (gap.from + gap.to) / 2 : [])),
    ),
  );
  if (wideBreaks.length >= FADED.breaks * rows.length) return lostAt(wideBreaks[0]);
  for (const quiet of quietStretches(beats, spans, pixelsPerMm)) {
    if (tracing.clearance < MIN_CLEARANCE.quiet)
      return `part of the trace shows no beats, and it is too faint to be sure that none was lost. ${ADVICE}`;
    const signs = rows.map((row) => signsOfLostBeats(row, page).filter((x) => x > quiet.from && x < quiet.to));
    const [lost] = shared(signs);
    if (lost !== undefined) return lostAt(lost);
  }
  return undefined;
}

function quietStretches(beats: number[], spans: PixelRun[], pixelsPerMm: number): PixelRun[] {
  const usual = median(beats.slice(1).map((x, i) => x - beats[i])) || Number.POSITIVE_INFINITY;
  const minLength = Math.min(QUIET.mm * pixelsPerMm, QUIET.intervals * usual);
  const edges = [spans[0].from, ...beats, spans[spans.length - 1].to];
  const clear = CLEAR_OF_MM.beat * pixelsPerMm;
  return edges
    .slice(1)
    .flatMap((to, i) => (to - edges[i] > minLength ? { from: edges[i] + clear, to: to - clear } : []));
}

/** The columns at which a row is broken, or has a tall stroke beside it that it does not follow. */
function signsOfLostBeats(row: TracedRow, { tracing, pixelsPerMm }: Page): number[] {
  const breaks = breaksOf(row).filter((gap) => lengthOf(gap) >= LOST_BEAT_MM.minBreak * pixelsPerMm);
  const strays = (tracing?.strays ?? []).filter(
    ({ x, run }) =>
      lengthOf(run) >= LOST_BEAT_MM.minStroke * pixelsPerMm &&
      Math.max(run.from - row.ys[x], row.ys[x] - run.to) < LOST_BEAT_MM.maxDistance * pixelsPerMm,
  );
  return [...breaks.flatMap(({ from, to }) => [from, (from + to) / 2, to]), ...strays.map(({ x }) => x)];
}

/** Whether the rows could as well be ruled lines, such as those of a form, as a standstill. */
export function isOnlyRuled({ rows, pulse, tracing, pixelsPerMm }: Page): boolean {
  const isRuled = ({ ys, strokes }: TracedRow) => {
    const reach = Math.round(5 * pixelsPerMm);
    const bends = strokes.filter(
      ({ x }) => Math.abs(ys[x] - (ys[x - reach] + ys[x + reach]) / 2) > RULED_MM * pixelsPerMm,
    );
    return bends.length < strokes.length / 50;
  };
  return tracing !== undefined && !pulse && rows.every(isRuled);
}

/** What suggests that the paper ran at 50 mm/s, if anything does. Read at 25, its rate would be halved. */
export function findSignOfFastPaper({ rows, pulse, pixelsPerMm }: Page): string | undefined {
  if (pulse && pulse.widthMm >= MIN_FAST_PULSE_MM)
    return `its calibration pulse is ${Math.round(pulse.widthMm)} mm wide`;
  const distancesMm = rows.flatMap((row) => {
    const beats = beatColumns([prominence(row.ys, pixelsPerMm)], pixelsPerMm);
    return beats.slice(1).flatMap((next, i) => lateTWaveMm(row, { from: beats[i], to: next }, pixelsPerMm) ?? []);
  });
  const late = distancesMm.filter((mm) => mm > 0);
  if (late.length < 2 * rows.length || late.length < LATE_T.share * distancesMm.length) return undefined;
  return `its T waves peak ${Math.round(median(late))} mm after the QRS`;
}

/** How far after the first of two beats the tallest wave lies, if that is late. 0 if not, and undefined if none. */
function lateTWaveMm({ ys }: TracedRow, { from, to }: PixelRun, pixelsPerMm: number): number | undefined {
  if (to - from < LATE_T.minIntervalMm * pixelsPerMm) return 0;
  const level = median(ys.subarray(from, to).filter((y) => !Number.isNaN(y)));
  const start = Math.round(from + 4 * pixelsPerMm);
  const height = (x: number) => Math.abs(ys[x] - level) || 0;
  const peak = highestScoring(
    range(Math.round(0.6 * (to - start))).map((i) => start + i),
    height,
  );
  if (height(peak) < LATE_T.minHeightMm * pixelsPerMm) return undefined;
  const distanceMm = (peak - from) / pixelsPerMm;
  const intervalSeconds = (to - from) / pixelsPerMm / 25;
  return distanceMm >= Math.max(LATE_T.minMm, LATE_T.atOneSecondMm * Math.sqrt(intervalSeconds)) ? distanceMm : 0;
}
