import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { plainStay } from "../../../processors/router/stays.ts";
import { DEFAULT_POLICIES } from "../../../protocol/api/routing.ts";
import type { AlarmKind } from "../../../protocol/messages/alarm.ts";
import { PAGER, Timeline } from "./timeline.ts";

const withPager = () => new Timeline((ward) => ward.channels.push(PAGER));
const reasons = (t: Timeline) => t.deliveries.map(({ notice }) => notice.reason);

describe("escalation", () => {
  it("goes from nurse to buddy to charge nurse to everyone, and then repeats", () => {
    const t = new Timeline().hold(["vtach"]).run(100);
    const { raisedMs, timeline } = t.alarm("vtach");
    expect(timeline.slice(1).map(({ atMs, text }) => [(atMs - raisedMs) / 1000, text])).toEqual([
      [0, "Sent to assigned nurse: nurse."],
      [20, "Escalated to buddy: buddy."],
      [40, "Escalated to charge nurse: charge."],
      [60, "Escalated to everyone on the unit."],
      [80, "Reminder to everyone on the unit."],
    ]);
  });

  it("follows the unit's own policy for that priority", () => {
    const steps = (["nurse", "everyone"] as const).map((tier) => ({ tier, waitSeconds: 5 }));
    const policy = { steps, reminderSeconds: 30 };
    const t = new Timeline((ward) => ward.policies.push({ unit: "ward", priority: "high", policy }));
    t.hold(["vtach", "lead-off"]).run(6);
    expect(t.all().map(({ escalation }) => escalation?.tier)).toEqual(["everyone", "nurse"]);
  });

  it("passes an alarm on at once for a busy nurse, and only once if the command is replayed", () => {
    const t = new Timeline().hold(["vtach"]).run(2).answer("vtach", "busy");
    expect(t.told("vtach")).toEqual(["nurse", "buddy"]);
    expect(t.restart().told("vtach")).toEqual(["nurse", "buddy"]);
  });

  it("skips a tier that nobody holds", () => {
    expect(
      new Timeline()
        .changeWard((ward) => ward.assignments.splice(1, 1))
        .hold(["vtach"])
        .run(21)
        .told("vtach"),
    ).toEqual(["nurse", "charge"]);
  });

  it("calls the whole unit for a bed with nobody assigned, or whose shift is over", () => {
    const t = new Timeline();
    t.sending.add("C");
    expect(t.hold(["vfib"], "C").run(1).alarm("vfib").escalation?.tier).toBe("everyone");
    t.nowMs += 8 * 3_600_000;
    expect(t.hold(["vtach"]).run(1).alarm("vtach").escalation?.tier).toBe("everyone");
  });

  it("keeps its timers through a restart, and doubles nothing that is replayed", () => {
    const t = withPager().hold(["couplet"]).run(2).hold(["vtach"]).run(10).outcome(null).restart(3).run(7);
    expect([t.all().length, t.told("vtach"), reasons(t)]).toEqual([2, ["nurse"], ["raised"]]);
    expect(t.run(1).told("vtach")).toEqual(["nurse", "buddy"]);
  });
});

describe("outside channels", () => {
  it("hear of their priorities from their tier on, and then of the answer and the end", () => {
    const t = new Timeline((ward) => ward.channels.push({ ...PAGER, fromTier: "buddy" }));
    expect(reasons(t.hold(["vtach", "lead-off"]).run(20))).toEqual([]);
    expect(reasons(t.run(1).answer("vtach").hold([]).run(11))).toEqual(["escalated", "acknowledged", "ended"]);
  });

  it("escalate at once and raise a technical alarm when one fails", () => {
    const t = withPager().hold(["vtach"]).run(1).outcome("no answer");
    expect(t.told("vtach")).toEqual(["nurse", "buddy"]);
    expect(t.alarm("delivery-failed")).toMatchObject({ calling: true, evidence: { text: "Pager failed: no answer" } });
    expect(t.outcome("no answer").all("delivery-failed")).toHaveLength(1);
    expect(t.answer("delivery-failed").calling()).toEqual(["vtach"]);
  });

  it("get a message that a restart cut off, under the same id", () => {
    const [first, second] = withPager().hold(["vtach"]).run(1).restart().deliveries;
    expect(second.notice.id).toBe(first.notice.id);
  });
});

