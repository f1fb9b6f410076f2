import { createHash } from "node:crypto";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { DEMO_WARD } from "../../../ingest/simulator/demo-ward.ts";
import { TWELVE_LEADS } from "../../../ingest/simulator/leads.ts";
import type { Script } from "../../../ingest/simulator/script.ts";
import { Simulator, simulate } from "../../../ingest/simulator/simulator.ts";

const quiet = { wanderMv: 0, muscleMv: 0, humMv: 0 };
const sinus = (seconds: number, bpm = 60) => ({ kind: "sinus", seconds, bpm }) as const;
const labels = (script: Script) =>
  simulate({ script })
    .beats.map((beat) => beat.aami)
    .join("");
const intervals = (script: Script) => {
  const { beats } = simulate({ script });
  return beats.slice(1).map((beat, i) => beat.timeMs - beats[i].timeMs);
};
const range = (samples: Float32Array) => Math.max(...samples) - Math.min(...samples);

describe("the simulator", () => {
  it("gives the same samples and beats however they are cut into blocks", () => {
    const script: Script = [
      { ...sinus(3), artefact: {} },
      { kind: "run", beats: 3, bpm: 150 },
      { kind: "afib", seconds: 3, leadOff: { leads: ["V1"], as: "missing" } },
      { kind: "vfib", seconds: 2 },
      { kind: "paced", seconds: 2, arterialLine: "flushed", deadLeads: { V1: { as: "drift" } } },
      { kind: "paced", seconds: 3, chambers: "both", capture: 0.5, pulseless: { mmHg: 20 } },
    ];
    const monitors = fc.constantFrom({}, { filter: { lowPassHz: 40 }, pacerPulse: { overshootMv: 1 } });
    const cuts = fc.array(fc.integer({ min: 1, max: 2500 }), { minLength: 8, maxLength: 20 });
    fc.assert(
      fc.property(fc.nat(), fc.constantFrom(100, 360, 1000), cuts, monitors, (seed, rateHz, cutsMs, monitor) => {
        const options = { script, seed, rateHz, loop: true, abp: true, pleth: true, ...monitor };
        const whole = new Simulator(options).next(cutsMs.reduce((a, b) => a + b));
        const simulator = new Simulator(options);
        const blocks = cutsMs.map((ms) => simulator.next(ms));
        expect(blocks.flatMap((block) => block.beats)).toEqual(whole.beats);
        expect(blocks.flatMap((block) => block.pacerPulses ?? [])).toEqual(whole.pacerPulses ?? []);
        for (const [c, { samples }] of whole.channels.entries()) {
          expect(blocks.flatMap((block) => [...block.channels[c].samples]).join()).toBe(samples.join());
        }
      }),
      { seed: 1, numRuns: 15 },
    );
  });

  it.each([15, 40, 72, 150, 300])("beats at %i bpm, with each R peak where it says", (bpm) => {
    const { beats, channels } = simulate({ script: [sinus(60, bpm)], rateHz: 1000, noise: quiet });
    expect(Math.abs(beats.length - bpm)).toBeLessThanOrEqual(2);
    for (const { timeMs } of beats.slice(0, -1)) {
      const around = channels[0].samples.subarray(timeMs - 60, timeMs + 60);
      expect(Math.abs(around.indexOf(Math.max(...around)) - 60)).toBeLessThanOrEqual(3);
    }
  });

  it("keeps Einthoven's law across its twelve leads", () => {
    const [i, ii, iii] = simulate({ script: [sinus(3)], leads: TWELVE_LEADS, noise: quiet }).channels;
    expect(range(ii.samples)).toBeGreaterThan(0.8);
    expect(range(ii.samples.map((mv, n) => mv - i.samples[n] - iii.samples[n]))).toBeLessThan(0.004);
  });

  it("shortens QT as the rate rises", () => {
    const tPeakMs = (bpm: number) => {
      const { beats, channels } = simulate({ script: [sinus(5, bpm)], rateHz: 1000, noise: quiet });
      const after = channels[0].samples.subarray(beats[1].timeMs + 80, beats[1].timeMs + 350);
      return 80 + after.indexOf(Math.max(...after));
    };
    expect(tPeakMs(50) - tPeakMs(120)).toBeGreaterThan(50);
  });

  it("plays ectopy as scripted", () => {
    expect(labels([sinus(3), { kind: "couplet" }, sinus(4), { kind: "pac" }, sinus(3)])).toMatch(/^N+VVN+SN+$/);
    expect(labels([sinus(3), { kind: "run", beats: 7, bpm: 160 }, sinus(6)])).toMatch(/^N+V{7}N+$/);
    expect(labels([{ kind: "bigeminy", seconds: 10 }])).toMatch(/^(NV){5,}N?$/);
    expect(labels([{ kind: "trigeminy", seconds: 10 }])).toMatch(/^(NNV){3,}N*$/);
  });

  it("couples a PVC as asked and follows it with a compensatory pause", () => {
    const rrMs = intervals([sinus(3), { kind: "pvc", couplingMs: 300 }, sinus(3)]);
    expect(rrMs.slice(2, 4)).toEqual([300, 1700]);
  });

  it("pauses for exactly as long as asked", () => {
    expect(Math.max(...intervals([sinus(3), { kind: "pause", rrMs: 2800 }, sinus(6)]))).toBe(2800);
  });

  it("is irregular in AF, at the mean rate asked", () => {
    const rrMs = intervals([{ kind: "afib", seconds: 300, bpm: 100 }]);
    expect(Math.abs(rrMs.length - 500)).toBeLessThan(20);
    expect(rrMs.filter((ms, i) => Math.abs(ms - rrMs[i - 1]) > 50).length).toBeGreaterThan(300);
  });

  it.each(["vfib", "vflutter", "asystole"] as const)("has no beats and no pulse in %s", (kind) => {
    const { beats, channels } = simulate({ script: [sinus(10), { kind, seconds: 10 }], abp: true, pleth: true });
    const [ecg, , abp, pleth] = channels.map((channel) => channel.samples);
    expect(beats.at(-1)?.timeMs).toBeLessThan(10_000);
    expect(range(abp.subarray(1250, 2500))).toBeGreaterThan(30);
    expect(range(abp.subarray(-500))).toBeLessThan(2);
    expect(range(pleth.subarray(-500))).toBeLessThan(0.02);
    expect(range(ecg.subarray(-500)) > 0.5).toBe(kind !== "asystole");
  });

  it("spoils only the chosen leads, for only that segment", () => {
    const clean = simulate({ script: [sinus(2), sinus(2), sinus(2)] });
    const { channels } = simulate({
      script: [
        sinus(2),
        { ...sinus(2), leadOff: { leads: ["II"], as: "missing" } },
        { ...sinus(2), artefact: { leads: ["II"] } },
      ],
    });
    expect(channels[1]).toEqual(clean.channels[1]);
    expect([channels[0].samples.findIndex(Number.isNaN), channels[0].samples.findLastIndex(Number.isNaN)]).toEqual([
      500, 999,
    ]);
    expect(range(channels[0].samples.map((mv, i) => mv - clean.channels[0].samples[i]).subarray(1000))).toBeGreaterThan(
      1,
    );
  });

  it("gives the samples that version 0.1.0 gave", () => {
    const hash = createHash("sha256");
    const script: Script = [
      { kind: "sinus", seconds: 9, pvcPerMinute: 9, pacPerMinute: 9, artefact: {} },
      { kind: "paced", seconds: 5 },
      { kind: "paced", seconds: 5, chambers: "both", leadOff: { leads: ["V1"] } },
      { kind: "afib", seconds: 5, conduction: "lbbb" },
      { kind: "vtach", seconds: 5 },
      { kind: "vfib", seconds: 5 },
      { kind: "asystole", seconds: 5, pWaves: true },
    ];
    for (const rateHz of [125, 360, 1000]) {
      const { channels, beats } = new Simulator({
        script,
        rateHz,
        seed: rateHz,
        loop: true,
        abp: true,
        pleth: true,
      }).next(90_000);
      for (const { samples } of channels) hash.update(samples);
      hash.update(JSON.stringify(beats));
    }
    expect(hash.digest("hex").slice(0, 16)).toBe("b1a00dba5187242d");
  });

  it("sizes the QRS and the P wave apart, and keeps the P waves in step through a standstill", () => {
    const script: Script = [sinus(5), { kind: "standstill", seconds: 5, bpm: 60 }];
    const { beats, channels } = simulate({ script, qrsMv: 0.15, pMv: 0.4, leads: ["II"], rateHz: 1000, noise: quiet });
    const lastMs = beats[4].timeMs;
    const sizeAt = (fromMs: number, toMs: number) =>
      range(channels[0].samples.subarray(lastMs + fromMs, lastMs + toMs));
    expect(beats).toHaveLength(5);
    expect(sizeAt(-50, 60)).toBeCloseTo(0.15, 1);
    for (const cycleMs of [0, 1000, 4000]) expect(sizeAt(cycleMs - 280, cycleMs - 60)).toBeCloseTo(0.4, 1);
    expect(sizeAt(1000, 1600)).toBe(0);
  });

  it("shows nothing of the heart in a dead lead, from the start or from a segment", () => {
    const play = (bpm: number) =>
      simulate({
        leads: ["II", "V1", "V2", "V3"],
        deadLeads: { V1: { as: "noise" } },
        script: [
          sinus(4, bpm),
          { ...sinus(8, bpm), deadLeads: { V1: { as: "noise" }, V2: { as: "hum" }, V3: { as: "drift" } } },
        ],
      }).channels.map((channel) => channel.samples);
    const [slow, fast] = [60, 100].map(play);
    const sameFrom = (first: number) =>
      slow.map((samples, c) => samples.slice(first).join() === fast[c].slice(first).join());
    expect(sameFrom(0)).toEqual([false, true, false, false]);
    expect(sameFrom(1000)).toEqual([false, true, true, true]);
    const [, noise, hum, drift] = slow.map((samples) => samples.subarray(1000));
    expect(range(noise)).toBeLessThan(0.1);
    expect(range(hum.subarray(0, 5))).toBeGreaterThan(0.5);
    expect(range(drift)).toBeGreaterThan(10 * range(drift.subarray(0, 5)));
  });

  it.each([10, 25])("loses the pulse under an unchanged ECG, and settles at %i mmHg", (mmHg) => {
    const play = (fault: object) => simulate({ script: [sinus(5), { ...sinus(15), ...fault }], abp: true }).channels;
    const [ecg, , abp] = play({ pulseless: { mmHg } });
    expect(ecg).toEqual(play({})[0]);
    for (const value of abp.samples.subarray(-500)) expect(value).toBeCloseTo(mmHg, 0);
  });

  it.each([
    ["flushed", 300],
    ["zeroed", 0],
    ["unplugged", Number.NaN],
  ] as const)("reads a %s arterial line as %d, and then the pulse again", (arterialLine, mmHg) => {
    const play = (fault: object) =>
      simulate({ script: [sinus(3), { ...sinus(3), ...fault }, sinus(3)], abp: true, pleth: true }).channels;
    const [, , abp, pleth] = play({ arterialLine });
    const clean = play({});
    expect(new Set(abp.samples.subarray(875, 1500))).toEqual(new Set([mmHg]));
    expect(abp.samples.subarray(1750)).toEqual(clean[2].samples.subarray(1750));
    expect(pleth).toEqual(clean[3]);
  });

  it("refuses a script that could never end or begin", () => {
    expect(() => simulate({ script: [{ kind: "pvc" }] })).toThrow(/needs a segment/);
    expect(() => simulate({ script: [sinus(5, -60)] })).toThrow(/15 to 400/);
  });

  it("gives the demo ward one VT in its first minute", () => {
    const inVt = Object.values(DEMO_WARD).filter((options) => {
      const { beats } = new Simulator(options).next(60_000);
      return beats.filter((beat) => beat.aami === "V").length > 30;
    });
    expect(inVt).toHaveLength(1);
  });
});
