import { blockEndMs, type Frame } from "../../../protocol/frame.ts";
import { encodeWave, type LiveMessage, RECENT_MS } from "../../../protocol/live.ts";
import type { Result } from "../../../protocol/result.ts";

/** A message as it goes down every socket: encoded once, however many browsers get it. */
export interface Encoded {
  bytes: Uint8Array;
  binary: boolean;
}

export const encode = (message: LiveMessage): Encoded => ({
  bytes: Buffer.from(JSON.stringify(message)),
  binary: false,
});

interface Entry extends Encoded {
  /** Counts up from 1, so that a browser's place in the bed is one number. */
  serial: number;
  endMs: number;
}

/** Ten seconds of 12 leads at 1,000 Hz, and all of `RECENT_MS` at usual rates. */
const MAX_BYTES = 256 * 1024;
/** While a bed's newest signal has come this lately, older frames are a backlog and not a clock set back. */
const BACKLOG_GRACE_MS = 3000;

/** One bed's last seconds of waveform and results. */
export class Recent {
  /** When the gateway took the newest frame. */
  receivedMs = 0;
  private entries: Entry[] = [];
  private bytes = 0;
  private serial = 0;
  private endMs = Number.NEGATIVE_INFINITY;
  private readonly bed: string;

  constructor(bed: string) {
    this.bed = bed;
  }

  addFrame(frame: Frame): void {
    const endMs = blockEndMs(frame);
    if (endMs <= this.endMs) {
      // A sweep only goes forward. Resent and late frames are for the store.
      if (endMs > this.endMs - RECENT_MS || frame.receivedMs - this.receivedMs < BACKLOG_GRACE_MS) return;
      this.reset();
    }
    this.endMs = endMs;
    this.receivedMs = frame.receivedMs;
    this.add({ bytes: encodeWave(frame), binary: true }, endMs);
  }

  addResult(result: Result): void {
    this.add(encode({ type: "result", result }), result.timeMs);
  }

  reset(): void {
    this.entries = [];
    this.bytes = 0;
    this.endMs = Number.NEGATIVE_INFINITY;
    this.add(encode({ type: "reset", bed: this.bed }), Number.POSITIVE_INFINITY);
  }

  after(serial: number): Entry[] {
    return this.entries.slice(Math.max(0, this.entries.length - (this.serial - serial)));
  }

  private add(message: Encoded, endMs: number): void {
    this.entries.push({ ...message, serial: ++this.serial, endMs });
    this.bytes += message.bytes.length;
    // The last two stay whatever their size: a frame, and the result that it completed.
    while (this.entries.length > 2 && (this.bytes > MAX_BYTES || this.isOld(this.entries[0]))) {
      this.bytes -= (this.entries.shift() as Entry).bytes.length;
    }
  }

  private isOld(entry: Entry): boolean {
    return (Number.isFinite(entry.endMs) ? entry : this.entries[1]).endMs < this.endMs - RECENT_MS;
  }
}