describe("whatever the order of events and restarts", () => {
  const kinds: AlarmKind[] = ["asystole", "vfib", "vtach", "extreme-tachy", "rate-high", "nsvt", "lead-off"];
  const kind = fc.constantFrom(...kinds);
  const bed = fc.constantFrom("A", "B");
  const step = <T extends unknown[]>(
    name: string,
    inputs: { [K in keyof T]: fc.Arbitrary<T[K]> },
    play: (t: Timeline, ...values: T) => unknown,
  ) =>
    fc.tuple<T>(...inputs).map((values) => ({
      play: (t: Timeline) => play(t, ...values),
      toString: () => `${name} ${JSON.stringify(values)}`,
    }));
  const anyStep = fc.oneof(
    step("hold", [fc.subarray(kinds), bed], (t, held, at) => t.hold(held, at).run(1)),
    step("worsen", [kind, fc.integer({ min: 20, max: 300 })], (t, which, rateBpm) => t.show(which, { rateBpm }).run(1)),
    step("unstaff", [], (t) => t.changeWard((ward) => Object.assign(ward.beds[0], { unit: "empty" }))),
    step("run", [fc.integer({ min: 1, max: 130 })], (t, seconds) => t.run(seconds)),
    step("restart", [fc.nat(40)], (t, seconds) => t.restart(seconds)),
    step(
      "answer",
      [kind, fc.constantFrom("acknowledge" as const, "busy" as const)],
      (t, which, how) => t.alarm(which) && t.answer(which, how),
    ),
    step("shelve", [kind, bed], (t, which, at) => t.act({ action: "shelve", kind: which, durationMs: 60_000 }, at)),
    step("pause", [bed], (t, at) => t.act({ action: "pause-audio", durationMs: 60_000 }, at)),
    step("toggle signal", [bed], (t, at) => t.sending.delete(at) || t.sending.add(at)),
    step("clock", [fc.constantFrom(0, 90_000, 700_000)], (t, delayMs) => Object.assign(t, { delayMs })),
    step("deliver", [fc.option(fc.constant("down"))], (t, error) => t.deliveries.length > 0 && t.outcome(error)),
    step("transfer", [], (t) => (t.bed("A").stay ? !t.bed("B").stay && t.move("A", "B") : t.move("B", "A"))),
    step("discharge", [bed], (t, at) => t.move(at)),
    step("admit", [bed], (t, at) =>
      t.changeWard(() => Object.assign(t.bed(at), { stay: t.bed(at).stay ?? plainStay(`${at}${t.nowMs}`, t.nowMs) })),
    ),
    step("standby", [bed], (t, at) =>
      t.changeWard(() => Object.assign(t.bed(at).stay ?? {}, { standbyUntilMs: t.nowMs + 50_000 })),
    ),
    step("unassign", [], (t) => t.changeWard((ward) => ward.assignments.shift())),
  );

  it("an unacknowledged high-priority alarm has its next escalation or reminder due", () => {
    const longestWaitMs = DEFAULT_POLICIES.high.steps[0].waitSeconds * 1000;
    let checked = 0;
    const property = fc.property(fc.array(anyStep, { maxLength: 30, size: "max" }), (steps) => {
      const t = withPager();
      for (const { play } of steps) {
        play(t);
        // Long enough for a new router to claim a silent bed.
        t.run(5);
        for (const alarm of t.all()) {
          if (alarm.priority !== "high" || alarm.late || (alarm.acknowledgedMs !== null && !alarm.worsened)) continue;
          if (t.ward.dischargedStayIds.includes(`${alarm.stayId}`)) continue;
          checked++;
          const front = t.alarms.get(alarm.hiddenBy ?? alarm.id);
          expect([alarm.endedMs, front?.calling, front?.priority]).toEqual([null, true, "high"]);
          expect(alarm.dueMs).toBeGreaterThan(t.nowMs);
          expect(alarm.dueMs).toBeLessThanOrEqual(t.nowMs + longestWaitMs);
        }
      }
    });
    fc.assert(property, { seed: 5, numRuns: 300 });
    expect(checked).toBeGreaterThan(1000);
  });
});
