import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { simulate } from "../../../ingest/simulator/simulator.ts";
import { decodeMessage, encodeMessage } from "../../../protocol/codec/message.ts";
import { DEFAULT_LIMITS } from "../../../protocol/messages/limits.ts";
import type { Topic, Topics } from "../../../protocol/ports/bus.ts";
import { alarmOf, beatAt, EVIDENCE, frameOf, resultOf, T0 } from "../../../research/fixtures/messages.ts";
import { WardbeatError } from "../../../support/errors.ts";
import { anyLead, SEEDED } from "../../helpers/arbitraries.ts";

const condition = { kind: "asystole", onsetMs: T0, raisedMs: T0, evidence: EVIDENCE } as const;
const intervals = { prMs: null, qrsMs: 90, qtMs: 400, qtcMs: 410, st: [{ lead: "II", levelMv: 0.1 }] };
const source = {
  device: "Cart 7",
  slot: 2,
  sinceMs: T0,
  stampMs: 5.5,
  offsetMs: T0 - 5.5,
  coarse: true,
  timeStatus: "moved",
} as const;
const baseline = {
  lead: "II",
  baselineMs: T0,
  qrs: { fromMs: -40, peakMs: 0, toMs: 48 },
  baselineUv: [0, 900],
  carriedUv: 0,
};
const st = { leads: [], qtcMs: null, beats: [{ ...baseline, rateHz: 125, stIndex: 1, presentUv: [0, 950] }] };
const settings = { bed: "a", revision: 7, stayId: "s", limits: DEFAULT_LIMITS, relearnMs: 0 };
const EXAMPLES: [Topic, Topics[Topic]][] = [
  ["frames", { type: "frame", body: frameOf("a", T0) }],
  ["frames", { type: "frame", body: { ...frameOf("a", T0), keepStamps: true } }],
  [
    "frames",
    {
      type: "frame",
      body: { ...frameOf("a", T0), source, channels: [{ ...frameOf("a", T0).channels[0], offsetMs: -40 }] },
    },
  ],
  ["frames", { type: "settings", body: settings }],
  ["frames", { type: "settings", body: { ...settings, stBaseline: { leads: [baseline], qtcMs: 420 } } }],
  [
    "frames",
    {
      type: "numbers",
      body: { bed: "a", timeMs: T0, receivedMs: T0, device: "", simulated: false, values: { spo2: 97, cvp: null } },
    },
  ],
  ["results", { type: "result", body: resultOf("a", T0, { st }) }],
  ["results", { type: "result", body: resultOf("a", T0, { conditions: [condition], intervals, heartRateBpm: null }) }],
  [
    "results",
    {
      type: "result",
      body: resultOf("a", T0, {
        beats: [{ ...beatAt(T0), source: "pulse" }],
        rateFromPulse: "ABP",
        pacerPulsesMs: [T0],
      }),
    },
  ],
  [
    "results",
    { type: "command", body: { action: "busy", alarmId: "x", bed: "a", by: { id: "n", name: "N" }, atMs: T0 } },
  ],
  ["alarms", { type: "alarm", body: alarmOf("a") }],
  [
    "alarms",
    { type: "status", body: { bed: "a", atMs: T0, stayId: null, standbyUntilMs: null, audioPause: null, shelves: [] } },
  ],
];

describe("messages on the bus", () => {
  it.each(EXAMPLES)("come back as they were sent: %s %#", (topic, message) => {
    expect(decodeMessage(topic, encodeMessage(message))).toEqual(message);
  });

  it("keep every sample of any frame", () => {
    const property = fc.property(anyLead, fc.double({ min: 0, max: 4e12, noNaN: true }), (lead, startMs) => {
      const message: Topics["frames"] = { type: "frame", body: { ...frameOf("a", startMs), channels: [lead] } };
      expect(decodeMessage("frames", encodeMessage(message))).toEqual(message);
    });
    fc.assert(property, SEEDED);
  });

  it("are small: under 1.3 bytes a sample, and under 150 bytes a plain second", () => {
    const { channels } = simulate({ script: [{ kind: "sinus", seconds: 10 }] });
    expect(encodeMessage({ type: "frame", body: { ...frameOf("a", T0), channels } }).length / 5000).toBeLessThan(1.3);
    expect(encodeMessage({ type: "result", body: resultOf("ICU-01", T0) }).length).toBeLessThan(150);
  });

  it("are refused when cut short, on the wrong topic, or of a later version", () => {
    for (const [topic, message] of EXAMPLES) {
      const bytes = encodeMessage(message);
      for (let length = 0; length < bytes.length; length++) {
        expect(() => decodeMessage(topic, bytes.subarray(0, length))).toThrow(WardbeatError);
      }
      expect(() => decodeMessage(topic === "frames" ? "alarms" : "frames", bytes)).toThrow(/knows no message/);
      expect(() => decodeMessage(topic, bytes.with(0, bytes[0] + 2))).toThrow(/knows no message/);
    }
  });

  it("are refused when a role could not use them", () => {
    const unknownKind = resultOf("a", T0, { conditions: [{ ...condition, kind: "hiccup" as "pause" }] });
    expect(() => decodeMessage("results", encodeMessage({ type: "result", body: unknownKind }))).toThrow(
      /conditions\/0\/kind/,
    );
    expect(() => decodeMessage("frames", encodeMessage({ type: "frame", body: frameOf("a", Number.NaN) }))).toThrow(
      /start/,
    );
  });

  it("fail only with an error of ours, whichever byte is damaged", () => {
    const property = fc.property(fc.constantFrom(...EXAMPLES), fc.nat(), fc.nat(255), ([topic, message], at, byte) => {
      const bytes = encodeMessage(message);
      try {
        return decodeMessage(topic, bytes.with(at % bytes.length, byte)).type === message.type;
      } catch (error) {
        return error instanceof WardbeatError;
      }
    });
    fc.assert(property, { ...SEEDED, numRuns: 2000 });
  });
});
