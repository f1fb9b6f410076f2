/** The start that a device states. One that cannot be used gives undefined, and a note. */
import { parseTimestamp } from "../../protocol/hl7/time.ts";
import { lostStartNote, readDateTime } from "../dates.ts";
import type { OpenOptions } from "./options.ts";

/** Makes a time with no zone count as UTC, as in every format. */
const IN_UTC = { messageTime: "19700101+0000" };
const MONTH_FIRST = /^(0?\d|1[0-2])[-/](\d\d?)[-/](\d{4})$/;

/** From DICOM's `YYYYMMDDHHMMSS.FFF+ZZZZ`, or from the first part of that. */
export function startOfStamp(path: string, stamp: string, { onWarning }: OpenOptions): number | undefined {
  try {
    return parseTimestamp(stamp, IN_UTC);
  } catch {
    onWarning?.(lostStartNote(path, "cannot be read"));
    return undefined;
  }
}

/** From a date and a time as text. Where the date may be read both ways, its month is first, as MUSE writes it. */
export function startOfText(path: string, date: string, time: string, { onWarning }: OpenOptions): number | undefined {
  if (date === "") return undefined;
  const written = readDateTime(`${date.replace(MONTH_FIRST, "$3-$1-$2")} ${time}`);
  if (written?.timeMs === undefined) onWarning?.(lostStartNote(path, written?.problem ?? "cannot be read"));
  return written?.timeMs;
}

/** From a year, month and day, and an hour, minute and second. A date that is not set has no number above zero. */
export function startOfFields(path: string, date: number[], time: number[], options: OpenOptions): number | undefined {
  if (date.every((value) => value <= 0)) return undefined;
  const isSet = time.every((value) => value >= 0);
  return startOfText(path, date.join("-"), isSet ? time.join(":") : "", options);
}
