import { describe, expect, it } from "vitest";
import type { Phone } from "../../../protocol/api/phones.ts";
import type { WardSnapshot } from "../../../protocol/api/routing.ts";
import { isoTime } from "../../../support/time.ts";
import { PAGER, START_MS, Timeline } from "./timeline.ts";

const breakFor = (staffId: string, seconds: number) => (ward: WardSnapshot) => {
  const times = { from: isoTime(START_MS), to: isoTime(START_MS + 1000 * seconds) };
  ward.breaks = [{ id: "break", unit: "ward", staffId, coverId: "other", ...times }];
};

const phoneOf = (id: string): Phone => ({
  id,
  owner: { id, name: id },
  endpoint: `https://push.example.org/${id}`,
  keys: { p256dh: "", auth: "" },
  sessionHash: id,
  untilMs: Infinity,
  state: "ready",
});

describe("a change of duty", () => {
  it("sends a new alarm to the cover, and to the nurse again once the break is over", () => {
    const t = new Timeline(breakFor("nurse", 60)).hold(["vtach"]).run(2);
    expect(t.told("vtach")).toEqual(["other"]);
    t.answer("vtach").hold([]).run(70).hold(["vtach"]).run(2);
    expect(t.told("vtach")).toEqual(["nurse"]);
  });

  it("tells the new nurse and the channels of a calling alarm once, and does not delay its escalation", () => {
    const t = new Timeline((ward) => ward.channels.push(PAGER)).hold(["vtach"]).run(10).outcome(null);
    const { dueMs } = t.alarm("vtach");
    t.changeWard(breakFor("nurse", 600)).outcome(null).changeWard();
    expect(t.alarm("vtach")).toMatchObject({ dueMs, escalation: { tier: "nurse" } });
    expect(t.deliveries.map(({ notice }) => notice.recipients.map(({ id }) => id))).toEqual([
      ["nurse"],
      ["nurse", "other"],
    ]);
    expect(t.run(12).told("vtach")).toEqual(["nurse", "other", "buddy"]);
  });

  it("tells the nurse of a calling alarm as soon as the clock ends the break", () => {
    const t = new Timeline(breakFor("nurse", 5)).hold(["vtach"]).run(4);
    const { dueMs } = t.alarm("vtach");
    expect(t.told("vtach")).toEqual(["other"]);
    expect(t.run(1).told("vtach")).toEqual(["other", "nurse"]);
    expect(t.alarm("vtach")).toMatchObject({ dueMs, escalation: { tier: "nurse" } });
  });

  it("awaits the receipt of whoever took over, and escalates without it", () => {
    const t = new Timeline((ward) => {
      ward.channels.push({ ...PAGER, target: { type: "push" } });
      ward.phones = ["nurse", "buddy", "charge", "other"].map(phoneOf);
    });
    const awaited = () => t.deliveries.at(-1)?.notice.phones?.flatMap((one) => (one.awaited ? one.phone.id : []));
    t.hold(["vtach"]).run(22).outcome(null);
    expect(awaited()).toEqual(["buddy"]);
    t.changeWard(breakFor("nurse", 600));
    expect(awaited()).toEqual(["other"]);
    t.outcome("other's phone did not confirm receipt");
    expect([t.alarm("vtach").escalation?.tier, awaited()]).toEqual(["charge", ["charge"]]);
  });

  it("calls nobody for a tier that the alarm has not reached, or for an alarm that is answered", () => {
    const t = new Timeline().hold(["vtach"]).run(2).changeWard(breakFor("buddy", 600));
    expect(t.told("vtach")).toEqual(["nurse"]);
    expect(t.answer("vtach").changeWard(breakFor("nurse", 600)).told("vtach")).toEqual(["nurse"]);
  });
});
