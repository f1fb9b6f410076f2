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
      { kind: "paced", seconds: 2 },
    ];
    const cuts = fc.array(fc.integer({ min: 1, max: 2500 }), { minLength: 8, maxLength: 20 });
    fc.assert(
      fc.property(fc.nat(), fc.constantFrom(100, 360, 1000), cuts, (seed, rateHz, cutsMs) => {
        const options = { script, seed, rateHz, loop: true, abp: true, pleth: true };
        const whole = new Simulator(options).next(cutsMs.reduce((a, b) => a + b));
        const simulator = new Simulator(options);
        const blocks = cutsMs.map((ms) => simulator.next(ms));
        expect(blocks.flatMap((block) => block.beats)).toEqual(whole.beats);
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
