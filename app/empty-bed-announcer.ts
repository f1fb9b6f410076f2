import type { ArrivingSignal } from "../protocol/messages/command.ts";
import { blockEndMs, type Frame } from "../protocol/messages/frame.ts";
import { hasRealEcg } from "../protocol/messages/frame-content.ts";
import type { Bus, Topics } from "../protocol/ports/bus.ts";
import type { Clock, Timer } from "../protocol/ports/clock.ts";

const ANNOUNCE_EVERY_MS = 1000;
/** Older signal is a backlog or history, and says nothing of who is in the bed now. */
const MAX_AGE_MS = 60_000;

/**
 * Tells the router of ECG that arrives for beds without a stay. The router otherwise learns of a new patient only from
 * the analyser, and would never miss the results of one who came while no analyser ran.
 */
export class EmptyBedAnnouncer {
  private readonly pending = new Map<string, ArrivingSignal>();
  private readonly bus: Bus;
  private readonly timer: Timer;

  constructor(bus: Bus, clock: Clock, occupiedBeds: () => Set<string>) {
    this.bus = bus;
    this.timer = clock.every(ANNOUNCE_EVERY_MS, () => {
      if (this.pending.size > 0) this.announce(occupiedBeds());
    });
  }

  /** The bus for the gateway: it notes each frame that is published. */
  watchedBus(): Bus {
    const { bus } = this;
    return {
      counts: bus.counts,
      ping: () => bus.ping(),
      subscribe: (topic, options, handler) => bus.subscribe(topic, options, handler),
      close: () => bus.close(),
      publish: (topic, messages) => {
        for (const { type, body } of messages) if (type === "frame") this.note(body);
        return bus.publish(topic, messages);
      },
    };
  }

  close(): void {
    this.timer.cancel();
  }

  private announce(occupied: Set<string>): void {
    const messages = [...this.pending]
      .filter(([bed]) => !occupied.has(bed))
      .map(([bed, signal]): Topics["results"] => ({ type: "command", body: { action: "watch", bed, signal } }));
    this.pending.clear();
    // If the bus fails, so do the frames. Those that are sent again are announced again.
    if (messages.length > 0) this.bus.publish("results", messages).catch(() => {});
  }

  private note(frame: Frame): void {
    const { bed, startMs, receivedMs, source } = frame;
    const endMs = blockEndMs(frame);
    // The analyser holds provisional frames back, so no result is due for them yet.
    if (source?.timeStatus === "provisional" || receivedMs - endMs > MAX_AGE_MS || !hasRealEcg(frame)) return;
    const signal = this.pending.get(bed) ?? { startMs, receivedMs, durationMs: 0 };
    signal.durationMs += endMs - startMs;
    this.pending.set(bed, signal);
  }
}
