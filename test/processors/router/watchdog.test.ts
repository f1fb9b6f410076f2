import { describe, expect, it } from "vitest";
import { plainStay } from "../../../processors/router/stays.ts";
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
