import {
  type PhoneReceipt,
  type ProcessReport,
  REPORT_EVERY_MS,
  type StatusResponse,
} from "../../protocol/messages/health.ts";
import type { Bus, Subscription } from "../../protocol/ports/bus.ts";
import type { WardClock } from "../../protocol/ports/ward-clock.ts";

const SILENT_MS = 5 * REPORT_EVERY_MS;
const FORGET_MS = 60_000;

/** The latest report of every process on the bus. */
export class ProcessRegistry {
  private readonly latest = new Map<string, { report: ProcessReport; atMs: number }>();
  private readonly clock: WardClock;

  constructor(clock: WardClock) {
    this.clock = clock;
  }

  /** Phones' receipts share the topic, and are handed to `onReceipt`. */
  listen(bus: Bus, onReceipt: (receipt: PhoneReceipt) => void): Promise<Subscription> {
    return bus.subscribe("health", {}, (messages) => {
      const atMs = this.clock.monotonicMs();
      for (const { type, body } of messages) {
        if (type === "receipt") {
          onReceipt(body);
          continue;
        }
        this.latest.set(body.process, { report: body, atMs });
        if (body.time) this.clock.join(body.time);
      }
      for (const [name, latest] of this.latest) if (atMs - latest.atMs > FORGET_MS) this.latest.delete(name);
    });
  }

  processes(): StatusResponse["processes"] {
    return [...this.latest.values()].map(({ report, atMs }) => ({
      ...report,
      silent: this.clock.monotonicMs() - atMs > SILENT_MS,
    }));
  }

  /** How far behind the slowest running member of a group is. */
  lagMs(group: string): number {
    const subscribers = this.processes().flatMap(({ silent, subscribers }) => (silent ? [] : subscribers));
    return Math.max(0, ...subscribers.filter(({ name }) => name === group).map(({ lagMs }) => lagMs));
  }
}
