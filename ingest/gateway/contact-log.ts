import type { Clock } from "../../protocol/ports/clock.ts";
import type { Sender } from "../../protocol/ports/intake.ts";
import type { DeviceContact, DeviceContactStore } from "../../protocol/ports/store/device-contacts.ts";
import type { Log } from "../../support/log.ts";
import { DAY_MS, HOUR_MS } from "../../support/time.ts";

const WRITE_EVERY_MS = 2000;
const KEEP_MS = 30 * DAY_MS;
/** Senders choose their own names, so what waits for the store needs a bound. */
const MAX_WAITING = 50_000;

/** Notes when each sender was last heard, and writes that to the store, where a dashboard in any process reads it. */
export class ContactLog {
  private waiting = new Map<string, DeviceContact>();
  private readonly clock: Clock;

  constructor(clock: Clock) {
    this.clock = clock;
  }

  note(bed: string, { principalId = "", device = "" }: Sender, offsetMs: number | null): void {
    // One name that the store cannot hold must not keep the others out.
    const storable = device.replace(/[\0\p{Surrogate}]/gu, "\ufffd");
    const key = `${bed} ${principalId} ${storable}`;
    const known = this.waiting.get(key);
    const heardMs = this.clock.nowMs();
    if (known) {
      known.heardMs = heardMs;
      known.offsetMs = offsetMs ?? known.offsetMs;
    } else if (this.waiting.size < MAX_WAITING) {
      this.waiting.set(key, { principal: principalId, device: storable, bed, heardMs, offsetMs });
    }
  }

  /** Writes regularly, and once more when it is closed. */
  writeTo(store: DeviceContactStore, log: Log): { close(): Promise<void> } {
    let writing: Promise<void> | undefined;
    let failing = false;
    const write = async () => {
      const batch = this.waiting;
      this.waiting = new Map();
      try {
        await store.write([...batch.values()]);
        failing = false;
      } catch (err) {
        if (!failing) log.warn({ err }, "could not note when devices were last heard");
        failing = true;
        const mayPass = (err as { code?: string }).code !== "store-refused";
        if (mayPass) this.waiting = new Map([...batch, ...this.waiting].slice(-MAX_WAITING));
      }
      writing = undefined;
    };
    const timers = [
      this.clock.every(WRITE_EVERY_MS, () => {
        if (this.waiting.size > 0) writing ??= write();
      }),
      // A failure is left to the next hour.
      this.clock.every(HOUR_MS, () => void store.forget(this.clock.nowMs() - KEEP_MS).catch(() => {})),
    ];
    return {
      async close() {
        for (const timer of timers) timer.cancel();
        await writing;
        await write();
      },
    };
  }
}
