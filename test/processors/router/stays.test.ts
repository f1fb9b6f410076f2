import { describe, expect, it } from "vitest";
import { RouterCore } from "../../../processors/router/core.ts";
import { plainStay } from "../../../processors/router/stays.ts";
import { DEFAULT_LIMITS } from "../../../protocol/messages/limits.ts";
import { conditionOf, resultOf } from "../../../research/fixtures/messages.ts";
import { START_MS, Timeline } from "./timeline.ts";

describe("stays, as the router sees them", () => {
  it("opens an unnamed one for signal in an empty bed", () => {
    const t = new Timeline();
    t.sending.add("new");
    const { stayId } = t.hold(["vtach"], "new").run(1).alarm("vtach");
    expect(t.core.unsavedStays()).toEqual([{ bed: "new", stayId, fromMs: START_MS }]);
  });

  it("calls everyone while the ward cannot be read", () => {
    const core = new RouterCore(() => START_MS);
    core.result(resultOf("A", START_MS, { conditions: [conditionOf("vfib", START_MS)] }));
    expect(core.drain().alarms).toMatchObject([{ calling: true, escalation: { tier: "everyone" } }]);
  });

  it("takes an open alarm along on a transfer, to the new bed's nurse", () => {
    const t = new Timeline().hold(["vtach"]).run(2);
    const { id } = t.alarm("vtach");
    t.sending = new Set(["B"]);
    expect(t.move("A", "B").run(15).all()).toMatchObject([{ id, bed: "B", sourceBed: "A", calling: true }]);
    expect(t.told("vtach")).toEqual(["other"]);
    expect(t.restart().answer("vtach").all()).toMatchObject([{ bed: "B", acknowledgedBy: "nurse" }]);
  });

  it("tells the new bed's nurse of a high-priority alarm that was acknowledged in the old bed", () => {
    const t = new Timeline().hold(["vtach"]).run(2).answer("vtach");
    t.sending = new Set(["B"]);
    t.hold(["vtach"], "B").move("A", "B").run(3);
    expect([t.calling(), t.told("vtach")]).toEqual([["vtach"], ["other"]]);
  });

  it.each([
    [[], ["no-data"]],
    [["B"], []],
  ])("calls for an acknowledged loss of signal only if the new bed is silent too: %j send", (sending, calling) => {
    const t = new Timeline().run(2);
    t.sending.clear();
    t.run(8).answer("no-data").sending = new Set(sending);
    expect(t.move("A", "B").run(3).calling()).toEqual(calling);
  });

  it("leaves no alarm, pause, shelf or limit for the next patient", () => {
    const t = new Timeline((ward) =>
      Object.assign(ward.beds[0].stay ?? {}, { limits: { ...DEFAULT_LIMITS, rateLowBpm: 41 } }),
    );
    t.hold(["vtach"]).run(2).act({ action: "shelve", kind: "afib", durationMs: 1e6 });
    t.act({ action: "pause-audio", durationMs: 1e5 }).run(1).move("A");
    // The analyser still reports the last patient's VT for a moment.
    t.changeWard(() => Object.assign(t.bed("A"), { stay: plainStay("second", t.nowMs) })).run(2);
    t.hold([]).run(1).restart().run(3);
    expect(t.all()).toMatchObject([{ stayId: "first", calling: false, endedMs: START_MS + 3000 }]);
    expect(t.statuses.get("A")).toMatchObject({ stayId: "second", audioPause: null, shelves: [] });
    expect(t.settings.at(-1)).toMatchObject({ stayId: "second", limits: DEFAULT_LIMITS });
  });

  it("keeps an unnamed stay that the last router could not save", () => {
    const t = new Timeline();
    t.sending.add("new");
    const stayId = t.run(40).statuses.get("new")?.stayId;
    expect(t.restart().run(5).core.unsavedStays()).toMatchObject([{ bed: "new", stayId }]);
  });

  it("raises only lethal alarms from an analyser that does not have the bed's own limits yet", () => {
    const t = new Timeline((ward) =>
      Object.assign(ward.beds[0].stay ?? {}, { limits: { ...DEFAULT_LIMITS, rateLowBpm: 41 } }),
    ).run(2);
    const timeMs = t.nowMs + 500;
    const conditions = [conditionOf("rate-low", timeMs), conditionOf("vtach", timeMs)];
    t.send(resultOf("A", timeMs, { conditions, settingsRevision: 0 }));
    expect(t.all().map(({ kind }) => kind)).toEqual(["vtach"]);
  });

  it("stays quiet about a monitor left running after a discharge, until it shows a patient", () => {
    const t = new Timeline().run(2).move("A").hold(["lead-off"]).run(30);
    expect([t.all(), t.core.unsavedStays()]).toEqual([[], []]);
    expect(t.hold([]).run(1).core.unsavedStays()).toHaveLength(1);
  });

  it("expects no signal in standby, raises lethal rhythms all the same, and watches again when it ends", () => {
    const t = new Timeline().hold(["lead-off"]).run(2);
    t.changeWard(() => Object.assign(t.bed("A").stay ?? {}, { standbyUntilMs: t.nowMs + 100_000 }));
    expect(t.run(5).calling()).toEqual([]);
    expect(t.hold(["vfib"]).run(1).calling()).toEqual(["vfib"]);
    t.answer("vfib").sending.clear();
    expect(t.run(100).calling()).toEqual([]);
    expect(t.run(1).calling()).toEqual(["no-data"]);
  });

  it("opens no stay for the asystole that staff saw at a discharge, but does for a new one", () => {
    const t = new Timeline().hold(["asystole"]).run(5).move("A").run(30);
    expect([t.calling(), t.core.unsavedStays()]).toEqual([[], []]);
    t.sending.clear();
    const raisedMs = t.run(60).nowMs;
    const conditions = [{ ...conditionOf("asystole", raisedMs), onsetMs: raisedMs - 4000 }];
    const flat = { conditions, beats: [], leads: [{ name: "II", quality: "flat" as const }] };
    for (let second = 0; second <= 3; second++) t.send(resultOf("A", t.nowMs, flat)).run(1);
    expect(t.calling()).toEqual(["asystole"]);
  });

  it("ends a standby whose patient never leaves the monitor, and starts one that staff ask for again", () => {
    const t = new Timeline().run(10);
    const standBy = () => t.changeWard(() => Object.assign(t.bed("A").stay ?? {}, { standbyUntilMs: t.nowMs + 1e6 }));
    expect(standBy().hold(["afib"]).run(299).calling()).toEqual([]);
    // The store still has the standby.
    expect(t.run(1).changeWard().run(1).calling()).toEqual(["afib"]);
    expect(t.core.endedStandbys()).toMatchObject([{ stayId: "first" }]);
    expect([standBy().run(10).calling(), t.core.endedStandbys()]).toEqual([[], []]);
  });

  it("keeps a lethal alarm through a discharge by message and a restart, until it is answered", () => {
    const t = new Timeline((ward) => Object.assign(ward, { unconfirmedStayIds: ["first"] }));
    t.hold(["vfib", "lead-off"]).run(2).sending.clear();
    expect(t.move("A").run(100).restart().run(100).calling()).toEqual(["vfib"]);
    expect(t.answer("vfib").run(1).alarm("vfib").endedMs).not.toBeNull();
  });

  it("watches signal under a bed's other name, and lets it go when it stops", () => {
    const t = new Timeline();
    t.sending.add("a");
    expect(t.hold(["vfib"], "a").run(1).calling()).toEqual(["vfib"]);
    t.answer("vfib").sending.delete("a");
    expect([t.run(30).calling(), t.core.unsavedStays()]).toEqual([[], []]);
  });

  it("sends settings when they change, and again to an analyser that lacks them", () => {
    const t = new Timeline().run(10);
    expect(t.settings).toHaveLength(1);
    t.changeWard(() => Object.assign(t.bed("A").stay ?? {}, { relearnMs: t.nowMs })).run(10);
    expect(t.settings.map(({ relearnMs }) => relearnMs)).toEqual([0, START_MS + 10_000]);
    expect(t.send(resultOf("A", t.nowMs + 1000)).settings.slice(1)).toEqual([t.settings[1], t.settings[1]]);
  });

  it("leaves a bed alone once another router has it", () => {
    const t = new Timeline().hold(["vtach"]).run(1);
    t.core.revoke(["A"]);
    t.nowMs += 60_000;
    t.core.tick();
    expect(t.core.drain().alarms).toEqual([]);
    expect(t.core.unclaimedBeds()).toEqual(["A"]);
  });
});
