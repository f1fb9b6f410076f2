import { isDeepStrictEqual } from "node:util";
import type { Admin, Kafka } from "kafkajs";
import type { Log } from "../../../support/log.ts";
import { ensureTopics, type KafkaOptions } from "./client.ts";
import { LayoutReader, type Layouts, type TopicLayout } from "./layout-reader.ts";

/** An operator who deletes a topic has this long to create it with settings of their own. Until then the ward stands. */
const RECREATE_AFTER_MS = 5000;

/** Knows the bus's topics as they are now: operators delete them, create them again and add partitions. */
export class TopicWatcher {
  /** It is replaced when a topic changes, because it goes on using the partitions that it once saw. */
  admin: Admin;
  private readonly kafka: Kafka;
  private readonly reader: LayoutReader;
  private readonly names: string[];
  private readonly options: KafkaOptions;
  private readonly log: Log;
  private layouts?: Layouts;
  private reading?: Promise<Layouts>;
  private missingSinceMs = Infinity;

  constructor(kafka: Kafka, names: string[], options: KafkaOptions, log: Log) {
    this.kafka = kafka;
    this.admin = kafka.admin();
    this.reader = new LayoutReader(kafka);
    this.names = names;
    this.options = options;
    this.log = log;
  }

  /** Asks the broker. Callers that overlap share one request. */
  read(): Promise<Layouts> {
    this.reading ??= this.reader
      .read(this.names)
      .then((layouts) => this.note(layouts))
      .finally(() => {
        this.reading = undefined;
      });
    return this.reading;
  }

  /** Throws if the topic does not exist. */
  async layoutOf(name: string): Promise<TopicLayout> {
    const layout = (await this.read()).get(name);
    if (!layout) throw new Error(`the topic ${name} does not exist`);
    return layout;
  }

  createMissing(): Promise<void> {
    return ensureTopics(this.admin, this.names, this.options);
  }

  async recreateIfOverdue(): Promise<void> {
    if (performance.now() - this.missingSinceMs < RECREATE_AFTER_MS) return;
    this.missingSinceMs = performance.now();
    this.log.warn({ topics: this.names.filter((name) => !this.layouts?.has(name)) }, "creating deleted topics again");
    await this.createMissing();
  }

  async close(): Promise<void> {
    await this.reading?.catch(() => {});
    await Promise.allSettled([this.reader.close(), this.admin.disconnect()]);
  }

  private note(layouts: Layouts): Layouts {
    const anyMissing = this.names.some((name) => !layouts.has(name));
    this.missingSinceMs = anyMissing ? Math.min(this.missingSinceMs, performance.now()) : Infinity;
    const changed = this.names.filter((name) => !isDeepStrictEqual(layouts.get(name), this.layouts?.get(name)));
    if (this.layouts && changed.length > 0) {
      this.log.warn({ topics: changed }, "topics were deleted, created or given more partitions");
      this.admin.disconnect().catch(() => {});
      this.admin = this.kafka.admin();
    }
    this.layouts = layouts;
    return layouts;
  }
}
