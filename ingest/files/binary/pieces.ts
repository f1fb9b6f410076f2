import { channelRole } from "../../../protocol/messages/channels.ts";
import { type Channel, MAX_FRAME_MS, type SignalBlock } from "../../../protocol/messages/frame.ts";
import { commonPeriodMs, wholePeriodsMs } from "../../traces.ts";

/** A short run of one channel's samples. */
export interface Piece {
  /** The channel's index. */
  channel: number;
  startMs: number;
  samples: Float32Array;
}

/** After a gap this long, the next block starts with the signal, and not with missing samples. */
const LONG_GAP_MS = 1000;
/** A channel may start half a sample after another. This bias makes all of its pieces round the same way. */
const ROUNDING_BIAS_SAMPLES = 0.01;

/**
 * Lays pieces out in blocks, as `blocksOfTraces` does for a file that is held whole. They must come in order of their
 * start. Time that no piece covers yields no block. Where two pieces of a channel overlap, the later one is kept.
 */
export async function* blocksOfPieces(
  channels: Omit<Channel, "samples">[],
  pieces: AsyncIterable<Piece>,
): AsyncGenerator<SignalBlock> {
  const leading = channels.find((channel) => channelRole(channel) === "ecg") ?? channels[0];
  const periodMs = commonPeriodMs(channels.map(({ rateHz }) => rateHz)) ?? 1000 / leading.rateHz;
  const stepMs = wholePeriodsMs(periodMs, MAX_FRAME_MS);
  let originMs = -Infinity;
  let step = 0;
  /** The pieces that are not yet used up. `first` counts the channel's samples from `originMs`. */
  let open: (Piece & { first: number })[] = [];
  const samplesIn = (ms: number, channel: number): number =>
    Math.round((ms * channels[channel].rateHz) / 1000 + ROUNDING_BIAS_SAMPLES);

  function* nextBlock(): Generator<SignalBlock> {
    const parts = open.map(({ channel, first, samples }) => {
      const from = samplesIn(step * stepMs, channel) - first;
      const to = samplesIn((step + 1) * stepMs, channel) - first;
      return { channel, at: Math.max(0, -from), samples: samples.subarray(Math.max(0, from), Math.max(0, to)) };
    });
    const filled = parts.filter(({ samples }) => samples.length > 0);
    const lengths = channels.map(() => 0);
    for (const { channel, at, samples } of filled) lengths[channel] = Math.max(lengths[channel], at + samples.length);
    const filledMs = Math.min(stepMs, Math.max(...channels.map(({ rateHz }, i) => (lengths[i] * 1000) / rateHz)));
    const laidOut = channels.map((channel, i) => {
      const length = Math.max(lengths[i], Math.floor((filledMs * channel.rateHz) / 1000 + 1e-6));
      return { ...channel, samples: new Float32Array(length).fill(Number.NaN) };
    });
    for (const { channel, at, samples } of filled) laidOut[channel].samples.set(samples, at);
    if (filled.length > 0) yield { startMs: originMs + step * stepMs, channels: laidOut };
    step++;
    open = open.filter(({ channel, first, samples }) => first + samples.length > samplesIn(step * stepMs, channel));
  }

  for await (const piece of pieces) {
    while (open.length > 0 && piece.startMs >= originMs + (step + 1) * stepMs) yield* nextBlock();
    if (open.length === 0 && piece.startMs > originMs + step * stepMs + LONG_GAP_MS) {
      originMs = piece.startMs;
      step = 0;
    }
    open.push({ ...piece, first: samplesIn(piece.startMs - originMs, piece.channel) });
  }
  while (open.length > 0) yield* nextBlock();
}
