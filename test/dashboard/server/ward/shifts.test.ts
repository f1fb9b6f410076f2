import { afterEach, beforeEach, describe, expect, it } from "vitest";
import type { Handover } from "../../../../protocol/api/handover.ts";
import type { BedSelfTest } from "../../../../protocol/api/self-test.ts";
import type { Assignment } from "../../../../protocol/api/shifts.ts";
import { resultOf } from "../../../../research/fixtures/messages.ts";
import { HOUR_MS, isoTime, MINUTE_MS } from "../../../../support/time.ts";
import { TestClock } from "../../../helpers/clock.ts";
import { raiseAlarm, routerFollows, signedIn } from "../../../helpers/staff.ts";
import { startWard, type TestWard } from "../../../helpers/ward.ts";

let ward: TestWard;
let clock: TestClock;
let ann: Awaited<ReturnType<typeof signedIn>>;
let annsShift: Assignment;

const inHours = (hours: number) => isoTime(ward.clock.nowMs() + hours * HOUR_MS);
const assign = async (staffId: string, duty: string, beds: string[], from = -2, to = 6): Promise<Assignment> =>
  (
    await ward.call("POST", "/v1/assignments", {
      staffId,
      unit: "ward",
      duty,
      beds,
      from: inHours(from),
      to: inHours(to),
    })
  ).body;
const post = (what: string, body: object) => ann.call("POST", `/v1/units/ward/${what}`, body);
const admit = async (bed: string) =>
  (await ward.call("POST", `/v1/beds/${bed}/admit`, { patient: { name: bed } })).body;

/** Whom an alarm raised now would call, step by step, before it goes to everyone. */
async function calls(bed: string): Promise<string[]> {
  const { priorities }: BedSelfTest = (await ward.call("GET", `/v1/beds/${bed}/self-test`)).body;
  const [{ steps }] = priorities;
  return steps
    .filter(({ tier }) => tier !== "everyone")
    .map(({ tier, staff }) => `${tier} ${staff.map(({ id }) => id)}`);
}

beforeEach(async () => {
  clock = new TestClock();
  ward = await startWard({ clock, roles: ["recorder", "dashboard", "router"] });
  for (const bed of ["B1", "B2", "B3"]) await ward.call("PUT", `/v1/beds/${bed}`, { unit: "ward" });
  ann = await signedIn(ward, "ann", "clinician");
  for (const id of ["bea", "cy"]) await signedIn(ward, id, "clinician");
  annsShift = await assign("ann", "nurse", ["B1", "B2"]);
});
afterEach(() => ward.close());

describe("a shift", () => {
  it("is edited in place, within the user's own units", async () => {
    const { id, ...shift } = annsShift;
    const edit = (change: object) => ann.call("PUT", `/v1/assignments/${id}`, { ...shift, ...change });
    expect((await edit({ staffId: "bea", beds: ["b2", "B3"] })).body).toMatchObject({ id, beds: ["B2", "B3"] });
    expect([await calls("B1"), await calls("B3")]).toEqual([[], ["nurse bea"]]);
    expect((await edit({ to: inHours(-1) })).body.error.message).toBe("This shift is already over.");
    await ward.call("PUT", "/v1/units/east", { name: "East" });
    expect((await edit({ unit: "east" })).status).toBe(403);
    expect((await ann.call("PUT", "/v1/assignments/none", shift)).status).toBe(404);
  });

  it("gives beds to another nurse, for as long as that nurse's own shift lasts", async () => {
    const beasShift = await assign("bea", "nurse", ["B3"], -1, 3);
    const moved = await post("moves", { beds: ["B2"], staffId: "bea" });
    expect(moved.body.assignments).toEqual([{ ...beasShift, beds: ["B3", "B2"] }]);
    expect([await calls("B1"), await calls("B2")]).toEqual([["nurse ann"], ["nurse bea"]]);

    await assign("cy", "nurse", ["B1"], 0.5, 12);
    const early = await post("moves", { beds: ["B1"], staffId: "cy" });
    expect(early.body.assignments).toMatchObject([{ from: inHours(0), to: inHours(12) }]);
    expect((await ann.call("GET", "/v1/ward")).body.assignments).not.toContainEqual(
      expect.objectContaining({ staffId: "ann" }),
    );
  });

  it("keeps its beds when a move is refused", async () => {
    for (const refused of [{ staffId: "nobody" }, { beds: ["B1", "elsewhere"] }, { until: inHours(-1) }]) {
      expect((await post("moves", { beds: ["B1"], staffId: "bea", ...refused })).body.error.code).toBe(
        "bad-assignment",
      );
    }
    expect(await calls("B1")).toEqual(["nurse ann"]);
  });

  it("is covered during a break, in every duty, also when the cover takes a break in turn", async () => {
    await assign("ann", "buddy", ["B3"]);
    const { id } = (await post("breaks", { staffId: "ann", coverId: "bea", minutes: 30 })).body;
    expect([await calls("B1"), await calls("B3")]).toEqual([["nurse bea"], ["buddy bea"]]);
    const circle = await post("breaks", { staffId: "bea", coverId: "ann", minutes: 10 });
    expect(circle.body.error.message).toBe("ann is on a break, and cannot cover one.");

    await post("breaks", { staffId: "bea", coverId: "cy", minutes: 10 });
    expect(await calls("B1")).toEqual(["nurse cy"]);
    await clock.jump(10 * MINUTE_MS);
    expect(await calls("B1")).toEqual(["nurse bea"]);
    await ann.call("DELETE", `/v1/breaks/${id}`);
    expect(await calls("B1")).toEqual(["nurse ann"]);
  });

  it("falls back to its own nurse when the cover's account is disabled", async () => {
    await post("breaks", { staffId: "ann", coverId: "bea", minutes: 30 });
    await ward.call("PUT", "/v1/staff/bea", { name: "bea", role: "clinician", units: ["ward"], disabled: true });
    expect(await calls("B1")).toEqual(["nurse ann"]);
  });

  it("is handed over with all its duties, the breaks that it covers, and the alarms that are calling", async () => {
    await assign("ann", "charge", []);
    await assign("bea", "nurse", ["B3"]);
    await post("breaks", { staffId: "bea", coverId: "ann", minutes: 30 });
    await admit("B1");
    await routerFollows(ward, "B1");
    const { id } = await raiseAlarm(ward, "B1", "asystole");
    const escalation = async () => (await ward.call("GET", `/v1/alarms/${id}`)).body.escalation;
    expect(await escalation()).toMatchObject({ tier: "nurse", recipients: [{ id: "ann" }] });

    expect((await post("handovers", { fromStaffId: "ann", staffId: "cy" })).body.assignments).toHaveLength(2);
    await expect.poll(escalation).toMatchObject({ tier: "nurse", recipients: [{ id: "ann" }, { id: "cy" }] });
    expect([await calls("B2"), await calls("B3")]).toEqual([["nurse cy"], ["nurse cy"]]);
    expect((await post("handovers", { fromStaffId: "ann", staffId: "cy" })).body.error.message).toMatch(/has no shift/);
    const { entries } = (await ward.call("GET", "/v1/audit?action=hand-over")).body;
    expect(entries).toMatchObject([{ actor: "ann", detail: { fromStaffId: "ann", staffId: "cy" } }]);
  });
});

