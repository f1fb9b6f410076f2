import { describe, expect, it } from "vitest";
import type { AlarmKind } from "../../../protocol/messages/alarm.ts";
import type { AlarmProfile } from "../../../protocol/messages/profile.ts";
import { Timeline } from "./timeline.ts";

const withProfile = (profile: AlarmProfile) =>
  new Timeline((ward) => Object.assign(ward.beds[0].stay ?? {}, { profile }));

describe("a vital's alarm", () => {
  it.each<[AlarmKind, AlarmKind]>([
    ["asystole", "abp-extreme-low"],
    ["vfib", "desat"],
    ["vtach", "abp-low"],
    ["desat", "spo2-low"],
  ])("is hidden by %s, which explains %s, and calls once that is over", (worse, lesser) => {
    const t = new Timeline().hold([worse, lesser]).run(2);
    expect(t.calling()).toEqual([worse]);
    expect(t.hold([lesser]).run(1).calling()).toContain(lesser);
  });

  it.each<[AlarmKind, AlarmKind]>([
    ["extreme-brady", "desat"],
    ["vtach", "apnoea"],
    ["asystole", "temperature-high"],
    ["asystole", "monitor-alarm"],
    ["desat", "abp-low"],
    ["desat", "apnoea"],
    ["desat", "afib"],
    ["lead-off", "spo2-low"],
  ])("calls beside %s, which does not explain %s", (first, second) => {
    expect(new Timeline().hold([first, second]).run(2).calling()).toEqual([first, second]);
  });

  it("is not answered with the arrest that hides it, if it outlasts that", () => {
    const t = new Timeline().hold(["vfib", "desat"]).run(2).answer("vfib").run(1);
    expect(t.calling()).toEqual([]);
    expect(t.hold(["desat"]).run(1).calling()).toEqual(["desat"]);
  });

  it("calls anew when its value gets much worse than was acknowledged, but not for lasting", () => {
    const t = new Timeline().show("desat", { spo2: 78 }).show("apnoea", { silenceSeconds: 20 }).run(2);
    t.answer("desat").answer("apnoea");
    expect(t.show("desat", { spo2: 75 }).show("apnoea", { silenceSeconds: 30 }).run(2).calling()).toEqual([]);
    expect(t.show("desat", { spo2: 70 }).run(1).calling()).toEqual(["desat"]);
  });

  it("calls in standby only if it cannot come from a disconnection", () => {
    const t = new Timeline((ward) => Object.assign(ward.beds[0].stay ?? {}, { standbyUntilMs: Date.UTC(2027, 0) }));
    expect(t.hold(["apnoea", "abp-extreme-low", "desat"]).run(1).calling()).toEqual(["desat"]);
  });
});

describe("a stay's profile", () => {
  it("switches a kind off or changes its priority, but never a lethal one", () => {
    const setting = (priority: "off" | "low") => ({ priority, reason: "Chronic" });
    const t = withProfile({ afib: setting("off"), couplet: setting("low"), vfib: setting("off") });
    t.hold(["afib", "couplet"]).run(2);
    expect(t.all().map(({ kind, priority }) => [kind, priority])).toEqual([["couplet", "low"]]);
    expect(t.hold(["vfib"]).run(1).calling()).toEqual(["vfib"]);
  });

  it("ends an open alarm that it switches off", () => {
    const t = new Timeline().hold(["afib"]).run(2);
    t.changeWard((ward) =>
      Object.assign(ward.beds[0].stay ?? {}, { profile: { afib: { priority: "off", reason: "Chronic" } } }),
    );
    expect(t.run(2).all()).toMatchObject([{ kind: "afib", endedMs: expect.any(Number) }]);
  });

  it("does not let a kind that it has lowered hide a louder one", () => {
    const t = withProfile({ nsvt: { priority: "low", reason: "Known" } });
    expect(t.hold(["nsvt", "bigeminy"]).run(2).calling()).toContain("bigeminy");
  });
});
