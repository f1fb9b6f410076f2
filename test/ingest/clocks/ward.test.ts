import { afterAll, beforeAll, describe, expect, it } from "vitest";
import type { Alarm } from "../../../protocol/messages/alarm.ts";
import type { Result } from "../../../protocol/messages/result.ts";
import type { Trace } from "../../../protocol/messages/trace.ts";
import { DAY_MS, HOUR_MS, isoTime } from "../../../support/time.ts";
import { TestClock } from "../../helpers/clock.ts";
import {
  arrest,
  type Device,
  inWholeSeconds,
  jumpsAt,
  offBy,
  type Sending,
  sendingsOf,
  sinus,
} from "../../helpers/devices.ts";
import { startWard, type TestWard } from "../../helpers/ward.ts";

const ORIGIN_MS = Math.floor(Date.now() / 10_000) * 10_000;
const SECONDS = 28;
const ONSET = 16;
const vf = arrest(ONSET, SECONDS);
const calm = sinus(SECONDS);
const jitter = (trueMs: number) => trueMs + ((trueMs / 250) ** 2 % 7) * 50;

interface Bed {
  devices: Device[];
  /** When the lethal rhythm begins, in seconds. */
  onset?: number;
  kind?: string;
  /** All of the other alarms that the bed must have had. */
  technical?: string[];
}
const wrongClock = (device: Partial<Device>, onset = ONSET): Bed => ({
  devices: [{ script: arrest(onset, SECONDS), ...device }],
  onset,
  technical: ["clock-offset"],
});
const rightClock = (device: Partial<Device>): Bed => ({ ...wrongClock(device), technical: [] });
const conflict = (first: Partial<Device>, second: Partial<Device>, technical: string[] = []): Bed => ({
  devices: [
    { script: calm, ...first },
    { script: vf, seed: 2, ...second },
  ],
  onset: ONSET,
  technical: [...technical, "two-devices"],
});

const LIVE: Record<string, Bed> = {
  right: rightClock({}),
  "within-2-s": rightClock({ shows: offBy(-1900) }),
  "hour-slow": wrongClock({ shows: offBy(-HOUR_MS) }),
  "minute-fast": wrongClock({ shows: offBy(60_000) }),
  "5-s-slow": wrongClock({ shows: offBy(-5000), frameMs: 1000 }),
  "year-1970": wrongClock({ shows: offBy(-ORIGIN_MS) }),
  "slow-and-vf-at-once": wrongClock({ shows: offBy(-HOUR_MS), frameMs: 1000 }, 0),
  "fast-and-vf-at-once": wrongClock({ shows: offBy(DAY_MS), frameMs: 2000 }, 0),
  "slow-with-jitter": wrongClock({ shows: offBy(-HOUR_MS), arrives: jitter }, 0),
  "slow-in-bursts": wrongClock({ shows: offBy(-HOUR_MS), arrives: (ms) => Math.ceil(ms / 2000) * 2000 }),
  "slow-after-a-backlog": wrongClock({ shows: offBy(-HOUR_MS), arrives: (ms) => Math.max(ms, 12_000) }),
  "set-back-during-vf": wrongClock({ shows: jumpsAt(19_000, -HOUR_MS) }),
  "set-forward-during-vf": wrongClock({ shows: jumpsAt(19_000, 7300) }),
  "set-right-during-vf": wrongClock({ shows: jumpsAt(19_000, HOUR_MS, -HOUR_MS) }),
  "whole-seconds": rightClock({ shows: inWholeSeconds() }),
  "whole-seconds-from-the-half": rightClock({ shows: inWholeSeconds(500) }),
  "whole-seconds-and-slow": wrongClock({ shows: inWholeSeconds(-HOUR_MS), frameMs: 200 }),
  "stopped-clock": wrongClock({ shows: () => -HOUR_MS }),
  "second-device-behind": conflict({ device: "bedside" }, { device: "transport", shows: offBy(-1500) }),
  "second-device-an-hour-behind": conflict({ device: "a" }, { device: "b", shows: offBy(-HOUR_MS) }, ["clock-offset"]),
  "one-name-5-s-behind": conflict({}, { shows: offBy(-5000) }, ["clock-offset"]),
  "one-name-equal-stamps": conflict({ fromMs: 100 }, { fromMs: 100 }),
  "one-name-two-connections": conflict({ connection: 1 }, { connection: 2 }),
  "one-name-out-of-step": conflict({ frameMs: 1000 }, { fromMs: 120, frameMs: 200 }),
  "first-device-has-the-vf": conflict({ device: "a", script: vf }, { device: "b", script: calm }),
  "beside-missing-samples": { ...conflict({ level: Number.NaN }, { shows: offBy(-700) }), technical: [] },
  "beside-a-level-line": { ...conflict({ level: 0, device: "a" }, { device: "b" }), technical: [] },
  "asystole-on-the-second": {
    ...conflict({ device: "a" }, { device: "b", script: arrest(ONSET, SECONDS, "asystole") }),
    kind: "asystole",
  },
};

