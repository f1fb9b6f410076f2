import { isLethal } from "../../protocol/messages/conditions.ts";
import { blockEndMs, type Frame } from "../../protocol/messages/frame.ts";
import type { Analysis } from "../analysis/analysis.ts";
import { blocksOf } from "./stream-analysis.ts";

interface HeldStream {
  /** Undefined once they have been let go. The stream's later frames are then not held. */
  frames?: Frame[];
  /** They are searched for a lethal rhythm once a second of signal, however short they are. */
  previewedToMs?: number;
  /** By the analyser's monotonic clock. It is set by the first sweep that finds the stream. */
  foundMs?: number;
}

/** The gateway decides on a live stream within this time, or within one frame and `GRACE_MS`. */
const HOLD_MS = 6000;
const GRACE_MS = 1500;
/** A lethal rhythm waits for the gateway only if the next frame will come within this time of the stream's start. */
const LETHAL_WAIT_MS = 8500;
const MAX_STREAMS = 4;

/**
 * Holds a bed's frames back while their ward time is provisional, so that no result is filed at a wrong time. They are
 * let go when the gateway has decided, when it has not in time, or when a lethal rhythm in them cannot wait.
 */
export class ProvisionalFrames {
  private readonly streams = new Map<number, HeldStream>();
  private readonly newAnalysis: () => Analysis;

  constructor(newAnalysis: () => Analysis) {
    this.newAnalysis = newAnalysis;
  }

  /** The frames that may be analysed now. */
  async admit(frame: Frame): Promise<Frame[]> {
    const { source, receivedMs } = frame;
    if (!source) return [frame];
    const held = this.streams.get(source.sinceMs);
    if (source.timeStatus !== "provisional") {
      this.streams.delete(source.sinceMs);
      if (!held || source.timeStatus === "moved") return [frame];
      // Only now has the gateway given the stream its slot.
      const earlier = release(held, receivedMs).map((one) => ({
        ...one,
        source: one.source && { ...one.source, slot: source.slot },
      }));
      return [...earlier, frame];
    }
    const stream = held ?? { frames: [] };
    this.streams.set(source.sinceMs, stream);
    if (!stream.frames) return [frame];
    stream.frames.push(frame);
    if (await this.cannotWait(stream)) return release(stream, receivedMs);
    if (this.streams.size <= MAX_STREAMS) return [];
    const [[oldestSinceMs, oldest]] = this.streams;
    this.streams.delete(oldestSinceMs);
    return release(oldest, receivedMs);
  }

  /** The frames that have waited too long. They count as received at `nowMs`. */
  overdue(monotonicMs: number, nowMs: number): Frame[] {
    return [...this.streams.values()].flatMap((stream) => {
      const [first] = stream.frames ?? [];
      stream.foundMs ??= monotonicMs;
      const isOverdue =
        first && monotonicMs - stream.foundMs >= Math.max(HOLD_MS, blockEndMs(first) - first.startMs + GRACE_MS);
      return isOverdue ? release(stream, nowMs) : [];
    });
  }

  all(): Frame[] {
    return [...this.streams.values()].flatMap((stream) => release(stream, -Infinity));
  }

  private async cannotWait(stream: HeldStream): Promise<boolean> {
    const { frames = [], previewedToMs = -Infinity } = stream;
    const last = frames[frames.length - 1];
    const nextEndMs = 2 * blockEndMs(last) - last.startMs;
    if (nextEndMs - frames[0].startMs <= LETHAL_WAIT_MS || nextEndMs - previewedToMs < 1000) return false;
    stream.previewedToMs = nextEndMs;
    const preview = this.newAnalysis();
    for (const block of frames.flatMap((frame) => blocksOf(frame, frame.startMs))) {
      const seconds = await preview.push(block);
      if (seconds.some(({ conditions }) => conditions.some(isLethal))) return true;
    }
    return false;
  }
}

/** The router judges a result's age by when its frame was received, so the time that it was held must not count. */
function release(stream: HeldStream, receivedMs: number): Frame[] {
  const { frames = [] } = stream;
  stream.frames = undefined;
  return frames.map((frame) => ({ ...frame, receivedMs: Math.max(frame.receivedMs, receivedMs) }));
}
