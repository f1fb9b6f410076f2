import { WebSocket } from "ws";
import { encodeFrame } from "../protocol/codec/frame.ts";
import { checkBed } from "../protocol/messages/bed.ts";
import { checkFrame, checkStart } from "../protocol/messages/check-frame.ts";
import type { SignalBlock } from "../protocol/messages/frame.ts";
import type { Reading } from "../protocol/messages/numbers.ts";
import { MAX_DEVICE_NAME_LENGTH } from "../protocol/messages/source.ts";
import { INGEST_PATH, isRetryable, type Receipt } from "../protocol/ports/intake.ts";
import { type Corkable, corkForTurn } from "../support/cork.ts";
import { WardbeatError } from "../support/errors.ts";
import { isoTime } from "../support/time.ts";

export type { Channel, SignalBlock } from "../protocol/messages/frame.ts";
export type { Reading, VitalValues } from "../protocol/messages/numbers.ts";
export { WardbeatError };

export interface ClientOptions {
  /** The server, like `http://127.0.0.1:8080`. The scheme may be `http`, `https`, `ws` or `wss`. */
  url: string;
  /** A device's token or the admin token, sent as `Authorization: Bearer`. */
  token?: string;
  /** Names this device in alarms, and tells it from others that share its token. Default: the token's name. */
  device?: string;
  /** Asks that frames stay at their own stamps, even if they are sent at real-time pace. */
  keepStamps?: boolean;
  /** How much unacknowledged signal is kept, at about a byte a sample. Default 64 MiB. */
  maxBufferBytes?: number;
  /** Gives up when frames have waited this long without a connection. Default never. */
  giveUpMs?: number;
  /** The certificate authority of a server that the system does not trust, in PEM. */
  ca?: string | Buffer;
  /** Called each time the connection fails, before it is tried again. */
  onDisconnect?: (reason: string) => void;
}

interface PendingFrame {
  bytes: Uint8Array;
  binary: boolean;
  resolve(): void;
  reject(error: Error): void;
}

const DEFAULT_MAX_BUFFER_BYTES = 64 << 20;
const RETRY_MS = { first: 100, last: 2000 };
/** A connection that is silent for this long is dead, since the server pings every 5 s. */
const SILENCE_MS = 20_000;

/**
 * Streams frames of any number of beds to a Wardbeat gateway, over one WebSocket. It connects at the first `send`, and
 * keeps each frame in memory until the gateway acknowledges it. After a lost connection it reconnects, and resends the
 * unacknowledged frames in order.
 *
 * Options:
 * - `url`: the server's address, like `http://127.0.0.1:8080`. Required.
 * - `token`: a device's token or the admin token.
 * - `device`: this device's name, of up to 64 characters, if it shares its token with others.
 * - `keepStamps`: frames stay at their own stamps. Without it, a stream that keeps real-time pace is taken to be live,
 *   and is put at the present if its stamps are more than 2 s off.
 * - `maxBufferBytes`: how much unacknowledged signal is kept, at about a byte a sample. Default 64 MiB.
 * - `giveUpMs`: how long frames may wait without a connection. Default: no limit.
 * - `ca`: the certificate authority, in PEM, of a server that the system does not trust.
 * - `onDisconnect`: called with the reason each time the connection fails, before it is tried again.
 *
 * Errors are `WardbeatError`s, told apart by `code`. The constructor throws `bad-url`, or `bad-request` for too long a `device`. With these codes `send` rejects
 * one frame, and the client goes on:
 * - `bad-bed`, `bad-frame`, `frame-too-large`: the bed's id or the block is not valid.
 * - `buffer-full`: the frame would exceed `maxBufferBytes`.
 * - `forbidden`: the token is not for this bed.
 *
 * These codes end the client. Every unacknowledged frame is rejected with the error, and so is every later `send`:
 * - `unauthenticated`: the token is missing, wrong or revoked.
 * - `forbidden`: the token may not send frames at all.
 * - `no-gateway`: the server at `url` has no Wardbeat gateway.
 * - `gateway-unavailable`: there was no connection for `giveUpMs`.
 * - `client-closed`: `destroy` was called, or `close` has finished.
 *
 * @example
 * ```ts
 * import { IngestClient } from "wardbeat/client";
 *
 * const client = new IngestClient({ url: "http://127.0.0.1:8080", token: process.env.WARDBEAT_ADMIN_TOKEN });
 * // One second of lead II. NaN marks a missing sample.
 * const lead = { name: "II", unit: "mV", rateHz: 250, scale: 0.001, samples: new Float32Array(250) };
 * await client.send("ICU-01", { startMs: Date.now() - 1000, channels: [lead] });
 * await client.sendVitals("ICU-01", { timeMs: Date.now(), values: { spo2: 97, pulseRate: 72 } });
 * await client.close();
 * ```
 */
