import type { Reading } from "../../../protocol/messages/numbers.ts";
import type { Recording } from "../../../protocol/ports/recording.ts";
import { MINUTE_MS } from "../../../support/time.ts";
import { lostStartNote } from "../../dates.ts";
import { isEcgName, MS_PER_TIME_UNIT, standardUnit } from "../../terms.ts";
import { readNumber, readTimestampMs, splitCells } from "../csv/cells.ts";
import { TIME_NAME } from "../csv/headings.ts";
import { openLines } from "../csv/lines.ts";
import { readRowTime } from "../csv/start.ts";
import { corruptFile, quote } from "../errors.ts";
import type { OpenOptions } from "../options.ts";
import { recordName } from "../record-name.ts";
import { noteLeftOut } from "../select.ts";
import { numbersOnly } from "./channels.ts";
import { MAX_NUMERIC_RATE_HZ, ReadingMaker, vitalColumns } from "./columns.ts";

const MAX_PREAMBLE_LINES = 50;
const DELIMITERS = ["\t", ";", ","];

/** Splits "SpO2 (%)" or "Time [s]". */
function headingOf(cell: string): { name: string; unit: string } {
  const [, name = cell, unit = ""] = /^(.{1,80}?)[([](.{1,20})[)\]]$/.exec(cell.trim()) ?? [];
  return { name: name.trim(), unit: unit.trim() };
}

/** A table without a time column, or with rows this close together, holds waveforms. */
const MAX_WAVE_STEP_MS = 1000 / MAX_NUMERIC_RATE_HZ;
const STEP_ROWS = 10;

function timeMsOf(cell: string, unit: string): number {
  const symbol = standardUnit(unit) ?? "s";
  const msPerUnit = symbol === "min" ? MINUTE_MS : (MS_PER_TIME_UNIT.get(symbol) ?? 1000);
  return readTimestampMs(cell) ?? (readNumber(cell) ?? Number.NaN) * msPerUnit;
}

function findHeadings(lines: string[]) {
  for (const [row, line] of lines.slice(0, MAX_PREAMBLE_LINES).entries()) {
    const delimiter = DELIMITERS.find((mark) => line.includes(mark)) ?? ",";
    const headings = splitCells(line, delimiter).map(headingOf);
    const slowColumns = vitalColumns(headings, () => false);
    if (slowColumns.length === 0) continue;
    const timeIndex = headings.findIndex(({ name }) => TIME_NAME.test(name));
    const timesMs = lines
      .slice(row + 1, row + 1 + STEP_ROWS)
      .map((one) => timeMsOf(splitCells(one, delimiter)[timeIndex] ?? "", headings[timeIndex]?.unit ?? ""))
      .filter(Number.isFinite);
    const stepMs = (timesMs[timesMs.length - 1] - timesMs[0]) / (timesMs.length - 1);
    const namesLead = headings.some(({ name }, i) => isEcgName(name) && !slowColumns.some(({ index }) => index === i));
    const hasWaves = namesLead || timesMs.length === 0 || stepMs < MAX_WAVE_STEP_MS;
    if (!hasWaves) return { row, delimiter, headings, columns: slowColumns, timeIndex };
  }
  return undefined;
}

/** A table of vitals alone, timed from its first row. Undefined if no heading names a vital, or it holds waveforms. */
export async function openNumberTable(path: string, { onWarning }: OpenOptions): Promise<Recording | undefined> {
  const lines = await openLines(path);
  let head: string[] = [];
  for await (head of lines()) break;
  const layout = findHeadings(head);
  if (!layout) return undefined;
  const { row, delimiter, headings, columns, timeIndex } = layout;
  const firstCell = splitCells(head[row + 1] ?? "", delimiter)[timeIndex] ?? "";

  async function* readings(): AsyncGenerator<Reading> {
    const maker = new ReadingMaker();
    let lineNumber = 0;
    let firstMs: number | undefined;
    let lastMs = 0;
    for await (const batch of lines()) {
      for (const line of batch) {
        lineNumber++;
        const cells = splitCells(line, delimiter);
        // A line of units or a comment has no cell that starts like a number or a time.
        if (lineNumber <= row + 1 || !cells.some((cell) => /^[\s"'[+-]*\.?\d/.test(cell))) continue;
        let timeMs = timeMsOf(cells[timeIndex] ?? "", headings[timeIndex].unit);
        firstMs ??= timeMs;
        timeMs -= firstMs;
        if (!(timeMs >= lastMs)) {
          throw corruptFile(
            path,
            `line ${lineNumber}`,
            `${quote(cells[timeIndex] ?? "")} is not a time after the last row's`,
          );
        }
        lastMs = timeMs;
        for (const column of columns) {
          const cell = cells[column.index]?.trim();
          const reading = cell && maker.add(timeMs, column, readNumber(cell) ?? Number.NaN);
          if (reading) yield reading;
        }
      }
    }
    const last = maker.finish();
    if (last) yield last;
  }
  const start = readRowTime(firstCell);
  if (start?.problem) onWarning?.(lostStartNote(path, start.problem));
  const leftOut = headings.filter(
    ({ name }, i) => name && i !== timeIndex && !columns.some(({ index }) => index === i),
  );
  noteLeftOut(path, columns, leftOut, { onWarning });
  return numbersOnly({ name: recordName(path), startedAtMs: start?.timeMs, readings });
}
