import { parseTimestamp } from "../../protocol/hl7/time.ts";
import { quote } from "./errors.ts";
import type { OpenOptions } from "./options.ts";

/** Makes a time with no zone count as UTC, as in every format. */
const IN_UTC = { messageTime: "19700101+0000" };

/**
 * The start that a file states as `YYYYMMDDHHMMSS.FFF+ZZZZ`, or as the first part of that. If it is no real time, a
 * note quotes it as it was `written`.
 */
export function startOfStamp(path: string, stamp: string, { onWarning }: OpenOptions, written = stamp) {
  try {
    return parseTimestamp(stamp, IN_UTC);
  } catch {
    onWarning?.(`${path}: its start, ${quote(written)}, is not a date and time, and was left out`);
    return undefined;
  }
}

/** The same for a year, month, day, hour, minute and second. A date that is not set has no number above zero. */
export function startOfFields(path: string, fields: number[], options: OpenOptions, written?: string) {
  if (fields.slice(0, 3).every((value) => value <= 0)) return undefined;
  const [year, month, day, ...time] = fields.map((value) => String(value).padStart(2, "0"));
  const stamp = year.length === 4 && time.every((part) => part.length === 2) ? year + month + day + time.join("") : "";
  return startOfStamp(path, stamp, options, written ?? `${year}-${month}-${day} ${time.join(":")}`);
}

const YEAR_FIRST = /^(?<year>\d{4})[-/.](?<month>\d\d?)[-/.](?<day>\d\d?)$/;
const MONTH_FIRST = /^(?<month>0?\d|1[0-2])[-/](?<day>\d\d?)[-/](?<year>\d{4})$/;
const DAY_FIRST = /^(?<day>\d\d?)[-/.](?<month>\d\d?)[-/.](?<year>\d{4})$/;
const TIME_OF_DAY = /^(\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)?$/;

/** The same for a cart's date and time as text. Where a date may be read both ways, the month is first, as in MUSE. */
export function startOfText(path: string, date: string, time: string, options: OpenOptions) {
  if (date === "") return undefined;
  const { year, month, day } = (YEAR_FIRST.exec(date) ?? MONTH_FIRST.exec(date) ?? DAY_FIRST.exec(date))?.groups ?? {};
  const [, hour, minute, second = "0"] = TIME_OF_DAY.exec(time) ?? [];
  return startOfFields(path, [year, month, day, hour, minute, second].map(Number), options, `${date} ${time}`);
}
