import { describe, expect, it, onTestFinished } from "vitest";
import { simulateBlocks } from "../../ingest/simulator/simulator.ts";
import { REPORT_EVERY_MS, STATUS_PATH } from "../../protocol/messages/health.ts";
import type { BenchResult } from "../../research/load/result.ts";
import { analyseBlocks } from "../helpers/analysis.ts";
import { TestClock } from "../helpers/clock.ts";
import { freshStore } from "../helpers/database.ts";
import { spawnWardbeat } from "../helpers/process.ts";
import { startWard } from "../helpers/ward.ts";

const secondsAgo = (seconds: number) => Math.floor(Date.now() / 1000 - seconds) * 1000;

describe("a ward", () => {
  it("counts its work for Prometheus, and names no bed there", async () => {
    // While time stands still, no timer adds a message to those that the five frames cause.
    const clock = new TestClock();
    const ward = await startWard({ clock });
    onTestFinished(ward.close);
    await ward.send("bed-7", simulateBlocks({ script: [{ kind: "sinus", seconds: 5 }], startMs: secondsAgo(5) }));
    await clock.settle();
    const metrics = async () => (await ward.call("GET", "/metrics", undefined, null)).body;
    expect(await metrics()).toMatch(/^wardbeat_handled_total\{subscriber="router",topic="results"\} [45]$/m);
    expect(await metrics()).toMatch(/^wardbeat_reachable\{part="store"\} 1$/m);
    expect(await metrics()).toMatch(/^wardbeat_published_total\{topic="frames"\} [5-9]$/m);
    expect(await metrics()).not.toMatch("bed-7");
  });

  it("says on its status which roles are missing", async () => {
    const clock = new TestClock();
    const ward = await startWard({ clock, roles: ["ingest", "recorder", "router", "dashboard"] });
    onTestFinished(ward.close);
    await clock.advance(REPORT_EVERY_MS);
    expect((await ward.call("GET", STATUS_PATH)).body).toMatchObject({
      problems: [expect.stringMatching(/No analyser/)],
      processes: [{ silent: false }],
    });
  });

  it.each(["stored", "packed"])(
    "finds the beats and the VT in signal %s but not analysed before a crash",
    async (how) => {
      const store = await freshStore();
      const startMs = secondsAgo(100);
      const script = [
        { kind: "sinus", seconds: 80 },
        { kind: "vtach", seconds: 8 },
        { kind: "sinus", seconds: 12 },
      ] as const;
      const blocks = [...simulateBlocks({ script: [...script], startMs })];
      const { seconds } = await analyseBlocks(blocks.map((block) => ({ ...block, startMs: block.startMs - startMs })));
      const before = seconds.slice(0, 60).map((second) => ({
        ...second,
        bed: "a",
        receivedMs: startMs,
        settingsRevision: 0,
        timeMs: startMs + second.timeMs,
        beats: second.beats.map((beat) => ({ ...beat, timeMs: startMs + beat.timeMs })),
      }));
      await store.waveform.write(blocks.map((block) => ({ ...block, bed: "a", receivedMs: startMs, simulated: true })));
      await store.results.write(before);
      await store.routing.openUnnamedStays([{ bed: "a", stayId: `a.${startMs}`, fromMs: startMs }]);
      if (how === "packed") await store.waveform.pack(0);

      const ward = await startWard({ database: { url: store.url } });
      onTestFinished(() => ward.close().then(store.close));
      const expected = seconds.flatMap(({ beats }) => beats).filter(({ timeMs }) => timeMs < 96_000);
      const stored = () => store.results.beats("a", { fromMs: startMs, toMs: startMs + 96_000 }, 1000);
      await expect.poll(async () => (await stored()).map(({ aami }) => aami)).toEqual(expected.map(({ aami }) => aami));
      await expect
        .poll(async () => (await ward.call("GET", "/v1/alarms?bed=a")).body.alarms)
        .toContainEqual(expect.objectContaining({ kind: "vtach", acknowledgedAt: null }));
    },
  );
});

describe("wardbeat bench", () => {
  it("times frames and results through a ward of its own, and counts its cost", { timeout: 180_000 }, async () => {
    const { stdout } = await spawnWardbeat([
      "bench",
      "--beds",
      "4",
      "--seconds",
      "3",
      "--warm-up",
      "2",
      "--floods",
      "1",
      "--json",
    ]).ended;
    const { latenciesMs, costs, floodSpeed }: BenchResult = JSON.parse(stdout);
    expect(latenciesMs["frame's arrival to station"].count).toBeGreaterThan(0);
    expect(floodSpeed).toBeGreaterThan(0);
    expect(costs.map(({ name }) => name)).toContain("ingest, analyser, router, recorder, dashboard");
  });

  it("refuses several processes without Kafka", async () => {
    const { code, stderr } = await spawnWardbeat(["bench", "--processes", "ingest,router,recorder,dashboard+analyser"])
      .ended;
    expect([code, stderr]).toEqual([1, expect.stringMatching(/need WARDBEAT_KAFKA_BROKERS/)]);
  });
});
