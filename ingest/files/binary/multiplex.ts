import { MAX_FRAME_MS } from "../../../protocol/messages/frame.ts";
import type { Recording } from "../../../protocol/ports/recording.ts";
import { channelKey } from "../../traces.ts";
import { corruptFile } from "../errors.ts";
import { checkLimit, checkShape } from "../limits.ts";
import { recordName } from "../record-name.ts";
import { partialLeads } from "../resting.ts";
import { type ByteSource, ByteStream } from "./byte-stream.ts";
import { blocksOfPieces, type Piece } from "./pieces.ts";
import type { SampleType } from "./sample-types.ts";

/** A stored sample stands for `origin + step * sample` in `unit`. */
export interface MultiplexChannel {
  name: string;
  unit: string;
  origin: number;
  step: number;
  /** Its place in a frame, from 0. */
  slot: number;
}

/** A stretch of a file that holds frames, each with one sample of every slot. */
export interface Multiplex {
  firstByte: number;
  frames: number;
  slots: number;
  type: SampleType;
  rateHz: number;
  /** From the recording's start. */
  startMs: number;
  channels: MultiplexChannel[];
  /** The stored value that marks a missing sample, once `run` of them follow each other. */
  missing?: { value: number; run: number };
}

export const multiplexEndMs = ({ startMs, frames, rateHz }: Multiplex): number => startMs + (frames * 1000) / rateHz;

/** Streams multiplexes as one recording. Channels with one name, unit and rate are parts of the same channel. */
export function recordingOfMultiplexes(path: string, source: ByteSource, multiplexes: Multiplex[]): Recording {
  const parts = multiplexes.flatMap((multiplex) =>
    multiplex.channels.map(({ name, unit, step }) => ({
      channel: { name, unit, rateHz: multiplex.rateHz, scale: Math.abs(step) },
      span: { name, fromMs: multiplex.startMs, toMs: multiplexEndMs(multiplex) },
    })),
  );
  const channelsByKey = new Map(parts.map(({ channel }) => [channelKey(channel), channel]));
  const channels = [...channelsByKey.values()];
  const keys = [...channelsByKey.keys()];
  const durationMs = Math.max(...multiplexes.map(multiplexEndMs));
  checkShape(path, channels, durationMs);
  for (const { slots, rateHz } of multiplexes) {
    checkLimit(path, "samplesPerSecond", slots * rateHz);
    checkLimit(path, "sampleSeconds", 1 / rateHz);
  }

  /** Each batch holds a piece of every channel. */
  async function* batches(multiplex: Multiplex): AsyncGenerator<Piece[]> {
    const { firstByte, frames, slots, type, rateHz } = multiplex;
    const indexes = multiplex.channels.map((channel) => keys.indexOf(channelKey({ ...channel, rateHz, scale: 0 })));
    const batchFrames = Math.ceil((MAX_FRAME_MS * rateHz) / 1000);
    const stream = new ByteStream(source, firstByte);
    try {
      for (let frame = 0; frame < frames; frame += batchFrames) {
        const wanted = Math.min(batchFrames, frames - frame) * slots * type.bytes;
        const bytes = await stream.read(wanted);
        if (bytes.length < wanted) throw corruptFile(path, `byte ${stream.position}`, "the file ends in its samples");
        const startMs = multiplex.startMs + (frame * 1000) / rateHz;
        yield multiplex.channels.map((c, i) => ({
          channel: indexes[i],
          startMs,
          samples: decode(multiplex, c, bytes),
        }));
      }
    } finally {
      await stream.close();
    }
  }

  async function* pieces(): AsyncGenerator<Piece> {
    // A multiplex is opened only when its time has come.
    const cursors = multiplexes.map((one) => ({ atMs: one.startMs, batch: [] as Piece[], rest: batches(one) }));
    try {
      while (cursors.length > 0) {
        const cursor = cursors.reduce((first, other) => (other.atMs < first.atMs ? other : first));
        yield* cursor.batch;
        const next = await cursor.rest.next();
        if (next.done) cursors.splice(cursors.indexOf(cursor), 1);
        else Object.assign(cursor, { atMs: next.value[0].startMs, batch: next.value });
      }
    } finally {
      for (const { rest } of cursors) await rest.return(undefined);
    }
  }

  return {
    name: recordName(path),
    channels,
    durationMs,
    ...partialLeads(parts.filter(({ channel }) => channel.unit === "mV").map(({ span }) => span)),
    blocks: () => blocksOfPieces(channels, pieces()),
  };
}

function decode({ slots, type, missing }: Multiplex, { slot, origin, step }: MultiplexChannel, bytes: Buffer) {
  const samples = new Float32Array(bytes.length / (slots * type.bytes));
  let run = 0;
  for (let i = 0; i < samples.length; i++) {
    const stored = type.read(bytes, (i * slots + slot) * type.bytes);
    run = stored === missing?.value ? run + 1 : 0;
    samples[i] = missing && run >= missing.run ? Number.NaN : origin + step * stored;
    if (run === missing?.run) samples.fill(Number.NaN, i + 1 - run, i);
  }
  return samples;
}
