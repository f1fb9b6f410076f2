import type { WebSocket } from "ws";
import type { Alarm } from "../../../protocol/alarm.ts";
import type { Bus, Subscription, Topics } from "../../../protocol/bus.ts";
import { TICK_MS } from "../../../protocol/live.ts";
import type { Log } from "../../../protocol/log.ts";
import { Browser, type Viewer } from "./browser.ts";
import { encode, Recent } from "./recent.ts";

/** Gathers a bed's frames, so that history sent at any speed costs a browser at most one buffer in this time. */
const FLUSH_MS = 40;
const FORGET_BED_MS = 10 * 60_000;
const CLOSE_GOING_AWAY = 1001;

/** Fans the bus out to browsers. */
export class LiveHub {
  private readonly beds = new Map<string, Recent>();
  private readonly stayIds = new Map<string, string | null>();
  private readonly alarms = new Map<string, Alarm>();
  private readonly browsers = new Set<Browser>();
  private readonly log: Log;
  private subscriptions: Subscription[] = [];
  private ticker: NodeJS.Timeout | undefined;
  private flusher: NodeJS.Timeout | undefined;
  private bedsChanged = false;

  constructor(log: Log) {
    this.log = log;
  }

  async start(bus: Bus): Promise<void> {
    this.subscriptions = await Promise.all([
      bus.subscribe("frames", {}, (messages) => this.take(messages)),
      bus.subscribe("results", {}, (messages) => this.take(messages)),
      bus.subscribe("alarms", {}, (messages) => this.take(messages)),
    ]);
    this.ticker = setInterval(() => this.tick(), TICK_MS);
  }

  attach(socket: WebSocket, viewer: Viewer): void {
    const browser = new Browser(socket, viewer, this.log, () => this.flushSoon());
    this.browsers.add(browser);
    socket.on("close", () => this.browsers.delete(browser));
    browser.send(encode({ type: "tick", nowMs: Date.now() }));
    this.sendBeds(browser);
    browser.send(encode({ type: "alarms", alarms: [...this.alarms.values()].filter(({ bed }) => viewer.maySee(bed)) }));
  }

  async close(): Promise<void> {
    await Promise.all(this.subscriptions.map((subscription) => subscription.close()));
    clearInterval(this.ticker);
    clearTimeout(this.flusher);
    for (const browser of this.browsers) browser.close(CLOSE_GOING_AWAY, "The server is stopping.");
    this.browsers.clear();
  }

  private take(messages: Topics[keyof Topics][]): void {
    for (const { type, body } of messages) {
      if (type === "frame") this.recent(body.bed).addFrame(body);
      else if (type === "result") this.recent(body.bed).addResult(body);
      else if (type === "settings") this.noteStay(body.bed, body.stayId);
      else if (type === "alarm") this.noteAlarm(body);
    }
    this.flushSoon();
  }

  private recent(bed: string): Recent {
    let recent = this.beds.get(bed);
    if (!recent) {
      recent = new Recent(bed);
      this.beds.set(bed, recent);
      this.bedsChanged = true;
    }
    return recent;
  }

  private noteStay(bed: string, stayId: string | null): void {
    const before = this.stayIds.get(bed);
    if (before && before !== stayId) this.beds.get(bed)?.reset();
    this.stayIds.set(bed, stayId);
  }

  private noteAlarm(alarm: Alarm): void {
    if (alarm.revision <= (this.alarms.get(alarm.id)?.revision ?? -1)) return;
    if (alarm.endedMs === null) this.alarms.set(alarm.id, alarm);
    else this.alarms.delete(alarm.id);
    const message = encode({ type: "alarm", alarm });
    for (const browser of this.browsers) if (browser.viewer.maySee(alarm.bed)) browser.send(message);
  }

  private sendBeds(browser: Browser): void {
    browser.send(encode({ type: "beds", beds: [...this.beds.keys()].filter((bed) => browser.viewer.maySee(bed)) }));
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
    const nowMs = Date.now();
    for (const [bed, recent] of this.beds) {
      if (nowMs - recent.receivedMs < FORGET_BED_MS) continue;
      this.beds.delete(bed);
      for (const browser of this.browsers) browser.forget(bed);
      this.bedsChanged = true;
      this.flushSoon();
    }
    const message = encode({ type: "tick", nowMs });
    for (const browser of this.browsers) {
      browser.send(message);
      browser.ping();
    }
  }
}
