import type { Channel, SignalBlock } from "./frame.ts";

/** A file of signals, whatever its format. */
export interface Recording {
  name: string;
  channels: Omit<Channel, "samples">[];
  /** Undefined when only reading to the end can tell. */
  durationMs?: number;
  /** The wall-clock start, if the file states one. */
  startedAtMs?: number;
  /** Streams the samples in order, in blocks of at most `MAX_FRAME_MS`, timed from the recording's start. */
  blocks(): AsyncIterable<SignalBlock>;
}
