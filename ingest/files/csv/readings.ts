import type { Reading } from "../../../protocol/messages/numbers.ts";
import { ReadingMaker, type VitalColumn } from "../numerics/columns.ts";
import type { PlacedRows } from "./placement.ts";

/** A column of vitals beside waveforms. A sparse one has a value only in the rows in which the monitor gave one. */
export interface TableVital extends VitalColumn {
  isSparse: boolean;
}

/** The readings in rows whose first columns are `vitals`. */
export async function* readingsOfRows(
  batches: AsyncIterable<PlacedRows>,
  vitals: TableVital[],
  rateHz: number,
): AsyncGenerator<Reading> {
  const maker = new ReadingMaker();
  // A reading takes each vital's first value in a second, so the rest of that second need not be converted.
  const doneSeconds = vitals.map(() => -1);
  for await (const { values, positions } of batches) {
    for (const [row, position] of positions.entries()) {
      const second = Math.floor(position / rateHz);
      for (const [i, vital] of vitals.entries()) {
        const value = values[i][row];
        if (doneSeconds[i] === second || (vital.isSparse && Number.isNaN(value))) continue;
        doneSeconds[i] = second;
        const reading = maker.add((position * 1000) / rateHz, vital, value);
        if (reading) yield reading;
      }
    }
  }
  const last = maker.finish();
  if (last) yield last;
}
