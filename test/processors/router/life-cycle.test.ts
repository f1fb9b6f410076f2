import { describe, expect, it } from "vitest";
import { isShown } from "../../../protocol/messages/alarm.ts";
import { MAX_AUDIO_PAUSE_MS } from "../../../protocol/messages/command.ts";
import { conditionOf, resultOf } from "../../../research/fixtures/messages.ts";
import { START_MS, Timeline } from "./timeline.ts";

describe("an alarm's life", () => {
  it("is raised, delivered, acknowledged and ended", () => {
    const t = new Timeline().hold(["vtach"]).run(4).answer("vtach");
    expect(t.alarm("vtach")).toMatchObject({
      calling: false,
      acknowledgedBy: "nurse",
      answerTimeMs: 3000,
      endedMs: null,
    });
    t.hold([]).run(11);
    expect(t.alarm("vtach").timeline.map(({ type }) => type)).toEqual(["raised", "delivered", "acknowledged", "ended"]);
  });

  it("latches at high priority until it is acknowledged", () => {
    const t = new Timeline().hold(["vtach"]).run(3).hold([]).run(600);
    expect(t.calling()).toEqual(["vtach"]);
    expect(t.answer("vtach").alarm("vtach").endedMs).toBe(t.nowMs);
  });

  it("stops calling at medium priority once the condition clears, and ends 30 s later", () => {
    const t = new Timeline().hold(["rate-high"]).run(3).hold([]).run(30);
    expect(t.alarm("rate-high")).toMatchObject({ calling: false, endedMs: null });
    expect(t.run(1).alarm("rate-high").endedMs).toBe(t.nowMs);
  });

  it("is one alarm while its condition flaps, and still escalates", () => {
    const t = new Timeline();
    for (let i = 0; i < 8; i++) t.hold(["rate-high"]).run(3).hold([]).run(7);
    expect(t.all()).toMatchObject([{ episodes: 8, escalation: { tier: "buddy" } }]);
  });

  it("sounds again for a new lethal episode after an acknowledged one", () => {
    const t = new Timeline().hold(["vtach"]).run(3).answer("vtach").hold([]).run(12).hold(["vtach"]).run(1);
    expect(t.all().map(({ calling }) => calling)).toEqual([false, true]);
  });

  it("reminds the nurse of an acknowledged condition that persists, and escalates again", () => {
    const t = new Timeline().hold(["vtach"]).run(25).answer("vtach").run(119);
    expect(t.calling()).toEqual([]);
    expect(t.run(1).alarm("vtach")).toMatchObject({ calling: true, reminding: true, escalation: { tier: "nurse" } });
    expect(t.run(20).told("vtach")).toEqual(["nurse", "buddy"]);
    expect(t.answer("vtach").calling()).toEqual([]);
  });

  it("announces atrial fibrillation at its onset only", () => {
    expect(new Timeline().hold(["afib"]).run(1).answer("afib").run(1300).calling()).toEqual([]);
  });
});

describe("a worse alarm", () => {
  it("hides lesser ones, which call when it is gone", () => {
    const t = new Timeline().hold(["vtach", "rate-high"]).run(2);
    expect(t.alarm("rate-high").hiddenBy).toBe(t.alarm("vtach").id);
    expect(t.calling()).toEqual(["vtach"]);
    expect(t.answer("vtach").hold(["rate-high"]).run(1).calling()).toEqual(["rate-high"]);
  });

  it("sounds although a lesser one was acknowledged", () => {
    const t = new Timeline().hold(["vtach"]).run(2).answer("vtach").hold(["vtach", "vfib"]).run(1);
    expect(t.calling()).toEqual(["vfib"]);
  });

  it("starts at the tier that the lesser one had reached, and one answer serves both", () => {
    const t = new Timeline().hold(["vtach"]).run(25).hold(["vfib"]).run(1);
    expect(t.told("vfib")).toEqual(["nurse", "buddy"]);
    expect(t.answer("vfib").alarm("vtach").acknowledgedBy).toBe("nurse");
  });

  it("goes on hiding a rate that lags behind it, but not one that lasts", () => {
    const t = new Timeline().hold(["vtach", "extreme-tachy"]).run(10).hold(["extreme-tachy"]).run(4);
    expect(t.calling()).toEqual(["vtach"]);
    expect(t.run(2).calling()).toEqual(["vtach", "extreme-tachy"]);
  });

  it("once acknowledged, does not hide a new lethal one", () => {
    const t = new Timeline().hold(["vfib"]).run(2).answer("vfib").hold(["vfib", "vtach"]).run(1);
    expect(t.calling()).toEqual(["vtach"]);
  });

  it("names a pacemaker's fault in place of the slow rate that it causes", () => {
    const t = new Timeline().hold(["pacer-not-capturing", "pacer-not-pacing", "pause", "rate-low", "couplet"]).run(1);
    expect(t.calling()).toEqual(["pacer-not-capturing", "couplet"]);
  });

  it("hides neither a technical alarm nor one of another chain", () => {
    expect(new Timeline().hold(["vtach", "lead-off"]).run(1).calling()).toEqual(["vtach", "lead-off"]);
    expect(new Timeline().hold(["rate-high", "afib"]).run(1).calling()).toEqual(["rate-high", "afib"]);
  });
});