/** Each must stay at its own stamps, an hour ago. */
const old = { script: sinus(24), shows: offBy(-HOUR_MS) };
const STANDING: Record<string, Bed> = {
  "all-at-once": { devices: [{ ...old, arrives: () => 1000 }] },
  "half-as-fast-again": { devices: [{ ...old, arrives: (ms) => ms / 1.5 }] },
  "with-a-pause": { devices: [{ ...old, frameMs: 2000, arrives: (ms) => (ms <= 12_000 ? 1000 : 5000) }] },
  "asked-to-stand": { devices: [{ ...old, keepStamps: true }] },
  "beside-live-signal": { devices: [old, { script: calm, seed: 2 }] },
};

let ward: TestWard;
const sent = new Map<string, Sending[][]>();
const alarms = new Map<string, Alarm>();
const results: Result[] = [];

// All beds share one ward and one half minute, which takes far less time than a ward for each.
beforeAll(async () => {
  const clock = new TestClock(ORIGIN_MS);
  ward = await startWard({ clock });
  await ward.bus.subscribe("alarms", {}, (messages) => {
    for (const { type, body } of messages) if (type === "alarm") alarms.set(body.id, body);
  });
  await ward.bus.subscribe("results", {}, (messages) => {
    for (const { type, body } of messages) if (type === "result") results.push(body);
  });
  for (const [bed, { devices }] of Object.entries({ ...LIVE, ...STANDING }))
    sent.set(
      bed,
      devices.map((device) => sendingsOf(device, ORIGIN_MS)),
    );
  const all = [...sent].flatMap(([bed, devices]) => devices.flat().map((sending) => ({ bed, ...sending })));
  const answers: Promise<void>[] = [];
  for (const { bed, atMs, block, sender } of all.sort((a, b) => a.atMs - b.atMs)) {
    if (Math.round(atMs) > clock.nowMs()) await clock.advance(Math.round(atMs) - clock.nowMs());
    answers.push(ward.intake.submit(bed, block, sender));
  }
  await Promise.all(answers);
  await clock.advance(2000);
}, 120_000);
afterAll(() => ward.close());

const alarmsOf = (bed: string) => [...alarms.values()].filter((alarm) => alarm.bed === bed);
const stored = (bed: string) => ward.store.waveform.read(bed, { fromMs: 0, toMs: ORIGIN_MS + 2 * DAY_MS });
const steps = (parts: Pick<Trace, "samples" | "scale">[]) =>
  parts.flatMap(({ samples, scale }) => Array.from(samples, (sample) => Math.round(sample / scale) + 0));
const stepsSent = (bed: string, device = 0) =>
  steps(sent.get(bed)?.[device].map(({ block }) => block.channels[0]) ?? []);

