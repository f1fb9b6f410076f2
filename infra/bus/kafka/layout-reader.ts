// kafkajs 2.2.4 cannot ask for a topic's id, so this file sends that one request through the library's private parts.
// The request and its answer are "Metadata, version 10" of https://kafka.apache.org/protocol.
import { createRequire } from "node:module";
import type { Broker, Cluster, Kafka } from "kafkajs";

export interface TopicLayout {
  /** Changes when the topic is deleted and created again. It is empty on brokers before Kafka 2.8. */
  id: string;
  partitions: number;
}

/** By the topic's name. A topic that does not exist has no entry. */
export type Layouts = Map<string, TopicLayout>;

interface PrivateBroker extends Broker {
  versions: Record<number, { maxVersion: number }>;
  connectionPool: { send(exchange: object): Promise<Layouts> };
}

interface PrivateCluster extends Cluster {
  brokerPool: { findConnectedBroker(): Promise<PrivateBroker> };
}

const require = createRequire(import.meta.url);
const Encoder = require("kafkajs/src/protocol/encoder.js");
const Decoder = require("kafkajs/src/protocol/decoder.js");

const METADATA = { apiKey: 3, apiVersion: 10, apiName: "Metadata" };
const TOPIC_ID_BYTES = 16;
const NO_TAGGED_FIELDS = 0;
const UNKNOWN_TOPIC = 3;

/** Asks a broker how topics are laid out now. It keeps to one broker while that answers. */
export class LayoutReader {
  private readonly cluster: PrivateCluster;

  constructor(kafka: Kafka) {
    const key = Object.getOwnPropertySymbols(kafka).find(({ description }) => description?.endsWith("createCluster"));
    this.cluster = Reflect.get(kafka, key as symbol)({ allowAutoTopicCreation: false, metadataMaxAge: 60_000 });
  }

  async read(names: string[]): Promise<Layouts> {
    // This learns of the other brokers, to ask when the present one dies.
    await this.cluster.refreshMetadataIfNecessary();
    const broker = await this.cluster.brokerPool.findConnectedBroker();
    try {
      if (broker.versions[METADATA.apiKey].maxVersion < METADATA.apiVersion) return await readWithoutIds(broker);
      return await broker.connectionPool.send({
        request: { ...METADATA, encode: async () => encodeRequest(names) },
        response: { decode: async (bytes: Buffer) => decodeAnswer(bytes), parse: async (layouts: Layouts) => layouts },
      });
    } catch (error) {
      await broker.disconnect();
      throw error;
    }
  }

  close(): Promise<void> {
    return this.cluster.disconnect();
  }
}

async function readWithoutIds(broker: Broker): Promise<Layouts> {
  const { topicMetadata } = await broker.metadata([]);
  return new Map(
    topicMetadata.map(({ topic, partitionMetadata }) => [topic, { id: "", partitions: partitionMetadata.length }]),
  );
}

function encodeRequest(names: string[]): object {
  // The first tagged fields end the request's header, which kafkajs writes in its older form.
  const request = new Encoder().writeUVarInt(NO_TAGGED_FIELDS).writeUVarInt(names.length + 1);
  for (const name of names)
    request.writeBuffer(Buffer.alloc(TOPIC_ID_BYTES)).writeUVarIntString(name).writeUVarInt(NO_TAGGED_FIELDS);
  // Create no topic, and list no authorised operations of the cluster or of the topics.
  return request.writeBoolean(false).writeBoolean(false).writeBoolean(false).writeUVarInt(NO_TAGGED_FIELDS);
}

function decodeAnswer(bytes: Buffer): Layouts {
  const answer = new Decoder(bytes);
  const skipTaggedFields = () => {
    for (let left = answer.readUVarInt(); left > 0; left--) {
      answer.readUVarInt();
      answer.forward(answer.readUVarInt());
    }
  };
  const skipBroker = () => {
    answer.forward(4); // its id
    answer.readUVarIntString(); // host
    answer.forward(4); // port
    answer.readUVarIntString(); // rack
    skipTaggedFields();
  };
  const skipPartition = () => {
    answer.forward(2 + 4 + 4 + 4); // error, index, leader and its epoch
    for (const _ of ["replicas", "in sync", "offline"]) answer.readUVarIntArray(() => answer.forward(4));
    skipTaggedFields();
  };

  skipTaggedFields();
  answer.forward(4); // throttle time
  answer.readUVarIntArray(skipBroker);
  answer.readUVarIntString(); // the cluster's id
  answer.forward(4); // the controller's id
  const layouts: Layouts = new Map();
  answer.readUVarIntArray(() => {
    const errorCode = answer.readInt16();
    const name = answer.readUVarIntString();
    const id = answer.readBytes(TOPIC_ID_BYTES).toString("hex");
    answer.forward(1); // whether it is internal
    const partitions = answer.readUVarIntArray(skipPartition).length;
    answer.forward(4); // authorised operations
    skipTaggedFields();
    if (errorCode === 0) layouts.set(name, { id, partitions });
    else if (errorCode !== UNKNOWN_TOPIC)
      throw new Error(`the broker answers error ${errorCode} for the topic ${name}`);
  });
  return layouts;
}
