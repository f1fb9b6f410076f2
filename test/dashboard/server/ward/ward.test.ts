import { afterAll, beforeAll, describe, expect, it } from "vitest";
import type { Stay, WardView } from "../../../../protocol/api/ward.ts";
import type { BedSettings } from "../../../../protocol/messages/settings.ts";
import { query } from "../../../helpers/database.ts";
import { raiseAlarm, signedIn } from "../../../helpers/staff.ts";
import { startWard, type TestWard } from "../../../helpers/ward.ts";

let ward: TestWard;
const settings = new Map<string, BedSettings>();
beforeAll(async () => {
  ward = await startWard();
  await ward.bus.subscribe("frames", {}, (messages) => {
    for (const { type, body } of messages) if (type === "settings") settings.set(body.bed, body);
  });
});
afterAll(() => ward.close());

const inHours = (hours: number) => new Date(Date.now() + hours * 3_600_000).toISOString();
const admit = async (bed: string, identifier: string, more = {}): Promise<Stay> =>
  (
    await ward.call("POST", `/v1/beds/${bed}/admit`, {
      patient: { identifier, name: `Name of ${identifier}` },
      ...more,
    })
  ).body;
const alarmNow = async (id: string) => (await ward.call("GET", `/v1/alarms/${id}`)).body;
const stayIn = (view: WardView, bed: string) => view.beds.find(({ id }) => id === bed)?.stay;

async function unnamedStay(bed: string) {
  const alarm = await raiseAlarm(ward, bed, "vtach");
  await expect
    .poll(async () => stayIn(await ward.store.ward.view(), bed))
    .toMatchObject({ id: alarm.stayId, patient: null });
  return alarm;
}

