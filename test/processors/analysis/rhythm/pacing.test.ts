import fc from "fast-check";
import { describe, expect, it } from "vitest";
import type { Script } from "../../../../ingest/simulator/script.ts";
import { type SimulatorOptions, simulate } from "../../../../ingest/simulator/simulator.ts";
import { Analysis } from "../../../../processors/analysis/analysis.ts";
import type { Paced } from "../../../../protocol/messages/settings.ts";
import { analyseBlocks, analyseSimulated, models } from "../../../helpers/analysis.ts";

const STOP_MS = 25_000;
const between = (min: number, max: number) =>
  fc.double({ min, max, noNaN: true }).map((x) => Math.round(100 * x) / 100);
const patient = fc.record({
  seed: fc.nat(999),
  rateHz: fc.constantFrom(125, 200, 250, 360, 500, 1000),
  leads: fc.constantFrom<SimulatorOptions["leads"]>(["II"], ["V1"], ["II", "V1"]),
});

/** A monitor, and a pulse that its filter leaves about `heightMv` tall. */
const monitor = fc
  .record({
    lowPassHz: fc.integer({ min: 25, max: 150 }),
    response: fc.constantFrom("gentle" as const, "ringing" as const),
    heightMv: fc.integer({ min: 3, max: 50 }).map((tenths) => tenths / 10),
    widthMs: fc.constantFrom(0.2, 0.5, 1, 2),
    sign: fc.constantFrom(1, -1),
    overshootMv: fc.constantFrom(0, 0, 0.2, 0.5),
  })
  .map(({ lowPassHz, response, heightMv, widthMs, sign, overshootMv }) => {
    const mv = Math.min(700, Math.max(2, heightMv / ((2.7 * lowPassHz * widthMs) / 1000)));
    return { filter: { lowPassHz, response }, pacerPulse: { mv: sign * mv, widthMs, overshootMv } };
  });

async function expectStandstill(options: SimulatorOptions) {
  const found = await analyseSimulated(options);
  const lastBeatMs = Number(found.truth.at(-1)?.timeMs);
  expect(found.episodes.filter(({ raisedMs }) => raisedMs <= STOP_MS)).toEqual([]);
  expect(found.missed.filter((ms) => ms > 5000)).toEqual([]);
  expect(found.invented.filter((ms) => ms > 5000)).toEqual([]);
  const asystoles = found.episodes.filter(({ kind }) => kind === "asystole");
  expect(asystoles).toMatchObject([{ endMs: null }]);
  expect(asystoles[0].raisedMs).toBeLessThan(lastBeatMs + 10_000);
  return found;
}

async function secondsOf(paced: Paced, options: SimulatorOptions) {
  const analysis = new Analysis(models);
  analysis.setPaced(paced);
  const seconds = await analysis.push(simulate(options));
  return { seconds, kinds: new Set(seconds.flatMap(({ conditions }) => conditions.map(({ kind }) => kind))) };
}

const RUNS = Number(process.env.WARDBEAT_SWEEP_RUNS ?? 60);

