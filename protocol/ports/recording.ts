import { blockEndMs, type Channel, type SignalBlock } from "../messages/frame.ts";
import type { Reading } from "../messages/numbers.ts";

/** A file of signals, whatever its format. */
export interface Recording {
  name: string;
  channels: Omit<Channel, "samples">[];
  /** Undefined if the length is not known until the whole file has been read. */
  durationMs?: number;
  /** The wall-clock start, if the file states one. */
  startedAtMs?: number;
  /** True if the file marks the patient as paced. False says nothing, since devices write that when they do not know. */
  paced?: boolean;
  /** From here to the end the channels hold a cart's calibration pulse, which is not analysed. */
  calibrationFromMs?: number;
  /** The only leads to analyse, if the others are too short to follow a rhythm in: a printout's rhythm strips. */
  rhythmLeads?: string[];
  /**
   * On a printout without such a strip, the leads that follow each other in each row. A row is analysed as one lead.
   */
  leadRows?: string[][];
  /** What was assumed, corrected or left out, for a person to check. It can grow while `blocks()` is read. */
  notes?: string[];
  /** Streams the samples in order, in blocks of at most `MAX_FRAME_MS`, timed from the recording's start. */
  blocks(): AsyncIterable<SignalBlock>;
  /** Streams a monitor's numbers in order, if there are any. A file of numbers alone has no channels and no blocks. */
  readings?(): AsyncIterable<Reading>;
}

/** Streams a recording's blocks, each after the readings that were made before its end. */
export async function* blocksAndReadings(
  recording: Pick<Recording, "blocks" | "readings">,
): AsyncGenerator<SignalBlock | Reading> {
  const readings = recording.readings?.()[Symbol.asyncIterator]();
  let next = await readings?.next();
  async function* readingsUpTo(timeMs: number): AsyncGenerator<Reading> {
    for (; next && !next.done && next.value.timeMs <= timeMs; next = await readings?.next()) yield next.value;
  }
  try {
    let hasSignal = false;
    for await (const block of recording.blocks()) {
      hasSignal = true;
      yield* readingsUpTo(blockEndMs(block));
      yield block;
    }
    if (!hasSignal) yield* readingsUpTo(Infinity);
  } finally {
    await readings?.return?.();
  }
}

/** The part of one of a recording's blocks that is analysed. */
export function analysedPart(
  { rhythmLeads, leadRows, calibrationFromMs }: Pick<Recording, "rhythmLeads" | "leadRows" | "calibrationFromMs">,
  whole: SignalBlock,
): SignalBlock {
  const block = calibrationFromMs === undefined ? whole : partBefore(calibrationFromMs, whole);
  const named = (names: string[]) => block.channels.filter(({ name }) => names.includes(name));
  if (leadRows) return { ...block, channels: leadRows.flatMap((names, i) => joined(`Row ${i + 1}`, named(names))) };
  return rhythmLeads ? { ...block, channels: named(rhythmLeads) } : block;
}

function partBefore(endMs: number, { startMs, channels }: SignalBlock): SignalBlock {
  const countOf = (rateHz: number): number => Math.max(0, Math.round(((endMs - startMs) * rateHz) / 1000));
  return { startMs, channels: channels.map((c) => ({ ...c, samples: c.samples.subarray(0, countOf(c.rateHz)) })) };
}

/**
 * Joins the leads of one printed row into one channel, because the detector misses a beat at the very start of a lead.
 */
function joined(name: string, leads: Channel[]): Channel[] {
  const sampleAt = (i: number) => leads.findLast(({ samples }) => !Number.isNaN(samples[i]))?.samples[i] ?? Number.NaN;
  return leads.slice(0, 1).map((first) => ({ ...first, name, samples: first.samples.map((_, i) => sampleAt(i)) }));
}

/**
 * Three 12-lead pages, each with or without rhythm strips; one lead a row; and one lead that goes on from row to row.
 */
export const PRINTOUT_LAYOUTS = ["3x4", "6x2", "12x1", "rows", "strip"] as const;
export type PrintoutLayout = (typeof PRINTOUT_LAYOUTS)[number];
