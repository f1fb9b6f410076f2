import { describe, expect, it } from "vitest";
import type { Script } from "../../../ingest/simulator/script.ts";
import { type AlarmKind, describeEvidence } from "../../../protocol/messages/alarm.ts";
import { analyseSimulated } from "../../helpers/analysis.ts";
import { PAGER, START_MS, Timeline } from "./timeline.ts";

type Values = Record<string, number>;
const run = (beats: number, rateBpm = 170, more: Values = {}) => ({ beats, rateBpm, ...more });
const leads = (leadsOff: number, leadsOn: number) => ({ leadsOff, leadsOn });
const acknowledged = (kind: AlarmKind, values: Values) => new Timeline().show(kind, values).run(2).answer(kind).run(1);

describe("an acknowledged alarm", () => {
  it.each<[AlarmKind, Values, Values, string | undefined]>([
    ["vtach", run(9), run(40, 185), undefined],
    ["vtach", run(9), run(12, 190), "Faster"],
    ["vtach", run(9), run(12, 170, { pulseLost: 1 }), "Pulse lost"],
    ["vtach", run(60), run(120), undefined],
    ["vfib", {}, { pulseLost: 1 }, "Pulse lost"],
    ["asystole", { silenceSeconds: 4 }, { silenceSeconds: 40 }, undefined],
    ["extreme-brady", { rateBpm: 38 }, { rateBpm: 34 }, undefined],
    ["extreme-brady", { rateBpm: 38 }, { rateBpm: 28 }, "Slower"],
    ["extreme-tachy", { rateBpm: 145 }, { rateBpm: 180 }, "Faster"],
    ["svt", run(9, 160), run(90, 160), undefined],
    ["svt", run(9, 160), run(90, 200), "Faster"],
    ["rate-low", { rateBpm: 49 }, { rateBpm: 41 }, "Slower"],
    ["rate-low", { rateBpm: 20 }, { rateBpm: 49 }, undefined],
    ["pvc-rate", { pvcPerMinute: 11 }, { pvcPerMinute: 25 }, "More frequent"],
    ["afib", { rateBpm: 80 }, { rateBpm: 115 }, undefined],
    ["lead-off", leads(1, 2), leads(2, 1), "Another lead lost"],
    ["lead-off", leads(1, 1), leads(2, 0), "No lead left"],
    ["lead-off", leads(1, 1), leads(0, 0), "No lead left"],
    ["lead-off", leads(2, 0), leads(1, 1), undefined],
  ])("of %s that goes from %j to %j calls anew: %s", (kind, before, after, how) => {
    const t = acknowledged(kind, before).show(kind, after).run(1);
    expect([t.alarm(kind).worsened?.how, t.calling()]).toEqual([how, how ? [kind] : []]);
    expect(t.answer(kind).run(20).restart().run(20).calling()).toEqual([]);
  });

  it.each<[AlarmKind, Values, Values, string | undefined]>([
    ["vtach", run(12), run(13), undefined],
    ["vtach", run(12), run(15), "Longer"],
    ["vtach", run(120), run(20), "New episode"],
    ["vtach", run(120), {}, "New episode"],
    ["vtach", run(120, 170, { pulseLost: 1 }), run(9, 170, { pulseLost: 1 }), "Pulse lost"],
    ["vfib", {}, {}, "New episode"],
    ["asystole", { silenceSeconds: 9 }, { silenceSeconds: 4 }, "New episode"],
    ["pulse-lost", {}, {}, "New episode"],
    ["extreme-brady", { rateBpm: 38 }, { rateBpm: 38 }, undefined],
    ["nsvt", run(3), run(4), "Longer"],
    ["pause", { silenceSeconds: 2.2 }, { silenceSeconds: 2.3 }, undefined],
    ["pause", { silenceSeconds: 2.2 }, { silenceSeconds: 3.5 }, "Longer"],
    ["lead-off", leads(1, 1), leads(1, 1), undefined],
    ["lead-off", leads(2, 0), leads(2, 0), "No lead left"],
  ])("of %s with %j that returns with %j calls anew: %s", (kind, before, after, how) => {
    const t = acknowledged(kind, before).hold([]).run(5).show(kind, after).run(1);
    expect([t.all().length, t.alarm(kind).worsened?.how, t.calling()]).toEqual([1, how, how ? [kind] : []]);
  });

  it("that calls anew starts with the nurse, ends an audio pause, pages, and latches through a restart", () => {
    const t = new Timeline((ward) => ward.channels.push(PAGER)).show("vtach", run(9)).run(25).answer("vtach");
    t.act({ action: "pause-audio", durationMs: 120_000 }).show("vtach", run(20, 220)).run(1);
    expect(t.told("vtach")).toEqual(["nurse"]);
    expect(t.deliveries.at(-1)?.notice).toMatchObject({ reason: "reminded", alarm: { worsened: { how: "Faster" } } });
    t.hold([]).run(5).restart().run(90);
    expect([t.calling(), t.alarm("vtach").escalation?.tier]).toEqual([["vtach"], "everyone"]);
    expect(t.statuses.get("A")?.audioPause).toBeNull();
    expect(t.answer("vtach").alarm("vtach").endedMs).toBe(t.nowMs);
  });

  it("stays quiet while it only follows the worse alarm that hides it", () => {
    const t = new Timeline().show("vtach", run(20)).show("extreme-tachy", { rateBpm: 141 }).run(1).answer("vtach");
    expect(t.show("extreme-tachy", { rateBpm: 170 }).run(3).hold(["extreme-tachy"]).run(3).calling()).toEqual([]);
  });

  it("of version 0.1.0, which did not record what was acknowledged, calls anew too", () => {
    const t = acknowledged("vtach", run(9)).run(40);
    Object.assign(t.alarm("vtach"), { answered: undefined, peaks: undefined, shown: undefined });
    expect(t.restart().run(2).calling()).toEqual([]);
    expect(t.show("vtach", run(9, 220)).run(1).calling()).toEqual(["vtach"]);
  });
});

