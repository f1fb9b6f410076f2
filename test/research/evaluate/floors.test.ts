import { join } from "node:path";
import { expect, it } from "vitest";
import { analyseRecording } from "../../../app/analyse-recording.ts";
import { openRecording } from "../../../ingest/files/open.ts";
import { findRecords, partOf } from "../../../research/evaluate/dataset.ts";
import { analyseEntry, type EvaluateOptions, scoreAll } from "../../../research/evaluate/evaluate.ts";
import { models } from "../../helpers/analysis.ts";
import { found, needs } from "../../helpers/needs.ts";

async function evaluate(sets: string[], only: { split?: string; records?: RegExp } & Partial<EvaluateOptions> = {}) {
  const entries = (await Promise.all(sets.map((set) => findRecords(join(found.data, set)))))
    .flat()
    .filter((entry) => (!only.split || partOf(entry) === only.split) && (only.records?.test(entry.record) ?? true));
  const analysed = [];
  for (const entry of entries) analysed.push(await analyseEntry(entry, models, { annotator: "atr", ...only }));
  return scoreAll(analysed.filter((one) => one !== undefined));
}

function expectAtLeast(figures: Record<string, [number | null | undefined, number]>) {
  for (const [name, [value, floor]] of Object.entries(figures)) expect.soft(value, name).toBeGreaterThanOrEqual(floor);
}

const lethal = (alarms: string[] | undefined) => alarms?.filter((alarm) => /^(asystole|vfib)/.test(alarm));

// Each floor lies just under its figure in docs/accuracy.md.
needs("data").describe("accuracy on the test records", () => {
  it("holds on DS2", async () => {
    const { beats, highPriority } = await evaluate(["mitdb"], { split: "test" });
    const { qrs, classes } = beats?.gross ?? {};
    expectAtLeast({
      "QRS Se": [qrs?.sensitivity, 99.96],
      "QRS +P": [qrs?.precision, 99.93],
      "QRS F1 within 25 ms": [qrs?.f1Within25Ms, 98.5],
      "V Se": [classes?.V.sensitivity, 98.4],
      "V +P": [classes?.V.precision, 97.7],
      "S F1": [classes?.S.f1, 68],
    });
    expect(lethal(highPriority?.false)).toEqual([]);
  }, 180_000);

  it("holds on the test records of svdb", async () => {
    const { classes } = (await evaluate(["svdb"], { split: "test" })).beats?.gross ?? {};
    expectAtLeast({ "V F1": [classes?.V.f1, 89.4], "S F1": [classes?.S.f1, 59.5] });
  }, 180_000);

  it.each([
    ["06", 99.8],
    ["00", 97.7],
  ])("holds in noise at %s dB", async (level, floor) => {
    const { beats, highPriority } = await evaluate(["nstdb"], { records: new RegExp(`e${level}$`) });
    expectAtLeast({ "QRS F1": [beats?.gross.qrs.f1, floor] });
    expect(lethal(highPriority?.false)).toEqual([]);
  });

  it.each([
    ["3a", 80],
    ["3b", 60],
  ])("counts EC13 waveform %s at %i bpm", async (name, bpm) => {
    const recording = await openRecording(join(found.data, `formats/aami${name}.csv`), { rateHz: 720, unit: "mV" });
    const { beats } = await analyseRecording(recording, models, {});
    const rateBpm = (60_000 * (beats.length - 1)) / (beats[beats.length - 1].timeMs - beats[0].timeMs);
    expect(Math.abs(rateBpm - bpm)).toBeLessThanOrEqual(2);
  });
});

// The shipped networks learned from these records, so this guards the rules and measures nothing.
needs("data").describe("beats and alarms on the records that they were made with", () => {
  it("keep their score on challenge2015", async () => {
    const { all } = (await evaluate(["challenge2015"])).alarms ?? {};
    expectAtLeast({ score: [all?.score, 87], "true alarms raised": [all?.trueRaised, 93.5] });
  }, 180_000);

  it("find the beats of icu2014, with few false asystoles", async () => {
    const { beats, highPriority } = await evaluate(["icu2014"], { fromMs: 10_000 });
    expectAtLeast({ "QRS Se": [beats?.gross.qrs.sensitivity, 97], "QRS +P": [beats?.gross.qrs.precision, 97.3] });
    const falseOf = (kind: string) => highPriority?.false.filter((alarm) => alarm.startsWith(kind));
    expect(falseOf("asystole")?.length).toBeLessThanOrEqual(2);
    expect(falseOf("extreme-brady")?.length).toBeLessThanOrEqual(2);
    expect(falseOf("pulse-lost")).toEqual([]);
  }, 180_000);

  it("find the beats of tele", async () => {
    const { beats } = await evaluate(["tele"], { annotator: "qrs" });
    expectAtLeast({ "QRS F1": [beats?.gross.qrs.f1, 97.2] });
  }, 180_000);

  it("raise the VF of cudb in time", async () => {
    const { fibrillation } = await evaluate(["cudb"]);
    expectAtLeast({ "raised in 10 s": [fibrillation?.raisedInTime, 96] });
  }, 180_000);

  it("follow the AF of afdb", async () => {
    const { fromOnset } = (await evaluate(["afdb"])).afByTime ?? {};
    expectAtLeast({ Se: [fromOnset?.sensitivity, 97], Sp: [fromOnset?.specificity, 98] });
  }, 180_000);
});
