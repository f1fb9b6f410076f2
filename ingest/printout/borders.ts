import { median } from "../../support/statistics.ts";
import { agreements, beatExtent, hasBeats, prominence } from "./beats.ts";
import { medianExtent } from "./layout.ts";
import { inkedShare, type TracedRow } from "./page.ts";
import { cutPulses, gainOf } from "./pulses.ts";

/** A row is doubted if it has ink in less than this share of its columns. */
const MIN_INKED_SHARE = 0.75;
/** So is one that agrees with the others on the beats less than `own`, while they agree better than `others`. */
const ODD_ONE_OUT = { own: 0.5, others: 0.75 };
/** So is one that reaches this far past the others at both ends, or starts this far after them. */
const OUT_OF_LINE_MM = { past: 5, after: 25 };
/** So is one that disagrees with them, lacks their calibration pulse, and has less than this share of their height. */
const MIN_HEIGHT_SHARE = 0.5;
/** A doubted row is placed as the others are if its ends, and the space beside it, equal theirs to within these. */
const SAME_ENDS_MM = 3;
const SAME_SPACING_SHARE = 0.1;

/** Leaves out what was traced above and below the rows: a frame, a paper's edge or a line of text. */
export function withoutBorders(rows: TracedRow[], pixelsPerMm: number): TracedRow[] {
  if (rows.length < 2) return rows;
  const without = (left: TracedRow) => rows.filter((row) => row !== left);
  // Of two rows, each is out of line with the other. So the less likely one is judged first.
  const likelihood = (row: TracedRow) => Number(hasBeats(row.ys, pixelsPerMm)) + inkedShare(row);
  const outermost = [rows[0], rows[rows.length - 1]].sort((a, b) => likelihood(a) - likelihood(b));
  const border = outermost.find((row) => isBorder(row, without(row), pixelsPerMm));
  return border ? withoutBorders(without(border), pixelsPerMm) : rows;
}

/** A flat trace looks much like a frame, so a row stays if it has a calibration pulse, or is placed as the others are. */
function isBorder(traced: TracedRow, tracedOthers: TracedRow[], pixelsPerMm: number): boolean {
  const { rows, pulse } = cutPulses([traced], pixelsPerMm);
  const [row] = rows;
  const isInked = inkedShare(row) >= MIN_INKED_SHARE;
  if (isInked && gainOf(pulse)) return false;
  const { rows: others, pulse: othersPulse } = cutPulses(tracedOthers, pixelsPerMm);
  const { from, to } = medianExtent(others);
  const laterMm = (row.from - from) / pixelsPerMm;
  const longerMm = (row.to - to) / pixelsPerMm;
  const prominences = [row, ...others].map(({ ys }) => prominence(ys, pixelsPerMm));
  const [agreement, ...ofOthers] = agreements(prominences);
  const isOutOfLine = laterMm > OUT_OF_LINE_MM.after || Math.min(-laterMm, longerMm) > OUT_OF_LINE_MM.past;
  const isOdd = agreement < ODD_ONE_OUT.own && (isOutOfLine || median(ofOthers) > ODD_ONE_OUT.others);
  const heightOf = ({ ys }: TracedRow) => {
    const { top, bottom } = beatExtent(ys, pixelsPerMm);
    return bottom - top;
  };
  const isLow = gainOf(othersPulse) !== undefined && heightOf(row) < MIN_HEIGHT_SHARE * median(others.map(heightOf));
  if (isInked && !isOdd && !(isLow && agreement < ODD_ONE_OUT.own) && hasBeats(row.ys, pixelsPerMm)) return false;
  const spacing = median(others.slice(1).map(({ baseline }, i) => baseline - others[i].baseline));
  const distance = Math.min(...others.map(({ baseline }) => Math.abs(baseline - row.baseline)));
  return (
    Math.max(Math.abs(laterMm), Math.abs(longerMm)) > SAME_ENDS_MM ||
    Math.abs(distance / spacing - 1) > SAME_SPACING_SHARE
  );
}
