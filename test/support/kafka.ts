import { randomBytes } from "node:crypto";
import { kafkaClient } from "../../infra/bus/kafka/client.ts";
import { SILENT_LOG } from "../../protocol/log.ts";
import { found } from "./needs.ts";

/** Options for topics and groups of their own, in a suite that `needs("kafka")`. `drop` deletes the topics. */
export function freshKafka(partitions = 4) {
  const options = { brokers: found.kafka.split(","), prefix: `test-${randomBytes(6).toString("hex")}`, partitions };
  const client = kafkaClient(options, SILENT_LOG);
  async function drop() {
    const admin = client.admin();
    const topics = (await admin.listTopics()).filter((topic) => topic.startsWith(options.prefix));
    await admin.deleteTopics({ topics }).finally(() => admin.disconnect());
  }
  return { options, client, drop };
}
