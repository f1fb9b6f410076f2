import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { DEMO_CHARGE, staffDemoWard } from "../../../../app/demo/staff.ts";
import type { Script } from "../../../../ingest/simulator/script.ts";
import { Simulator } from "../../../../ingest/simulator/simulator.ts";
import type { AlarmView } from "../../../../protocol/api/alarm-history.ts";
import type { Target } from "../../../../protocol/api/routing.ts";
import { LISTENERS, WEBHOOK_SECRET } from "../../../../research/fixtures/listeners.ts";
import { alarmOf, conditionOf, resultOf, T0 } from "../../../../research/fixtures/messages.ts";
import { TestClock } from "../../../helpers/clock.ts";
import { query } from "../../../helpers/database.ts";
import { needs } from "../../../helpers/needs.ts";
import { pageWith, raiseAlarm, report, routerFollows, signedIn } from "../../../helpers/staff.ts";
import { frameJson, startWard, type TestWard } from "../../../helpers/ward.ts";

const get = async (ward: TestWard, path: string) => (await ward.call("GET", `/v1/${path}`)).body;
const stored = (ward: TestWard, id: string) => ward.store.alarmHistory.alarm(id);

async function ownWard(options?: Parameters<typeof startWard>[0]) {
  const ward = await startWard(options);
  onTestFinished(ward.close);
  return ward;
}

describe("the alarm API", () => {
  let ward: TestWard;
  beforeAll(async () => {
    ward = await startWard();
  });
  afterAll(() => ward.close());

  it("lists and acknowledges for the admin token alone, on a bed that nobody set up", async () => {
    const { id, ...alarm } = await raiseAlarm(ward, "new", "vtach");
    expect(alarm).toMatchObject({ kind: "vtach", priority: "high", acknowledgedAt: null });
    const { acknowledgedAt } = (await ward.call("POST", `/v1/alarms/${id}/acknowledge`)).body;
    expect(Date.parse(acknowledgedAt)).toBeGreaterThanOrEqual(alarm.raisedMs);
    expect((await get(ward, "alarms?bed=new&kind=vtach")).alarms).toMatchObject([{ id, acknowledgedAt }]);
    expect((await ward.call("POST", `/v1/alarms/${id}/acknowledge`, {})).body).toMatchObject({ acknowledgedAt });
  });

  it.each([
    ["recent", Date.now() - 60_000, false],
    ["old", T0 - 86_400_000, true],
  ])("does so for an asystole in %s frames that were posted as JSON", async (age, startMs, late) => {
    const bed = `posted-${age}`;
    const script: Script = [
      { kind: "sinus", seconds: 20, bpm: 70 },
      { kind: "asystole", seconds: 20 },
    ];
    const simulator = new Simulator({ seed: 1, script, leads: ["II"], startMs });
    for (let frame = 0; frame < 4; frame++)
      await ward.call("POST", `/v1/beds/${bed}/frames`, frameJson(simulator.next(10_000)));
    const high = async () => (await get(ward, `alarms?bed=${bed}&priority=high`)).alarms;
    await expect.poll(high).toMatchObject([{ kind: "asystole", late, calling: !late, acknowledgedAt: null }]);
    await ward.call("POST", `/v1/alarms/${(await high())[0].id}/acknowledge`);
    expect(await high()).toMatchObject([{ acknowledgedAt: expect.any(String) }]);
  });

  it("acknowledges an alarm that is long over, and pages and filters the history", async () => {
    const ids: string[] = [];
    for (let episode = 0; episode < 3; episode++) {
      const timeMs = T0 + episode * 60_000;
      ids.unshift((await raiseAlarm(ward, "old", "asystole", timeMs)).id);
      for (const later of [1000, 20_000])
        await report(ward, resultOf("old", timeMs + later, { receivedMs: Date.now() }));
    }
    expect((await ward.call("POST", `/v1/alarms/${ids[2]}/acknowledge`)).body).toMatchObject({
      late: true,
      escalation: null,
      acknowledgedBy: "Administrator",
    });
    await ward.call("PUT", `/v1/alarms/${ids[1]}/mark`, { verdict: false, note: "Lead moved" });
    await expect.poll(async () => (await stored(ward, ids[2]))?.acknowledgedBy).toBeTruthy();

    const list = (filter: string) => get(ward, `alarms?bed=old&priority=high&${filter}`);
    const listed = async (filter: string) => (await list(filter)).alarms.map(({ id }: AlarmView) => id);
    expect(await listed("limit=2")).toEqual(ids.slice(0, 2));
    expect(await list(`limit=2&cursor=${(await list("limit=2")).next}`)).toMatchObject({
      alarms: [{ id: ids[2] }],
      next: null,
    });
    expect(await listed("acknowledged=true")).toEqual([ids[2]]);
    expect(await listed("mark=false")).toEqual([ids[1]]);
    expect(await listed("state=open")).toEqual([]);
    expect(await listed(`from=${new Date(T0 + 61_000).toISOString()}`)).toEqual([ids[0]]);
  });

  it("keeps held-back candidates, which can be marked", async () => {
    const heldBack = [1, 2].map((index) => ({ ...conditionOf("vfib", T0 + index), reason: "A pulse was present." }));
    await report(ward, resultOf("held.1", T0 + 1000, { heldBack }));
    await expect.poll(async () => (await get(ward, "held-back?bed=held.1")).candidates).toHaveLength(2);
    await ward.call("PUT", `/v1/held-back/held.1.vfib.${T0 + 1}/mark`, { verdict: true });
    const { next } = await get(ward, "held-back?limit=1");
    expect((await get(ward, `held-back?cursor=${next}`)).candidates).toMatchObject([
      { reason: "A pulse was present.", mark: { verdict: true } },
    ]);
  });

  it("confirms a pause and a shelving with the bed's status", async () => {
    await raiseAlarm(ward, "loud", "bigeminy");
    const post = async (path: string, body: object) => (await ward.call("POST", `/v1/beds/loud/${path}`, body)).body;
    expect(await post("audio-pause", {})).toMatchObject({ audioPause: { by: "Administrator" } });
    expect(await post("shelve", { kind: "bigeminy", seconds: 60 })).toMatchObject({ shelves: [{ kind: "bigeminy" }] });
    expect(await post("audio-pause", { seconds: 0 })).toMatchObject({ audioPause: null });
    const { entries } = await get(ward, "audit?bed=loud&action=shelve");
    expect(entries).toMatchObject([{ actor: "token:admin", detail: { kind: "bigeminy" } }]);
  });

  it("reports alarms per occupied bed-day, the noisiest first", async () => {
    const dayMs = 86_400_000;
    const fromMs = T0 - 10 * dayMs;
    await ward.store.routing.openUnnamedStays(
      ["P", "Q"].map((bed) => ({ bed, stayId: bed, fromMs: fromMs + dayMs / 2 })),
    );
    const rows: [string, AlarmView["kind"], number | null][] = [
      ["P", "vtach", 2000],
      ["Q", "pause", 10_000],
      ["Q", "pause", null],
    ];
    await ward.store.alarmRecords.write(
      rows.map(([bed, kind, answerTimeMs], id) =>
        alarmOf(bed, {
          id: `${id}`,
          kind,
          answerTimeMs,
          acknowledgedMs: answerTimeMs && T0,
          raisedMs: fromMs + dayMs - 1,
          endedMs: T0,
        }),
      ),
    );
    const range = `from=${new Date(fromMs).toISOString()}&to=${new Date(fromMs + dayMs).toISOString()}`;
    expect(await get(ward, `reports/alarm-burden?${range}`)).toMatchObject({
      bedDays: 1,
      total: { alarms: 3, acknowledged: 2, perBedDay: 3, answerSecondsMedian: 6 },
      kinds: [{ kind: "pause", alarms: 2 }, { kind: "vtach" }],
      beds: [
        { bed: "Q", perBedDay: 4 },
        { bed: "P", perBedDay: 2 },
      ],
    });
    expect((await get(ward, "reports/alarm-burden?to=2001-01-01T00:00:00Z")).total).toMatchObject({
      alarms: 0,
      perBedDay: null,
    });
  });
});