export class IngestClient {
  /** The size of the frames that are not acknowledged yet. */
  bufferedBytes = 0;
  private readonly options: ClientOptions;
  private readonly url: URL;
  private readonly pending = new Set<PendingFrame>();
  private readonly sent = new Map<number, PendingFrame>();
  private seq = 0;
  private socket?: WebSocket;
  private tcpSocket?: Corkable;
  private retryTimer?: NodeJS.Timeout;
  private retryMs = RETRY_MS.first;
  private downSinceMs?: number;
  private endReason?: WardbeatError;
  private onDrained: (() => void)[] = [];

  constructor(options: ClientOptions) {
    if (!/^(http|ws)s?:\/\//.test(options.url) || !URL.canParse(options.url)) {
      throw new WardbeatError("bad-url", `"${options.url}" is not a server's address, like http://127.0.0.1:8080.`);
    }
    if ((options.device?.length ?? 0) > MAX_DEVICE_NAME_LENGTH) {
      throw new WardbeatError("bad-request", `A device's name has up to ${MAX_DEVICE_NAME_LENGTH} characters.`);
    }
    this.options = options;
    this.url = new URL(options.url.replace(/^http/, "ws"));
    this.url.pathname = this.url.pathname.replace(/\/$/, "") + INGEST_PATH;
    if (options.device) this.url.searchParams.set("device", options.device);
  }

  /**
   * Resolves once the frame is durable, and rejects if it never will be. Frames go out in the order of the calls, which
   * need not await each other. `simulated` marks the bed as simulated on screen, and `keepStamps` overrides the client's option.
   */
  send(
    bed: string,
    block: SignalBlock,
    { simulated = false, keepStamps = this.options.keepStamps }: { simulated?: boolean; keepStamps?: boolean } = {},
  ): Promise<void> {
    return this.enqueue(true, () => {
      checkFrame(bed, block);
      return encodeFrame({
        bed,
        startMs: block.startMs,
        receivedMs: 0,
        simulated,
        keepStamps,
        channels: block.channels,
      });
    });
  }

  /**
   * Sends the numbers of one moment, in order with the frames, and resolves once they are durable. `values` are in the
   * units of docs/numbers.md. Null or NaN is a value that could not be measured.
   */
  sendVitals(
    bed: string,
    { timeMs, values }: Reading,
    { simulated = false, keepStamps = this.options.keepStamps }: { simulated?: boolean; keepStamps?: boolean } = {},
  ): Promise<void> {
    return this.enqueue(false, () => {
      checkBed(bed);
      checkStart(timeMs);
      return Buffer.from(JSON.stringify({ bed, time: isoTime(timeMs), values, simulated, keepStamps }));
    });
  }

  /** Waits until every frame has its answer, then disconnects. */
  async close(): Promise<void> {
    if (this.pending.size > 0) await new Promise<void>((resolve) => this.onDrained.push(resolve));
    this.destroy();
  }

  /** Disconnects now. Frames without an answer are rejected, and may or may not have been stored. */
  destroy(reason = new WardbeatError("client-closed", "The client is closed.")): void {
    this.endReason ??= reason;
    clearTimeout(this.retryTimer);
    this.socket?.terminate();
    for (const frame of this.pending) this.settle(frame, reason);
  }

