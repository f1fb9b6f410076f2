import { describe, expect, it } from "vitest";
import type { Pacing } from "../../../ingest/simulator/script.ts";
import { type SimulatorOptions, simulate } from "../../../ingest/simulator/simulator.ts";

const play = (pacing: Partial<Pacing>, options: Partial<SimulatorOptions> = {}) => {
  const {
    channels,
    beats,
    pacerPulses = [],
  } = simulate({
    script: [{ kind: "paced", seconds: 8, bpm: 60, ...pacing }],
    leads: ["II"],
    rateHz: 1000,
    noise: { wanderMv: 0, muscleMv: 0, humMv: 0 },
    ...options,
  });
  return { samples: channels[0].samples, beats, pacerPulses };
};
/** One second that holds a single pulse and nothing else. */
const lonePulse = (options: Partial<SimulatorOptions>) =>
  play({ capture: 0 }, options).samples.subarray(0, options.rateHz ?? 1000);
const sum = (samples: Float32Array) => samples.reduce((a, b) => a + b, 0);

describe("simulated pacing", () => {
  it.each([
    ["atrium", "N", ["atrium"]],
    ["ventricle", "Q", ["ventricle"]],
    ["both", "Q", ["atrium", "ventricle"]],
  ] as const)("paces with chambers %s", (chambers, aami, paced) => {
    const { beats, pacerPulses } = play({ chambers });
    expect(beats.map((beat) => beat.aami).join("")).toBe(aami.repeat(8));
    expect(pacerPulses.filter(({ timeMs }) => timeMs < beats[0].timeMs).map(({ chamber }) => chamber)).toEqual(paced);
  });

  it.each([
    [0, "--------"],
    [0.5, "-+-+-+-+"],
    [0.75, "-+++-+++"],
  ])("keeps its pace when a share of %d captures", (capture, pattern) => {
    const { beats, pacerPulses } = play({ capture });
    expect(pacerPulses.map(({ captured }) => (captured ? "+" : "-")).join("")).toBe(pattern);
    expect(pacerPulses.map(({ timeMs }) => timeMs % 1000)).toEqual(Array(8).fill(328));
    expect(beats).toHaveLength(8 * capture);
  });

  it.each([true, false])("loses the ventricles with pWaves %s", (pWaves) => {
    const { samples, pacerPulses } = play({ chambers: "both", capture: 0, pWaves });
    const [atrial, ventricular] = pacerPulses.map(({ timeMs }) => timeMs);
    expect(Math.max(...samples.subarray(atrial + 10, ventricular - 10)) > 0.05).toBe(pWaves);
    expect(new Set(samples.subarray(ventricular + 10, atrial + 980))).toEqual(new Set([0]));
  });

  it("lets the ventricles escape between pulses that do not capture", () => {
    const { beats, pacerPulses } = play({ capture: 0, escapeBpm: 24 });
    expect(beats.map(({ timeMs, aami }) => `${aami}${timeMs}`)).toEqual(["V0", "V2500", "V5000", "V7500"]);
    expect(pacerPulses.map(({ timeMs }) => timeMs)).toEqual([928, 1928, 3428, 4428, 5928, 6928]);
  });

  it.each([
    [2, 2, 25, 125],
    [700, 0.1, 40, 360],
    [-30, 0.5, 150, 1000],
  ])("keeps the area of %d mV for %d ms through %d Hz, sampled at %d Hz", (mv, widthMs, lowPassHz, rateHz) => {
    const samples = lonePulse({ pacerPulse: { mv, widthMs }, filter: { lowPassHz }, rateHz });
    expect((sum(samples) * 1000) / rateHz / (mv * widthMs)).toBeCloseTo(1, 0.8);
  });

  it.each([25, 40, 100])("gives a pulse the impulse response of a Butterworth filter of %i Hz", (lowPassHz) => {
    const samples = lonePulse({ pacerPulse: { mv: 100, widthMs: 0.1 }, filter: { lowPassHz } });
    const ratePerMs = (2 * Math.PI * lowPassHz) / 1000 / Math.SQRT2;
    for (let ms = 2; ms < 60; ms++) {
      const phase = ratePerMs * (ms - 0.05);
      expect(samples[328 + ms]).toBeCloseTo(10 * 2 * ratePerMs * Math.exp(-phase) * Math.sin(phase), 0.8);
    }
  });

  it("rings, overshoots and clips when asked to", () => {
    const troughs = (samples: Float32Array) => samples.filter((mv, i) => mv < -0.02 && samples[i - 1] >= -0.02).length;
    expect(troughs(lonePulse({ filter: { lowPassHz: 40 } }))).toBe(1);
    expect(troughs(lonePulse({ filter: { lowPassHz: 40, response: "ringing" } }))).toBeGreaterThan(2);
    expect(lonePulse({ pacerPulse: { overshootMv: 1, overshootMs: 50 } })[328 + 52]).toBeCloseTo(-1 / Math.E, 2);
    expect(Math.max(...lonePulse({ pacerPulse: { mv: 700, widthMs: 2 } }))).toBe(10);
  });

  it("filters the heart's own waves too, and says where their peaks then are", () => {
    const script: SimulatorOptions["script"] = [{ kind: "sinus", seconds: 1 }];
    const { samples, beats } = play({}, { script, filter: { lowPassHz: 25, response: "ringing" } });
    expect(Math.max(...samples)).toBeLessThan(Math.max(...play({}, { script }).samples) - 0.05);
    // The beat is at 400 ms. This filter delays slow waves by 17 ms, and a sharp R wave by a few more.
    expect([beats[0].timeMs, samples.indexOf(Math.max(...samples))]).toEqual([417, 422]);
  });

  it("names the setting that is out of range", () => {
    expect(() => play({ capture: 2 })).toThrow("`capture` must be from 0 to 1.");
    expect(() => play({}, { filter: { lowPassHz: 5 } })).toThrow("`filter.lowPassHz` must be from 25 to 150.");
    expect(() => play({}, { pacerPulse: { mv: 0 } })).toThrow("2 to 700 mV");
  });
});
