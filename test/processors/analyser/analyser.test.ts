import { beforeAll, describe, expect, it, onTestFinished, vi } from "vitest";
import { InProcessBus } from "../../../infra/bus/in-process.ts";
import { KafkaBus } from "../../../infra/bus/kafka/bus.ts";
import { simulateBlocks } from "../../../ingest/simulator/simulator.ts";
import { type AnalyserOptions, startAnalyser } from "../../../processors/analyser/analyser.ts";
import { Analysis } from "../../../processors/analysis/analysis.ts";
import type { Frame } from "../../../protocol/messages/frame.ts";
import { DEFAULT_LIMITS } from "../../../protocol/messages/limits.ts";
import type { Result } from "../../../protocol/messages/result.ts";
import type { BedSettings } from "../../../protocol/messages/settings.ts";
import type { Bus } from "../../../protocol/ports/bus.ts";
import { T0 } from "../../../research/fixtures/messages.ts";
import { SILENT_LOG } from "../../../support/log.ts";
import { models } from "../../helpers/analysis.ts";
import { TestClock } from "../../helpers/clock.ts";
import { freshKafka } from "../../helpers/kafka.ts";
import { needs } from "../../helpers/needs.ts";

type Input = Frame | BedSettings;

function sinus(seconds: number, { bed = "a", startMs = T0, seed = 1 } = {}): Frame[] {
  const blocks = simulateBlocks({ script: [{ kind: "sinus", seconds, bpm: 75 }], startMs, seed });
  return [...blocks].map(({ startMs, channels }) => ({ bed, startMs, channels, receivedMs: T0, simulated: true }));
}
const settings = (more: Partial<BedSettings>): BedSettings => ({
  bed: "a",
  revision: 1,
  stayId: "one",
  limits: DEFAULT_LIMITS,
  relearnMs: 0,
  ...more,
});
const publish = (bus: Bus, inputs: Input[]) =>
  bus.publish(
    "frames",
    inputs.map((body) => ("channels" in body ? { type: "frame", body } : { type: "settings", body })),
  );
const beatsOf = (results: Result[]) => results.flatMap(({ beats }) => beats.map(({ timeMs, type }) => [timeMs, type]));

const start = (bus: Bus, more: Partial<AnalyserOptions> = {}) =>
  startAnalyser({ bus, models, clock: new TestClock(), log: SILENT_LOG, handsOver: false, ...more });

async function collect(bus: Bus) {
  const results: Result[] = [];
  await bus.subscribe("results", {}, (messages) => {
    for (const { type, body } of messages) if (type === "result") results.push(body);
  });
  return results;
}

/** All that an analyser yields for these inputs, to the end. */
async function analyse(inputs: Input[]) {
  const bus = new InProcessBus();
  const results = await collect(bus);
  const analyser = await start(bus);
  await publish(bus, inputs);
  await analyser.close();
  await bus.close();
  return results;
}