  private enqueue(binary: boolean, encode: () => Uint8Array): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.endReason) throw this.endReason;
      const bytes = encode();
      if (this.bufferedBytes + bytes.length > (this.options.maxBufferBytes ?? DEFAULT_MAX_BUFFER_BYTES)) {
        throw new WardbeatError("buffer-full", "Too much signal awaits its acknowledgement. This frame was not taken.");
      }
      const frame = { bytes, binary, resolve, reject };
      this.pending.add(frame);
      this.bufferedBytes += bytes.length;
      if (this.socket?.readyState === WebSocket.OPEN) this.transmit(frame);
      else if (!this.socket && !this.retryTimer) this.connect();
    });
  }

  private connect(): void {
    const { token, ca } = this.options;
    const headers = token ? { authorization: `Bearer ${token}` } : {};
    const socket = new WebSocket(this.url, { headers, ca, perMessageDeflate: false });
    const silenceTimer = setTimeout(() => socket.terminate(), SILENCE_MS);
    let reason: string | undefined;
    this.socket = socket;
    this.retryTimer = undefined;
    socket.on("upgrade", (response) => {
      this.tcpSocket = response.socket;
    });
    socket.on("open", () => {
      this.downSinceMs = undefined;
      for (const frame of this.pending) this.transmit(frame);
    });
    socket.on("ping", () => silenceTimer.refresh());
    socket.on("message", (data) => {
      silenceTimer.refresh();
      reason = this.receive(JSON.parse(String(data))) ?? reason;
    });
    socket.on("unexpected-response", (_request, { statusCode = 0 }) => {
      reason = `it answered with status ${statusCode}`;
      const refusal = this.refusalOf(statusCode);
      if (refusal) this.destroy(refusal);
      else socket.terminate();
    });
    socket.on("error", (error: NodeJS.ErrnoException) => {
      reason ??= error.message || error.code;
    });
    socket.on("close", () => {
      clearTimeout(silenceTimer);
      this.reconnect(reason ?? "the connection was lost");
    });
  }

  private refusalOf(status: number): WardbeatError | undefined {
    const { host } = this.url;
    if (status === 401) return new WardbeatError("unauthenticated", `${host} needs a valid token.`);
    if (status === 403) return new WardbeatError("forbidden", `${host} does not let this token send frames.`);
    if (status >= 500 || status === 429) return undefined;
    return new WardbeatError("no-gateway", `${host} has no Wardbeat gateway: it answered with status ${status}.`);
  }

  private reconnect(reason: string): void {
    this.socket = undefined;
    this.sent.clear();
    this.seq = 0;
    if (this.endReason) return;
    this.options.onDisconnect?.(reason);
    if (this.pending.size === 0) return;
    this.downSinceMs ??= performance.now();
    if (performance.now() - this.downSinceMs >= (this.options.giveUpMs ?? Infinity)) {
      this.destroy(new WardbeatError("gateway-unavailable", `Cannot reach ${this.url.host}: ${reason}.`));
      return;
    }
    // The jitter keeps a whole ward from coming back in the same instant.
    this.retryTimer = setTimeout(() => this.connect(), this.retryMs * (0.5 + Math.random() / 2));
    this.retryMs = Math.min(2 * this.retryMs, RETRY_MS.last);
  }

  private transmit(frame: PendingFrame): void {
    this.seq++;
    this.sent.set(this.seq, frame);
    corkForTurn(this.tcpSocket);
    this.socket?.send(frame.bytes, { binary: frame.binary });
  }

  /** Returns the reason, if the server is about to close the connection so that the frames are sent again. */
  private receive(receipt: Receipt): string | undefined {
    const frame = this.sent.get(receipt.seq);
    this.sent.delete(receipt.seq);
    if (receipt.type === "refused" && isRetryable(receipt.code)) return receipt.message;
    this.retryMs = RETRY_MS.first;
    if (frame)
      this.settle(frame, receipt.type === "ack" ? undefined : new WardbeatError(receipt.code, receipt.message));
    return undefined;
  }

  private settle(frame: PendingFrame, error?: Error): void {
    if (!this.pending.delete(frame)) return;
    this.bufferedBytes -= frame.bytes.length;
    if (error) frame.reject(error);
    else frame.resolve();
    if (this.pending.size === 0) for (const resolve of this.onDrained.splice(0)) resolve();
  }
}
