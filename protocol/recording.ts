import type { Channel, SignalBlock } from "./frame.ts";

/** A file of signals, whatever its format. */
export interface Recording {
  name: string;
  channels: Omit<Channel, "samples">[];
  /** Undefined when only reading to the end can tell. */
  durationMs?: number;
  /** The wall-clock start, if the file states one. */
  startedAtMs?: number;
  /** The only leads to analyse, if the others are too short to follow a rhythm in: a printout's rhythm strips. */
  rhythmLeads?: string[];
  /** Streams the samples in order, in blocks of at most `MAX_FRAME_MS`, timed from the recording's start. */
  blocks(): AsyncIterable<SignalBlock>;
}

/** The part of one of a recording's blocks that is analysed. */
export function analysedPart({ rhythmLeads }: Pick<Recording, "rhythmLeads">, block: SignalBlock): SignalBlock {
  return rhythmLeads ? { ...block, channels: block.channels.filter(({ name }) => rhythmLeads.includes(name)) } : block;
}

/** Three 12-lead pages, each with or without rhythm strips; one lead a row; and one lead that goes on from row to row. */
export const PRINTOUT_LAYOUTS = ["3x4", "6x2", "12x1", "rows", "strip"] as const;
export type PrintoutLayout = (typeof PRINTOUT_LAYOUTS)[number];
