import { describe, expect, it } from "vitest";
import type { Script } from "../../../../ingest/simulator/script.ts";
import { Analysis } from "../../../../processors/analysis/analysis.ts";
import { models } from "../../../helpers/analysis.ts";
import { type Feed, sinus, watch, watchNumbers } from "../../../helpers/vitals.ts";
import { NUMBER_TIMELINES, WAVE_TIMELINES } from "./timelines.ts";

describe.each(NUMBER_TIMELINES)("%s from the monitor's %s", (kind, name, normal, breach, nearMiss, delaySeconds) => {
  const feed = (seconds: number, value: number | null): Feed => [
    [10, { [name]: normal }],
    [seconds, { [name]: value }],
    [10, { [name]: normal }],
  ];

  it(`is raised once after ${delaySeconds} s, names its vital, and ends with its cause`, async () => {
    const found = await watchNumbers(feed(90, breach));
    expect(found.raisedSeconds(kind)).toEqual([10 + delaySeconds]);
    const [{ evidence }] = found.raised(kind);
    expect(evidence.values[name]).toEqual(breach ?? expect.any(Number));
    expect(evidence.text).not.toMatch(/NaN|undefined|null|Infinity|^$/);
    expect(found.at(105).conditions).toEqual([]);
  });

  it("stays quiet at its limit, and in a breach that is too short", async () => {
    expect((await watchNumbers(feed(90, nearMiss))).kinds).not.toContain(kind);
    expect((await watchNumbers(feed(delaySeconds, breach))).kinds).not.toContain(kind);
  });
});

describe.each(WAVE_TIMELINES)("%s from the waves", (kind, leastSeconds, mostSeconds, event, nearMiss) => {
  const play = (script: Script, after: number) =>
    watch({ script: [sinus(40), ...script, sinus(after)], abp: true, resp: true });

  it(`is raised once, after ${leastSeconds} to ${mostSeconds} s, and ends with its cause`, async () => {
    const found = await play(event, kind === "qtc-long" ? 80 : 40);
    expect(found.raised(kind)).toHaveLength(1);
    const [{ raisedMs, onsetMs, evidence }] = found.raised(kind);
    expect(raisedMs / 1000 - 40).toBeGreaterThanOrEqual(leastSeconds);
    expect(raisedMs / 1000 - 40).toBeLessThanOrEqual(mostSeconds);
    expect(onsetMs).toBeLessThan(raisedMs);
    expect(Object.values(evidence.values).every(Number.isFinite)).toBe(true);
    expect(found.seconds.at(-1)?.conditions).toEqual([]);
  });

  it("stays quiet on its near miss", async () => {
    expect((await play(nearMiss, 30)).kinds).not.toContain(kind);
  });
});

describe("a limit", () => {
  const spo2 = (...steps: [number, number | null][]): Feed =>
    steps.map(([seconds, value]) => [seconds, { spo2: value }]);

  it("alarms sooner the deeper the breach, but never in under half its delay", async () => {
    const found = await Promise.all([88, 82, 70, 30].map((value) => watchNumbers(spo2([20, value]))));
    expect(found.flatMap((one) => one.raisedSeconds("spo2-low"))).toEqual([15, 13, 8, 8]);
  });

  it("makes one episode of a value that hovers at it", async () => {
    const hover = new Array(30).fill(spo2([2, 89], [1, 90])).flat();
    const found = await watchNumbers(hover);
    expect(found.raised("spo2-low")).toHaveLength(1);
    expect(found.seconds.at(-1)?.conditions).toMatchObject([{ kind: "spo2-low" }]);
  });

  it("follows the stay's own setting", async () => {
    expect((await watchNumbers(spo2([30, 88]), { spo2LowPercent: 85 })).kinds).toEqual([]);
    expect((await watchNumbers(spo2([30, 92]), { spo2LowPercent: 94 })).kinds).toEqual(["spo2-low"]);
  });

  it("leaves no silent second when the probe comes off in a desaturation", async () => {
    const found = await watchNumbers(spo2([15, 70], [40, null]));
    expect(found.seconds.slice(10).filter(({ conditions }) => conditions.length === 0)).toEqual([]);
    expect(found.at(20).vitals?.spo2).toMatchObject({ value: null, quality: "invalid" });
    expect(found.at(50).conditions).toMatchObject([{ kind: "sensor-off" }]);
  });

  it("of the pulse is left to the ECG where there is one", async () => {
    expect((await watch({ script: [sinus(30)], vitals: { pulseRate: 35 } })).kinds).toEqual([]);
  });
});

