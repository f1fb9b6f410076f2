import { MAX_FRAME_MS, type SignalBlock } from "../../../protocol/messages/frame.ts";
import type { Recording } from "../../../protocol/ports/recording.ts";
import { DAY_MS } from "../../../support/time.ts";
import { corruptFile } from "../errors.ts";
import { checkLimit, checkShape } from "../limits.ts";
import type { OpenOptions } from "../options.ts";
import { recordName } from "../record-name.ts";
import { findLayout, type TableLayout } from "./layout.ts";
import { type LineSource, openLines } from "./lines.ts";
import { readRows } from "./rows.ts";
import { timeUnwrapper } from "./sample-period.ts";
import { findSignals } from "./signals.ts";
import { findTiming, isTimeLike, type SampledColumn, type TableTiming } from "./timing.ts";

/** The rate and the units are judged on this many values from the table's start. */
const SAMPLED_VALUES = 300_000;
/** With no time column, this many empty rows or more are missing samples. Fewer are only spacing. */
const EMPTY_ROWS_IN_A_GAP = 5;
/** The stated times may differ from the count of samples by this, plus one step, plus 1% of the time so far. */
const DRIFT_ALLOWANCE_MS = 1000;

/** Opens a table of samples in CSV or plain text. */
export async function openCsv(path: string, options: OpenOptions = {}): Promise<Recording> {
  const lines = await openLines(path);
  const layout = await findLayout(path, lines, options);
  const sampled = await sampleColumns(path, lines, layout);
  const timeLike = sampled.filter(isTimeLike);
  const others = sampled.filter((column) => !timeLike.includes(column));
  const timing = findTiming(path, timeLike, layout.ratesHz, options);
  const { rateHz, time } = timing;
  checkShape(path, [{ rateHz }]);
  const signals = findSignals(path, others, rateHz, layout.unit, options);
  const channels = signals.map(({ name, unit, scale }) => ({ name, unit, rateHz, scale }));
  checkShape(path, channels);
  const columns = [...signals.map(({ column }) => column), ...(time ? [time.column] : [])];
  const blockLength = Math.max(1, Math.floor((rateHz * MAX_FRAME_MS) / 1000));

  async function* blocks(): AsyncGenerator<SignalBlock> {
    const locate = rowLocator(path, timing, options);
    const missingSamples = (): Float32Array[] => signals.map(() => new Float32Array(blockLength).fill(Number.NaN));
    let samples = missingSamples();
    let first = 0;
    let length = 0;
    const block = (): SignalBlock => ({
      startMs: (first * 1000) / rateHz,
      channels: channels.map((channel, i) => ({ ...channel, samples: samples[i].subarray(0, length) })),
    });
    for await (const rows of readRows(path, lines, layout, columns, options.onWarning ?? (() => {}))) {
      const { values, lineNumbers, emptyAbove } = rows;
      for (let row = 0; row < lineNumbers.length; row++) {
        const position = locate(time ? values[signals.length][row] : Number.NaN, emptyAbove[row], lineNumbers[row]);
        if (position >= first + blockLength) {
          if (length > 0) yield block();
          samples = missingSamples();
          first = position;
        }
        for (let i = 0; i < signals.length; i++) samples[i][position - first] = values[i][row] * signals[i].gain;
        length = position - first + 1;
      }
    }
    if (length > 0) yield block();
  }
  return { name: recordName(path), channels, startedAtMs: timing.startedAtMs, blocks };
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

/** Takes each row in order, and returns the index of its sample: the next index, unless there was a gap. */
type RowLocator = (stamp: number, emptyAbove: number, lineNumber: number) => number;

function rowLocator(path: string, { rateHz, time }: TableTiming, options: OpenOptions): RowLocator {
  const unwrap = time?.column.isTimestamp ? timeUnwrapper() : (timeMs: number) => timeMs;
  let position = -1;
  let originMs = Number.NaN;
  let lastMs = Number.NaN;
  const warned = new Set<string>();
  return (stamp, emptyAbove, lineNumber) => {
    position++;
    if (!time) {
      if (emptyAbove === 0) return position;
      const gap = emptyAbove >= EMPTY_ROWS_IN_A_GAP;
      const note = gap ? "runs of empty rows were read as gaps" : "empty rows were skipped; NaN marks a missing sample";
      if (!warned.has(note)) options.onWarning?.(`${path}, line ${lineNumber - 1} and on: ${note}`);
      warned.add(note);
      if (gap) position += emptyAbove;
      return position;
    }
    const timeMs = unwrap(stamp * time.msPerUnit);
    if (Number.isNaN(timeMs)) return position;
    // Where the row lies by counting samples. `driftMs` is how far its stated time is ahead of that.
    const expectedMs = (position * 1000) / rateHz;
    if (Number.isNaN(originMs)) originMs = timeMs - expectedMs;
    const stepMs = timeMs - lastMs;
    lastMs = timeMs;
    const driftMs = timeMs - originMs - expectedMs;
    const maxDriftMs = DRIFT_ALLOWANCE_MS + time.longestStepMs + expectedMs / 100;
    if (stepMs > time.longestStepMs) {
      checkLimit(`${path}, line ${lineNumber}`, "durationDays", (timeMs - originMs) / DAY_MS);
      position += Math.max(0, Math.round((driftMs * rateHz) / 1000));
    } else if (stepMs < -time.longestStepMs || Math.abs(driftMs) > maxDriftMs) {
      const problem = stepMs < 0 ? "the time runs backwards" : `the times no longer fit ${rateHz} Hz`;
      const advice = "mend the file, or pass --rate to take the rows as they come";
      if (!options.rateHz) throw corruptFile(path, `line ${lineNumber}`, `${problem}: ${advice}`);
      originMs = timeMs - expectedMs;
    }
    return position;
  };
}