describe("the analyser", () => {
  const live = sinus(40);
  let undisturbed: Result[];
  beforeAll(async () => {
    undisturbed = await analyse(live);
    expect(beatsOf(undisturbed).length).toBeGreaterThan(45);
  });

  it("is not disturbed by frames sent again, however old", async () => {
    expect(await analyse([...live.slice(0, 30), ...live.slice(0, 30), live[29], ...live.slice(30)])).toEqual(
      undisturbed,
    );
  });

  it("analyses a backlog that comes between live frames, and neither harms the other", async () => {
    const backlog = sinus(40, { startMs: T0 - 3_600_000, seed: 2 });
    const results = await analyse(live.flatMap((frame, i) => [frame, backlog[i]]));
    expect(results.filter(({ timeMs }) => timeMs > T0)).toEqual(undisturbed);
    expect(results.filter(({ timeMs }) => timeMs <= T0)).toEqual(await analyse(backlog));
  });

  it("goes on when a device's clock is set back into time already analysed", async () => {
    const after = sinus(20, { seed: 2 });
    const results = await analyse([...live, ...after]);
    expect(results).toEqual(expect.arrayContaining(await analyse(after)));
  });

  it("keeps beds apart, also one whose analysis fails", async () => {
    const broken = { ...live[0], bed: "broken", channels: [{ samples: new Float32Array(1) } as never] };
    const others = sinus(40, { bed: "b", seed: 2 });
    const bus = new InProcessBus();
    const results = await collect(bus);
    const failing = vi.fn();
    const analyser = await start(bus, { log: { ...SILENT_LOG, error: failing } });
    await publish(bus, [broken, ...others, ...live]);
    await analyser.close().then(() => bus.close());
    expect(results.filter(({ bed }) => bed === "a")).toEqual(undisturbed);
    expect(failing).toHaveBeenCalledWith(expect.objectContaining({ bed: "broken" }), expect.any(String));
  });

  it("measures each bed's intervals once a minute, and the beds in different seconds", async () => {
    const beds = ["bed-1", "bed-2", "bed-3", "bed-4"];
    const results = await analyse(beds.flatMap((bed) => sinus(130, { bed })));
    const measured = results.filter(({ timeMs, intervals }) => intervals && timeMs > T0 + 10_000);
    const timesMs = beds.map((id) => measured.filter(({ bed }) => bed === id).map(({ timeMs }) => timeMs));
    expect(timesMs).toEqual(timesMs.map(([firstMs]) => [firstMs, firstMs + 60_000]));
    expect(new Set(timesMs.flat()).size).toBe(2 * beds.length);
  });

  it("applies a bed's limits and reports their revision, and starts afresh for a new stay", async () => {
    const low = settings({ revision: 5, limits: { ...DEFAULT_LIMITS, rateLowBpm: 95 } });
    const limited = (await analyse([low, ...live])).at(-1);
    expect(limited).toMatchObject({ settingsRevision: 5, conditions: [{ kind: "rate-low" }] });

    const next = settings({ stayId: "two" });
    const handedOn = await analyse([settings({}), ...live.slice(0, 20), next, ...live.slice(20)]);
    const fresh = await analyse([next, ...live.slice(20)]);
    expect(handedOn.slice(-fresh.length)).toEqual(fresh);
  });

  it("tells a bed's analysis whether the patient is paced, before and after its first frame", async () => {
    const setPaced = vi.spyOn(Analysis.prototype, "setPaced");
    onTestFinished(() => setPaced.mockRestore());
    await analyse([settings({ paced: "yes" }), live[0], settings({ paced: "no" }), live[1], settings({})]);
    expect(setPaced.mock.calls.flat()).toEqual(["yes", "no", "unknown"]);
  });

  it("loses no result while the bus refuses them, and finishes a bed that falls silent", async () => {
    const bus = new InProcessBus();
    const results = await collect(bus);
    const clock = new TestClock();
    const analyser = await start(bus, { clock });
    onTestFinished(() => analyser.close());
    const published = publish(bus, live);
    vi.spyOn(bus, "publish").mockRejectedValueOnce(new Error("away")).mockRejectedValueOnce(new Error("away"));
    await published;
    await expect.poll(() => results.length).toBeGreaterThan(37);
    expect(beatsOf(results)).not.toEqual(beatsOf(undisturbed));
    await clock.advance(16_000);
    await expect.poll(() => beatsOf(results)).toEqual(beatsOf(undisturbed));
  });

  needs("kafka").describe("on Kafka", () => {
    it("takes over a bed warmed up, with no beat lost or doubled", async () => {
      const kafka = freshKafka(2);
      const bus = await KafkaBus.open(kafka.options, SILENT_LOG);
      onTestFinished(() => bus.close().then(kafka.drop));
      const results = await collect(bus);
      const first = await start(bus, { handsOver: true });
      await publish(bus, live.slice(0, 20));
      await expect.poll(() => results.length).toBeGreaterThan(15);
      await first.close();
      await publish(bus, live.slice(20));
      const second = await start(bus);
      await expect.poll(() => results.length).toBeGreaterThan(37);
      await second.close();
      await expect.poll(() => beatsOf(results)).toEqual(beatsOf(undisturbed));
    });
  });
});