describe("the loss of the last lead", () => {
  it("calls each time, also after a gap in the data", () => {
    const t = acknowledged("lead-off", leads(2, 0)).show("lead-off", leads(1, 1)).run(3);
    t.sending.clear();
    t.run(8).sending.add("A");
    expect(t.show("lead-off", leads(2, 0)).run(1).calling()).toEqual(["lead-off"]);
  });

  it("ends a shelving, which a restart does not bring back", () => {
    const t = new Timeline().show("lead-off", leads(1, 1)).run(1);
    t.act({ action: "shelve", kind: "lead-off", durationMs: 600_000 }).run(1);
    expect(t.show("lead-off", leads(2, 0)).run(1).calling()).toEqual(["lead-off"]);
    expect(t.restart().run(1).calling()).toEqual(["lead-off"]);
  });

  it("to noise is not hidden by another lead that is off", () => {
    expect(acknowledged("lead-off", leads(1, 1)).show("cannot-analyse", {}).run(1).calling()).toEqual([
      "cannot-analyse",
    ]);
    expect(acknowledged("lead-off", leads(2, 0)).show("cannot-analyse", {}).run(1).calling()).toEqual([]);
  });
});

describe("an alarm's evidence", () => {
  it("shows the present, the worst and each recurrence", () => {
    const t = new Timeline().show("vtach", run(6)).run(1).show("vtach", run(70)).run(2).hold([]).run(3);
    t.show("vtach", run(7)).run(1);
    expect(describeEvidence(t.alarm("vtach"))).toBe(
      "beats 7, rateBpm 170 · At its worst: beats 70, rateBpm 170 · 2 episodes",
    );
    expect(t.alarm("vtach").timeline.at(-1)).toMatchObject({
      type: "recurred",
      text: "Episode 2: beats 7, rateBpm 170",
    });
    expect(
      t
        .show("vtach", run(8, 170, { pulseLost: 1 }))
        .run(2)
        .alarm("vtach").worst,
    ).toBeUndefined();
  });

  it("is sent every few seconds while it changes, and as it was last seen", () => {
    const t = new Timeline();
    for (let rateBpm = 121; rateBpm <= 143; rateBpm++) t.show("rate-high", { rateBpm }).run(1);
    expect(t.alarm("rate-high")).toMatchObject({ revision: 5, evidence: { text: "rateBpm 141" } });
    expect(t.hold([]).run(1).alarm("rate-high").evidence.text).toBe("rateBpm 143");
  });

  it("keeps who answered in the timeline of a condition that flaps", () => {
    const t = new Timeline();
    for (let episode = 1; episode <= 80; episode++) {
      t.hold(["couplet"]).run(1).hold([]).run(1);
      if (episode === 30) t.answer("couplet");
    }
    const { timeline } = t.alarm("couplet");
    expect(timeline.filter(({ type }) => type === "acknowledged")).toHaveLength(1);
    expect([timeline.length, timeline.at(-1)?.text]).toEqual([40, expect.stringMatching(/^Episode 80/)]);
  });
});

describe("a simulated patient whose nurse acknowledges once", () => {
  /** Gives the first second after `answerAt` in which the kind calls. */
  async function play(script: Script, kind: AlarmKind, answerAt: number) {
    const { seconds } = await analyseSimulated({ script, startMs: START_MS });
    const t = new Timeline();
    t.sending.clear();
    let calledAt: number | undefined;
    for (const second of seconds) {
      t.nowMs = second.timeMs;
      const at = (t.nowMs - START_MS) / 1000;
      t.send({ ...second, bed: "A", receivedMs: t.nowMs, settingsRevision: 0 });
      if (at === answerAt) t.answer(kind);
      if (at > answerAt && t.calling().includes(kind)) calledAt ??= at;
    }
    return { calledAt, alarms: t.all(kind) };
  }
  const sinus = (seconds: number) => ({ kind: "sinus", seconds }) as const;

  it("calls within 10 s for a long VT that starts 9 s after a short one", async () => {
    const script: Script = [
      sinus(30),
      { kind: "vtach", seconds: 6 },
      sinus(9),
      { kind: "vtach", seconds: 45 },
      sinus(5),
    ];
    const { calledAt, alarms } = await play(script, "vtach", 40);
    expect(calledAt).toBeGreaterThan(45);
    expect(calledAt).toBeLessThanOrEqual(55);
    expect(alarms).toMatchObject([{ episodes: 2, calling: true }]);
    expect(alarms[0].evidence.values.beats).toBeGreaterThan(60);
  });

  it.each([
    [36, 60],
    [55, undefined],
  ])("and does so at %i s, in a VT from 30 s, is called again at %s s", async (answerAt, expected) => {
    const { calledAt } = await play([sinus(30), { kind: "vtach", seconds: 45 }], "vtach", answerAt);
    expect(calledAt).toEqual(expected && expect.closeTo(expected, -0.6));
  });

  it("calls within 10 s when the last lead is lost, and says so", async () => {
    const script: Script = [
      sinus(20),
      { ...sinus(20), leadOff: { leads: ["V1"], as: "missing" } },
      { ...sinus(20), leadOff: { as: "missing" } },
    ];
    const { calledAt, alarms } = await play(script, "lead-off", 30);
    expect(calledAt).toBeGreaterThan(40);
    expect(calledAt).toBeLessThanOrEqual(50);
    expect(alarms[0].evidence.text).toContain("no lead is left");
  });
});
