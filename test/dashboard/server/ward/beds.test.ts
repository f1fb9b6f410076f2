import { readdirSync } from "node:fs";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { Database } from "../../../../infra/store/database.ts";
import { applyMigrations } from "../../../../infra/store/migrate.ts";
import { receive } from "../../../../ingest/hl7/receiver.ts";
import type { WardView } from "../../../../protocol/api/ward.ts";
import { beatId } from "../../../../protocol/messages/bed.ts";
import { conditionOf, frameOf, resultOf } from "../../../../research/fixtures/messages.ts";
import { isoTime } from "../../../../support/time.ts";
import { TestClock } from "../../../helpers/clock.ts";
import { freshDatabase, query } from "../../../helpers/database.ts";
import { eventually, raiseAlarm, report, routerFollows, signedIn } from "../../../helpers/staff.ts";
import { frameJson, startWard, type TestWard } from "../../../helpers/ward.ts";
import { adtOf, waveforms } from "../../../ingest/hl7/messages.ts";

const clock = new TestClock();
let ward: TestWard;
let icu: Awaited<ReturnType<typeof signedIn>>;
let outsider: typeof icu;
const framedBeds: string[] = [];
beforeAll(async () => {
  ward = await startWard({ clock, roles: ["recorder", "dashboard", "router", "ingest"] });
  await ward.call("PUT", "/v1/units/icu", { name: "ICU" });
  icu = await signedIn(ward, "icu-nurse", "clinician", ["icu"]);
  outsider = await signedIn(ward, "outsider", "clinician", ["ward"]);
  await ward.bus.subscribe("frames", {}, (messages) => {
    for (const { type, body } of messages) if (type === "frame") framedBeds.push(body.bed);
  });
});
afterAll(() => ward.close());

const bedIds = async (of = ward) => (await of.store.ward.view()).beds.map(({ id }) => id);
async function postFrame(bed: string, token?: string): Promise<number> {
  await clock.advance(100);
  return (await ward.call("POST", `/v1/beds/${bed}/frames`, frameJson(frameOf(bed, clock.nowMs())), token)).status;
}

describe("a bed's name", () => {
  it("may be its id or an alias, in any case, wherever a bed is named", async () => {
    await ward.call("PUT", "/v1/beds/ICU-12-B", { unit: "icu", aliases: ["MON7"] });
    const { token } = (await ward.call("POST", "/v1/devices", { name: "Monitor", beds: ["mon7"] })).body;
    expect([await postFrame("icu-12-b", token), await postFrame("Mon7", token)]).toEqual([200, 200]);
    await receive(Buffer.from(waveforms("ICU^12^b")), ward);
    expect(framedBeds.splice(0)).toEqual(["ICU-12-B", "ICU-12-B", "ICU-12-B"]);

    await receive(Buffer.from(adtOf("A01", { id: "1", bed: "mon7" })), ward);
    expect((await icu.call("GET", "/v1/beds/icu-12-b/stays")).body.stays).toMatchObject([{ bed: "ICU-12-B" }]);
    expect((await outsider.call("GET", "/v1/beds/MON7/stays")).status).toBe(403);
    const hours = { from: isoTime(clock.nowMs()), to: isoTime(clock.nowMs() + 3_600_000) };
    const shift = { staffId: "icu-nurse", unit: "icu", duty: "nurse", beds: ["icu-12-b"], ...hours };
    expect((await ward.call("POST", "/v1/assignments", shift)).body.beds).toEqual(["ICU-12-B"]);
    const renamed = await ward.call("PUT", "/v1/beds/icu-12-b", { unit: "icu", label: "Window" });
    expect(renamed.body).toMatchObject({ id: "ICU-12-B", aliases: ["MON7"] });
    expect(await bedIds()).toEqual(["ICU-12-B"]);
  });

  it("is its first spelling, for a bed that nobody has set up", async () => {
    for (const name of ["New-1", "NEW-1"]) await postFrame(name);
    expect(framedBeds.splice(0)).toEqual(["New-1", "New-1"]);
  });

  it("is taken over from a stray bed by an alias, but not from a bed that is set up", async () => {
    const alarm = await raiseAlarm(ward, "stray", "vfib");
    await eventually(clock.stepping(async () => (await bedIds()).includes("stray"), 100));
    const withAlias = (alias: string) => ward.call("PUT", "/v1/beds/ICU-3", { unit: "icu", aliases: [alias] });
    expect([(await withAlias("mon7")).status, (await withAlias("STRAY")).status]).toEqual([409, 200]);
    expect(await bedIds()).not.toContain("stray");
    const alarmNow = async () => (await icu.call("GET", `/v1/alarms/${alarm.id}`)).body;
    await expect.poll(async () => (await alarmNow()).timeline.at(-1).type).toBe("stay-ended");
    expect(await alarmNow()).toMatchObject({ calling: true });
  });
});

