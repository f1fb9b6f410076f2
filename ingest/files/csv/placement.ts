/** Giving each row of a table the index of its sample: the next index, unless there was a gap. */

import { DAY_MS } from "../../../support/time.ts";
import { corruptFile } from "../errors.ts";
import { checkLimit } from "../limits.ts";
import type { OpenOptions } from "../options.ts";
import type { RowBatch } from "./rows.ts";
import { counterUnwrapper, timeUnwrapper } from "./sample-period.ts";
import type { TableTiming } from "./timing.ts";

export interface PlacedRows {
  values: number[][];
  positions: number[];
}

/** With no time column, this many empty rows or more are missing samples. Fewer are only spacing. */
const EMPTY_ROWS_IN_A_GAP = 5;
/** The stated times may differ from the count of samples by this, plus one step, plus 1% of the time so far. */
const DRIFT_ALLOWANCE_MS = 1000;
/** Parts of a file that are not placed by their own times are this far apart, so that no beat is timed across them. */
export const GAP_BETWEEN_PARTS_MS = 10_000;

/** If `timing` has a time column, it must be the last of each batch's columns. */
export async function* placeRows(
  path: string,
  batches: AsyncIterable<RowBatch>,
  { rateHz, time }: TableTiming,
  startedAtMs: number | undefined,
  options: OpenOptions,
): AsyncGenerator<PlacedRows> {
  const makeUnwrapper = (): ((stamp: number) => number) => {
    if (time?.column.isTimestamp) return timeUnwrapper();
    return time?.countsRows ? counterUnwrapper(time.modulus) : (stamp) => stamp;
  };
  let unwrap = makeUnwrapper();
  let position = -1;
  let originMs = Number.NaN;
  let lastMs = Number.NaN;
  const warned = new Set<string>();
  const note = (lineNumber: number, message: string): void => {
    if (!warned.has(message)) options.onWarning?.(`${path}, line ${lineNumber} and on: ${message}`);
    warned.add(message);
  };

  function startBlock(blockMs: number, lineNumber: number): void {
    const stated = Math.round(((blockMs - (startedAtMs ?? Number.NaN)) * rateHz) / 1000);
    checkLimit(`${path}, line ${lineNumber}`, "durationDays", (stated * 1000) / rateHz / DAY_MS || 0);
    if (!(stated >= position)) note(lineNumber, "blocks whose times are not known were put one after another");
    position = stated >= position ? stated : position + Math.round((GAP_BETWEEN_PARTS_MS * rateHz) / 1000);
    unwrap = makeUnwrapper();
    originMs = Number.NaN;
    lastMs = Number.NaN;
  }

  function skipEmptyRows(count: number, lineNumber: number): void {
    const isGap = count >= EMPTY_ROWS_IN_A_GAP;
    const how = isGap ? "runs of empty rows were read as gaps" : "empty rows were skipped; NaN marks a missing sample";
    note(lineNumber - 1, how);
    if (isGap) position += count;
  }

  function followTime(timeMs: number, longestStepMs: number, lineNumber: number): void {
    if (Number.isNaN(timeMs)) return;
    // Where the row lies by counting samples. `driftMs` is how far its stated time is ahead of that.
    const expectedMs = (position * 1000) / rateHz;
    if (Number.isNaN(originMs)) originMs = timeMs - expectedMs;
    const stepMs = timeMs - lastMs;
    lastMs = timeMs;
    const driftMs = timeMs - originMs - expectedMs;
    const maxDriftMs = DRIFT_ALLOWANCE_MS + longestStepMs + expectedMs / 100;
    if (stepMs > longestStepMs) {
      checkLimit(`${path}, line ${lineNumber}`, "durationDays", (timeMs - originMs) / DAY_MS);
      position += Math.max(0, Math.round((driftMs * rateHz) / 1000));
    } else if (stepMs < -longestStepMs || Math.abs(driftMs) > maxDriftMs) {
      const problem = stepMs < 0 ? "the time runs backwards" : `the times no longer fit ${rateHz} Hz`;
      const advice = "mend the file, or pass --rate to take the rows as they come";
      if (!options.rateHz) throw corruptFile(path, `line ${lineNumber}`, `${problem}: ${advice}`);
      originMs = timeMs - expectedMs;
    }
  }

  for await (const { values, lineNumbers, emptyAbove, blockStartsMs } of batches) {
    const stamps = values[values.length - 1];
    const positions = lineNumbers.map((lineNumber, row) => {
      position++;
      const blockMs = blockStartsMs.get(row);
      if (blockMs !== undefined) startBlock(blockMs, lineNumber);
      else if (!time && emptyAbove[row] > 0) skipEmptyRows(emptyAbove[row], lineNumber);
      if (time) followTime(unwrap(stamps[row]) * time.msPerUnit, time.longestStepMs, lineNumber);
      return position;
    });
    yield { values, positions };
  }
}
