import { isDeepStrictEqual } from "node:util";
import kafkajs, { type ITopicConfig } from "kafkajs";
import { expect, it, onTestFinished, vi } from "vitest";
import { KafkaBus } from "../../../infra/bus/kafka/bus.ts";
import { partitionOf } from "../../../infra/bus/kafka/client.ts";
import { LayoutReader } from "../../../infra/bus/kafka/layout-reader.ts";
import { KafkaSubscription } from "../../../infra/bus/kafka/subscription.ts";
import { frameOf } from "../../../research/fixtures/messages.ts";
import { SILENT_LOG } from "../../../support/log.ts";
import { freshKafka } from "../../helpers/kafka.ts";
import { needs } from "../../helpers/needs.ts";
import { startWard } from "../../helpers/ward.ts";
import { frames, listen } from "./contract.ts";

const BEDS = [..."abcdefghijkl"];
const range = (from: number, to: number) => Array.from({ length: to - from }, (_, i) => from + i);

/** A bus, and an operator's hands on its topic `frames`. With `settings`, the operator makes that topic first. */
async function open(partitions: number, settings?: Partial<ITopicConfig>) {
  const { options, client, drop } = freshKafka(partitions);
  const admin = client.admin();
  const topic = `${options.prefix}.frames`;
  const create = (config: Partial<ITopicConfig> = {}) =>
    admin.createTopics({ topics: [{ topic, numPartitions: partitions, ...config }], waitForLeaders: false });
  if (settings) await create(settings);
  const bus = await KafkaBus.open(options, SILENT_LOG);
  onTestFinished(() => Promise.all([bus.close(), admin.disconnect()]).then(drop));
  const remove = () => admin.deleteTopics({ topics: [topic] });
  const grow = (count: number) => admin.createPartitions({ topicPartitions: [{ topic, count }] });
  return { bus, options, create, remove, grow };
}

const compressedWith = (codec: string) => ({ configEntries: [{ name: "compression.type", value: codec }] });
const distinct = (starts: number[]) => [...new Set(starts)].sort((a, b) => a - b);

/** Keeps the next member of the group "g" that restarts from joining again, until `mayJoin`. */
function holdOneMemberUntil(mayJoin: () => boolean) {
  const { run } = KafkaSubscription.prototype;
  let isHeld = false;
  const spy = vi.spyOn(KafkaSubscription.prototype, "run").mockImplementation(async function (this: KafkaSubscription) {
    if (this.options.group === "g" && !isHeld) {
      isHeld = true;
      await vi.waitUntil(mayJoin, { timeout: 30_000 });
    }
    return run.call(this);
  });
  onTestFinished(() => spy.mockRestore());
}