describe("silencing", () => {
  it("bounds an audio pause, and goes on escalating through it", () => {
    const t = new Timeline().hold(["vtach"]).run(1).act({ action: "pause-audio", durationMs: 1e9 }).run(179);
    expect(t.statuses.get("A")?.audioPause).toEqual({ by: "nurse", untilMs: START_MS + 1000 + MAX_AUDIO_PAUSE_MS });
    expect(t.alarm("vtach").escalation?.tier).toBe("everyone");
    expect(t.run(1).statuses.get("A")?.audioPause).toBeNull();
  });

  it("ends an audio pause for a new lethal alarm, also when the command is replayed", () => {
    const t = new Timeline().run(1).act({ action: "pause-audio", durationMs: 120_000 }).hold(["asystole"]).run(1);
    expect(t.statuses.get("A")?.audioPause).toBeNull();
    expect(t.restart().run(3).statuses.get("A")?.audioPause).toBeNull();
  });

  it("shelves a kind until the time is up, across a restart", () => {
    const t = new Timeline().hold(["bigeminy"]).run(1).act({ action: "shelve", kind: "bigeminy", durationMs: 100_000 });
    expect(isShown(t.run(50).restart().run(49).alarm("bigeminy"))).toBe(false);
    expect(t.run(1).calling()).toEqual(["bigeminy"]);
  });

  it("never shelves a lethal alarm", () => {
    const t = new Timeline().act({ action: "shelve", kind: "asystole", durationMs: 60_000 }).hold(["asystole"]).run(1);
    expect(t.calling()).toEqual(["asystole"]);
  });
});

describe("a bed without results", () => {
  it("raises no-data after 7 s, which ends when they are back", () => {
    const t = new Timeline().run(5);
    t.sending.clear();
    expect(t.run(6).calling()).toEqual([]);
    expect(t.run(1).calling()).toEqual(["no-data"]);
    t.sending.add("A");
    expect(t.run(1).calling()).toEqual([]);
    expect(t.run(10).alarm("no-data").endedMs).not.toBeNull();
  });

  it("raises it for an admitted patient who never had any, and not for an empty bed", () => {
    const t = new Timeline();
    t.sending.clear();
    expect(t.run(9).all()).toMatchObject([{ bed: "A", kind: "no-data" }]);
  });

  it("waits for a device that sends ten seconds at a time", () => {
    const t = new Timeline();
    t.sending.clear();
    for (let frame = 0; frame < 3; frame++) {
      for (let back = 9; back >= 0; back--) t.send(resultOf("A", t.nowMs - back * 1000, { receivedMs: t.nowMs }));
      t.run(10);
    }
    expect(t.all()).toEqual([]);
    expect(t.run(3).calling()).toEqual(["no-data"]);
  });

  it("keeps a latched alarm calling", () => {
    const t = new Timeline().hold(["vfib"]).run(2);
    t.sending.clear();
    expect(t.run(120).calling()).toEqual(["vfib", "no-data"]);
  });

  it("says so when the analysis has fallen behind", () => {
    const t = new Timeline().run(1);
    t.sending.clear();
    t.nowMs += 20_000;
    for (let i = 0; i < 3; i++) t.send(resultOf("A", t.nowMs - 15_000)).run(1);
    expect(t.alarm("no-data").evidence.text).toContain("behind");
  });
});

describe("late frames", () => {
  it("are recorded and call no one beyond ten minutes, but do within them", () => {
    const [late, timely] = [601_000, 599_000].map((delayMs) => {
      return Object.assign(new Timeline(), { delayMs }).hold(["asystole"]).run(3).alarm("asystole");
    });
    expect(late).toMatchObject({ late: true, calling: false, escalation: null });
    expect(timely).toMatchObject({ late: false, calling: true });
  });

  it("do not count as watching the patient", () => {
    const t = Object.assign(new Timeline(), { delayMs: 3_600_000 }).run(9);
    expect(t.alarm("no-data").evidence.text).toContain("clock");
  });

  it("do not disturb the live alarms that they arrive beside", () => {
    const t = new Timeline().hold(["rate-low"]).run(2);
    t.send(resultOf("A", t.nowMs - 3_600_000, { receivedMs: t.nowMs }));
    expect(t.all()).toMatchObject([{ calling: true, clearedMs: null }]);
  });

  it("still raise alarms after a device's clock was set back", () => {
    const t = new Timeline().run(5);
    t.delayMs = 120_000;
    expect(t.hold(["vtach"]).run(1).calling()).toEqual(["vtach"]);
    expect(t.run(20).all()).toMatchObject([{ kind: "vtach", clearedMs: null }]);
  });

  it("page once for a lethal rhythm in a recent backlog, and leave the present alarms as they are", () => {
    const t = new Timeline().hold(["lead-off"]).run(1).answer("lead-off");
    const conditions = [conditionOf("vtach", t.nowMs - 120_000)];
    for (let i = 0; i < 20; i++)
      t.send(resultOf("A", t.nowMs - 120_000, { receivedMs: t.nowMs + 1, conditions })).run(1);
    expect(t.all()).toMatchObject([
      { kind: "lead-off", calling: false, episodes: 1, endedMs: null },
      { kind: "vtach", calling: true, episodes: 1 },
    ]);
  });
});
