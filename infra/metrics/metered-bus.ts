import { isDeepStrictEqual } from "node:util";
import { Counter, Gauge, Histogram, type Registry } from "prom-client";
import type { SubscriberReport } from "../../protocol/messages/health.ts";
import type { Bus, Handler, SubscribeOptions, Subscription, Topic, Topics } from "../../protocol/ports/bus.ts";
import type { Clock } from "../../protocol/ports/clock.ts";

interface Meter {
  labels: { subscriber: string; topic: Topic };
  /** These three count from the last report. `timed` counts the handled messages that have a time to measure lag by. */
  handled: number;
  timed: number;
  lagSumMs: number;
  /** When the current batch first came, however often it has failed since. */
  busySinceMs?: number;
  failing: boolean;
  subscription?: Subscription;
}

const TOPICS: Topic[] = ["frames", "results", "alarms", "health"];
const BUCKETS_S = [0.025, 0.05, 0.1, 0.2, 0.3, 0.5, 1, 2, 5, 10, 60];

/** Counts and times all messages on a bus. All the roles' work passes here, so they need no metrics of their own. */
export class MeteredBus implements Bus {
  readonly counts: Bus["counts"];
  private readonly bus: Bus;
  private readonly clock: Clock;
  private readonly meters = new Set<Meter>();
  private readonly metrics: ReturnType<typeof busMetrics>;

  constructor(bus: Bus, clock: Clock, registry: Registry) {
    this.bus = bus;
    this.clock = clock;
    this.counts = bus.counts;
    this.metrics = busMetrics(registry, bus.counts);
  }

  ping(): Promise<void> {
    return this.bus.ping();
  }

  close(): Promise<void> {
    return this.bus.close();
  }

  publish<T extends Topic>(topic: T, messages: Topics[T][]): Promise<void> {
    return this.bus.publish(topic, messages).then(
      () => {
        this.metrics.published[topic] += messages.length;
      },
      (error) => {
        this.metrics.refused.inc({ topic }, messages.length);
        throw error;
      },
    );
  }

  async subscribe<T extends Topic>(topic: T, options: SubscribeOptions, handler: Handler<T>): Promise<Subscription> {
    const labels = { subscriber: options.group ?? "live", topic };
    const meter: Meter = { labels, handled: 0, timed: 0, lagSumMs: 0, failing: false };
    // Prometheus sees no increase in a series' first value, and an alert on a series that is absent never fires.
    this.metrics.handled.inc(labels, 0);
    this.metrics.failures.inc(labels, 0);
    if (![...this.meters].some((other) => isDeepStrictEqual(other.labels, labels))) this.metrics.delay.zero(labels);
    const subscription = await this.bus.subscribe(topic, options, async (messages, batch) => {
      meter.busySinceMs ??= this.clock.monotonicMs();
      try {
        await handler(messages, batch);
      } catch (error) {
        meter.failing = true;
        this.metrics.failures.inc(labels);
        throw error;
      }
      meter.failing = false;
      meter.busySinceMs = undefined;
      if (!batch.rewound) this.count(meter, messages);
    });
    meter.subscription = subscription;
    if (topic !== "health") {
      this.meters.add(meter);
      this.metrics.lag.inc(labels, 0);
    }
    return { close: () => subscription.close().finally(() => this.meters.delete(meter)) };
  }

  /** Each subscription's throughput and lag in the `periodMs` since the last call. */
  report(periodMs: number): SubscriberReport[] {
    const reports = new Map<string, SubscriberReport>();
    for (const meter of this.meters) {
      const { labels, handled, timed, lagSumMs, busySinceMs = Infinity } = meter;
      const cutOffMs = meter.subscription?.cutOffMs?.() ?? 0;
      const failing = meter.failing || cutOffMs > 0;
      if (cutOffMs > 0) this.metrics.failures.inc(labels);
      const lagMs = Math.round(Math.max(cutOffMs, lagSumMs / (timed || 1), this.clock.monotonicMs() - busySinceMs));
      meter.handled = 0;
      meter.timed = 0;
      meter.lagSumMs = 0;
      // If a process has several live subscriptions to one topic, only the slowest is reported.
      const key = `${labels.subscriber} ${labels.topic}`;
      if (lagMs < (reports.get(key)?.lagMs ?? 0)) continue;
      this.metrics.lag.set(labels, lagMs / 1000);
      const perSecond = Math.round((1000 * handled) / periodMs);
      reports.set(key, { name: labels.subscriber, topic: labels.topic, perSecond, lagMs, failing });
    }
    return [...reports.values()];
  }

  private count(meter: Meter, messages: Topics[Topic][]): void {
    const nowMs = this.clock.nowMs();
    let worstMs = -1;
    for (const { type, body } of messages) {
      if (type !== "frame" && type !== "result" && type !== "status") continue;
      const lagMs = nowMs - (type === "status" ? body.atMs : body.receivedMs);
      meter.timed++;
      meter.lagSumMs += lagMs;
      worstMs = Math.max(worstMs, lagMs);
    }
    meter.handled += messages.length;
    this.metrics.handled.inc(meter.labels, messages.length);
    if (worstMs >= 0) this.metrics.delay.observe(meter.labels, worstMs / 1000);
  }
}

function busMetrics(registry: Registry, counts: Bus["counts"]) {
  const definition = (name: string, help: string, ...labelNames: string[]) => ({
    name: `wardbeat_${name}`,
    help,
    labelNames,
    registers: [registry],
  });
  // Counted in plain numbers and read when scraped, since the gateway publishes each frame alone.
  const counterOf = (name: string, help: string, label: string, values: Record<string, number>) =>
    new Counter({
      ...definition(name, help, label),
      collect() {
        this.reset();
        for (const [key, value] of Object.entries(values)) this.inc({ [label]: key }, value);
      },
    });
  const published = Object.fromEntries(TOPICS.map((topic) => [topic, 0]));
  counterOf("published_total", "Messages that the bus took", "topic", published);
  counterOf("missed_total", "Messages that a subscriber never got", "reason", counts);
  const perSubscriber = ["subscriber", "topic"];
  const refused = new Counter(definition("refused_total", "Messages that the bus did not take", "topic"));
  for (const topic of TOPICS) refused.inc({ topic }, 0);
  return {
    published,
    refused,
    handled: new Counter(definition("handled_total", "Messages that a subscriber has handled", ...perSubscriber)),
    failures: new Counter(
      definition(
        "failures_total",
        "Batches that a subscriber failed on, and seconds that it was cut off",
        ...perSubscriber,
      ),
    ),
    lag: new Gauge(
      definition("lag_seconds", "How far a subscriber was behind the gateway in the last second", ...perSubscriber),
    ),
    delay: new Histogram({
      ...definition(
        "delay_seconds",
        "From the gateway until handled, for the oldest message of each batch",
        ...perSubscriber,
      ),
      buckets: BUCKETS_S,
    }),
  };
}
