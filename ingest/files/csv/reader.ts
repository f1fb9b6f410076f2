import { MAX_FRAME_MS, type SignalBlock } from "../../../protocol/messages/frame.ts";
import type { Recording } from "../../../protocol/ports/recording.ts";
import { checkShape } from "../limits.ts";
import type { OpenOptions } from "../options.ts";
import { recordName } from "../record-name.ts";
import { rateUnder } from "./headings.ts";
import { type Column, findLayout, type TableLayout } from "./layout.ts";
import { type LineSource, openLines } from "./lines.ts";
import { type PlacedRows, placeRows } from "./placement.ts";
import { readingsOfRows } from "./readings.ts";
import { readRows } from "./rows.ts";
import { findSignals } from "./signals.ts";
import { findStartMs } from "./start.ts";
import { findTiming, isTimeLike, type SampledColumn } from "./timing.ts";

/** The rate and the units are judged on this many values from the table's start. */
const SAMPLED_VALUES = 300_000;

/** Opens a table of samples in CSV or plain text. */
export async function openCsv(path: string, options: OpenOptions = {}): Promise<Recording> {
  const lines = await openLines(path);
  const layout = await findLayout(path, lines, options);
  const sampled = await sampleColumns(path, lines, layout);
  const rateColumns = sampled.filter((column) => rateIn(column) > 0);
  const timeLike = sampled.filter((column) => !column.holds && !rateColumns.includes(column) && isTimeLike(column));
  const others = sampled.filter((column) => !timeLike.includes(column) && !rateColumns.includes(column));
  const timing = findTiming(path, timeLike, [...new Set([...layout.ratesHz, ...rateColumns.map(rateIn)])], options);
  const { rateHz, time } = timing;
  checkShape(path, [{ rateHz }]);
  const { signals, vitals } = findSignals(path, others, rateHz, layout.unit, options);
  const channels = signals.map(({ name, unit, scale }) => ({ name, unit, rateHz, scale }));
  checkShape(path, channels);
  const startedAtMs = findStartMs(path, layout, timing.unixStartMs, options);
  const blockLength = Math.max(1, Math.floor((rateHz * MAX_FRAME_MS) / 1000));

  function rowsOf(columns: Column[], onProblem?: (message: string) => void): AsyncGenerator<PlacedRows> {
    const batches = readRows(path, lines, layout, time ? [...columns, time.column] : columns, onProblem);
    return placeRows(path, batches, timing, startedAtMs, options);
  }

  async function* blocks(): AsyncGenerator<SignalBlock> {
    const missingSamples = (): Float32Array[] => signals.map(() => new Float32Array(blockLength).fill(Number.NaN));
    let samples = missingSamples();
    let first = 0;
    let length = 0;
    const block = (): SignalBlock => ({
      startMs: (first * 1000) / rateHz,
      channels: channels.map((channel, i) => ({
        ...channel,
        samples: fillBetween(samples[i].subarray(0, length), signals[i].rowsPerSample),
      })),
    });
    const columns = signals.map(({ column }) => column);
    for await (const { values, positions } of rowsOf(columns, options.onWarning ?? (() => {}))) {
      for (let row = 0; row < positions.length; row++) {
        if (positions[row] >= first + blockLength) {
          if (length > 0) yield block();
          samples = missingSamples();
          first = positions[row];
        }
        length = positions[row] - first + 1;
        for (let i = 0; i < signals.length; i++)
          samples[i][length - 1] = (values[i][row] - signals[i].zero) * signals[i].gain;
      }
    }
    if (length > 0) yield block();
  }

  const vitalColumns = vitals.map(({ index }) => others[index]);
  const readings = () => readingsOfRows(rowsOf(vitalColumns), vitals, rateHz);
  return { name: recordName(path), channels, startedAtMs, blocks, ...(vitals.length > 0 && { readings }) };
}

/** The sampling rate that a column states in every row, or in the first alone. NaN if it states none. */
function rateIn(column: SampledColumn): number {
  const [first, ...rest] = column.values.filter(Number.isFinite);
  return rest.every((value) => value === first) ? rateUnder(column, first) : Number.NaN;
}

/** Draws straight lines through the rows between the samples of a wave that is slower than its table. */
function fillBetween(samples: Float32Array, rowsPerSample: number): Float32Array {
  if (rowsPerSample === 1) return samples;
  for (let at = 0, last = -1; at <= samples.length; at++) {
    if (Number.isNaN(samples[at])) continue;
    // At either end of the block, the nearest sample is held.
    const from = samples[last] ?? samples[at];
    const to = samples[at] ?? from;
    if (at - last <= rowsPerSample)
      for (let i = last + 1; i < at; i++) samples[i] = from + ((to - from) * (i - last)) / (at - last);
    last = at;
  }
  return samples;
}

async function sampleColumns(path: string, lines: LineSource, layout: TableLayout): Promise<SampledColumn[]> {
  const columns = layout.columns.map((column) => ({ ...column, values: [] as number[] }));
  let count = 0;
  for await (const { values } of readRows(path, lines, layout, layout.columns)) {
    for (const [i, column] of columns.entries()) for (const value of values[i]) column.values.push(value);
    count += columns.length * (values[0]?.length ?? 0);
    if (count >= SAMPLED_VALUES) break;
  }
  return columns;
}
