import { standardUnit } from "../../../terms.ts";
import type { Heading } from "../headings.ts";
import type { ProgramHeader, RowShape } from "./program.ts";

/** Up to this many lines with the graph's name and dates stand above the sampling period. */
const MAX_TITLE_LINES = 8;
const CHANNEL_LABEL = /^CH\d+$/i;
/** Its times are rounded to six digits, which would look like gaps in a long file. */
const TIME: Heading = { name: "", holds: "nothing" };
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
  const labels = numberRow < 0 ? [] : head[lines + numberRow].split(/[\t,;]/).map(bare);
  lines += numberRow + 1;
  // Unlike a row of samples, the row of lengths has no value below 1.
  if (numberRow >= 0 && !/(^|[\s,;"])(-|0\b)/.test(head[lines] ?? "")) lines++;

  const numbered = labels.filter((label) => CHANNEL_LABEL.test(label));
  function headings({ cells, times }: RowShape): Heading[] | undefined {
    if (numbered.length === 0) return cells < times + count ? undefined : [...Array(times).fill(TIME), ...channels];
    if (numbered.length !== count) return undefined;
    return labels.map(
      (label, i) => channels[numbered.indexOf(label)] ?? (i < times ? TIME : { name: label, holds: "other" }),
    );
  }
  // The program lists its channels as its graph shows them. A spreadsheet moves the columns and leaves the list.
  const isMoved = numbered.some((label, i) => i > 0 && Number(label.slice(2)) < Number(numbered[i - 1].slice(2)));
  const note = `its columns ${numbered.join(", ")} were taken to be in the order of the header's list of channels`;
  return { lines, headings, note: isMoved ? note : undefined };
}