describe("a staffed ward", () => {
  it("pages by bed and never by name, and escalates when a channel fails", async () => {
    const clock = new TestClock();
    const ward = await ownWard({ clock });
    const listeners = await Promise.all([LISTENERS.email(), LISTENERS.hl7(), LISTENERS.webhook(() => "refuse")]);
    onTestFinished(async () => void (await Promise.all(listeners.map(({ close }) => close()))));
    await staffDemoWard(ward, ["B1", "B2"]);
    const put = (target: Target) =>
      ward.call("PUT", `/v1/channels/${target.type}`, {
        name: target.type,
        unit: "ward",
        priorities: ["high"],
        fromTier: "nurse",
        enabled: true,
        target,
      });
    for (const { target } of listeners) await put(target);
    expect(JSON.stringify(await get(ward, "channels"))).not.toMatch(new RegExp(`${WEBHOOK_SECRET}|right`));
    expect((await put({ ...listeners[0].target, password: undefined } as Target)).status).toBe(200);
    const test = async (id: string) => (await ward.call("POST", `/v1/channels/${id}/test`)).body;
    expect([await test("email"), await test("webhook")]).toEqual([
      { delivered: true, error: null },
      { delivered: false, error: "it answered HTTP 500" },
    ]);

    await ward.call("POST", "/v1/beds/B1/admit", { patient: { name: "Private", identifier: "Private" } });
    await routerFollows(ward, "B1");
    const { id, escalation } = await raiseAlarm(ward, "B1", "vtach");
    expect(escalation?.recipients).toEqual([{ id: "nurse-a", name: "Nurse A" }]);
    for (const { received } of listeners) {
      await expect.poll(() => JSON.stringify(received)).toContain("Ventricular tachycardia, bed B1");
    }
    await expect
      .poll(clock.stepping(async () => (await get(ward, "alarms?kind=delivery-failed")).alarms))
      .toMatchObject([{ bed: "B1", calling: true }]);
    expect((await get(ward, `alarms/${id}`)).escalation.tier).not.toBe("nurse");
    for (const { received } of listeners) expect(JSON.stringify(received)).not.toContain("Private");
  });

  it("carries an unanswered alarm, its timer and a session through a restart", async () => {
    const clock = new TestClock();
    const first = await ownWard({ clock });
    await staffDemoWard(first, ["B1", "B2"]);
    await first.call("PUT", "/v1/units/ward/policies/high", {
      reminderSeconds: 60,
      steps: ["nurse", "buddy", "charge", "everyone"].map((tier) => ({
        tier,
        waitSeconds: tier === "buddy" ? 5 : 900,
      })),
    });
    await first.call("POST", "/v1/beds/B1/admit", { patient: {} });
    await routerFollows(first, "B1");
    const { id } = await raiseAlarm(first, "B1", "vfib");
    const nurse = await signedIn(first, "nurse-a", "clinician");
    expect((await nurse.call("POST", `/v1/alarms/${id}/busy`)).body.escalation.tier).toBe("buddy");
    await first.stop();

    const second = await ownWard({ clock, database: first.config.database });
    const lastCalled = async () => (await get(second, `alarms/${id}`)).escalation.recipients.at(-1).id;
    await clock.advance(4000);
    expect(await lastCalled()).toBe("nurse-b");
    await clock.advance(1500);
    expect(await lastCalled()).toBe(DEMO_CHARGE);
    const answer = await pageWith(second, nurse.headers.cookie).call("POST", `/v1/alarms/${id}/acknowledge`);
    expect(answer.body).toMatchObject({ acknowledgedBy: "nurse-a", calling: false });
    await second.stop();
  });

  it("raises and acknowledges while the store is down, and the store catches up", async () => {
    const ward = await ownWard();
    const nurse = await signedIn(ward, "ann", "clinician");
    const station = await signedIn(ward, "station", "wall");
    await nurse.call("PUT", "/v1/session/pin", { pin: "7391" });
    const server = new URL("postgres", ward.databaseUrl).href;
    const name = new URL(ward.databaseUrl).pathname.slice(1);
    await query(server, `ALTER DATABASE ${name} ALLOW_CONNECTIONS false`);
    await query(server, "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = $1", [name]);

    const { id, stayId } = await raiseAlarm(ward, "B1", "asystole");
    expect((await nurse.call("POST", `/v1/alarms/${id}/acknowledge`)).body.acknowledgedBy).toBe("ann");
    const other = await raiseAlarm(ward, "B2", "asystole");
    const byPin = await station.call("POST", `/v1/alarms/${other.id}/acknowledge-as`, { staffId: "ann", pin: "7391" });
    expect(byPin.body.acknowledgedBy).toBe("ann");
    expect((await get(ward, "alarms?bed=B1")).partial).toBe(true);

    await query(server, `ALTER DATABASE ${name} ALLOW_CONNECTIONS true`);
    await expect.poll(() => stored(ward, id)).toMatchObject({ acknowledgedBy: "ann" });
    await expect.poll(async () => (await get(ward, `stays/${stayId}`)).bed).toBe("B1");
    expect((await get(ward, "audit?action=acknowledge&bed=B1")).entries).toMatchObject([{ actor: "ann", bed: "B1" }]);
  });

  it("does not say that an alarm was acknowledged when no router did it", async () => {
    const clock = new TestClock();
    const ward = await ownWard({ clock, roles: ["dashboard"] });
    const alarm = alarmOf("B1");
    await ward.store.alarmRecords.write([alarm]);
    let code: string | undefined;
    void ward.call("POST", `/v1/alarms/${alarm.id}/acknowledge`).then(({ body }) => (code = body.error.code));
    await expect.poll(clock.stepping(() => code, 1500)).toBe("router-unavailable");
  });
});

needs("kafka", "timescale").describe("routers on Kafka", () => {
  it("hand an open alarm over, and raise it only once", async () => {
    const clock = new TestClock().keepRunning();
    const first = await ownWard({ hospital: true, clock });
    const { id } = await raiseAlarm(first, "B1", "vtach");
    const second = await ownWard({ clock, database: first.config.database, kafka: first.config.kafka });
    await first.stop();
    await expect.poll(async () => (await second.call("POST", `/v1/alarms/${id}/acknowledge`)).status).toBe(200);
    await expect.poll(() => stored(second, id)).toMatchObject({ acknowledgedBy: "Administrator" });
    expect((await get(second, "alarms?priority=high")).alarms).toMatchObject([{ id, episodes: 1 }]);
    await expect.poll(clock.stepping(async () => (await get(second, "alarms?kind=no-data")).alarms)).toHaveLength(1);
    await second.stop();
  });
});
