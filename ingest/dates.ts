/** Dates and times as devices and people write them. */

import { MINUTE_MS } from "../support/time.ts";

/** A moment, or why the text names none. `problem` completes the sentence "The start ...". */
export type WrittenTime = { timeMs: number; problem?: undefined } | { timeMs?: undefined; problem: string };

const MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split(" ");
const MONTH = String.raw`\b(?<month>${MONTHS.join("|")})[a-z]{0,6}\b\.?`;
const TIME = /(?<![\d:])(\d\d?):(\d\d?)(?::(\d\d?)(?:[.,](\d+))?)?(?:\s?([ap])\.?m\b\.?)?/i;
/** What follows the time. A zone's name other than UTC stands for different offsets in different countries. */
const ZONE = /^\s?(?:Z\b|UTC?\b|GMT\b|([A-Z]{1,4}T)\b)?\s?(?:([+-])(\d\d?):?(\d\d)?(?![\d/.:-]))?/;
const DATES = [
  /(?<!\d)(?<year>\d{4})([-/.])(?<month>\d\d?)\2(?<day>\d\d?)(?!\d)/,
  /(?<!\d)(?<day>\d\d?)(?<mark>[-/.])(?<month>\d\d?)\k<mark>(?<year>\d{4}|\d\d)(?!\d)/,
  new RegExp(String.raw`(?<!\d)(?<day>\d\d?)[-. ]{1,3}${MONTH}[-, ]{1,4}(?<year>\d{4})`, "i"),
  new RegExp(String.raw`(?<!\d)(?<day>\d\d?)-${MONTH}-(?<year>\d\d)(?!\d)`, "i"),
  new RegExp(String.raw`${MONTH} (?<day>\d\d?)[, ]{1,4}(?<year>\d{4})`, "i"),
];
/** A date and a time with no marks between their parts, as in DICOM: 20260314080000.5 or 20260314T0800. */
const COMPACT = /(?<![\w.])((?:19|20)\d\d)(\d\d)(\d\d)[T_ ]?(\d\d)(\d\d)(\d\d)?(?![\d:])/;
const MAX_TEXT_LENGTH = 200;
/** Two-digit years run from 1985 to 2084, as in EDF. */
const FIRST_SHORT_YEAR = 85;

/**
 * Finds a date with a time of day in a text. A time with no zone is read as UTC. Undefined if the text has neither a
 * date nor a time. 03/04/2026 is read only if `first` says which part comes first, but 14/03/2026 and 03.04.2026 always are.
 */
export function readDateTime(given: string, first?: "day" | "month"): WrittenTime | undefined {
  const text = given
    .slice(0, MAX_TEXT_LENGTH)
    .replace(
      COMPACT,
      (_, year, month, day, hour, minute, second = "00") => `${year}-${month}-${day} ${hour}:${minute}:${second}`,
    );
  const time = TIME.exec(text);
  const afterTime = time ? text.slice(time.index + time[0].length) : "";
  const [zone = "", zoneName, sign, zoneHours = 0, zoneMinutes = 0] = ZONE.exec(afterTime) ?? [];
  const rest = time ? `${text.slice(0, time.index)} ${afterTime.slice(zone.length)}` : text;
  const date = DATES.map((pattern) => pattern.exec(rest)?.groups).find(Boolean);
  if (!date) return time ? { problem: "has no date that can be read" } : undefined;
  if (!time) return { problem: "has no time of day" };
  if (zoneName && !sign) return { problem: `is in the zone ${zoneName}, which is not known` };

  let day = Number(date.day);
  let month = Number(date.month) || MONTHS.indexOf(date.month.toLowerCase()) + 1;
  if (date.mark && date.mark !== "." && first !== "day") {
    if (month > 12 || (first === "month" && day <= 12)) [day, month] = [month, day];
    else if (day <= 12 && day !== month) return { problem: "may have its day or its month first" };
  }
  const century = Number(date.year) < FIRST_SHORT_YEAR ? 2000 : 1900;
  const year = Number(date.year) + (date.year.length === 2 ? century : 0);
  const [, hours, minutes, seconds = 0, fraction = 0, half] = time;
  const hour = half ? (Number(hours) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hours);
  const minuteMs = Date.UTC(year, month - 1, day, hour, Number(minutes));
  const made = new Date(minuteMs);
  const exists = made.getUTCMonth() === month - 1 && made.getUTCDate() === day && made.getUTCHours() === hour;
  if (!exists || Number(seconds) > 60) return { problem: "is not in the calendar" };
  const offsetMs = (sign === "-" ? -1 : 1) * (Number(zoneHours) * 60 + Number(zoneMinutes)) * MINUTE_MS;
  return { timeMs: minuteMs - offsetMs + Number(seconds) * 1000 + Number(`0.${fraction}e3`) };
}

/** The start that a file states. If it cannot be used, a note says why. */
export function statedStartMs(
  path: string,
  start: WrittenTime | undefined,
  onWarning: ((note: string) => void) | undefined,
): number | undefined {
  if (start?.problem) onWarning?.(lostStartNote(path, start.problem));
  return start?.timeMs;
}

/** For a field that is meant to hold a start, so that any text in it is one. Undefined if it is empty. */
export function readStartField(text: string, first?: "day" | "month"): WrittenTime | undefined {
  return text.trim() === "" ? undefined : (readDateTime(text, first) ?? { problem: "cannot be read" });
}

/** From a year, month and day, and an hour, minute and second. Undefined if no number of the date is above zero. */
export function readStartNumbers(date: number[], time: number[]): WrittenTime | undefined {
  if (date.every((value) => value <= 0)) return undefined;
  return readStartField(`${date.join("-")} ${time.every((value) => value >= 0) ? time.join(":") : ""}`);
}

/** The note for a start that a file states, and that cannot be used. */
export const lostStartNote = (path: string, problem: string): string =>
  `${path}: the start that it states ${problem}, so the recording is undated`;
