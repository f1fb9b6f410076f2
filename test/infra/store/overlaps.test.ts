import fc from "fast-check";
import { expect, it } from "vitest";
import { mergeStreams } from "../../../infra/store/overlaps.ts";
import { mergeTraces, sliceTrace, type Trace, tracesOf } from "../../../protocol/messages/trace.ts";
import { frameOf, T0 } from "../../../research/fixtures/messages.ts";
import { SEEDED } from "../../helpers/arbitraries.ts";

/** Each real sample as its moment and its value. */
const claims = (traces: Trace[]): string[] =>
  traces.flatMap(({ startMs, samples }) =>
    Array.from(samples).flatMap((value, i) => (Number.isNaN(value) ? [] : [`${startMs + 4 * i} ${value}`])),
  );

it("keeps every real sample of streams that overlap, and gives the same again when they are resent", () => {
  const sample = fc.oneof({ arbitrary: fc.integer({ min: -9, max: 9 }), weight: 5 }, fc.constant(Number.NaN));
  const stream = fc.tuple(fc.nat(30), fc.array(sample, { minLength: 1, maxLength: 40 }));
  fc.assert(
    fc.property(fc.array(stream, { minLength: 2, maxLength: 4 }), (given) => {
      const streams = given.map(([first, steps], i) => ({
        sinceMs: i + 1,
        traces: tracesOf(frameOf("a", T0 + 4 * first, steps)),
      }));
      const sent = new Set(claims(streams.flatMap(({ traces }) => traces)));
      const merged = mergeStreams(streams);
      expect(new Set(claims(merged))).toEqual(sent);
      const moments = (all: Iterable<string>) => new Set([...all].map((claim) => claim.split(" ")[0]));
      expect(moments(claims(merged.filter(({ name }) => name === "II")))).toEqual(moments(sent));
      expect(new Set(claims(mergeStreams([{ sinceMs: 0, traces: merged }, ...streams])))).toEqual(sent);
    }),
    SEEDED,
  );
});

it("makes no second channel of a frame that is sent again, or whose stamp jitters", () => {
  const steps = Array.from({ length: 100 }, (_, i) => i);
  const traces = [T0, T0, T0 + 388].flatMap((startMs) => tracesOf(frameOf("a", startMs, steps)));
  expect(mergeStreams([{ sinceMs: 1, traces }]).map(({ name, samples }) => [name, samples.length])).toEqual([
    ["II", 197],
  ]);
});

const BLOCKS = [0, 1000, 2000].map((fromMs) => ({ fromMs, toMs: fromMs + 1000 }));
const devices = fc.record({
  rateHz: fc.constantFrom(128, 200, 250),
  startMs: fc.integer({ min: 0, max: 70 }).map((tenths) => tenths / 10),
});

function traceOf(device: Pick<Trace, "rateHz" | "startMs">, seconds: number, value: (index: number) => number): Trace {
  const samples = Float32Array.from({ length: seconds * device.rateHz }, (_, index) => value(index));
  return { ...device, name: "II", unit: "uV", scale: 1, samples };
}

it("keeps every sample of two devices across the edges of blocks, whatever their rates and phases", () => {
  const property = fc.property(devices, devices, fc.boolean(), (one, other, isIdle) => {
    const first = traceOf(one, 2.5, (index) => index + 1);
    const second = traceOf({ ...other, startMs: other.startMs + 100 }, 2, (index) =>
      isIdle ? Number.NaN : -index - 1,
    );
    const read = mergeTraces(
      BLOCKS.flatMap((block) =>
        mergeStreams([first, second].map((trace, i) => ({ sinceMs: i + 1, traces: [sliceTrace(trace, block)] }))),
      ),
    );
    const samplesOf = (name: string) => read.flatMap((trace) => (trace.name === name ? [...trace.samples] : []));
    expect(samplesOf("II")).toEqual([...first.samples]);
    expect(samplesOf("II (source 2)")).toEqual(isIdle ? [] : [...second.samples]);
  });
  fc.assert(property, SEEDED);
});

it("keeps an ECG before the level line of a monitor whose leads are put on later in the block", () => {
  const lead = { name: "II", unit: "mV", rateHz: 100, scale: 1, startMs: 0 };
  const ecg = Float32Array.from({ length: 500 }, (_, i) => i + 1);
  const waiting = Float32Array.from({ length: 1000 }, (_, i) => (i < 500 ? 0 : -i));
  const halves = Array.from({ length: 20 }, (_, i) => ({
    sinceMs: 1,
    traces: [sliceTrace({ ...lead, samples: waiting }, { fromMs: 500 * i, toMs: 500 * (i + 1) })],
  }));
  const [shown, other] = mergeStreams([...halves, { sinceMs: 2, traces: [{ ...lead, samples: ecg }] }]);
  expect([...shown.samples]).toEqual([...ecg, ...waiting.subarray(500)]);
  expect([other.name, [...other.samples]]).toEqual(["II (source 2)", Array(500).fill(0)]);
});
