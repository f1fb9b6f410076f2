import { encodeWave, type LiveMessage, RECENT_MS } from "../../../protocol/api/live.ts";
import { blockEndMs, type Frame, MAX_FRAME_MS } from "../../../protocol/messages/frame.ts";
import type { Result } from "../../../protocol/messages/result.ts";
import { sourceName } from "../../../protocol/messages/source.ts";

/** A message as it goes down every socket: encoded once, however many browsers get it. */
export interface EncodedMessage {
  bytes: Uint8Array;
  binary: boolean;
}

export const encode = (message: LiveMessage): EncodedMessage => ({
  bytes: Buffer.from(JSON.stringify(message)),
  binary: false,
});

/** It is encoded when a browser first asks, so a bed that nobody watches costs next to nothing. */
interface Entry {
  body: Frame | Result;
  endMs: number;
  weight: number;
  encoded?: EncodedMessage;
}

/**
 * The buffer's size limit, in samples: twelve seconds of 12 leads at 1,000 Hz, and all of `RECENT_MS` at usual rates.
 */
const MAX_WEIGHT = 150_000;
/** Added to the weight of each entry, so that the number of tiny frames is bounded too. */
const ENTRY_WEIGHT = 100;
/**
 * A much older frame that arrives within this time of the newest is a backlog. Later, it means the clock was set back.
 */
const BACKLOG_GRACE_MS = 3000;

/** The source that is shown may be this much overdue before another takes its place. */
const SOURCE_GRACE_MS = 1500;

/** One bed's last seconds of waveform and results. */
export class LiveBuffer {
  /** When the gateway took the newest frame, or the newest numbers of a bed without signal. */
  receivedMs = 0;
  /** Where the signal ends, and how far it has been analysed. */
  endMs = Number.NEGATIVE_INFINITY;
  analysedMs = Number.NEGATIVE_INFINITY;
  /** Rises with each entry and each reset, so that one number says how much a browser has been sent. */
  serial = 0;
  private entries: Entry[] = [];
  private weight = 0;
  /** The source whose trace is shown: that of the results, while it sends. Two traces must never be spliced. */
  private shown?: { name: string; dueMs: number; provisional: boolean };

  addFrame(frame: Frame): void {
    const endMs = blockEndMs(frame);
    if (!this.follows(frame)) return;
    if (endMs <= this.endMs) {
      // The live trace only moves forward. Resent and late frames are stored, but not shown here.
      if (endMs > this.endMs - RECENT_MS || frame.receivedMs - this.receivedMs < BACKLOG_GRACE_MS) return;
      this.reset();
    }
    if (!Number.isFinite(this.analysedMs)) this.analysedMs = frame.startMs;
    const provisional = frame.source?.timeStatus === "provisional";
    this.shown = { name: sourceName(frame.source), dueMs: frame.receivedMs + endMs - frame.startMs, provisional };
    this.endMs = endMs;
    this.receivedMs = frame.receivedMs;
    const weight = frame.channels.reduce((sum, { samples }) => sum + samples.length, ENTRY_WEIGHT);
    this.add({ body: frame, endMs, weight });
  }

  addResult(result: Result): void {
    // Such an old result comes from a backlog that is sent beside live signal. Its numbers are not the present ones.
    if (result.timeMs < this.endMs - RECENT_MS) return;
    if (result.withoutEcg && result.timeMs < this.analysedMs - RECENT_MS) return;
    if (result.withoutEcg) this.receivedMs = Math.max(this.receivedMs, result.receivedMs);
    if (result.source !== undefined && result.source !== this.shown?.name) {
      this.reset();
      this.shown = { name: result.source, dueMs: result.receivedMs + MAX_FRAME_MS, provisional: false };
    }
    this.analysedMs = result.timeMs;
    this.add({ body: result, endMs: result.timeMs, weight: ENTRY_WEIGHT });
  }

  reset(): void {
    this.shown = undefined;
    this.entries = [];
    this.weight = 0;
    this.endMs = this.analysedMs = Number.NEGATIVE_INFINITY;
    this.serial++;
  }

  /**
   * The entries after `serial`. `broken` means that some were dropped, so these do not continue what the browser has.
   */
  since(serial: number): { broken: boolean; messages: EncodedMessage[] } {
    const first = this.entries.length - (this.serial - serial);
    const messages = this.entries.slice(Math.max(0, first)).map((entry) => {
      const { body } = entry;
      entry.encoded ??=
        "channels" in body ? { bytes: encodeWave(body), binary: true } : encode({ type: "result", result: body });
      return entry.encoded;
    });
    return { broken: first < 0, messages };
  }

  /** Whether the frame's source is the one to show. */
  private follows({ source, receivedMs, startMs }: Frame): boolean {
    const { shown } = this;
    if (!shown) return true;
    if (shown.provisional && source?.timeStatus === "moved") this.reset();
    if (!this.shown || shown.name === sourceName(source) || receivedMs > shown.dueMs + SOURCE_GRACE_MS) return true;
    // Live signal takes the place of history at once.
    return source?.timeStatus !== "provisional" && Number.isFinite(this.endMs) && startMs > this.endMs + RECENT_MS;
  }

  private add(entry: Entry): void {
    this.entries.push(entry);
    this.serial++;
    this.weight += entry.weight;
    const oldestMs = Math.max(this.endMs, entry.endMs) - RECENT_MS;
    while (this.entries.length > 1 && (this.weight > MAX_WEIGHT || this.entries[0].endMs < oldestMs)) {
      this.weight -= (this.entries.shift() as Entry).weight;
    }
  }
}
