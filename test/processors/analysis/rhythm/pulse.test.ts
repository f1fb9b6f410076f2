import { describe, expect, it } from "vitest";
import type { Script } from "../../../../ingest/simulator/script.ts";
import { simulate } from "../../../../ingest/simulator/simulator.ts";
import { NO_SHAPE } from "../../../../protocol/messages/beat.ts";
import { analyseBlocks, analyseSimulated } from "../../../helpers/analysis.ts";

const sinus = (seconds: number, more = {}) => ({ kind: "sinus" as const, seconds, ...more });

describe("the pulse", () => {
  it.each([
    ["ABP", { abp: true }, { leadOff: { as: "missing" } }],
    ["ABP", { abp: true }, { artefact: { mv: 8 } }],
    ["PLETH", { pleth: true }, { leadOff: {} }],
  ])("of %s gives the beats and the rate while the ECG cannot (%j, %j)", async (name, channel, fault) => {
    const script = [sinus(30), sinus(30, { bpm: 90, ...fault }), sinus(20, { bpm: 90 })];
    const { seconds, pairs, kinds } = await analyseSimulated({ script, ...channel });
    const during = pairs.filter(({ reference }) => reference && reference.timeMs > 35_000 && reference.timeMs < 58_000);
    const fromPulse = during.filter(({ test }) => test?.source === "pulse");
    expect(fromPulse.length).toBeGreaterThan(0.7 * during.length);
    for (const { reference, test } of fromPulse) {
      expect(test).toMatchObject({ type: "other", aami: "Q", shape: NO_SHAPE });
      expect(Math.abs(Number(test?.timeMs) - Number(reference?.timeMs))).toBeLessThan(130);
    }
    expect(seconds[55]).toMatchObject({ rateFromPulse: name, rhythm: "unknown", heartRateBpm: expect.closeTo(90, -1) });
    expect(kinds.filter((kind) => kind !== "lead-off")).toEqual(["cannot-analyse"]);
    expect(seconds.at(-2)).toMatchObject({ rhythm: "sinus", conditions: [] });
    expect(seconds.at(-2)?.rateFromPulse).toBeUndefined();
  });

  it("raises a rate alarm while the ECG is off", async () => {
    const script = [sinus(30), sinus(40, { bpm: 34, leadOff: { as: "missing" } })];
    expect((await analyseSimulated({ script, abp: true })).kinds).toContain("extreme-brady");
  });

  it.each([0, 400, 800])("adds no beat to a clean ECG, even if the monitor delays it by %i ms", async (delayMs) => {
    const block = simulate({ script: [sinus(30, { bpm: 45 }), { kind: "afib", seconds: 40, bpm: 60 }], pleth: true });
    block.channels[2].samples.copyWithin(delayMs / 4, 0);
    const { beats } = await analyseBlocks([block]);
    expect(beats.filter(({ source }) => source)).toEqual([]);
  });

  it("cannot hide a standstill when it is the atrial wave of an unnamed venous pressure", async () => {
    const block = simulate({ script: [sinus(40), { kind: "standstill", seconds: 12 }] });
    const { samples, rateHz } = block.channels[0];
    const venous = samples.map((_, i) => 8 + 6 * Math.sin((Math.PI * 1.2 * i) / rateHz) ** 8);
    block.channels.push({ name: "Pressure 2", unit: "mmHg", rateHz, scale: 0.01, samples: venous });
    expect((await analyseBlocks([block])).episodes).toMatchObject([{ kind: "asystole", endMs: null }]);
  });

  it("cannot hide a standstill when it is only a tremor of the finger", async () => {
    const block = simulate({ script: [sinus(40), { kind: "asystole", seconds: 12 }], pleth: true });
    const { samples, rateHz } = block.channels[2];
    samples.set(samples.map((_, i) => Math.sin((2 * Math.PI * 1.7 * i) / rateHz)));
    const { beats, episodes } = await analyseBlocks([block]);
    expect(beats.filter(({ source }) => source)).toEqual([]);
    expect(episodes).toMatchObject([{ kind: "asystole", endMs: null }]);
  });
});

describe("an arterial line without a pulse", () => {
  it.each([8, 14, 30])("raises pulse-lost within 10 s when the pressure falls to %i mmHg", async (mmHg) => {
    const { episodes } = await analyseSimulated({
      script: [sinus(30), sinus(40, { pulseless: { mmHg } })],
      abp: true,
      pleth: true,
    });
    expect(episodes).toMatchObject(["pulse-lost", "abp-extreme-low", "abp-low"].map((kind) => ({ kind, endMs: null })));
    expect(episodes[0].raisedMs).toBeLessThanOrEqual(40_000);
  });

  it.each([
    ["flushed", /flushed/, []],
    ["zeroed", /zeroed/, []],
    ["unplugged", /unplugged/, ["sensor-off"]],
  ])("is held back, with the reason, when it is %s", async (arterialLine, reason, technical) => {
    const { kinds, heldBack } = await analyseSimulated({
      script: [sinus(30), sinus(20, { arterialLine }), sinus(15)],
      abp: true,
    });
    expect(kinds).toEqual(technical);
    expect(heldBack).toMatchObject([{ kind: "pulse-lost", reason: expect.stringMatching(reason) }]);
  });

  it("still raises pulse-lost after an earlier flush", async () => {
    const script = [sinus(20), sinus(4, { arterialLine: "flushed" }), sinus(15), sinus(12, { pulseless: {} })];
    expect((await analyseSimulated({ script, abp: true })).kinds).toEqual(["pulse-lost", "abp-extreme-low"]);
  });

  it("is a damped line when its mean stays up", async () => {
    const block = simulate({ script: [sinus(50)], abp: true });
    block.channels[2].samples.fill(88, 30 * 250);
    const { episodes, heldBack } = await analyseBlocks([block]);
    expect(episodes).toEqual([]);
    expect(heldBack).toMatchObject([{ reason: "The ABP line is damped or clamped" }]);
  });

  it("is a stalled recorder, not asystole, when the ECG freezes with it", async () => {
    const block = simulate({ script: [sinus(50)], abp: true });
    for (const [i, value] of [0.1, 0.1, 95].entries()) block.channels[i].samples.fill(value, 30 * 250);
    const { episodes } = await analyseBlocks([block]);
    expect(episodes.map(({ kind }) => kind)).toEqual(["lead-off", "cannot-analyse", "sensor-off"]);
  });

  it("does not excuse asystole when it was clamped before", async () => {
    const script: Script = [sinus(40), { kind: "asystole", seconds: 10 }];
    const block = simulate({ script, abp: true });
    block.channels[2].samples.fill(95, 30 * 250);
    expect((await analyseBlocks([block])).episodes.map(({ kind }) => kind)).toEqual(["asystole"]);
  });
});
