import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { readConfig } from "../../app/config.ts";
import { type Server, startServer } from "../../app/server.ts";
import type { Models } from "../../models/runtime.ts";
import type { Alarm } from "../../protocol/messages/alarm.ts";
import type { Result } from "../../protocol/messages/result.ts";
import type { WaveformStore } from "../../protocol/ports/store/waveform.ts";
import { PollingCache } from "../../support/polling-cache.ts";
import type { DrivenClock } from "../fixtures/driven-clock.ts";
import { SettlingBus } from "../fixtures/settling-bus.ts";

export interface WardParts {
  databaseUrl: string;
  clock: DrivenClock;
  models: Models;
  isDelivered(noticeId: string): boolean;
  onAlarm(alarm: Alarm): void;
  onResult(result: Result): void;
}

/** Everything in a step is done within milliseconds. After this long, something waits for a clock that stands still. */
export const STUCK_AFTER_MS = 60_000;
const MAX_PORT_ATTEMPTS = 5;

/** A whole server in this process, whose time moves on only once all its work is done. */
export class DrivenWard {
  readonly adminToken = randomBytes(16).toString("hex");
  private running?: {
    server: Server;
    bus: SettlingBus;
    mllpPort: number;
    caches: Set<PollingCache>;
    pack: WaveformStore["pack"];
  };
  private readonly parts: WardParts;
  private readonly storeCalls = new Set<Promise<unknown>>();
  private readonly undelivered = new Set<string>();
  private storeWasCalled = false;

  constructor(parts: WardParts) {
    this.parts = parts;
    parts.clock.settle = () => this.settle();
  }

  get isUp(): boolean {
    return this.running !== undefined;
  }

  get server(): Server {
    if (!this.running) throw new Error("The server is down.");
    return this.running.server;
  }

  get mllpPort(): number {
    return this.running?.mllpPort ?? 0;
  }

  async start(): Promise<void> {
    for (let attempt = 1; !this.running; attempt++) {
      await this.startOn(await freePort()).catch((error) => {
        // Another program took the port in between.
        if (error.code !== "cannot-listen" || attempt === MAX_PORT_ATTEMPTS) throw error;
      });
    }
  }

  async stop(): Promise<void> {
    const server = this.running?.server;
    this.running = undefined;
    await server?.close();
  }

  async pack(): Promise<void> {
    while (await this.running?.pack(0));
  }

  /** Has the roles read the ward, as they do twice a second by the real clock. */
  async poll(): Promise<void> {
    await Promise.all([...(this.running?.caches ?? [])].map((cache) => cache.refresh()));
    await this.settle();
  }

  /** Resolves once the bus is idle, the store has answered, and every page has been delivered. */
  async settle(): Promise<void> {
    const deadlineMs = performance.now() + STUCK_AFTER_MS;
    while (this.running) {
      this.storeWasCalled = false;
      await Promise.allSettled(this.storeCalls);
      await this.running.bus.settled();
      if (this.storeCalls.size > 0 || this.storeWasCalled) continue;
      for (const id of this.undelivered) if (this.parts.isDelivered(id)) this.undelivered.delete(id);
      if (this.undelivered.size === 0) return;
      if (performance.now() > deadlineMs) throw new Error(`The pages of ${[...this.undelivered]} were never sent.`);
      await sleep(1);
    }
  }

  private async startOn(mllpPort: number): Promise<void> {
    const { databaseUrl, clock, models, onAlarm, onResult } = this.parts;
    const env = { WARDBEAT_LOG_LEVEL: process.env.WARDBEAT_LOG_LEVEL || "silent", WARDBEAT_DATABASE_URL: databaseUrl };
    const config = { ...readConfig({ port: 0, mllpPort }, env), adminToken: this.adminToken };
    const bus = new SettlingBus({ waitsForRecorder: true });
    this.undelivered.clear();
    await bus.subscribe("alarms", {}, (messages) => {
      for (const { type, body } of messages) {
        if (type !== "alarm") continue;
        if (body.notice?.pending.length) this.undelivered.add(`${body.id}.${body.notice.serial}`);
        onAlarm(body);
      }
    });
    await bus.subscribe("results", {}, (messages) => {
      for (const { type, body } of messages) if (type === "result") onResult(body);
    });
    const [server, caches] = await withCachesOf(() => startServer(config, { clock, bus, models }));
    // Packing goes by the database's real clock, so on a slow machine it would come too early. `pack` does it instead.
    const { pack } = server.store.waveform;
    server.store.waveform.pack = async () => false;
    for (const part of Object.values(server.store)) if (typeof part === "object") this.trackCalls(part);
    this.running = { server, bus, mllpPort, caches, pack };
  }

  /** The roles write some things without waiting for the answer. Time must wait for those too. */
  private trackCalls(part: Record<string, unknown>): void {
    for (const [name, method] of Object.entries(part)) {
      if (typeof method !== "function") continue;
      part[name] = (...args: unknown[]) => {
        const answer = method.apply(part, args);
        if (!(answer instanceof Promise)) return answer;
        const done: Promise<unknown> = answer.catch(() => {}).then(() => this.storeCalls.delete(done));
        this.storeCalls.add(done);
        this.storeWasCalled = true;
        return answer;
      };
    }
  }
}

/** Also gives the copies of the ward that the roles made while starting. The server does not expose the router's. */
async function withCachesOf(start: () => Promise<Server>): Promise<[Server, Set<PollingCache>]> {
  const caches = new Set<PollingCache>();
  const { refresh } = PollingCache.prototype;
  PollingCache.prototype.refresh = function () {
    caches.add(this);
    return refresh.call(this);
  };
  try {
    return [await start(), caches];
  } finally {
    PollingCache.prototype.refresh = refresh;
  }
}

async function freePort(): Promise<number> {
  const probe = createServer();
  await once(probe.listen(0, "127.0.0.1"), "listening");
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), "close");
  return port;
}
