import { describe, expect, it } from "vitest";
import type { OutsideChannel, WardSnapshot } from "../../../protocol/api/routing.ts";
import { PAGER, Timeline } from "./timeline.ts";

const EVERYBODY = ["nurse", "buddy", "charge", "other"];
const MAIL: OutsideChannel["target"] = {
  type: "email",
  host: "127.0.0.1",
  port: 1,
  security: "none",
  from: "a@example.org",
  to: [],
};

/** Bed A is in a unit of its own. All staff and the pager belong to another. */
const stray = (more?: (ward: WardSnapshot) => void) =>
  new Timeline((ward) => {
    ward.beds[0].unit = "stray";
    ward.channels.push({ ...PAGER, unit: "ward" });
    more?.(ward);
  });
const withOwn = (channel: Partial<OutsideChannel>) =>
  stray((ward) => ward.channels.push({ ...PAGER, id: "own", unit: "stray", ...channel }));
const paged = (t: Timeline) =>
  t.deliveries.filter(({ notice }) => notice.alarm.kind === "vfib").map(({ channel }) => channel.id);

describe("a call with no recipient in the bed's unit", () => {
  it("goes at once to the staff and channels of every unit, and raises a technical alarm until it is answered", () => {
    const t = stray().hold(["vfib"]).run(1);
    expect([t.told("vfib"), paged(t), t.calling()]).toEqual([EVERYBODY, ["pager"], ["vfib", "no-recipient"]]);
    expect(t.alarm("no-recipient").evidence.text).toContain('The unit "stray"');
    expect(t.run(30).restart().run(30).all()).toHaveLength(2);
    expect(t.answer("vfib").calling()).toEqual([]);
    expect(t.run(10).alarm("no-recipient").endedMs).not.toBeNull();
  });

  it.each<[string, Partial<OutsideChannel>]>([
    ["is switched off", { enabled: false }],
    ["takes another priority", { priorities: ["medium"] }],
    ["has no address", { target: MAIL }],
  ])("is one whose only channel %s", (_, channel) => {
    expect(withOwn(channel).hold(["vfib"]).run(1).alarm("vfib").escalation?.reach).toBe("wider");
  });

  it("is not one that the unit's own channel took, but is one that it failed to", () => {
    const taken = withOwn({}).hold(["vfib"]).run(1).outcome(null);
    expect([taken.told("vfib"), paged(taken), taken.calling()]).toEqual([[], ["own"], ["vfib"]]);
    const failed = withOwn({}).hold(["vfib"]).run(1).outcome("no answer");
    expect([failed.told("vfib"), paged(failed)]).toEqual([EVERYBODY, ["own", "pager", "own"]]);
    expect(paged(failed.outcome("no answer"))).toHaveLength(3);
  });

  it("stays in the unit at low priority", () => {
    const t = stray().hold(["clock-offset"]).run(1);
    expect([t.told("clock-offset"), t.calling()]).toEqual([[], ["clock-offset"]]);
  });

  it("of medium priority raises the technical alarm only if that can reach someone", () => {
    expect(stray().hold(["svt"]).run(1).calling()).toEqual(["svt", "no-recipient"]);
    expect(
      stray((ward) => ward.staff.splice(0))
        .hold(["svt"])
        .run(1)
        .calling(),
    ).toEqual(["svt"]);
  });

  it("takes any channel if it is lethal and there is no other way", () => {
    const t = stray((ward) => Object.assign(ward, { staff: [], channels: [{ ...PAGER, priorities: ["medium"] }] }));
    expect(paged(t.hold(["vfib"]).run(1))).toEqual(["pager"]);
  });

  it("says so if it reaches nobody anywhere, and reaches staff who are added later", () => {
    const t = stray((ward) => Object.assign(ward, { staff: [], channels: [] }))
      .hold(["vfib"])
      .run(1);
    expect([t.alarm("vfib").timeline.at(-1)?.text, t.calling()]).toEqual([
      expect.stringMatching(/^Reached nobody/),
      ["vfib", "no-recipient"],
    ]);
    t.changeWard((ward) => ward.staff.push({ id: "new", name: "new", email: null, units: ["stray"] })).run(20);
    expect([t.told("vfib"), t.calling()]).toEqual([["new"], ["vfib"]]);
  });
});