describe("a stay", () => {
  it("that signal opened becomes the admitted patient's, unless they are someone new", async () => {
    const kept = await unnamedStay("U1");
    const ended = await unnamedStay("U2");
    expect((await admit("U1", "u1")).id).toBe(kept.stayId);
    expect((await admit("U2", "u2", { freshStart: true })).id).not.toBe(ended.stayId);
    await expect.poll(() => alarmNow(ended.id)).toMatchObject({ calling: false });
    expect(await alarmNow(kept.id)).toMatchObject({ calling: true });
  });

  it("takes its limits, history and open alarms along on a transfer", async () => {
    const { id } = await admit("T1", "t");
    await ward.call("PUT", `/v1/stays/${id}/limits`, { rateHighBpm: 135 });
    await expect.poll(() => settings.get("T1")?.stayId).toBe(id);
    const alarm = await raiseAlarm(ward, "T1", "asystole");
    const waiting = await unnamedStay("T2");
    const moved: Stay = (await ward.call("POST", `/v1/stays/${id}/transfer`, { bed: "T2", freshStart: false })).body;
    expect(moved.placements).toMatchObject([
      { bed: "T1", to: moved.placements[1].from },
      { bed: "T2", to: null },
    ]);
    await expect.poll(() => alarmNow(alarm.id)).toMatchObject({ bed: "T2", calling: true });
    await expect.poll(() => alarmNow(waiting.id)).toMatchObject({ stayId: id, endedAt: null });
    expect(settings.get("T2")).toMatchObject({ stayId: id, limits: { rateHighBpm: 135 } });
    expect((await ward.call("GET", `/v1/alarms?stay=${id}&priority=high`)).body.alarms).toHaveLength(2);
  });

  it("keeps whether its patient is paced, tells the analyser, and logs each change", async () => {
    const { id, paced } = await admit("P1", "paced", { paced: "no" });
    expect(paced).toBe("no");
    await expect.poll(() => settings.get("P1")?.paced).toBe("no");
    expect((await ward.call("PUT", `/v1/stays/${id}/paced`, { paced: "maybe" })).status).toBe(400);
    await ward.call("PUT", `/v1/stays/${id}/paced`, { paced: "yes" });
    await expect.poll(() => settings.get("P1")?.paced).toBe("yes");
    expect((await admit("P1", "paced")).paced).toBe("yes");
    await ward.call("POST", `/v1/stays/${id}/transfer`, { bed: "P2" });
    await expect.poll(() => settings.get("P2")).toMatchObject({ stayId: id, paced: "yes" });
    expect((await admit("P1", "unpaced")).paced).toBe("unknown");
    const logged = async () => (await ward.call("GET", "/v1/audit")).body.entries;
    await expect
      .poll(logged)
      .toContainEqual(expect.objectContaining({ action: "set-paced", detail: { stay: id, from: "no", to: "yes" } }));
  });

  it("leaves nothing for the bed's next patient", async () => {
    const { id } = await admit("D1", "d");
    await ward.call("PUT", `/v1/stays/${id}/limits`, { rateLowBpm: 42 });
    await ward.call("POST", `/v1/stays/${id}/relearn`);
    await expect.poll(() => settings.get("D1")?.relearnMs).toBeGreaterThan(0);
    const alarm = await raiseAlarm(ward, "D1", "vfib");
    await ward.call("POST", `/v1/stays/${id}/discharge`);
    const next = await admit("D1", "e");
    await expect
      .poll(() => settings.get("D1"))
      .toMatchObject({ stayId: next.id, relearnMs: 0, limits: { rateLowBpm: 50 } });
    expect((await alarmNow(alarm.id)).timeline.at(-1).text).toBe("Ended by discharge.");
    expect((await ward.call("GET", "/v1/beds/D1/stays")).body.stays).toMatchObject([{ id: next.id }, { id }]);
    expect((await ward.call("POST", `/v1/stays/${id}/relearn`)).body.error.code).toBe("stay-ended");
  });

  it("says at its discharge which lethal alarm nobody had answered", async () => {
    const { id: alarmId, stayId } = await unnamedStay("L1");
    await expect.poll(() => ward.store.alarmHistory.alarm(alarmId)).not.toBeNull();
    const unansweredAlarms = [{ id: alarmId, kind: "vtach" }];
    expect((await ward.call("POST", `/v1/stays/${stayId}/discharge`)).body).toMatchObject({ unansweredAlarms });
    const { entries } = (await ward.call("GET", "/v1/audit?action=discharge&bed=L1")).body;
    expect(entries).toMatchObject([{ detail: { unansweredAlarms } }]);
    await expect
      .poll(async () => (await alarmNow(alarmId)).timeline.at(-2).text)
      .toBe("Discharged before anyone answered this alarm.");
  });

  it("goes to one of two patients who are admitted to a bed at once", async () => {
    const stays = await Promise.all([admit("R1", "r1"), admit("R1", "r2")]);
    expect(stays.filter(({ id }) => id)).toHaveLength(1);
  });

  it("keeps the patient's name in one table, and only the name on a wall display", async () => {
    const { id } = await admit("N1", "secret");
    await ward.call("PUT", `/v1/stays/${id}/patient`, { birthDate: "1950-02-01" });
    await ward.accessCache.audit.flush();
    const holders = await query(
      ward.databaseUrl,
      `SELECT tablename FROM pg_tables WHERE schemaname = 'public'
        AND table_to_xml(format('%I.%I', schemaname, tablename)::regclass, true, true, '')::text LIKE '%Name of secret%'`,
    );
    expect(holders).toEqual([{ tablename: "patients" }]);
    const wall = await signedIn(ward, "hall", "wall");
    expect(stayIn((await wall.call("GET", "/v1/ward")).body, "N1")?.patient).toEqual({ name: "Name of secret" });
    expect((await ward.store.ward.stay({ patientIdentifier: "secret" })).patient?.birthDate).toBe("1950-02-01");
  });
});

