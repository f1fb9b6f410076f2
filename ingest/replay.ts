import { setTimeout as sleep } from "node:timers/promises";
import { blockEndMs, MAX_FRAME_MS, type SignalBlock } from "../protocol/messages/frame.ts";
import type { Reading } from "../protocol/messages/numbers.ts";
import { analysedPart, blocksAndReadings, type Recording } from "../protocol/ports/recording.ts";
import { cutBlock } from "./traces.ts";

export interface ReplayOptions {
  /** How many times faster than real time. */
  speed: number;
  /** Resolves once the frame is durable. */
  send(frame: SignalBlock): Promise<void>;
  sendVitals?(reading: Reading): Promise<void>;
  onStart?: (startMs: number, durationMs: number) => void;
  onProgress?: (doneMs: number) => void;
}

/** At any speed a frame goes out about this often, which keeps a sweeping trace smooth. */
const SEND_EVERY_MS = 250;
const MAX_FRAMES_UNANSWERED = 64;

async function durationMsOf(recording: Recording): Promise<number> {
  let durationMs = recording.durationMs ?? 0;
  if (durationMs === 0) for await (const block of recording.blocks()) durationMs = blockEndMs(block);
  if (durationMs === 0) for await (const { timeMs } of recording.readings?.() ?? []) durationMs = timeMs;
  return durationMs;
}

/**
 * Streams recordings one after another as one bed's signal. Each starts on a whole second, as the analysis of a file
 * does. No sample is stamped later than it is sent, so a fast replay starts in the past and ends at the present.
 */
export async function replay(
  recordings: Recording[],
  { speed, send, sendVitals, onStart, onProgress }: ReplayOptions,
): Promise<void> {
  const offsetsMs = [0];
  for (const [i, recording] of recordings.entries()) {
    offsetsMs.push(offsetsMs[i] + Math.ceil((await durationMsOf(recording)) / 1000 - 1e-6) * 1000);
  }
  const durationMs = offsetsMs[recordings.length];
  const backdateMs = durationMs * Math.max(0, 1 - 1 / speed);
  const round = backdateMs > 0 ? Math.floor : Math.ceil;
  const startMs = round((Date.now() - backdateMs) / 1000) * 1000;
  // The pace is kept by the monotonic clock, so that setting this machine's clock neither stalls nor rushes it.
  const sendingStartMs = performance.now() + Math.max(0, startMs - Date.now());
  onStart?.(startMs, durationMs);

  const unanswered: Promise<void>[] = [];
  let failure: unknown;
  async function sendWhenDue(doneMs: number, sendNow: () => Promise<void>): Promise<void> {
    const dueMs = sendingStartMs + doneMs / speed;
    while (performance.now() < dueMs && !failure) await sleep(Math.min(1000, dueMs - performance.now()));
    if (unanswered.length >= MAX_FRAMES_UNANSWERED) await unanswered.shift();
    if (failure) throw failure;
    unanswered.push(
      sendNow().catch((error) => {
        failure ??= error;
      }),
    );
    onProgress?.(doneMs);
  }

  for (const [i, recording] of recordings.entries()) {
    const frameMs = Math.min(MAX_FRAME_MS, SEND_EVERY_MS * speed);
    async function* blocks(): AsyncGenerator<SignalBlock> {
      for await (const block of recording.blocks()) yield* cutBlock(analysedPart(recording, block), frameMs);
    }
    const originMs = startMs + offsetsMs[i];
    for await (const part of blocksAndReadings({ blocks, readings: recording.readings })) {
      if (!("values" in part))
        await sendWhenDue(offsetsMs[i] + blockEndMs(part), () => send({ ...part, startMs: originMs + part.startMs }));
      else if (sendVitals)
        await sendWhenDue(offsetsMs[i] + part.timeMs, () => sendVitals({ ...part, timeMs: originMs + part.timeMs }));
    }
  }
  await Promise.all(unanswered);
  if (failure) throw failure;
}
