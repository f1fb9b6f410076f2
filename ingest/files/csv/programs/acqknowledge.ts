import { standardUnit } from "../../../terms.ts";
import type { Heading } from "../headings.ts";
import type { ProgramHeader } from "./program.ts";

/** Up to this many lines with the graph's name and dates stand above the sampling period. */
const MAX_TITLE_LINES = 8;
/** A spreadsheet pads the header's lines with separators. */
const bare = (line = ""): string =>
  line
    .replace(/^[\s"]+/, "")
    .slice(0, 200)
    .replace(/[\s,;"]+$/, "");

/**
 * The text export of BIOPAC's AcqKnowledge and Student Lab: "2 msec/sample", "2 channels", a line each for every
 * channel's name and unit, a row such as "min CH1 CH2", and a row of the channels' lengths.
 */
export function readAcqKnowledge(head: string[]): ProgramHeader | undefined {
  const periodLine = head.slice(0, MAX_TITLE_LINES).findIndex((line) => /sec\/sample/i.test(line));
  const count = Number(/^(\d{1,3}) channels?$/i.exec(bare(head[periodLine + 1]))?.[1]);
  if (periodLine < 0 || !count) return undefined;
  const channels = Array.from({ length: count }, (_, i): Heading => {
    const unit = bare(head[periodLine + 3 + 2 * i]);
    return { name: bare(head[periodLine + 2 + 2 * i]), unit: standardUnit(unit) ?? (unit || undefined) };
  });
  let lines = periodLine + 2 + 2 * count;
  const numberRow = head.slice(lines, lines + MAX_TITLE_LINES).findIndex((line) => /\bCH\d/i.test(line));
  lines += numberRow + 1;
  // Unlike a row of samples, the row of lengths has no value below 1.
  if (numberRow >= 0 && !/(^|[\s,;"])(-|0\b)/.test(head[lines] ?? "")) lines++;
  // Its times are rounded to six digits, which would look like gaps in a long file.
  const time: Heading = { name: "", holds: "nothing" };
  return { lines, headings: (values) => (values > count ? [time, ...channels] : channels) };
}