describe("a live stream", () => {
  it.each(Object.entries(LIVE))(
    "calls a person within 10 s of a lethal rhythm: %s",
    (bed, { onset = 0, kind = "vfib", technical }) => {
      const called = alarmsOf(bed).filter((alarm) => alarm.kind === kind && !alarm.late);
      expect(called).toMatchObject([{ calling: true, episodes: 1, clearedMs: null }]);
      const calledMs = called[0].timeline.find(({ type }) => type === "delivered")?.atMs ?? Infinity;
      expect(calledMs - ORIGIN_MS - onset * 1000).toBeLessThanOrEqual(10_000);
      expect(Math.abs(called[0].onsetMs - ORIGIN_MS - onset * 1000)).toBeLessThan(4000);
      const kinds = ["clock-offset", "no-data", "two-devices"];
      expect(kinds.filter((one) => alarmsOf(bed).some((alarm) => alarm.kind === one))).toEqual(technical);
    },
  );

  it.each([
    "right",
    "hour-slow",
    "minute-fast",
    "5-s-slow",
    "year-1970",
    "slow-and-vf-at-once",
    "fast-and-vf-at-once",
    "slow-with-jitter",
    "slow-in-bursts",
    "set-back-during-vf",
    "set-forward-during-vf",
    "set-right-during-vf",
    "whole-seconds",
    "whole-seconds-and-slow",
  ])("is stored whole at its true time, and nowhere else: %s", async (bed) => {
    const traces = await stored(bed);
    expect(traces.map(({ name, startMs }) => [name, startMs - ORIGIN_MS])).toEqual([["II", 0]]);
    expect(steps(traces)).toEqual(stepsSent(bed));
    const timesMs = results.filter((result) => result.bed === bed).map(({ timeMs }) => timeMs - ORIGIN_MS);
    expect(timesMs).toEqual(Array.from({ length: SECONDS }, (_, i) => 1000 * (i + 1)));
  });

  it("stays at its stamps while they are within 2 s", async () => {
    expect(await stored("within-2-s")).toMatchObject([{ startMs: ORIGIN_MS - 1900 }]);
  });

  it("keeps the device's own stamp, and says that the offset may be a delayed feed", async () => {
    const sources = async () => (await ward.call("GET", "/v1/beds/set-back-during-vf/sources")).body.sources;
    await expect.poll(sources).toMatchObject([
      { from: isoTime(ORIGIN_MS + 19_000), deviceFrom: isoTime(ORIGIN_MS + 19_000 - HOUR_MS), offsetMs: HOUR_MS },
      {
        from: isoTime(ORIGIN_MS),
        to: isoTime(ORIGIN_MS + 19_000),
        offsetMs: 0,
        lastHeard: isoTime(ORIGIN_MS + 19_000),
      },
    ]);
    expect(alarmsOf("hour-slow").find(({ kind }) => kind === "clock-offset")?.evidence).toMatchObject({
      text: expect.stringContaining("is 60 minutes slow, or its signal arrives 60 minutes late"),
      values: { offsetSeconds: 3600 },
    });
  });
});

describe("two devices on one bed", () => {
  it.each(["second-device-an-hour-behind", "one-name-5-s-behind", "one-name-equal-stamps", "one-name-two-connections"])(
    "are both stored, and not spliced: %s",
    async (bed) => {
      const channels = async () => (await stored(bed)).map((trace) => [trace.name, steps([trace])]);
      const both = [
        ["II", stepsSent(bed, 0)],
        ["II (source 2)", stepsSent(bed, 1)],
      ];
      expect(await channels()).toEqual(both);
      while (await ward.store.waveform.pack(0));
      expect(await channels()).toEqual(both);
    },
  );

  it.each(["beside-missing-samples", "beside-a-level-line"])("give way to the one with a patient: %s", async (bed) => {
    const lead = (await stored(bed)).filter(({ name }) => name === "II");
    expect(steps(lead).filter(Number.isFinite)).toEqual(stepsSent(bed, 1));
    expect(alarmsOf(bed).map(({ kind }) => kind)).not.toContain("lead-off");
  });

  it("yield one result a second, from the device with the lethal rhythm, which the alarm names", () => {
    const own = results.filter(({ bed }) => bed === "second-device-behind");
    expect(new Set(own.map(({ timeMs }) => timeMs)).size).toBe(own.length);
    expect([own[8].source, own.at(-1)?.source]).toEqual(["bedside", "transport"]);
    expect(alarmsOf("second-device-behind").find(({ kind }) => kind === "vfib")?.evidence.text).toContain(
      'on device "transport"',
    );
  });
});

describe("history", () => {
  it.each(Object.keys(STANDING))("stays at its stamps, and is analysed there: %s", async (bed) => {
    const [trace] = await stored(bed);
    expect(trace.startMs).toBe(ORIGIN_MS - HOUR_MS);
    expect(steps([trace])).toEqual(stepsSent(bed));
    const analysed = results.filter((result) => result.bed === bed && result.timeMs < ORIGIN_MS);
    expect(analysed.length).toBeGreaterThanOrEqual(23);
    expect(alarmsOf(bed).filter(({ kind }) => kind !== "no-data")).toEqual([]);
  });
});
