import { describe, expect, it } from "vitest";
import { simulate } from "../../../../ingest/simulator/simulator.ts";
import { areNeighbours } from "../../../../processors/analysis/vitals/st/neighbours.ts";
import { sinus, watch, watchBlocks } from "../../../helpers/vitals.ts";

describe("ST", () => {
  it("alarms at 0.1 mV in two neighbouring leads, and lays the present beat over the baseline", async () => {
    const found = await watch({
      script: [sinus(40), sinus(100, { stMv: { II: 0.11, III: 0.11 } })],
      leads: ["II", "III"],
    });
    expect(found.at(15).st?.paused).toBe("learning");
    expect(found.raised("st-elevation")).toMatchObject([{ evidence: { values: { leads: 2 } } }]);
    const [{ presentUv, baselineUv, stIndex }] = found.at(130).st?.beats ?? [];
    expect((presentUv[stIndex] - baselineUv[stIndex]) / 1000).toBeCloseTo(0.11, 1);
  });

  it("takes a level that was always there as the patient's own", async () => {
    const found = await watch({ script: [sinus(110, { stMv: { II: 0.3 } })] });
    expect(found.at(109).st?.leads[0].baselineMv).toBeGreaterThan(0.25);
    expect(found.kinds).toEqual([]);
  });

  it("keeps its baseline through a gap in the signal", async () => {
    const after = simulate({ script: [sinus(100, { stMv: { II: 0.3 } })], startMs: 600_000 });
    expect((await watchBlocks([simulate({ script: [sinus(40)] }), after])).kinds).toEqual(["st-elevation"]);
  });

  it.each([45, 72, 120])("measures a change at its true size at %i a minute", async (bpm) => {
    const { st } = (await watch({ script: [sinus(40, { bpm }), sinus(45, { bpm, stMv: { II: 0.4 } })] })).at(84);
    expect(Number(st?.leads[0].levelMv) - Number(st?.leads[0].baselineMv)).toBeCloseTo(0.4, 1);
  });

  it("alarms for a creeping change once it has reached the limit, and not before", async () => {
    const steps = [0.06, 0.12, 0.18, 0.22].map((mv) => sinus(150, { stMv: { II: mv } }));
    const [seconds] = (await watch({ script: [sinus(40), ...steps] })).raisedSeconds("st-elevation");
    expect(seconds).toBeGreaterThan(40 + 3 * 150);
  });

  it("does not take the end of a depression for an elevation", async () => {
    const found = await watch({ script: [sinus(40), sinus(240, { stMv: { II: -0.3 } }), sinus(110)] });
    expect(found.kinds).toEqual(["st-depression"]);
  });

  it("carries a change over to the baseline of a new QRS", async () => {
    const script = [sinus(40), sinus(120, { stMv: { II: 0.14 } }), sinus(380, { conduction: "lbbb" })];
    const { st } = (await watch({ script })).at(539);
    expect(st?.leads[0].baselineMv).not.toBeCloseTo(0, 1);
    expect(Number(st?.leads[0].levelMv) - Number(st?.leads[0].baselineMv)).toBeCloseTo(0.14, 1);
  });

  it.each([
    ["pacing", { kind: "paced" as const, seconds: 100 }],
    ["noise", sinus(100, { artefact: { mv: 6 } })],
    ["rhythm", sinus(100, { conduction: "lbbb" })],
  ])("pauses for %s, says so, and raises nothing", async (paused, segment) => {
    const found = await watch({ script: [sinus(40), segment] });
    expect(found.at(135).st).toMatchObject({ paused, qtcMs: null, leads: [{ levelMv: null }, { levelMv: null }] });
    expect(found.kinds.filter((kind) => /^(st-|qtc)/.test(kind))).toEqual([]);
  });

  it.each([
    ["MLII", "ECG Lead AVF", true],
    ["v2", "V3", true],
    ["I", "aVL", true],
    ["II", "V1", false],
    ["I", "II", false],
    ["ECG 1", "ECG 2", false],
  ])("knows whether %s and %s are neighbours", (a, b, expected) => expect(areNeighbours(a, b)).toBe(expected));
});