describe("the ward refuses", () => {
  let stay: string;
  beforeAll(async () => {
    stay = (await admit("X1", "x1")).id;
    await admit("X2", "x2");
    await signedIn(ward, "ann", "clinician");
  });
  const shift = { staffId: "ann", unit: "ward", duty: "nurse", beds: ["X1"], from: inHours(0), to: inHours(8) };
  const policy = (...tiers: string[]) => ({
    steps: tiers.map((tier) => ({ tier, waitSeconds: 10 })),
    reminderSeconds: 60,
  });
  const channel = { name: "Hook", unit: null, priorities: ["high"], fromTier: "nurse", enabled: true };

  it.each<[string, string, object | undefined, string]>([
    ["POST", "beds/X1/admit", { patient: { name: "Another" } }, "bed-occupied"],
    ["POST", "beds/X3/admit", { patient: { identifier: "x1" } }, "patient-admitted"],
    ["POST", "beds/X3/admit", { patient: { birthDate: "1950-02-30" } }, "bad-request"],
    ["POST", "beds/X3/admit", { patient: { birthDate: "0000-01-01" } }, "bad-request"],
    ["POST", "beds/X3/admit", { patient: { name: "A\0B" } }, "bad-request"],
    ["POST", "stays/STAY/transfer", { bed: "X2" }, "bed-occupied"],
    ["POST", "stays/nobody/discharge", undefined, "unknown-stay"],
    ["PUT", "stays/STAY/limits", { asystoleSeconds: 60 }, "bad-limits"],
    ["PUT", "stays/STAY/limits", { rateLowBpm: 90, rateHighBpm: 80 }, "bad-limits"],
    ["PUT", "stays/STAY/limits", { loudness: 0 }, "bad-request"],
    ["PUT", "stays/STAY/standby", { until: inHours(13) }, "bad-standby"],
    ["PUT", "stays/STAY/standby", {}, "bad-request"],
    ["DELETE", "beds/X1", undefined, "bed-occupied"],
    ["PUT", "beds/X1", { unit: "nowhere" }, "unknown-unit"],
    ["DELETE", "units/ward", undefined, "unit-in-use"],
    ["POST", "assignments", { ...shift, to: inHours(30) }, "bad-assignment"],
    ["POST", "assignments", { ...shift, staffId: "nobody" }, "bad-assignment"],
    ["POST", "assignments", { ...shift, beds: ["nowhere"] }, "bad-assignment"],
    ["PUT", "units/ward/policies/high", policy("nurse", "charge"), "bad-policy"],
    ["PUT", "units/ward/policies/high", policy("charge", "nurse", "everyone"), "bad-policy"],
    ["PUT", "channels/hook", { ...channel, target: { type: "webhook", url: "http://127.0.0.1/" } }, "bad-channel"],
    [
      "PUT",
      "channels/hook",
      { ...channel, name: "\ud800", target: { type: "hl7", host: "localhost", port: 1 } },
      "bad-request",
    ],
    ["POST", "beds/X1/shelve", { kind: "vtach", seconds: 60 }, "bad-shelving"],
    ["POST", "beds/X1/audio-pause", { seconds: 181 }, "bad-request"],
    ["POST", "alarms/nothing/acknowledge", undefined, "unknown-alarm"],
    ["GET", "alarms?from=yesterday", undefined, "bad-request"],
    ["GET", "alarms?from=0000-01-01T00:00:00Z", undefined, "bad-request"],
    ["GET", "reports/alarm-burden?from=2001-01-01T00:00:00Z", undefined, "bad-range"],
  ])("%s %s with %j as %s", async (method, path, body, code) => {
    expect((await ward.call(method, `/v1/${path.replace("STAY", stay)}`, body)).body.error?.code).toBe(code);
  });
});

it("refuses a station layout that has a bed twice, or another unit's, and forgets one on request", async () => {
  await ward.call("PUT", "/v1/units/laid", { name: "Laid out" });
  await ward.call("PUT", "/v1/beds/Y1", { unit: "laid" });
  await ward.call("PUT", "/v1/beds/Y2", { unit: "ward" });
  const put = async (places: unknown[]) =>
    (await ward.call("PUT", "/v1/units/laid/layout", { columns: 2, places })).body;
  const layout = async () => (await ward.store.ward.view()).units.find(({ id }) => id === "laid")?.layout;
  await put([null, "y1"]);
  expect((await put(["Y1", "y1"])).error.message).toBe("Bed Y1 has two places.");
  expect((await put(["Y2"])).error.message).toBe('Bed Y2 is not in the unit "laid".');
  expect(await layout()).toEqual({ columns: 2, places: [null, "Y1"] });
  await ward.call("DELETE", "/v1/units/laid/layout");
  expect(await layout()).toBeUndefined();
});