describe("a patient's handover", () => {
  const handoverOf = async (id: string, query = ""): Promise<Handover> =>
    (await ann.call("GET", `/v1/stays/${id}/handover${query}`)).body;

  it("has the rhythms, alarms and changes since the shift began, and goes on doing so after the bed has moved", async () => {
    const { id, admittedAt } = await admit("B3");
    await routerFollows(ward, "B3");
    await ann.call("PUT", `/v1/stays/${id}/limits`, { rateLowBpm: 45 });
    await raiseAlarm(ward, "B3", "vfib");
    await clock.jump(3 * HOUR_MS);
    const { from } = await assign("ann", "nurse", ["B3", "B1"], -1);
    const startMs = Math.floor(ward.clock.nowMs() / 1000) * 1000 - 10 * MINUTE_MS;
    await ward.store.results.write(
      Array.from({ length: 100 }, (_, i) => resultOf("B3", startMs + 1000 * i, { rhythm: i < 70 ? "afib" : "paced" })),
    );
    await ann.call("PUT", `/v1/stays/${id}/limits`, { rateHighBpm: 135 });
    await ann.call("PUT", `/v1/stays/${id}/limits`, { rateHighBpm: 135 });
    const alarm = await raiseAlarm(ward, "B3", "asystole");
    await post("moves", { beds: ["B3"], staffId: "bea" });

    await expect
      .poll(clock.stepping(async () => (await handoverOf(id)).alarms[0]))
      .toMatchObject({ kind: "asystole", count: 1, unanswered: 1, latest: { id: alarm.id } });
    const handover = await handoverOf(id);
    expect(handover).toMatchObject({ from, since: "shift" });
    expect(handover.alarms.map(({ kind }) => kind)).not.toContain("vfib");
    expect(handover.rhythms.slice(0, 2)).toEqual([
      { rhythm: "afib", seconds: 70, lastAt: isoTime(startMs + 69_000) },
      { rhythm: "paced", seconds: 30, lastAt: isoTime(startMs + 99_000) },
    ]);
    expect(handover.changes).toMatchObject([{ by: "ann", detail: { rateHighBpm: { from: 120, to: 135 } } }]);

    const whole = await handoverOf(id, `?from=${admittedAt}`);
    expect([whole.changes.length, whole.alarms[1].kind]).toEqual([2, "vfib"]);
  });

  it("holds nothing of the bed's last patient", async () => {
    const last = await admit("B1");
    await routerFollows(ward, "B1");
    await ann.call("PUT", `/v1/stays/${last.id}/limits`, { rateLowBpm: 45 });
    await raiseAlarm(ward, "B1", "vfib");
    await expect.poll(clock.stepping(async () => (await handoverOf(last.id)).rhythms)).toHaveLength(1);
    await ann.call("POST", `/v1/stays/${last.id}/discharge`);
    const { id, admittedAt } = await admit("B1");
    expect(await handoverOf(id)).toMatchObject({ from: admittedAt, since: "admission" });
    expect(await handoverOf(id, `?from=${annsShift.from}`)).toMatchObject({ rhythms: [], alarms: [], changes: [] });
  });
});
