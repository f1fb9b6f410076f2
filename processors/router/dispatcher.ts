import { type Clock, sleep } from "../../protocol/ports/clock.ts";
import type { Notifier } from "../../protocol/ports/notifier.ts";
import type { Delivery } from "./core.ts";
import type { DeliveryOutcome } from "./delivery-outcome.ts";

export interface RetryPolicy {
  /** The wait before each attempt. */
  delaysMs: number[];
  /** The time limit of one attempt. */
  attemptMs: number;
  /** The time limit of the whole delivery, including its wait in a queue. This also bounds the queues. */
  totalMs: number;
}

/** Short, because giving up is what escalates the alarm. An unanswered alarm is sent again at each step anyway. */
const DEFAULT_RETRY_POLICY: RetryPolicy = { delaysMs: [0, 250, 1000], attemptMs: 4000, totalMs: 8000 };
const CONNECTIONS_PER_CHANNEL = 32;

interface ConnectionSlots {
  running: number;
  waiting: (() => void)[];
}

/** Sends notices to outside channels. Each channel has its own connections, so a slow one delays no other. */
export class Dispatcher {
  private readonly notifier: Notifier;
  private readonly clock: Clock;
  private readonly report: (outcome: DeliveryOutcome) => void;
  private readonly retryPolicy: RetryPolicy;
  private readonly slotsByChannel = new Map<string, ConnectionSlots>();
  /** The last notice being sent, by channel and alarm, so that "acknowledged" cannot overtake "raised". */
  private readonly latest = new Map<string, Promise<void>>();
  private readonly attempts = new Set<AbortController>();
  private closed = false;

  constructor(
    notifier: Notifier,
    clock: Clock,
    report: (outcome: DeliveryOutcome) => void,
    retryPolicy: RetryPolicy = DEFAULT_RETRY_POLICY,
  ) {
    this.notifier = notifier;
    this.clock = clock;
    this.report = report;
    this.retryPolicy = retryPolicy;
  }

  send(delivery: Delivery): void {
    const { alarm } = delivery.notice;
    const channelId = delivery.channel.id;
    const deadlineMs = this.clock.monotonicMs() + this.retryPolicy.totalMs;
    const key = `${channelId} ${alarm.id}`;
    const sending: Promise<void> = Promise.resolve(this.latest.get(key)).then(async () => {
      const deliver = () => this.deliver(delivery, deadlineMs);
      // Waiting for a receipt takes no connection, and dead phones must not hold up the calls to others.
      const error = await (delivery.channel.target.type === "push"
        ? deliver()
        : this.withConnection(channelId, deliver));
      if (this.latest.get(key) === sending) this.latest.delete(key);
      if (this.closed) return;
      this.report({ bed: alarm.bed, alarmId: alarm.id, serial: alarm.notice?.serial ?? 0, channelId, error });
    });
    this.latest.set(key, sending);
  }

  /** A delivery that is aborted stays pending in its alarm, and the next router sends it. */
  close(): void {
    this.closed = true;
    for (const attempt of this.attempts) attempt.abort();
  }

  private async withConnection<T>(channelId: string, work: () => Promise<T>): Promise<T> {
    const slots = this.slotsByChannel.get(channelId) ?? { running: 0, waiting: [] };
    this.slotsByChannel.set(channelId, slots);
    if (slots.running < CONNECTIONS_PER_CHANNEL) slots.running++;
    else await new Promise<void>((resolve) => slots.waiting.push(resolve));
    const result = await work();
    const next = slots.waiting.shift();
    if (next) next();
    else slots.running--;
    if (slots.running === 0) this.slotsByChannel.delete(channelId);
    return result;
  }

  /** Gives the last attempt's error, or null once one succeeds. */
  private async deliver({ channel, notice }: Delivery, deadlineMs: number): Promise<string | null> {
    let error = "earlier messages are still waiting for it";
    for (const delayMs of this.retryPolicy.delaysMs) {
      const leftMs = deadlineMs - this.clock.monotonicMs() - delayMs;
      if (leftMs <= 0) break;
      if (delayMs > 0) await sleep(this.clock, delayMs);
      if (this.closed) break;
      const attempt = new AbortController();
      const timer = this.clock.after(Math.min(leftMs, this.retryPolicy.attemptMs), () => attempt.abort());
      this.attempts.add(attempt);
      try {
        await this.notifier(channel.target, notice, attempt.signal);
        return null;
      } catch (cause) {
        error = (cause as Error).message;
      } finally {
        timer.cancel();
        this.attempts.delete(attempt);
      }
    }
    return error;
  }
}
