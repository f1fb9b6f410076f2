import type { Heading } from "../headings.ts";
import type { ProgramHeader } from "./program.ts";

/** Where the number of channels is not stated, three columns of acceleration follow them, and then the times. */
const ACCELERATION_COLUMNS = 3;

/** The OpenBCI GUI's raw text: comments, from version 5 a row of names, then a packet counter and microvolts. */
export function readOpenBci(head: string[]): ProgramHeader | undefined {
  if (!head[0]?.startsWith("%OpenBCI")) return undefined;
  const lines = head.findIndex((line) => /^\d/.test(line));
  if (lines < 0) return undefined;
  const header = head.slice(0, lines);
  const names = header.at(-1)?.startsWith("Sample Index") ? header[lines - 1].split(",") : [];
  const firstRow = head[lines].split(",");
  const isTime = (i: number): boolean => /:|^\s*\d{13}\s*$/.test(firstRow[i] ?? "");
  const stated = Number(/Number of channels = (\d+)/i.exec(header.join())?.[1]);
  const count = stated || firstRow.filter((_, i) => i > 0 && !isTime(i)).length - ACCELERATION_COLUMNS;

  function headingAt(_: unknown, i: number): Heading {
    if (i === 0) return { name: "Sample Index" };
    if (i <= count) return { name: names[i]?.trim() || `EXG Channel ${i - 1}` };
    if (isTime(i) || /Timestamp/.test(names[i])) return { name: "Timestamp" };
    return { name: names[i]?.trim() || `column ${i + 1}`, holds: "other" };
  }
  return { lines, unit: "uV", headings: () => firstRow.map(headingAt) };
}
