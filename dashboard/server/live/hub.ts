import type { WebSocket } from "ws";
import { CLOSE_SIGNED_OUT, type LiveMessage, RECENT_MS, TICK_MS, type Tick } from "../../../protocol/api/live.ts";
import type { Alarm, BedStatus } from "../../../protocol/messages/alarm.ts";
import type { Bus, Subscription, Topics } from "../../../protocol/ports/bus.ts";
import type { Clock, Timer } from "../../../protocol/ports/clock.ts";
import type { Corkable } from "../../../support/cork.ts";
import type { Log } from "../../../support/log.ts";
import { AlarmCache } from "../alarms/alarm-cache.ts";
import { LiveConnection, type Viewer } from "./connection.ts";
import { encode, LiveBuffer } from "./live-buffer.ts";
import { StallDetector } from "./stall-detector.ts";

/**
 * Frames are sent in batches at this interval. However fast a device sends, a browser gets at most one buffer a batch.
 */
const FLUSH_MS = 40;
const FORGET_BED_MS = 10 * 60_000;
const CLOSE_GOING_AWAY = 1001;

/** The ward as this process last read it. */
export type WardReader = () => { version: string; occupiedBeds: string[] };

/** Sends waveforms, results and alarms from the bus to every browser that may see them. */
export class LiveHub {
  private readonly beds = new Map<string, LiveBuffer>();
  private readonly browsers = new Set<LiveConnection>();
  private readonly stallDetector = new StallDetector();
  private readonly alarmCache: AlarmCache;
  private readonly bus: Bus;
  private readonly ward: WardReader;
  private readonly clock: Clock;
  private readonly log: Log;
  private tickFields: Omit<Tick, "type" | "nowMs">;
  private subscriptions: Subscription[] = [];
  private ticker: Timer | undefined;
  private flusher: NodeJS.Timeout | undefined;
  private bedsChanged = false;

  constructor(bus: Bus, ward: WardReader, clock: Clock, log: Log) {
    this.bus = bus;
    this.clock = clock;
    this.ward = ward;
    this.log = log;
    this.alarmCache = new AlarmCache(bus, clock, log);
    this.tickFields = { wardVersion: ward().version, unanalysed: [], unrouted: [] };
  }

  async start(): Promise<void> {
    const topics = ["frames", "results", "alarms"] as const;
    this.subscriptions = await Promise.all(
      topics.map((topic) => this.bus.subscribe(topic, { rewindMs: RECENT_MS }, (messages) => this.take(messages))),
    );
    this.ticker = this.clock.every(TICK_MS, () => this.tick());
  }

  attach(socket: WebSocket, viewer: Viewer, tcpSocket?: Corkable): void {
    const browser = new LiveConnection(socket, viewer, this.log, () => this.flushSoon(), tcpSocket);
    this.browsers.add(browser);
    socket.on("close", () => this.browsers.delete(browser));
    this.sendTick(browser);
    this.sendState(browser);
  }

  async close(): Promise<void> {
    this.ticker?.cancel();
    clearTimeout(this.flusher);
    for (const browser of this.browsers) browser.close(CLOSE_GOING_AWAY, "The server is stopping.");
    this.browsers.clear();
    await Promise.all(this.subscriptions.map((subscription) => subscription.close()));
  }

  private take(messages: Topics[keyof Topics][]): void {
    for (const { type, body } of messages) {
      if (type === "frame") this.buffer(body.bed).addFrame(body);
      else if (type === "alarm") this.noteAlarm(body);
      else if (type === "status") this.noteStatus(body);
      else if (type === "result") {
        this.buffer(body.bed).addResult(body);
        this.stallDetector.noteResult(body);
      }
    }
    this.flushSoon();
  }

  private buffer(bed: string): LiveBuffer {
    let buffer = this.beds.get(bed);
    if (!buffer) {
      buffer = new LiveBuffer();
      buffer.receivedMs = this.clock.nowMs();
      this.beds.set(bed, buffer);
      this.bedsChanged = true;
    }
    return buffer;
  }

