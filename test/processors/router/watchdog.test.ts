import { describe, expect, it } from "vitest";
import { plainStay } from "../../../processors/router/stays.ts";
import { conditionOf, resultOf } from "../../../research/fixtures/messages.ts";
import { Timeline } from "./timeline.ts";

function silence(timeline: Timeline, seconds: number): Timeline {
  timeline.sending.delete("A");
  timeline.run(seconds).sending.add("A");
  return timeline;
}

function startStandby(timeline: Timeline): Timeline {
  const standbyUntilMs = timeline.nowMs + 3_600_000;
  return timeline.changeWard(() => Object.assign(timeline.bed("A").stay ?? {}, { standbyUntilMs }));
}

describe("a bed without signal", () => {
  it("calls anew when the signal is lost again soon after the last loss was acknowledged", () => {
    const timeline = silence(new Timeline().run(5), 8).answer("no-data").run(2);
    expect(timeline.calling()).toEqual([]);
    expect(silence(timeline, 8).calling()).toEqual(["no-data"]);
    expect(silence(timeline.answer("no-data"), 30).calling()).toEqual([]);
  });

  it("repeats an unanswered call when the signal is lost again, and escalates no later for it", () => {
    const timeline = silence(new Timeline().run(5), 8);
    const { dueMs } = timeline.alarm("no-data");
    const alarm = silence(timeline.run(4), 8).alarm("no-data");
    const calls = alarm.timeline.filter(({ type }) => type === "delivered" || type === "reminded");
    expect([calls.length, alarm.escalation?.tier, alarm.dueMs]).toEqual([2, "nurse", dueMs]);
  });

  it("says the present cause", () => {
    const timeline = silence(new Timeline().run(5), 8);
    timeline.delayMs = 3_600_000;
    expect(timeline.run(3).alarm("no-data").evidence.text).toMatch(/10 minutes old/);
    expect(silence(timeline, 8).alarm("no-data").evidence.text).toMatch(/No analysed signal/);
  });

  it("is announced within 10 s of its last beat, if the line went flat just before the signal stopped", () => {
    const timeline = new Timeline().run(5);
    for (let second = 0; second < 4; second++) silence(timeline, 1).send(resultOf("A", timeline.nowMs, { beats: [] }));
    expect(silence(timeline, 5).calling()).toEqual(["no-data"]);
  });

  it("stays in standby when a restart brings the last ECG again", () => {
    const timeline = silence(startStandby(new Timeline().run(20)).run(2), 2).restart(4);
    expect(silence(timeline, 20).calling()).toEqual([]);
  });

  it("calls for VF in its backlog, once, though a later VF has been acknowledged", () => {
    const timeline = silence(new Timeline().run(5), 60).hold(["vfib"]).run(3).answer("vfib");
    const raisedMs = timeline.nowMs - 50_000;
    const backlog = (second: number) => {
      const more = { receivedMs: timeline.run(1).nowMs + 1, conditions: [conditionOf("vfib", raisedMs)] };
      return timeline.send(resultOf("A", raisedMs + second * 1000, more));
    };
    expect(backlog(0).calling()).toEqual(["vfib"]);
    timeline.answer("vfib");
    expect(backlog(1).calling()).toEqual([]);
  });

  it("gets no more time because its patient changes", () => {
    const timeline = silence(new Timeline().run(5), 5);
    timeline.changeWard(() => Object.assign(timeline.bed("A"), { stay: plainStay("second", timeline.nowMs) }));
    expect(silence(timeline, 3).calling()).toEqual(["no-data"]);
  });

  it.each([1, 4, 20])("is quiet in a standby that began %d s into its ECG, until the ECG has come back", (seconds) => {
    const timeline = startStandby(new Timeline().run(seconds)).run(6);
    expect(silence(timeline, 20).calling()).toEqual([]);
    expect(silence(timeline.run(6), 8).calling()).toEqual(["no-data"]);
  });
});
