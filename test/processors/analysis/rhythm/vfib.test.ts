import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { openRecording } from "../../../../ingest/files/open.ts";
import type { Script } from "../../../../ingest/simulator/script.ts";
import { CONDITIONS } from "../../../../protocol/messages/conditions.ts";
import type { SignalBlock } from "../../../../protocol/messages/frame.ts";
import type { Second } from "../../../../protocol/messages/result.ts";
import { analyseBlocks, analyseSimulated } from "../../../helpers/analysis.ts";
import { found, needs } from "../../../helpers/needs.ts";

const sinus = (seconds: number, more = {}) => ({ kind: "sinus" as const, seconds, ...more });
const vfib = (seconds: number, more = {}) => ({ kind: "vfib" as const, seconds, ...more });

function expectOnlyVf(seconds: Second[]) {
  expect(seconds.length).toBeGreaterThan(0);
  for (const second of seconds) {
    expect(second).toMatchObject({ rhythm: "vfib", beats: [], heartRateBpm: null, pvcPerMinute: 0 });
    expect(second.conditions.map(({ kind }) => kind).filter((kind) => !CONDITIONS[kind].technical)).toEqual(["vfib"]);
    expect(second.intervals).toBeUndefined();
  }
}

describe("VF", () => {
  it.each([1, 2, 3, 4])(
    "is the only rhythm while it lasts, also when it turns fine or is hidden (patient %i)",
    async (seed) => {
      const script = [
        sinus(20, { bpm: 38 }),
        vfib(20),
        vfib(15, { mv: 0.2 }),
        vfib(15, { artefact: { mv: 3 } }),
        vfib(10),
      ];
      const { seconds } = await analyseSimulated({ script, seed, pleth: true });
      expectOnlyVf(seconds.filter(({ timeMs }) => timeMs >= 30_000));
    },
  );

  it.each<[string, Script[0]]>([
    ["sinus", sinus(25)],
    ["sinus-brady", sinus(25, { bpm: 42 })],
    ["asystole", { kind: "asystole", seconds: 25 }],
    ["vtach", { kind: "vtach", seconds: 25, bpm: 150 }],
    ["unknown", vfib(25, { leadOff: { as: "missing" } })],
  ])("gives way to %s within 10 s", async (rhythm, next) => {
    const { episodes, seconds } = await analyseSimulated({ script: [sinus(20), vfib(20), next], abp: true });
    const [episode, ...others] = episodes.filter(({ kind }) => kind === "vfib");
    expect(others).toEqual([]);
    expect(episode.endMs).toBeGreaterThan(40_000);
    expect(episode.endMs).toBeLessThanOrEqual(50_000);
    expect(seconds.at(-2)?.rhythm).toBe(rhythm);
    expect(episodes.filter(({ kind }) => kind === "asystole")).toHaveLength(rhythm === "asystole" ? 1 : 0);
  });
});

needs("data").describe("real VF", () => {
  async function secondsOf(record: string) {
    const blocks: SignalBlock[] = [];
    for await (const block of (await openRecording(join(found.data, `${record}.hea`))).blocks())
      blocks.push(structuredClone(block));
    return (await analyseBlocks(blocks)).seconds;
  }

  it("keeps its name to the end of an ICU record with a pleth", async () => {
    const seconds = await secondsOf("challenge2015/f543l");
    const first = seconds.findIndex(({ rhythm }) => rhythm === "vfib");
    expect(first).toBeGreaterThan(0);
    expectOnlyVf(seconds.slice(first));
  });

  it("includes the long flutter of MIT-BIH 207", async () => {
    const flutter = (await secondsOf("mitdb/207")).filter(({ timeMs }) => timeMs > 1_551_000 && timeMs < 1_635_000);
    expect(flutter.filter(({ rhythm }) => rhythm === "vfib").length).toBeGreaterThan(0.8 * flutter.length);
  });
});