  private noteAlarm(alarm: Alarm): void {
    const before = this.alarmCache.alarms.get(alarm.id);
    if (before && before.revision >= alarm.revision) return;
    this.alarmCache.take([{ type: "alarm", body: alarm }]);
    if (alarm.late) return;
    // After a transfer, send each browser its whole state: one that may not see the new bed must drop the alarm.
    const moved = before && before.bed !== alarm.bed;
    const encoded = encode({ type: "alarm", alarm });
    for (const browser of this.browsers) {
      const visible = browser.viewer.maySeeAlarm(alarm);
      if (moved || (!visible && before && browser.viewer.maySeeAlarm(before))) this.sendState(browser);
      else if (visible) browser.send(encoded);
    }
  }

  private noteStatus(status: BedStatus): void {
    const before = this.alarmCache.statuses.get(status.bed);
    this.alarmCache.take([{ type: "status", body: status }]);
    this.stallDetector.noteStatus(status.bed);
    if (before?.stayId && before.stayId !== status.stayId) this.beds.get(status.bed)?.reset();
    // Routers repeat a status. Pass it on only if something other than its time has changed.
    if (JSON.stringify({ ...before, atMs: 0 }) === JSON.stringify({ ...status, atMs: 0 })) return;
    this.broadcast(status.bed, { type: "status", status });
  }

  private broadcast(bed: string, message: LiveMessage): void {
    const encoded = encode(message);
    for (const browser of this.browsers) if (browser.viewer.maySee(bed)) browser.send(encoded);
  }

  private sendState(browser: LiveConnection): void {
    const visible = ({ bed }: { bed: string }) => browser.viewer.maySee(bed);
    const alarms = [...this.alarmCache.alarms.values()].filter(
      (alarm) => alarm.endedMs === null && browser.viewer.maySeeAlarm(alarm),
    );
    browser.send(encode({ type: "state", alarms, statuses: [...this.alarmCache.statuses.values()].filter(visible) }));
    this.sendBeds(browser);
  }

  private sendBeds(browser: LiveConnection): void {
    browser.send(encode({ type: "beds", beds: browser.visible([...this.beds.keys()]) }));
  }

  private sendTick(browser: LiveConnection): void {
    const { wardVersion, unanalysed, unrouted } = this.tickFields;
    browser.send(
      encode({
        type: "tick",
        nowMs: this.clock.nowMs(),
        wardVersion,
        unanalysed: browser.visible(unanalysed),
        unrouted: browser.visible(unrouted),
      }),
    );
  }

  private flushSoon(): void {
    if (this.browsers.size === 0) return;
    this.flusher ??= setTimeout(() => {
      this.flusher = undefined;
      for (const browser of this.browsers) {
        if (this.bedsChanged) this.sendBeds(browser);
        if (!browser.catchUp(this.beds)) this.flushSoon();
      }
      this.bedsChanged = false;
    }, FLUSH_MS);
  }

  private tick(): void {
    const nowMs = this.clock.nowMs();
    for (const [bed, buffer] of this.beds) {
      if (nowMs - buffer.receivedMs < FORGET_BED_MS) continue;
      this.beds.delete(bed);
      this.bedsChanged = true;
      this.flushSoon();
    }
    const { version, occupiedBeds } = this.ward();
    const wardChanged = version !== this.tickFields.wardVersion;
    const routed = [...this.alarmCache.statuses.values()].filter(({ stayId }) => stayId !== null).map(({ bed }) => bed);
    const { unanalysed, unrouted } = this.stallDetector.tick(this.beds, [...occupiedBeds, ...routed], nowMs);
    this.tickFields = { wardVersion: version, unanalysed, unrouted };
    for (const browser of this.browsers) {
      if (!browser.viewer.valid()) browser.close(CLOSE_SIGNED_OUT, "You are no longer signed in.");
      this.sendTick(browser);
      if (wardChanged) this.sendState(browser);
      browser.ping();
    }
  }
}