describe("a past stay", () => {
  it.each([
    ["removed", "DELETE", undefined],
    ["moved", "PUT", { unit: "ward" }],
  ])("keeps its unit when its bed is %s, and when that bed is used again", async (bed, method, body) => {
    await ward.call("PUT", `/v1/beds/${bed}`, { unit: "icu" });
    const from = isoTime(clock.nowMs());
    const { id } = (await icu.call("POST", `/v1/beds/${bed}/admit`, { patient: { name: "Private" } })).body;
    await routerFollows(ward, bed);
    await postFrame(bed);
    await clock.advance(2000);
    const timeMs = Math.floor(clock.nowMs() / 1000) * 1000;
    await report(ward, resultOf(bed, timeMs, { heldBack: [{ ...conditionOf("vfib", timeMs), reason: "Noise." }] }));
    await clock.advance(1000);
    const alarm = await raiseAlarm(ward, bed, "vtach", timeMs + 1000);
    await clock.advance(1000);
    await icu.call("POST", `/v1/stays/${id}/discharge`);
    await eventually(async () => (await ward.store.alarmHistory.alarm(alarm.id))?.endedMs);
    await eventually(() => ward.store.alarmHistory.candidate(`${bed}.vfib.${timeMs}`));
    await ward.call(method, `/v1/beds/${bed}`, body);

    const range = `from=${from}&to=${isoTime(clock.nowMs())}`;
    const marksOf: Record<string, string> = {
      [`stays/${id}`]: "Private",
      [`stays/${id}/overview`]: "Private",
      [`beds/${bed}/stays`]: "Private",
      [`beds/${bed}/waveform?${range}`]: "samples",
      [`beds/${bed}/beats?${range}`]: "aami",
      [`beds/${bed}/sources?${range}`]: "device",
      [`beats/${beatId(bed, timeMs - 500)}/explanation`]: "aami",
      [`alarms/${alarm.id}`]: "vtach",
      [`alarms?bed=${bed}`]: alarm.id,
      alarms: alarm.id,
      "held-back": `${bed}.vfib`,
      [`search?${range}`]: id,
      [`reports/alarm-burden?${range}`]: `"${bed}"`,
    };
    const readableBy = async (who: typeof icu) => {
      const paths = [];
      for (const [path, mark] of Object.entries(marksOf)) {
        const answer = await who.call("GET", `/v1/${path}`);
        if (answer.status === 200 && JSON.stringify(answer.body).includes(mark)) paths.push(path);
      }
      return paths;
    };
    await expect.poll(() => readableBy(icu)).toEqual(Object.keys(marksOf));
    expect(await readableBy(outsider)).toEqual([]);
    await clock.advance(1000);
    const next = (await outsider.call("POST", `/v1/beds/${bed}/admit`, { patient: { name: "Next" } })).body;
    expect([await readableBy(icu), await readableBy(outsider)]).toEqual([Object.keys(marksOf), []]);
    expect((await icu.call("GET", `/v1/stays/${next.id}`)).status).toBe(403);
    const units = await query(ward.databaseUrl, "SELECT unit FROM reporting.placements WHERE stay = $1", [id]);
    expect(units).toEqual([{ unit: "icu" }]);
  });
});

describe("another unit's bed", () => {
  it("is named neither by a doubled identifier nor by a doubt", async () => {
    await ward.call("PUT", "/v1/beds/hidden", { unit: "icu" });
    await ward.call("PUT", "/v1/beds/second", { unit: "icu" });
    const patient = { identifier: "77" };
    await icu.call("POST", "/v1/beds/hidden/admit", { patient });
    const { id } = (await outsider.call("POST", "/v1/beds/open/admit", { patient: { identifier: "78" } })).body;
    for (const refused of [
      await outsider.call("POST", "/v1/beds/free/admit", { patient }),
      await outsider.call("PUT", `/v1/stays/${id}/patient`, patient),
    ]) {
      expect(refused).toMatchObject({
        status: 409,
        body: { error: { message: expect.not.stringContaining("hidden") } },
      });
    }
    expect((await icu.call("POST", "/v1/beds/second/admit", { patient })).body.error.message).toContain("hidden");

    await receive(Buffer.from(adtOf("A02", { id: "78", bed: "hidden" })), ward);
    const view: WardView = (await outsider.call("GET", "/v1/ward")).body;
    expect(view.beds.find((bed) => bed.id === "open")?.doubts).toMatchObject([{ kind: "listed-elsewhere" }]);
    expect(JSON.stringify(view)).not.toContain("hidden");
  });
});

describe("a store of version 0.1.0", () => {
  it("keeps two beds that differ only by case, and the unit of a bed that was removed", async () => {
    const { url, drop } = await freshDatabase();
    const db = new Database({ url });
    const released = readdirSync("infra/store/migrations").filter((name) => name < "023");
    await db.transaction((tx) => applyMigrations(tx, released)).finally(() => db.close());
    await query(
      url,
      `INSERT INTO units VALUES ('icu', 'ICU');
      INSERT INTO beds VALUES ('ICU-1-B', 'icu', 'Set up'), ('ICU-1-b', 'ward', 'Stray');
      INSERT INTO stays (id, admitted, discharged) VALUES ('upper', now(), NULL), ('lower', now(), NULL), ('past', now(), now());
      INSERT INTO placements (stay_id, bed, from_time, to_time)
        VALUES ('upper', 'ICU-1-B', now(), NULL), ('lower', 'ICU-1-b', now(), NULL), ('past', 'gone', now(), now());
      INSERT INTO audit (time, actor, action, bed, detail)
        VALUES (now(), 'admin', 'put-bed', 'gone', '{"unit": "icu"}'), (now(), 'admin', 'remove-bed', 'gone', '{}')`,
    );
    const old = await startWard({ database: { url }, roles: ["dashboard"] });
    onTestFinished(async () => {
      await old.close();
      await drop();
    });
    const stayIn = async (bed: string) => (await old.call("GET", `/v1/beds/${bed}/stays`)).body.stays[0].id;
    expect(await Promise.all(["ICU-1-B", "ICU-1-b", "icu-1-b"].map(stayIn))).toEqual(["upper", "lower", "upper"]);
    expect((await (await signedIn(old, "viewer", "viewer")).call("GET", "/v1/stays/past")).status).toBe(403);
    await old.call("PUT", "/v1/beds/ICU-1-B", { unit: "icu", aliases: ["ICU-1-b"] });
    expect([await bedIds(old), await stayIn("ICU-1-b")]).toEqual([["ICU-1-B"], "lower"]);
  });
});
