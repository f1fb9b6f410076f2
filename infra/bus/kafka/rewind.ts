import type { Admin, KafkaMessage } from "kafkajs";

/** A rewind reaches back over a silence this long. After a longer one the analysers have finished its beds. */
const MAX_SILENCE_MS = 120_000;
const SILENCE_STEP_MS = 5000;

export interface PartitionLog {
  admin: Admin;
  topic: string;
  partition: number;
}

/** A partition's offset in `starts`, limited to `atMost`. Kafka gives -1 if it has no message that late. */
export function startOf(partition: number, starts: { partition: number; offset: string }[], atMost: number): number {
  const start = Number(starts.find((candidate) => candidate.partition === partition)?.offset ?? -1);
  return start >= 0 ? Math.min(start, atMost) : atMost;
}

/** The offset of the first message at or after a time, limited to `atMost`. */
export async function offsetAt({ admin, topic, partition }: PartitionLog, timeMs: number, atMost: number) {
  return startOf(partition, await admin.fetchTopicOffsetsByTimestamp(topic, Math.max(0, timeMs)), atMost);
}

/** The offset `rewindMs` before the message that precedes `first`. An outage between those two does not count. */
export async function rewind(log: PartitionLog, first: KafkaMessage, rewindMs: number): Promise<number> {
  const offset = Number(first.offset);
  for (let silentMs = 0; offset > 0 && silentMs < MAX_SILENCE_MS; silentMs += SILENCE_STEP_MS) {
    const lastMessageMs = Number(first.timestamp) - silentMs;
    if ((await offsetAt(log, lastMessageMs - SILENCE_STEP_MS, offset)) < offset)
      return offsetAt(log, lastMessageMs - rewindMs, offset);
  }
  return offset;
}
