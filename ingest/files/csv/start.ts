/** Finding when a table's first row was sampled. */

import { HOUR_MS } from "../../../support/time.ts";
import { lostStartNote, readDateTime, type WrittenTime } from "../../dates.ts";
import type { OpenOptions } from "../options.ts";
import type { TableLayout } from "./layout.ts";

const OTHER_DATE = /birth|\bdob\b|geburt|naissance|nacimiento|nascita|export|print|calibr|firmware|\bend|stop|\.acq/i;
const START_WORD = /start|begin|record|acqui|measur|aufzeichn|aufnahme|enregistr|registr|grabaci/i;
/** No zone is further from UTC than this. */
const MAX_ZONE_MS = 15 * HOUR_MS;
const UNIX_START = /(?:time|start|date|unix|epoch)[^\d]{1,20}(1\d{9})(?:\.?(\d{3}|(?<=\.)\d+))?[\s",;]*$/i;
const DATE_ALONE = /^\s*[\d./-]{6,10}\s*$/;

/** The time in a table's first row. Undefined for one that counts from zero, which is not a time of day. */
export function readRowTime(text: string, dayFirst = false): WrittenTime | undefined {
  const isClock = /\d[-/.]\d+[-/.]\d|[a-z]{3} \d|[1-9]\d?:\d\d:\d\d/i.test(text) && !/days? /.test(text);
  return isClock ? readDateTime(text, dayFirst ? "day" : undefined) : undefined;
}

/** A line such as "Start time,1773475200", in seconds or milliseconds. */
function readUnixStart(line: string): WrittenTime | undefined {
  const [, seconds, fraction = "0"] = (START_WORD.test(line) && UNIX_START.exec(line)) || [];
  return seconds ? { timeMs: Number(seconds) * 1000 + Number(`0.${fraction}e3`) } : undefined;
}

/** The start in the lines above the data, in any language: a date with a time, on one line or on two. */
function readStatedStart(above: string[], rowClock: string): WrittenTime | undefined {
  const dated = above
    .filter((line) => !OTHER_DATE.test(line))
    .flatMap((line) => {
      const time = readDateTime(line) ?? readUnixStart(line);
      return time ? { line, time, hasClock: /\d:\d\d/.test(line), isStart: START_WORD.test(line) } : [];
    })
    .sort((a, b) => Number(b.isStart) - Number(a.isStart));
  const whole = dated.find(({ time }) => time.timeMs !== undefined);
  if (whole) return whole.time;
  // Only a date that says what it is counts, since a birth date in another language looks the same.
  const date = dated.find(({ line, hasClock, isStart }) => !hasClock && (isStart || /^\W*(date|datum)\W/i.test(line)));
  const clock = dated.find(({ line, hasClock }) => hasClock && !/durat|length|dauer|elapsed/i.test(line));
  if (date && (clock || rowClock)) return readDateTime(`${date.line} ${clock?.line ?? rowClock}`);
  return (clock ?? date)?.time;
}

/** `unixMs` is the first value of a column that seems to count from the Unix epoch. */
export function findStartMs(
  path: string,
  { above, firstRow, columns, program }: TableLayout,
  unixMs: number | undefined,
  { onWarning }: OpenOptions,
): number | undefined {
  const clocks = columns.filter(({ isTimestamp }) => isTimestamp).map(({ index }) => firstRow[index] ?? "");
  const dateCell = firstRow.find((cell) => DATE_ALONE.test(cell) && readDateTime(cell)) ?? "";
  const dayFirst = above.some((line) => /dd\/mm/i.test(line));
  const inRow = clocks.map((clock) => readRowTime(`${clock} ${dateCell}`, dayFirst));
  const rowClock = clocks.find((_, i) => inRow[i]) ?? "";
  const stated = [program?.start, ...inRow, program?.start ? undefined : readStatedStart(above, rowClock)];
  const writtenMs = stated.find((time) => time?.timeMs !== undefined)?.timeMs;
  // A Unix time has no zone to get wrong, but some sensors count from another epoch.
  if (unixMs !== undefined && Math.abs(unixMs - (writtenMs ?? unixMs)) < MAX_ZONE_MS) return unixMs;
  const problem = stated.findLast((time) => time?.problem)?.problem;
  if (writtenMs === undefined && problem) onWarning?.(lostStartNote(path, problem));
  return writtenMs;
}
