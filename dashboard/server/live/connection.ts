import type { WebSocket } from "ws";
import type { Caller } from "../../../protocol/api/http.ts";
import { MAX_WATCHED_BEDS, type WatchMessage } from "../../../protocol/api/live.ts";
import { checkBed } from "../../../protocol/messages/bed.ts";
import { type Corkable, corkForTurn } from "../../../support/cork.ts";
import type { Log } from "../../../support/log.ts";
import { type EncodedMessage, encode, type LiveBuffer } from "./live-buffer.ts";

/** Whoever is signed in at a browser. Access is checked each time, because it can change while the socket is open. */
export type Viewer = Pick<Caller, "maySee" | "maySeeAlarm" | "valid">;

/**
 * With more than this queued on the socket, waveform waits in each bed's bounded buffer, so that alarms are sent first.
 */
const BUSY_BYTES = 512 * 1024;
const MAX_QUEUED_BYTES = 8 * 1024 * 1024;
/** A ping queues behind all that was sent before it, so its answer shows how far behind the browser is. */
const MAX_UNANSWERED_PINGS = 10;
const CLOSE_POLICY = 1008;

/** One browser's socket, and how much of each watched bed's buffer has been sent to it. */
export class LiveConnection {
  readonly viewer: Viewer;
  private readonly socket: WebSocket;
  private readonly tcpSocket?: Corkable;
  private readonly log: Log;
  private cursors = new Map<string, { buffer: LiveBuffer; serial: number } | undefined>();
  private unansweredPings = 0;

  constructor(socket: WebSocket, viewer: Viewer, log: Log, onWatch: () => void, tcpSocket?: Corkable) {
    this.tcpSocket = tcpSocket;
    this.socket = socket;
    this.viewer = viewer;
    this.log = log;
    socket.on("pong", () => {
      this.unansweredPings = 0;
    });
    socket.on("message", (data) => {
      const beds = watchedBeds(String(data));
      if (!beds)
        return this.close(CLOSE_POLICY, `Send {"type":"watch","beds":[...]} with up to ${MAX_WATCHED_BEDS} beds.`);
      this.cursors = new Map(beds.map((bed) => [bed, this.cursors.get(bed)]));
      onWatch();
    });
  }

  visible(beds: string[]): string[] {
    return beds.filter((bed) => this.viewer.maySee(bed));
  }

  send({ bytes, binary }: EncodedMessage): void {
    if (this.socket.readyState !== this.socket.OPEN) return;
    corkForTurn(this.tcpSocket);
    if (this.socket.bufferedAmount > MAX_QUEUED_BYTES) this.drop();
    else this.socket.send(bytes, { binary });
  }

  /** Sends what is new in the watched beds. Returns false if the socket was too busy to take all of it. */
  catchUp(beds: ReadonlyMap<string, LiveBuffer>): boolean {
    for (const [bed, cursor] of [...this.cursors]) {
      const buffer = beds.get(bed);
      const serial = cursor && cursor.buffer === buffer ? cursor.serial : -1;
      if (!buffer || serial === buffer.serial || !this.viewer.maySee(bed)) continue;
      if (this.socket.bufferedAmount > BUSY_BYTES) return false;
      const { broken, messages } = buffer.since(serial);
      if (broken) this.send(encode({ type: "reset", bed }));
      for (const message of messages) this.send(message);
      // Move the bed to the end of the map, so that on a slow link every bed gets its turn.
      this.cursors.delete(bed);
      this.cursors.set(bed, { buffer, serial: buffer.serial });
    }
    return true;
  }

  ping(): void {
    if (++this.unansweredPings > MAX_UNANSWERED_PINGS) this.drop();
    else this.socket.ping();
  }

  close(code: number, reason: string): void {
    this.socket.close(code, reason);
  }

  private drop(): void {
    this.log.warn({ queuedBytes: this.socket.bufferedAmount }, "dropped a browser that had stalled");
    this.socket.terminate();
  }
}

function watchedBeds(text: string): string[] | undefined {
  try {
    const { type, beds }: WatchMessage = JSON.parse(text);
    beds.forEach(checkBed);
    return type === "watch" && beds.length <= MAX_WATCHED_BEDS ? beds : undefined;
  } catch {
    return undefined;
  }
}
