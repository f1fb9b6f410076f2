import type { Reading } from "../../../protocol/messages/numbers.ts";
import type { Recording } from "../../../protocol/ports/recording.ts";
import type { FileChannel } from "../plausibility.ts";
import { MAX_NUMERIC_RATE_HZ, ReadingMaker, type VitalColumn, vitalColumns } from "./columns.ts";

/** A recording that has a monitor's numbers and no signal. */
export function numbersOnly({
  name,
  startedAtMs,
  readings,
}: Pick<Recording, "name" | "startedAtMs" | "readings">): Recording {
  return { name, startedAtMs, readings, channels: [], async *blocks() {} };
}

export function vitalChannels(channels: FileChannel[]): VitalColumn[] {
  const readable = channels.map(({ name, unit, fault }) => ({ name: fault ? "" : name, unit }));
  return vitalColumns(readable, (index) => channels[index].rateHz > MAX_NUMERIC_RATE_HZ);
}

/** The vitals among the channels of a recording, such as a WFDB numerics record. Undefined if there are none. */
export function readingsOfChannels(recording: Recording): Recording["readings"] {
  const columns = vitalChannels(recording.channels);
  if (columns.length === 0) return undefined;
  return async function* (): AsyncGenerator<Reading> {
    const maker = new ReadingMaker();
    for await (const block of recording.blocks()) {
      const values = columns.flatMap((column) => {
        const { samples, rateHz } = block.channels[column.index];
        const step = Math.max(1, Math.floor(rateHz));
        return Array.from({ length: Math.ceil(samples.length / step) }, (_, i) => ({
          timeMs: block.startMs + (i * step * 1000) / rateHz,
          column,
          value: samples[i * step],
        }));
      });
      for (const { timeMs, column, value } of values.sort((a, b) => a.timeMs - b.timeMs)) {
        const reading = maker.add(timeMs, column, value);
        if (reading) yield reading;
      }
    }
    const last = maker.finish();
    if (last) yield last;
  };
}
