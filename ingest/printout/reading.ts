import type { PrintoutLayout } from "../../protocol/ports/recording.ts";
import type { WardbeatError } from "../../support/errors.ts";
import { median } from "../../support/statistics.ts";
import { ambiguousFile, unsupportedFile } from "../files/errors.ts";
import type { OpenOptions } from "../files/options.ts";
import { beatColumns, beatExtent, prominence, showsBeat } from "./beats.ts";
import { findBeatProblem, findInkProblem, findSignOfFastPaper, isOnlyRuled, isWhole } from "./checks.ts";
import { guessLayout, LEAD_ROWS, type LeadSpan, splitLeads } from "./layout.ts";
import type { Page, TracedRow } from "./page.ts";
import { gainOf } from "./pulses.ts";

const USUAL_SPEED_MM_PER_S = 25;
const USUAL_GAIN_MM_PER_MV = 10;
/** If the beats in a rhythm strip are smaller than this, noise hides them, and the short leads are used instead. */
const MIN_STRIP_MV = 0.4;
/** A lead's name reaches this far into its column. */
const NAME_MM = 9;
/** The length of the first stretch of a recording, and the heights between which a mark there is a T wave or a name. */
const LEAD_IN_MM = { length: 5, minHeight: 2, maxHeight: 6.5 };

/** What a page's rows were taken to be. */
export interface Reading {
  page: Page;
  layout: PrintoutLayout;
  leadSpans: LeadSpan[];
  /** The rhythm strips of a 12-lead page that can be analysed. */
  strips: LeadSpan[];
  speedMmPerS: number;
  gainMmPerMv: number;
  /** Set if the page cannot be believed. The rest then serves only to draw the overlay. */
  refusal?: WardbeatError;
}

export const hasColumns = (layout: PrintoutLayout): layout is "3x4" | "6x2" => layout === "3x4" || layout === "6x2";

/** Finds a page's leads, and checks them. */
export function readPage(path: string, page: Page, options: OpenOptions): Reading {
  const { rows, pixelsPerMm, pulse } = page;
  const { speedMmPerS = USUAL_SPEED_MM_PER_S, gainMmPerMv = gainOf(pulse) ?? USUAL_GAIN_MM_PER_MV } = options;
  const refused = (error: typeof unsupportedFile, problem: string): Reading => {
    const leadSpans = rows.map((row, i) => ({ name: `Row ${i + 1}`, row, from: row.from, to: row.to, offset: 0 }));
    const refusal = error(path, `${problem}. The overlay (--overlay) shows what was traced`);
    return { page, layout: "rows", leadSpans, strips: [], speedMmPerS, gainMmPerMv, refusal };
  };
  const inkProblem = findInkProblem(page);
  if (inkProblem) return refused(unsupportedFile, inkProblem);
  if (!options.layout && isOnlyRuled(page)) {
    const problem = "no ECG trace was found, only straight lines with no calibration pulse";
    return refused(ambiguousFile, `${problem}. If they are a flat ECG, pass --layout`);
  }
  const layout = options.layout ?? guessLayout(rows, pixelsPerMm);
  if (!layout) {
    const problem = `the ${rows.length} rows do not agree on the beats, so some may be traced wrongly`;
    return refused(ambiguousFile, `${problem}. If one lead goes on from row to row, pass --layout strip`);
  }
  if (layout !== "strip" && layout !== "rows" && rows.length < LEAD_ROWS[layout])
    return refused(ambiguousFile, `--layout ${layout} needs ${LEAD_ROWS[layout]} rows, and ${rows.length} were found`);
  const leadSpans = splitLeads(rows, layout, pixelsPerMm);
  const strips = hasColumns(layout) ? usableStrips(page, leadSpans, LEAD_ROWS[layout], gainMmPerMv) : [];
  const analysed =
    strips.length > 0
      ? strips.map(({ row }) => row)
      : rows.slice(0, hasColumns(layout) ? LEAD_ROWS[layout] : undefined);
  const groups = layout === "strip" ? rows.map((row) => [row]) : [analysed];
  const beatProblem = groups.map((group) => findBeatProblem(page, group, leadSpans)).find(Boolean);
  if (beatProblem) return refused(unsupportedFile, beatProblem);
  const sign = options.speedMmPerS === undefined && findSignOfFastPaper(page);
  if (sign)
    return refused(ambiguousFile, `${sign}, as at 50 mm/s. Pass --paper-speed with the speed that the page states`);
  return {
    page,
    layout,
    leadSpans: withoutLeadIn(leadSpans, groups[0], layout === "strip" ? groups[0] : rows, pixelsPerMm),
    strips,
    speedMmPerS,
    gainMmPerMv,
  };
}

/** The strips that are whole and tall enough, and that show every beat which the rows of short leads show. */
function usableStrips(
  { rows, pixelsPerMm }: Page,
  leadSpans: LeadSpan[],
  leadRows: number,
  gainMmPerMv: number,
): LeadSpan[] {
  const columns = leadSpans.filter(({ row }) => row === rows[0]);
  // A lead's name, or the mark before it, can look like a beat in every row.
  const isPastName = (x: number) =>
    columns.some(({ from, to }) => x > from + NAME_MM * pixelsPerMm && x < to - 2 * pixelsPerMm);
  const shortRows = rows.slice(0, leadRows).map((row) => prominence(row.ys, pixelsPerMm));
  const beats = beatColumns(shortRows, pixelsPerMm).filter(isPastName);
  return leadSpans.slice(0, rows.length - leadRows).filter(({ row }) => {
    const { top, bottom } = beatExtent(row.ys, pixelsPerMm);
    const own = prominence(row.ys, pixelsPerMm);
    return (
      isWhole(row) &&
      bottom - top >= MIN_STRIP_MV * gainMmPerMv * pixelsPerMm &&
      beats.every((x) => showsBeat(own, x, pixelsPerMm))
    );
  });
}

/**
 * A recording may start on a T wave, or on the lead's name. With no earlier beat to go by, the analysis would count
 * that as one. So the first stretch of the analysed rows is left out if it has such a mark where no beat is due.
 */
function withoutLeadIn(
  leadSpans: LeadSpan[],
  analysed: TracedRow[],
  simultaneous: TracedRow[],
  pixelsPerMm: number,
): LeadSpan[] {
  const firsts = leadSpans.filter(({ row, offset }) => offset === 0 && analysed.includes(row));
  const length = Math.round(LEAD_IN_MM.length * pixelsPerMm);
  const start = firsts[0].from;
  const heightsMm = firsts.map(({ row }) => {
    const ys = row.ys.subarray(start, start + length).filter((y) => !Number.isNaN(y));
    return (Math.max(...ys) - Math.min(...ys)) / pixelsPerMm;
  });
  const tallestMm = Math.max(...heightsMm);
  if (tallestMm < LEAD_IN_MM.minHeight || tallestMm > LEAD_IN_MM.maxHeight) return leadSpans;
  const beats = beatColumns(
    simultaneous.map((row) => prominence(row.ys, pixelsPerMm)),
    pixelsPerMm,
  ).filter((x) => x > start + length);
  const interval = median(beats.slice(1).map((x, i) => x - beats[i]));
  const isNoBeatDue = beats[0] - interval < start - pixelsPerMm && beats[0] > start + 1.5 * length;
  if (!isNoBeatDue) return leadSpans;
  const isCut = ({ name, offset }: LeadSpan) => offset === 0 && firsts.some((first) => first.name === name);
  return leadSpans.map((span) => (isCut(span) ? { ...span, from: start + length, offset: length } : span));
}
