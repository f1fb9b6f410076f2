import { setTimeout as sleep } from "node:timers/promises";
import type { Bus, Handler, SubscribeOptions, Subscription, Topic, Topics } from "../../protocol/ports/bus.ts";
import { WardbeatError } from "../../support/errors.ts";
import { type Log, SILENT_LOG } from "../../support/log.ts";
import { busClosed, SubscriberQueue } from "./subscriber-queue.ts";

interface Subscriber extends SubscribeOptions {
  topic: Topic;
  queue: SubscriberQueue<Topic>;
}

/** Above this backlog, a group makes publishers wait. The limit for frames is low, as live ones queue behind history. */
const BUSY_BYTES = { frames: 1 << 20, results: 16 << 20, alarms: 16 << 20, health: 1 << 20 };
/** Roles publish to each other from inside their handlers, so they must never wait on each other for long. */
const ROLE_WAIT_MS = 1000;
/** Shorter than a usual frame, so that a device that waits for each acknowledgement keeps up. */
const MAX_ACK_GATHER_MS = 120;

/**
 * Hands messages over in memory and keeps nothing. Every subscriber has a queue of its own, so a slow one delays no
 * other. In a group, the member that subscribed first gets all beds.
 */
export class InProcessBus implements Bus {
  readonly counts = { unreadable: 0, dropped: 0 };
  private subscribers: Subscriber[] = [];
  private closed = false;
  private readonly log: Log;
  private readonly maxBacklogBytes: number;

  constructor({ log = SILENT_LOG, maxBacklogBytes = 256 << 20 }: { log?: Log; maxBacklogBytes?: number } = {}) {
    this.log = log;
    this.maxBacklogBytes = maxBacklogBytes;
  }

  async ping(): Promise<void> {
    if (this.closed) throw busClosed();
  }

  async publish<T extends Topic>(topic: T, messages: Topics[T][]): Promise<void> {
    if (this.closed) throw busClosed();
    if (messages.length === 0) return;
    const listening = this.subscribers.filter((subscriber) => subscriber.topic === topic);
    const served = listening.filter((one) => !one.group || one === listening.find(({ group }) => group === one.group));
    await Promise.all(served.map((subscriber) => this.deliver(subscriber, messages)));
  }

  async subscribe<T extends Topic>(topic: T, options: SubscribeOptions, handler: Handler<T>): Promise<Subscription> {
    const { group = "live", gatherMs = 0, durable } = options;
    const maxGatherMs = durable ? Math.min(gatherMs, MAX_ACK_GATHER_MS) : gatherMs;
    const queue = new SubscriberQueue(`${group} on ${topic}`, handler as Handler<Topic>, this.log, maxGatherMs);
    const subscriber = { ...options, topic, queue };
    this.subscribers.push(subscriber);
    return {
      close: () => {
        this.subscribers = this.subscribers.filter((other) => other !== subscriber);
        return queue.close();
      },
    };
  }

  async close(): Promise<void> {
    this.closed = true;
    await Promise.all(this.subscribers.splice(0).map(({ queue }) => queue.close()));
  }

  private async deliver({ queue, durable, group, topic }: Subscriber, messages: Topics[Topic][]): Promise<void> {
    // Settings are not stored, and the router that sends them must not wait for the database.
    const fromRole = messages.every(({ type }) => type !== "frame" && type !== "numbers");
    if (durable && messages.some(({ type }) => type !== "settings")) {
      if (queue.bytes < this.maxBacklogBytes) {
        const stored = await queue.post(messages);
        if (stored) return;
      }
      throw new WardbeatError("store-unavailable", "The store is not keeping up. Send this again later.");
    }
    if (queue.bytes >= this.maxBacklogBytes) {
      if (durable) return;
      const count = queue.shrinkTo(0.9 * this.maxBacklogBytes);
      this.counts.dropped += count;
      this.log.error({ topic, group, count }, "a subscriber's backlog is full; dropped its oldest messages");
    }
    const handled = queue.post(messages);
    if (!group || durable || queue.failing || queue.bytes < BUSY_BYTES[topic]) return;
    await (fromRole ? Promise.race([handled, sleep(ROLE_WAIT_MS, undefined, { ref: false })]) : handled);
  }
}
