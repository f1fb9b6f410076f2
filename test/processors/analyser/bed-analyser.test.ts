import { describe, expect, it } from "vitest";
import { BedClocks } from "../../../ingest/clocks/bed-clocks.ts";
import { BedAnalyser } from "../../../processors/analyser/bed-analyser.ts";
import type { Result } from "../../../protocol/messages/result.ts";
import { T0 } from "../../../research/fixtures/messages.ts";
import { models } from "../../helpers/analysis.ts";
import { arrest, type Device, sendingsOf, sinus } from "../../helpers/devices.ts";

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

  it("analyses a short backlog that comes after the live signal has resumed", async () => {
    const isBacklog = (endMs: number) => endMs > 10_000 && endMs <= 18_000;
    const script = [...arrest(10, 18), ...sinus(8)];
    const results = await resultsOf({ script, arrives: (endMs) => (isBacklog(endMs) ? 19_100 : endMs) });
    expect(results.flatMap(({ conditions }) => conditions.map(({ kind }) => kind))).toContain("vfib");
  });
});
