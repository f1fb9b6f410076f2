import { randomUUID } from "node:crypto";
import { setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { Batch, Consumer, EachBatchPayload, Kafka, KafkaMessage } from "kafkajs";
import { decodeMessage } from "../../../protocol/codec/message.ts";
import {
  type Handler,
  keyOf,
  type SubscribeOptions,
  type Subscription,
  type Topic,
  type Topics,
} from "../../../protocol/ports/bus.ts";
import type { Log } from "../../../support/log.ts";
import { SubscriberQueue } from "../subscriber-queue.ts";
import { partitionOf } from "./client.ts";
import { ConsumerHealth } from "./consumer-health.ts";
import type { TopicLayout } from "./layout-reader.ts";
import { type PartitionPosition, PartitionPositions } from "./partition-positions.ts";
import { offsetAt, rewind, startOf } from "./rewind.ts";
import type { TopicWatcher } from "./topic-watcher.ts";

interface TopicSource<T extends Topic> {
  kafka: Kafka;
  topics: TopicWatcher;
  log: Log;
  topic: T;
  /** The topic's name in Kafka. */
  name: string;
}

export interface Unreadable {
  topic: string;
  partition: number;
  reason: string;
  message: KafkaMessage;
}

/** The least that a broker allows by default. A dead member's beds go unwatched for this long. */
const SESSION_MS = 6000;
const HEARTBEAT_MS = 1000;
const FETCH_WAIT_MS = 500;
const RESTART_MS = 500;
const SMALL_BATCH_MESSAGES = 2000;

/**
 * One consumer, with all its partitions feeding one queue. kafkajs has no consumers outside a group, so a subscriber
 * without one gets a group of its own that commits nothing.
 */
export class KafkaSubscription<T extends Topic> implements Subscription {
  private readonly positions: PartitionPositions;
  private readonly consumer: Consumer;
  private readonly queue: SubscriberQueue<T>;
  private readonly source: TopicSource<T>;
  private readonly options: SubscribeOptions;
  private readonly setAside: (unreadable: Unreadable) => void;
  private readonly stopping = new AbortController();
  private readonly health = new ConsumerHealth();
  private layout: TopicLayout = { id: "", partitions: 0 };
  private assigned: number[] = [];
  private hasStarted = false;
  private isConnected = false;
  private mustRestart = false;
  /** The topic was created again, so an offset that the group has stored means nothing. */
  private startedOver = false;
  private committing?: Promise<void>;
  private restarting?: Promise<void>;
  private closing?: Promise<void>;

  constructor(
    source: TopicSource<T>,
    options: SubscribeOptions,
    handler: Handler<T>,
    setAside: (bad: Unreadable) => void,
  ) {
    const groupId = `${source.name}.${options.group ?? `live-${randomUUID()}`}`;
    this.source = source;
    this.options = options;
    this.setAside = setAside;
    this.positions = new PartitionPositions(options.onRevoked);
    this.queue = new SubscriberQueue(groupId, handler, source.log);
    this.consumer = source.kafka.consumer({
      groupId,
      sessionTimeout: SESSION_MS,
      rebalanceTimeout: SESSION_MS,
      heartbeatInterval: HEARTBEAT_MS,
      maxWaitTimeInMs: FETCH_WAIT_MS,
      allowAutoTopicCreation: false,
      // kafkajs gives up on some errors, so all restarts are ours.
      retry: { retries: 2, restartOnFailure: async () => false },
    });
    this.consumer.on("consumer.group_join", ({ payload }) =>
      this.onGroupJoin(payload.memberAssignment[source.name] ?? []),
    );
    this.consumer.on("consumer.crash", ({ payload }) => {
      this.noteFailure(payload.error);
      this.restart();
    });
    this.consumer.on("consumer.heartbeat", () => {
      if (this.health.noteHeartbeat())
        source.log.info({ topic: source.name, group: options.group }, "reached Kafka again");
    });
  }

  async start(): Promise<void> {
    const { topics, name } = this.source;
    const { group, rewindMs } = this.options;
    this.layout = await topics.layoutOf(name);
    if (!group) {
      const { admin } = topics;
      const ends = await admin.fetchTopicOffsets(name);
      const starts = rewindMs ? await admin.fetchTopicOffsetsByTimestamp(name, Date.now() - rewindMs) : ends;
      for (const { partition, offset } of ends)
        this.positions.add(partition, startOf(partition, starts, +offset), +offset);
    }
    this.isConnected = true;
    await this.consumer.subscribe({ topic: name, fromBeginning: Boolean(group) });
    await this.run();
    this.hasStarted = true;
  }

  cutOffMs(): number {
    return this.health.cutOffMs();
  }

  /**
   * Call it every second with the topic as it has just been read. Offsets are committed only here, so that those of a
   * deleted topic never pass to a new one of the same name.
   */
  follow(layout: TopicLayout | undefined): void {
    const isRunning = this.hasStarted && !this.restarting && !this.closing;
    if (!layout || !isRunning) return;
    if (layout.id !== this.layout.id || layout.partitions !== this.layout.partitions) {
      this.restart();
      return;
    }
    this.positions.revokeMovedBeds((bed) => this.assigned.includes(partitionOf(bed, layout.partitions)));
    void this.commit();
  }

  close(): Promise<void> {
    this.closing ??= (async () => {
      this.stopping.abort();
      await this.queue.close();
      await this.restarting;
      await this.committing;
      const { topics, name } = this.source;
      const layout = this.options.group ? await topics.layoutOf(name).catch(() => undefined) : undefined;
      if (layout?.id === this.layout.id) await this.commit();
      await this.disconnect();
    })();
    return this.closing;
  }

  private async run(): Promise<void> {
    const { partitions } = this.layout;
    setMaxListeners(partitions + 1, this.stopping.signal);
    this.isConnected = true;
    await this.consumer.connect();
    await this.consumer.run({
      autoCommit: false,
      eachBatchAutoResolve: false,
      partitionsConsumedConcurrently: partitions,
      eachBatch: (payload) => this.handleBatch(payload),
    });
  }

  /** Each needless disconnection would leave a listener on the closed socket. */
  private async disconnect(): Promise<void> {
    if (!this.isConnected) return;
    this.isConnected = false;
    await this.consumer.disconnect();
  }

  private noteFailure({ message }: Error): void {
    const { log, name } = this.source;
    if (this.health.noteCrash())
      log.warn({ topic: name, group: this.options.group, reason: message }, "lost Kafka; connecting again");
  }

  /** A crash while joining is an event, not a rejection. It then asks the restart that is under way to go round again. */
  private restart(): void {
    this.mustRestart = true;
    this.restarting ??= this.restartUntilRunning().finally(() => {
      this.restarting = undefined;
    });
  }

  private async restartUntilRunning(): Promise<void> {
    const { signal } = this.stopping;
    const { topics, name } = this.source;
    while (this.mustRestart && !signal.aborted) {
      try {
        await this.disconnect().catch(() => {});
        if (this.cutOffMs() > 0) await sleep(RESTART_MS, undefined, { signal });
        this.adopt(await topics.layoutOf(name));
        this.mustRestart = false;
        await this.run();
      } catch (error) {
        if (!signal.aborted) this.noteFailure(error as Error);
        this.mustRestart = true;
      }
    }
  }

  /** All that is in a recreated topic, or in an added partition, is new. */
  private adopt(layout: TopicLayout): void {
    if (layout.id !== this.layout.id) {
      this.startedOver = true;
      this.positions.startOver();
    }
    this.layout = layout;
    if (this.options.group) return;
    for (let partition = 0; partition < layout.partitions; partition++)
      if (!this.positions.get(partition)) this.positions.add(partition, 0, 0);
  }

  private onGroupJoin(partitions: number[]): void {
    this.health.noteAlive();
    this.assigned = partitions;
    for (const [partition, { next }] of this.positions.entries()) {
      if (!partitions.includes(partition)) this.positions.drop(partition);
      else if (!this.options.group || this.startedOver) this.seek(partition, next);
    }
    this.startedOver = false;
  }

  private seek(partition: number, offset: number): void {
    this.consumer.seek({ topic: this.source.name, partition, offset: String(offset) });
  }

  private async handleBatch({ batch, heartbeat, resolveOffset, isStale }: EachBatchPayload): Promise<void> {
    const { partition, messages } = batch;
    const { signal } = this.stopping;
    const startedMs = performance.now();
    if (messages.length === 0 || isStale()) return;
    // A handler may wait long for the store, and the group must not drop this member meanwhile.
    const heartbeatTimer = setInterval(() => heartbeat().catch(() => {}), HEARTBEAT_MS);
    this.health.batchesInHand++;
    try {
      const position = await this.positionFor(batch);
      if (!position) return;
      const between = (from: number, to: number) => messages.filter(({ offset }) => +offset >= from && +offset < to);
      const rewound = this.decode(partition, position, between(position.next, position.resumeAt));
      const fresh = this.decode(partition, position, between(Math.max(position.next, position.resumeAt), Infinity));
      const posts = [
        rewound.length === 0 || this.queue.post(rewound, true),
        fresh.length === 0 || this.queue.post(fresh, false),
      ];
      if ((await Promise.all(posts)).includes(false)) return;
      position.next = Math.max(position.next, Number(batch.lastOffset()) + 1);
      position.lastMessageMs = Number(messages[messages.length - 1].timestamp);
      resolveOffset(String(position.next - 1));
      const restMs = (this.options.gatherMs ?? 0) - (performance.now() - startedMs);
      const caughtUp = messages.length < SMALL_BATCH_MESSAGES && Number(batch.offsetLag()) <= 0;
      if (restMs > 0 && caughtUp) await sleep(restMs, undefined, { signal }).catch(() => {});
    } finally {
      clearInterval(heartbeatTimer);
      this.health.batchesInHand--;
      this.health.noteAlive();
    }
  }

  /** Undefined if the partition has just been rewound. The batch will then be fetched again. */
  private async positionFor({
    topic,
    partition,
    messages,
    highWatermark,
  }: Batch): Promise<PartitionPosition | undefined> {
    const { group, rewindMs } = this.options;
    const log = { admin: this.source.topics.admin, topic, partition };
    const offset = Number(messages[0].offset);
    const known = this.positions.get(partition);
    let position: PartitionPosition;
    if (known && Number(highWatermark) < known.next) {
      // The partition has lost messages that we had read, and gives their offsets to new ones. Only times still hold.
      const next = await offsetAt(log, known.lastMessageMs, Number(highWatermark));
      position = Object.assign(known, { next, resumeAt: next, committed: -1 });
    } else if (known && (offset <= known.next || !group)) {
      return known;
    } else {
      // It is newly assigned, or another member had it while we were frozen or cut off.
      this.positions.drop(partition);
      position = this.positions.add(partition, rewindMs ? await rewind(log, messages[0], rewindMs) : offset, offset);
    }
    if (position.next === offset) return position;
    this.seek(partition, position.next);
    return undefined;
  }

  private decode(partition: number, position: PartitionPosition, messages: KafkaMessage[]): Topics[T][] {
    const readable: Topics[T][] = [];
    for (const message of messages) {
      try {
        const decoded = decodeMessage(this.source.topic, message.value ?? new Uint8Array());
        if (this.options.onRevoked) position.beds.set(keyOf(decoded), performance.now());
        readable.push(decoded);
      } catch (error) {
        const isNew = Number(message.offset) >= position.resumeAt;
        if (isNew) this.setAside({ topic: this.source.name, partition, message, reason: (error as Error).message });
      }
    }
    return readable;
  }

  /** A commit that fails only means that more is read again. */
  private async commit(): Promise<void> {
    const due = this.positions.entries().filter(([, { next, committed }]) => next > committed);
    if (!this.options.group || this.committing || due.length === 0) return;
    const offsets = due.map(([partition, { next }]) => ({ topic: this.source.name, partition, offset: String(next) }));
    this.committing = this.consumer.commitOffsets(offsets).then(
      () => {
        for (const [i, [, position]] of due.entries()) position.committed = Number(offsets[i].offset);
      },
      (err) => this.source.log.debug({ err }, "could not commit offsets"),
    );
    await this.committing;
    this.committing = undefined;
  }
}
