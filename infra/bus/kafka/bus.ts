import type { Kafka, Producer } from "kafkajs";
import { encodeMessage } from "../../../protocol/codec/message.ts";
import {
  type Bus,
  type Handler,
  keyOf,
  type SubscribeOptions,
  type Subscription,
  type Topic,
  type Topics,
} from "../../../protocol/ports/bus.ts";
import type { Log } from "../../../support/log.ts";
import { busClosed } from "../subscriber-queue.ts";
import { busUnavailable, createPartitioner, type KafkaOptions, kafkaClient } from "./client.ts";
import { KafkaSubscription, type Unreadable } from "./subscription.ts";
import { TopicWatcher } from "./topic-watcher.ts";
import { TopicWriter } from "./topic-writer.ts";

/** `unreadable` keeps the messages that could not be decoded. Their headers say where they came from, and why. */
const TOPICS = ["frames", "results", "alarms", "health", "unreadable"] as const;
type TopicName = (typeof TOPICS)[number];
const MAX_SET_ASIDE_BYTES = 256 << 10;
const WARN_EVERY_MS = 1000;
/** kafkajs looks up the partitions' leaders again after an error. A broker that hangs gives none, so they must expire. */
const METADATA_MAX_AGE_MS = 5000;
const WATCH_TOPICS_EVERY_MS = 1000;

export class KafkaBus implements Bus {
  readonly counts = { unreadable: 0, dropped: 0 };
  private readonly kafka: Kafka;
  private readonly topics: TopicWatcher;
  private readonly producer: Producer;
  private readonly writers: Record<TopicName, TopicWriter>;
  /** Each with the name of its topic. */
  private readonly subscriptions = new Map<Pick<KafkaSubscription<Topic>, "follow" | "cutOffMs" | "close">, string>();
  private readonly prefix: string;
  private readonly log: Log;
  private watchTimer?: NodeJS.Timeout;
  private warnedMs = -Infinity;
  private closed = false;

  /** Connects, and creates the topics that are missing. */
  static async open(options: KafkaOptions, log: Log): Promise<KafkaBus> {
    const bus = new KafkaBus(options, log);
    try {
      await bus.topics.createMissing();
      await bus.producer.connect();
      bus.watchTimer = setInterval(() => bus.watchTopics(), WATCH_TOPICS_EVERY_MS);
      return bus;
    } catch (error) {
      await bus.close();
      return busUnavailable(error);
    }
  }

  private constructor(options: KafkaOptions, log: Log) {
    this.prefix = options.prefix;
    this.log = log;
    this.kafka = kafkaClient(options, log);
    const names = TOPICS.map((topic) => this.nameOf(topic));
    this.topics = new TopicWatcher(this.kafka, names, options, log);
    // When kafkajs retries, it skips the brokers that have answered. If one of them has meanwhile taken over a dead
    // broker's partition, it reports success and never sends that partition's messages. So `TopicWriter` retries.
    this.producer = this.kafka.producer({
      allowAutoTopicCreation: false,
      createPartitioner,
      retry: { retries: 0 },
      metadataMaxAge: METADATA_MAX_AGE_MS,
    });
    const writers = TOPICS.map((topic) => [topic, new TopicWriter(this.producer, this.nameOf(topic))]);
    this.writers = Object.fromEntries(writers);
  }

  /** A broker that answers is not enough: every topic must exist, and every subscriber must be getting messages. */
  async ping(): Promise<void> {
    if (this.closed) throw busClosed();
    await Promise.all(TOPICS.map((topic) => this.topics.layoutOf(this.nameOf(topic)))).catch(busUnavailable);
    for (const [subscription, name] of this.subscriptions)
      if (subscription.cutOffMs() > 0) busUnavailable(new Error(`a subscriber of ${name} gets no messages`));
  }

  async publish<T extends Topic>(topic: T, messages: Topics[T][]): Promise<void> {
    if (this.closed) throw busClosed();
    const records = messages.map((message) => {
      const { buffer, byteOffset, length } = encodeMessage(message);
      return { key: keyOf(message), value: Buffer.from(buffer, byteOffset, length) };
    });
    await this.writers[topic].send(records);
  }

  async subscribe<T extends Topic>(topic: T, options: SubscribeOptions, handler: Handler<T>): Promise<Subscription> {
    const { kafka, topics, log } = this;
    const source = { kafka, topics, log, topic, name: this.nameOf(topic) };
    const subscription = new KafkaSubscription(source, options, handler, (bad) => this.setAside(bad, options.group));
    this.subscriptions.set(subscription, source.name);
    const close = () => subscription.close().finally(() => this.subscriptions.delete(subscription));
    await subscription.start().catch((error) => close().then(() => busUnavailable(error)));
    return { close, cutOffMs: () => subscription.cutOffMs() };
  }

  async close(): Promise<void> {
    clearInterval(this.watchTimer);
    await Promise.allSettled([...this.subscriptions.keys()].map((subscription) => subscription.close()));
    this.closed = true;
    await Promise.all(Object.values(this.writers).map((writer) => writer.drained()));
    await Promise.allSettled([this.producer.disconnect(), this.topics.close()]);
  }

  private async watchTopics(): Promise<void> {
    try {
      const layouts = await this.topics.read();
      for (const [subscription, name] of this.subscriptions) subscription.follow(layouts.get(name));
      await this.topics.recreateIfOverdue();
    } catch (err) {
      this.log.debug({ err }, "could not check the topics");
    }
  }

  private nameOf(topic: TopicName): string {
    return `${this.prefix}.${topic}`;
  }

  /** Copies a message to the `unreadable` topic. The copy is not awaited, since the original stays in its topic. */
  private setAside({ message, ...where }: Unreadable, group?: string): void {
    this.counts.unreadable++;
    const count = this.counts.unreadable;
    if (performance.now() - this.warnedMs > WARN_EVERY_MS) {
      this.warnedMs = performance.now();
      this.log.warn({ ...where, offset: message.offset, count }, "set aside a message that cannot be read");
    }
    if (!group) return;
    const headers = { ...where, partition: String(where.partition), offset: message.offset, group };
    const value = (message.value ?? Buffer.alloc(0)).subarray(0, MAX_SET_ASIDE_BYTES);
    this.writers.unreadable.send([{ value, headers }]).catch(() => {});
  }
}
