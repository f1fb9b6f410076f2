import type { FrameSource } from "./source.ts";

/** One signal's share of a frame. Sample `i` was taken at `frame.startMs + i * 1000 / rateHz`. */
export interface Channel {
  name: string;
  unit: string;
  rateHz: number;
  /** Units in one integer step: the resolution at which the samples are carried and stored. */
  scale: number;
  /** Values in `unit`, each a whole number of steps. NaN is a missing sample. */
  samples: Float32Array;
}

/** Channels that start together. Recordings count `startMs` from their own start, beds from the Unix epoch. */
export interface SignalBlock {
  /** May have a fraction: few sampling periods are whole milliseconds. */
  startMs: number;
  channels: Channel[];
}

export interface FrameChannel extends Channel {
  /** How long after its frame's start this channel starts, if it has a time of its own. It may be negative. */
  offsetMs?: number;
}

/** After the gateway, `startMs` is ward time. */
export interface Frame extends SignalBlock {
  bed: string;
  channels: FrameChannel[];
  /** When the gateway took the frame, by the server's clock. */
  receivedMs: number;
  simulated: boolean;
  /** Set by a device, to ask that its stamps stand. */
  keepStamps?: boolean;
  /** Set by the gateway. */
  source?: FrameSource;
}

export const MAX_FRAME_MS = 10_000;
export const MIN_ECG_RATE_HZ = 100;
export const MAX_ECG_RATE_HZ = 1000;
export const MAX_ECG_LEADS = 12;

/** The instant just after the block's last sample. */
export function blockEndMs(block: SignalBlock): number {
  let durationMs = 0;
  for (const { samples, rateHz } of block.channels) durationMs = Math.max(durationMs, (samples.length * 1000) / rateHz);
  return block.startMs + durationMs;
}

/** Roughly the bytes of memory that a block holds. */
export function blockMemoryBytes(block: SignalBlock): number {
  return block.channels.reduce((bytes, channel) => bytes + channel.samples.byteLength, 1000);
}