describe("a monitor's number", () => {
  it("is not current once it is stale, and its sensor is then missed", async () => {
    const found = await watchNumbers([
      [10, { spo2: 97, nibpSys: 120 }],
      [60, {}],
    ]);
    expect(found.at(24).vitals?.spo2).toMatchObject({ value: 97, ageMs: 15_000 });
    expect(found.at(25).vitals?.spo2).toMatchObject({ value: null, quality: "stale" });
    expect(found.raised("sensor-off")).toMatchObject([
      { raisedMs: 25_000, evidence: { text: "SpO2: the monitor has stopped sending it" } },
    ]);
    expect(found.at(69).vitals?.nibpSys).toMatchObject({ value: 120, ageMs: 60_000 });
  });

  it("may come once a minute without an alarm", async () => {
    const minute: Feed = [
      [1, { spo2: 97 }],
      [59, {}],
    ];
    const found = await watchNumbers([...minute, ...minute, ...minute]);
    expect(found.kinds).toEqual([]);
    expect(found.at(170).vitals?.spo2?.value).toBe(97);
  });

  it("is invalid if no patient could have it", async () => {
    const found = await watchNumbers([[3, { spo2: 127, temperature: Number.NaN }]]);
    expect(found.at(2).vitals).toMatchObject({ spo2: { value: null }, temperature: { value: null } });
  });

  it("is not replaced by an older one that comes late", async () => {
    const analysis = new Analysis(models, { numbersOnly: true });
    await analysis.pushNumbers({ timeMs: 5000, values: { spo2: 97 } });
    expect(await analysis.pushNumbers({ timeMs: 2000, values: { spo2: 60 } })).toEqual([]);
    const seconds = await analysis.pushNumbers({ timeMs: 6000, values: {} });
    expect(seconds).toMatchObject([{ timeMs: 6000, vitals: { spo2: { value: 97 } } }]);
  });

  it("of a sensor that was taken off is forgotten when staff ask to relearn", async () => {
    const analysis = new Analysis(models, { numbersOnly: true });
    const lastSecond = async (timeMs: number, values = {}) => (await analysis.pushNumbers({ timeMs, values })).at(-1);
    await lastSecond(0, { etco2: 38 });
    expect((await lastSecond(100_000))?.conditions).toMatchObject([{ kind: "sensor-off" }]);
    analysis.relearn();
    expect((await lastSecond(105_000))?.conditions).toEqual([]);
  });
});

describe("signals check each other", () => {
  const desaturation = (seconds: number, pulseRate: number, plethMotion: boolean) =>
    watch({
      script: [sinus(20), sinus(seconds, { vitals: { spo2: 75, pulseRate }, plethMotion }), sinus(5)],
      vitals: { spo2: 97, pulseRate: 72 },
      pleth: true,
    });

  it("and hold back a desaturation whose pulse disagrees with the ECG on a ragged pleth", async () => {
    const found = await desaturation(25, 130, true);
    expect(found.kinds).toEqual([]);
    expect(found.heldBack).toMatchObject(
      ["spo2-low", "desat"].map((kind) => ({ kind, reason: expect.stringMatching(/ragged.*130\/min disagrees/) })),
    );
  });

  it("but for 20 s at most", async () => {
    expect((await desaturation(45, 130, true)).raised("desat")).toMatchObject([
      { raisedMs: 50_000, evidence: { text: expect.stringContaining("May be false: the pleth is ragged") } },
    ]);
  });

  it("and not if the pulse agrees, or the pleth is clean", async () => {
    expect((await desaturation(15, 72, true)).raisedSeconds("desat")).toEqual([30]);
    expect((await desaturation(15, 130, false)).raisedSeconds("desat")).toEqual([30]);
  });

  it("and hold back the monitor's low pressure while the line is zeroed", async () => {
    const zeroed = sinus(15, { arterialLine: "zeroed", vitals: { abpMean: 2 } });
    const found = await watch({ script: [sinus(20), zeroed, sinus(10)], abp: true, vitals: { abpMean: 90 } });
    expect(found.kinds).toEqual([]);
    expect(found.heldBack).toContainEqual(
      expect.objectContaining({ kind: "abp-extreme-low", reason: "The arterial line is zeroed or open" }),
    );
  });
});