needs("kafka").describe("the Kafka bus, under an operator's hands", () => {
  it.each(["gzip", "snappy", "lz4", "zstd"])("reads a topic that the broker compresses with %s", async (codec) => {
    const { bus } = await open(1, compressedWith(codec));
    const got: unknown[] = [];
    await bus.subscribe("frames", { group: "g" }, (messages) => void got.push(...messages));
    // The second batch is several of every codec's blocks long.
    const samples = range(0, 2500).map((i) => (i * 7919) % 1000);
    const large = range(2, 60).map((start) => ({ type: "frame" as const, body: frameOf("a", start, samples) }));
    await bus.publish("frames", frames("a", 1));
    await bus.publish("frames", large);
    await expect.poll(() => got.length).toBe(59);
    expect(isDeepStrictEqual(got, [...frames("a", 1), ...large])).toBe(true);
  });

  it("gives every subscriber all of a recreated topic, though it has outgrown the old one before they look", async () => {
    const { bus, create, remove } = await open(1);
    let resume = () => {};
    const stalled = new Promise<void>((resolve) => {
      resume = resolve;
    });
    const slow: number[] = [];
    await bus.subscribe("frames", { group: "slow" }, async (messages) => {
      for (const { type, body } of messages) if (type === "frame") slow.push(body.startMs);
      await stalled;
    });
    const listeners = [await listen(bus, { group: "g" }), await listen(bus)];
    await bus.publish("frames", frames("a", ...range(0, 5)));
    for (const starts of [() => slow, ...listeners.map(({ starts }) => starts)])
      await expect.poll(starts).toEqual(range(0, 5));

    await remove();
    await create();
    await bus.publish("frames", frames("a", ...range(5, 20)));
    resume();
    for (const starts of [() => slow, ...listeners.map(({ starts }) => starts)])
      await expect.poll(() => distinct(starts())).toEqual(range(0, 20));
  });

  it("notices a shorter log without the topic's id, as on an old broker", async () => {
    const { read } = LayoutReader.prototype;
    const spy = vi.spyOn(LayoutReader.prototype, "read").mockImplementation(async function (this: LayoutReader, names) {
      return new Map([...(await read.call(this, names))].map(([name, layout]) => [name, { ...layout, id: "" }]));
    });
    onTestFinished(() => spy.mockRestore());
    const { bus, create, remove } = await open(1);
    const listener = await listen(bus, { group: "g" });
    await bus.publish("frames", frames("a", ...range(0, 20)));
    await expect.poll(listener.starts).toEqual(range(0, 20));
    await remove();
    await create();
    await bus.publish("frames", frames("a", 20, 21));
    await expect.poll(() => distinct(listener.starts())).toEqual(range(0, 22));
  });

  it("fails its ping while a topic is missing, and then creates it", async () => {
    const { bus, remove } = await open(1);
    const listener = await listen(bus, { group: "g" });
    await remove();
    const answers = () =>
      bus.ping().then(
        () => "yes",
        ({ message }) => message,
      );
    await expect.poll(answers).toMatch(/frames does not exist/);
    await expect.poll(answers).toBe("yes");
    await bus.publish("frames", frames("a", 1));
    await expect.poll(listener.starts).toEqual([1]);
  });

  // A member that is slow to join again finds that the other has read its beds meanwhile, and gets some of them back.
  it.each(["at once", "late"])(
    "reads added partitions from their start, and leaves each bed with one member, when one joins again %s",
    async (rejoining) => {
      const { bus, options, grow } = await open(2);
      const read = new Set<string>();
      const member = async () => {
        const held = new Set<string>();
        const onRevoked = (beds: string[]) => {
          for (const bed of beds) held.delete(bed);
        };
        await bus.subscribe("frames", { group: "g", onRevoked }, (messages) => {
          for (const { type, body } of messages) {
            if (type !== "frame") continue;
            held.add(body.bed);
            read.add(`${body.bed}${body.startMs}`);
          }
        });
        return held;
      };
      const members = [await member(), await member()];
      const live = await listen(bus);
      const unread = (start: number) => BEDS.filter((bed) => !read.has(`${bed}${start}`));
      const send = (from: KafkaBus, start: number) =>
        from.publish(
          "frames",
          BEDS.flatMap((bed) => frames(bed, start)),
        );
      await send(bus, 1);
      await expect.poll(() => unread(1)).toEqual([]);

      if (rejoining === "late") holdOneMemberUntil(() => unread(2).length === 0);
      await grow(5);
      expect(BEDS.some((bed) => partitionOf(bed, 5) >= 2)).toBe(true);
      // A gateway that starts now uses the new partitions at once.
      const gateway = await KafkaBus.open(options, SILENT_LOG);
      onTestFinished(() => gateway.close());
      await send(gateway, 2);
      await expect.poll(() => unread(2)).toEqual([]);
      await expect.poll(() => BEDS.filter((bed) => !live.starts(bed).includes(2))).toEqual([]);

      let start = 2;
      const holders = async () => {
        await send(gateway, ++start);
        return { beds: members.flatMap((held) => [...held]).sort(), idle: members.filter(({ size }) => size === 0) };
      };
      await expect.poll(holders).toEqual({ beds: BEDS, idle: [] });
    },
  );
});

needs("kafka", "timescale").describe("a ward whose consumers crash", () => {
  it("is not ready, says so in its metrics and status, and recovers by itself", async () => {
    const { CompressionCodecs, CompressionTypes } = kafkajs;
    const working = CompressionCodecs[CompressionTypes.LZ4];
    const repair = () => {
      CompressionCodecs[CompressionTypes.LZ4] = working;
    };
    onTestFinished(repair);
    CompressionCodecs[CompressionTypes.LZ4] = () => ({ decompress: () => Promise.reject(new Error("corrupt batch")) });
    const { bus, options } = await open(1, compressedWith("lz4"));
    const ward = await startWard({ kafka: options });
    onTestFinished(ward.close);
    const get = (path: string) => ward.call("GET", path);
    expect((await get("/readyz")).status).toBe(200);

    await bus.publish("frames", frames("a", Date.now()));
    await expect.poll(async () => (await get("/readyz")).status).toBe(503);
    const metrics = async () => (await get("/metrics")).body;
    await expect.poll(metrics).toMatch(/^wardbeat_failures_total\{subscriber="analyser",topic="frames"\} [1-9]/m);
    expect(await metrics()).toMatch(/^wardbeat_reachable\{part="bus"\} 0$/m);
    await expect
      .poll(async () => (await get("/v1/status")).body.problems)
      .toContainEqual(expect.stringMatching(/analyser .* is failing on frames/));

    repair();
    await expect.poll(async () => (await get("/readyz")).status).toBe(200);
    expect(await metrics()).toMatch(/^wardbeat_handled_total\{subscriber="analyser",topic="frames"\} [1-9]/m);
  });
});
