import { expect, it } from "vitest";
import { readChannels } from "../../../../research/training/exports/corpus.ts";
import { analyseChannels } from "../../../../research/vitals/analyse.ts";
import { accuracyOf, scoreRates } from "../../../../research/vitals/rates.ts";
import { secondsToAlarm } from "../../../../research/vitals/st-shift.ts";
import { models } from "../../../helpers/analysis.ts";
import { needs } from "../../../helpers/needs.ts";

// Floors on a few test patients. research/benchmarks/vitals.ts measures them all.
needs("data").describe("vitals in real records", () => {
  it("give the annotated breathing rate and the monitor's pulse, and no apnoea", async () => {
    const scores = await Promise.all(["bidmc03", "bidmc12", "bidmc47"].map((record) => scoreRates(models, record)));
    const breathing = accuracyOf(scores.flatMap((one) => one.breathing));
    expect(breathing.meanError).toBeLessThan(0.7);
    expect(breathing.shownShare).toBeGreaterThan(0.85);
    expect(accuracyOf(scores.flatMap((one) => one.pulse)).meanError).toBeLessThan(2);
    expect(scores.map(({ apnoeas }) => apnoeas)).toEqual([0, 0, 0]);
  });

  it.each([
    ["b517l", true],
    ["v749l", true],
    ["a142s", false],
    ["b340s", false],
    ["b528s", false],
    ["v181l", false],
  ])("raise abp-extreme-low in challenge2015 %s only if its line shows an artery: %s", async (record, isRaised) => {
    const { episodes } = await analyseChannels(models, await readChannels("challenge2015", record));
    expect(episodes.some(({ kind }) => kind === "abp-extreme-low")).toBe(isRaised);
  });

  it.each([
    ["mitdb", "100", 1],
    ["mitdb", "123", -1],
    ["svdb", "803", 1],
    ["qtdb", "sel306", -1],
  ] as const)("raise an ST shift added to one lead of %s %s within 2 minutes", async (set, record, sign) => {
    expect(await secondsToAlarm(models, set, record, { sign, allLeads: false })).toBeLessThanOrEqual(120);
  });
});
