import { describe, expect, it } from "vitest";
import { BedClocks } from "../../../ingest/clocks/bed-clocks.ts";
import { BedAnalyser } from "../../../processors/analyser/bed-analyser.ts";
import { DEFAULT_LIMITS } from "../../../protocol/messages/limits.ts";
import type { Result } from "../../../protocol/messages/result.ts";
import { T0 } from "../../../research/fixtures/messages.ts";
import { models } from "../../helpers/analysis.ts";
import { arrest, type Device, offBy, sendingsOf, sinus } from "../../helpers/devices.ts";

/** The bed's results, with times in seconds, when its devices' frames pass a gateway's clocks. */
async function resultsOf(...devices: Device[]): Promise<(Result & { second: number })[]> {
  const clocks = new BedClocks();
  const analyser = new BedAnalyser("a", models);
  const results: Result[] = [];
  for (const { block, sender, atMs } of devices
    .flatMap((device) => sendingsOf(device, T0))
    .sort((a, b) => a.atMs - b.atMs)) {
    for (const placed of clocks.place(block, sender, atMs))
      results.push(...(await analyser.push({ ...placed, bed: "a", receivedMs: atMs, simulated: true })));
  }
  return results.map((result) => ({ ...result, second: (result.timeMs - T0) / 1000 }));
}

describe("a bed's analyser", () => {
  it("lets a monitor that was left running hide neither the rate nor the asystole on another", async () => {
    const results = await resultsOf(
      { device: "bedside", script: [...sinus(10), { kind: "sinus", seconds: 36, leadOff: {} }] },
      { device: "transport", script: arrest(24, 34, "asystole"), fromMs: 12_000, seed: 2 },
    );
    const hasAsystole = ({ conditions }: Result) => conditions.some(({ kind }) => kind === "asystole");
    const beating = results.filter(({ second }) => second > 22 && second <= 36);
    expect(beating.map((result) => [hasAsystole(result), Math.round((result.heartRateBpm ?? 0) / 25)])).toEqual(
      Array(14).fill([false, 3]),
    );
    expect(results.some((result) => result.second > 36 && hasAsystole(result))).toBe(true);
  });

  it("finds VF at the present on a second device of the same name, whose clock is an hour slow", async () => {
    const results = await resultsOf(
      { connection: 1, script: sinus(24) },
      { connection: 2, script: arrest(10, 20), fromMs: 4000, seed: 2, shows: offBy(-3_600_000) },
    );
    const found = results.find(({ conditions }) => conditions.some(({ kind }) => kind === "vfib"));
    expect(found?.second).toBeGreaterThan(14);
  });

  it("raises at the present, too, the VF of a backlog that cannot be told from such a device", async () => {
    const resultsAt = (pace: number) =>
      resultsOf(
        { script: sinus(24) },
        {
          script: arrest(10, 20),
          fromMs: 4000,
          seed: 2,
          shows: offBy(-3_600_000),
          arrives: (ms) => 4000 + (ms - 4000) / pace,
        },
      );
    const vfibsOf = (results: Awaited<ReturnType<typeof resultsOf>>, isPresent: boolean) =>
      results.flatMap(({ second, conditions }) =>
        second > 0 === isPresent ? conditions.filter(({ kind }) => kind === "vfib") : [],
      );
    const paced = await resultsAt(1);
    const present = vfibsOf(paced, true);
    expect(present[0].evidence.text).toMatch(/on a second signal from "unnamed", stamped 60 minutes ago/);
    expect(new Set(present.map(({ raisedMs }) => raisedMs)).size).toBe(1);
    expect(present[0].raisedMs - T0).toBeLessThan(24_000);
    const fast = await resultsAt(2);
    expect([vfibsOf(paced, false).length > 0, vfibsOf(fast, false).length > 0, vfibsOf(fast, true)]).toEqual([
      true,
      true,
      [],
    ]);
  });

  it("finds VF no later because the stay changes just after its onset", async () => {
    const foundMs = async (changeMs: number) => {
      const analyser = new BedAnalyser("a", models);
      for (const { block, atMs } of sendingsOf({ script: arrest(10, 24) }, T0)) {
        const stayId = atMs - T0 > changeMs ? "second" : "first";
        analyser.configure({ bed: "a", revision: 1, stayId, limits: DEFAULT_LIMITS, relearnMs: 0 });
        const results = await analyser.push({ ...block, bed: "a", receivedMs: atMs, simulated: true });
        if (results.some(({ conditions }) => conditions.some(({ kind }) => kind === "vfib"))) return atMs;
      }
      throw new Error("VF was not found.");
    };
    expect(await foundMs(13_500)).toBeLessThanOrEqual(await foundMs(Infinity));
  });

  it("shows no rate from before the leads were off", async () => {
    const results = await resultsOf(
      { script: sinus(12, 60) },
      { script: sinus(8), fromMs: 12_000, level: Number.NaN },
      { script: sinus(10, 110), fromMs: 20_000 },
    );
    const rates = results.flatMap(({ second, heartRateBpm }) => (second > 20 && heartRateBpm) || []);
    expect(rates[0]).toBeGreaterThan(100);
  });

  it("analyses a short backlog that comes after the live signal has resumed", async () => {
    const isBacklog = (endMs: number) => endMs > 10_000 && endMs <= 18_000;
    const script = [...arrest(10, 18), ...sinus(8)];
    const results = await resultsOf({ script, arrives: (endMs) => (isBacklog(endMs) ? 19_100 : endMs) });
    expect(results.flatMap(({ conditions }) => conditions.map(({ kind }) => kind))).toContain("vfib");
  });
});