describe("ventricular standstill", () => {
  it("is asystole under a pacemaker, whatever the monitor makes of its pulses", async () => {
    const pacing = fc.record({
      bpm: fc.integer({ min: 55, max: 110 }),
      chambers: fc.constantFrom("ventricle" as const, "both" as const, "atrium" as const),
    });
    const property = fc.asyncProperty(patient, monitor, pacing, async (options, shown, mode) => {
      const script: Script = [
        { kind: "paced", seconds: STOP_MS / 1000, ...mode },
        { kind: "paced", seconds: 15, ...mode, capture: 0 },
      ];
      await expectStandstill({ ...options, ...shown, script });
    });
    await fc.assert(property, { seed: 13, numRuns: RUNS, endOnFailure: true });
  }, 600_000);

  it("is asystole when tall P waves go on beside what was a small QRS", async () => {
    const sizes = fc.record({
      qrsMv: between(0.4, 1.5),
      pMv: between(0.1, 0.4),
      bpm: fc.integer({ min: 55, max: 110 }),
    });
    const property = fc.asyncProperty(patient, sizes, async (options, { bpm, ...appearance }) => {
      const script: Script = [
        { kind: "sinus", seconds: STOP_MS / 1000, bpm },
        { kind: "standstill", seconds: 15, bpm },
      ];
      await expectStandstill({ ...options, ...appearance, script });
    });
    await fc.assert(property, { seed: 14, numRuns: RUNS / 2, endOnFailure: true });
  }, 600_000);

  it("is not cleared by a pacemaker that is switched on, and captures nothing", async () => {
    const script: Script = [
      { kind: "sinus", seconds: STOP_MS / 1000 },
      { kind: "asystole", seconds: 8 },
      { kind: "paced", seconds: 20, capture: 0 },
    ];
    const { kinds } = await expectStandstill({ script, filter: { lowPassHz: 40 } });
    expect(kinds).toContain("pacer-not-capturing");
  });
});

describe("a pacemaker", () => {
  const filter = { lowPassHz: 40 };

  it.each(["ventricle", "atrium", "both"] as const)("has its pulses marked when it paces %s", async (chambers) => {
    const options = { script: [{ kind: "paced" as const, seconds: 30, chambers }], filter, pacerPulse: { mv: 30 } };
    const { seconds } = await secondsOf("unknown", options);
    const inSpan = (ms: number) => ms > 10_000 && ms < 28_000;
    const trueMs = simulate(options).pacerPulses?.map(({ timeMs }) => timeMs) ?? [];
    const markedMs = seconds.flatMap((second) => second.pacerPulsesMs ?? []);
    expect(markedMs.filter(inSpan)).toEqual(trueMs.filter(inSpan).map((ms) => expect.closeTo(ms, -2)));
    expect(seconds.at(-1)?.heartRateBpm).toBe(70);
  });

  it("is not found in motion artefact", async () => {
    const { seconds } = await secondsOf("unknown", { script: [{ kind: "sinus", seconds: 120, artefact: { mv: 2 } }] });
    expect(seconds.flatMap((second) => second.pacerPulsesMs ?? [])).toEqual([]);
  });

  it.each<[Paced, string[]]>([
    ["yes", ["asystole", "pacer-not-capturing"]],
    ["unknown", ["asystole", "pacer-not-capturing"]],
    ["no", ["asystole"]],
  ])("that stops capturing, with the setting %s, raises %j", async (paced, expected) => {
    const script: Script = [
      { kind: "paced", seconds: 20 },
      { kind: "paced", seconds: 12, capture: 0 },
    ];
    expect([...(await secondsOf(paced, { script, filter })).kinds].sort()).toEqual(expected);
  });

  it.each<[Paced, boolean]>([
    ["yes", true],
    ["unknown", false],
  ])("that was never seen to pace, with the setting %s, is missed in a pause: %s", async (paced, isRaised) => {
    const script: Script = [
      { kind: "sinus", seconds: 20 },
      { kind: "pause", rrMs: 2200 },
      { kind: "sinus", seconds: 10 },
    ];
    expect((await secondsOf(paced, { script })).kinds.has("pacer-not-pacing")).toBe(isRaised);
  });
});

it.each([250, 20])("raises asystole under sharp pacer pulses of %d mV that have never captured", async (mv) => {
  const samples = Float32Array.from({ length: 24_000 }, (_, i) => (i % 1700 >= 1000 && i % 1700 < 1002 ? mv : 0));
  for (const i of samples.keys()) samples[i] += 0.004 * Math.sin(i * i);
  const channels = [{ name: "II", unit: "mV", rateHz: 2000, scale: 0.001, samples }];
  const { episodes, beats } = await analyseBlocks([{ startMs: 0, channels }]);
  expect(beats).toEqual([]);
  expect(episodes.find(({ kind }) => kind === "asystole")?.raisedMs).toBeLessThanOrEqual(10_000);
});
