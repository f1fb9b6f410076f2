import { createRequire } from "node:module";
import type { ConnectionOptions } from "node:tls";
import kafkajs, { type Admin, type Kafka, type PartitionMetadata, type SASLOptions } from "kafkajs";
import { WardbeatError } from "../../../support/errors.ts";
import { type Log, SILENT_LOG } from "../../../support/log.ts";
import { registerCodecs } from "./codecs.ts";

export interface KafkaOptions {
  brokers: string[];
  /** Starts the name of every topic and group, so that wards can share a cluster. */
  prefix: string;
  /** For topics that do not exist yet. */
  partitions?: number;
  replicas?: number;
  tls?: ConnectionOptions;
  sasl?: { mechanism: "plain" | "scram-sha-256" | "scram-sha-512"; username: string; password: string };
}

const DEFAULT_PARTITIONS = 12;
const MAX_DEFAULT_REPLICAS = 3;
/** A recorder that is down for longer than this loses signal. */
const RETENTION_MS = 72 * 3_600_000;
const LEADER_ATTEMPTS = 20;
const LEADER_RETRY_MS = 250;

// kafkajs 2.2.4 checks its queue of requests every millisecond even when it is empty, on every connection.
const requestQueue = createRequire(import.meta.url)("kafkajs/src/network/requestQueue/index.js").prototype;
const scheduleCheck = requestQueue.scheduleCheckPendingRequests;
requestQueue.scheduleCheckPendingRequests = function () {
  if (this.pending.length > 0) scheduleCheck.call(this);
};

registerCodecs();

/** The same hash as the Java client's, so that other producers put a bed in the same partition. */
export const createPartitioner = kafkajs.Partitioners.DefaultPartitioner;
const partitioner = createPartitioner();

export function partitionOf(key: string, partitions: number): number {
  // For a message with a key, only the number of partitions counts.
  const partitionMetadata = Array<PartitionMetadata>(partitions);
  return partitioner({ topic: "", partitionMetadata, message: { key, value: null } });
}

export function kafkaClient({ brokers, tls, sasl }: KafkaOptions, log: Log): Kafka {
  return new kafkajs.Kafka({
    clientId: "wardbeat",
    brokers,
    ssl: tls,
    sasl: sasl as SASLOptions | undefined,
    connectionTimeout: 3000,
    requestTimeout: 10_000,
    // Fail soon: senders keep their frames and subscribers start again, and both say that they are cut off.
    retry: { initialRetryTime: 100, maxRetryTime: 1000, retries: 5 },
    // kafkajs reports each routine rebalance and retry as an error. Our callers log the failures that matter.
    logLevel: kafkajs.logLevel.WARN,
    logCreator:
      () =>
      ({ namespace, log: { message, error } }) =>
        log.debug({ namespace, reason: error }, `kafkajs: ${message}`),
  });
}

/** Creates the topics that are missing. Topics that an operator made are left as they are. */
export async function ensureTopics(admin: Admin, names: string[], options: KafkaOptions): Promise<void> {
  const known = await admin.listTopics();
  const missing = names.filter((name) => !known.includes(name));
  if (missing.length > 0) {
    const replicas = options.replicas ?? Math.min(MAX_DEFAULT_REPLICAS, (await admin.describeCluster()).brokers.length);
    const configEntries = [
      { name: "retention.ms", value: String(RETENTION_MS) },
      { name: "min.insync.replicas", value: String(Math.max(1, replicas - 1)) },
    ];
    const numPartitions = options.partitions ?? DEFAULT_PARTITIONS;
    await admin.createTopics({
      topics: missing.map((topic) => ({ topic, numPartitions, replicationFactor: replicas, configEntries })),
      waitForLeaders: false,
    });
  }
  // A new topic takes a moment to get its leaders, also when another process made it.
  for (let attempt = 1; ; attempt++) {
    try {
      for (const name of names) await admin.fetchTopicOffsets(name);
      return;
    } catch (error) {
      if (attempt === LEADER_ATTEMPTS) throw error;
      await new Promise((resolve) => setTimeout(resolve, LEADER_RETRY_MS));
    }
  }
}

/** For trials and tests: removes every topic of the prefix. */
export async function deleteTopics(options: KafkaOptions): Promise<void> {
  const admin = kafkaClient(options, SILENT_LOG).admin();
  try {
    const topics = (await admin.listTopics()).filter((topic) => topic.startsWith(`${options.prefix}.`));
    await admin.deleteTopics({ topics });
  } catch (error) {
    busUnavailable(error);
  } finally {
    await admin.disconnect();
  }
}

export function busUnavailable(cause: unknown): never {
  throw new WardbeatError("bus-unavailable", `Kafka is unavailable: ${(cause as Error).message}`, { cause });
}
