import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { IngestClient } from "../../ingest/client.ts";
import type { AlarmView } from "../../protocol/api/alarm-history.ts";
import type { Alarm } from "../../protocol/messages/alarm.ts";
import type { Result } from "../../protocol/messages/result.ts";
import { HOUR_MS, isoTime, MINUTE_MS } from "../../support/time.ts";
import { TestClock } from "../helpers/clock.ts";
import { ecgSender, play, sendHl7 } from "../helpers/feeds.ts";
import { routerFollows } from "../helpers/staff.ts";
import { ADMIN_TOKEN, startWard, type TestWard } from "../helpers/ward.ts";
import { monitorAlarm, numerics, spo2Row, VTACH } from "../ingest/hl7/vitals-messages.ts";

const clock = new TestClock();
const alarms = new Map<string, Alarm>();
const results = new Map<string, Result>();
let ward: TestWard;
beforeAll(async () => {
  ward = await startWard({ clock });
  await ward.bus.subscribe("alarms", {}, (messages) => {
    for (const { type, body } of messages) if (type === "alarm") alarms.set(body.id, body);
  });
  await ward.bus.subscribe("results", {}, (messages) => {
    for (const { type, body } of messages) if (type === "result") results.set(body.bed, body);
  });
});
afterAll(() => ward.close());

const alarmsOf = (bed: string, kind: AlarmView["kind"]) =>
  [...alarms.values()].filter((one) => one.bed === bed && one.kind === kind);
const post = (bed: string, values: object, timeMs = clock.nowMs(), more = {}) =>
  ward.call("POST", `/v1/beds/${bed}/vitals`, { time: isoTime(timeMs), values, ...more });
const lastHours = () => `from=${isoTime(clock.nowMs() - 3 * HOUR_MS)}&to=${isoTime(clock.nowMs() + 1000)}`;
const trend = async (bed: string, bucket = 86_400) =>
  (await ward.call("GET", `/v1/beds/${bed}/trends?${lastHours()}&bucket=${bucket}`)).body.points;

async function admit(bed: string, more = {}) {
  const { body } = await ward.call("POST", `/v1/beds/${bed}/admit`, { patient: { identifier: bed }, ...more });
  await routerFollows(ward, bed);
  return body;
}

describe("numbers", () => {
  it("come by HTTP, FHIR, HL7 and the client, and are in the trend once they are acknowledged", async () => {
    const time = isoTime(clock.nowMs());
    expect(
      (await post("N1", { temperature: 100.4, cvp: 999 }, clock.nowMs(), { units: { temperature: "°F" } })).body,
    ).toEqual({ invalid: ["cvp"] });
    const part = (code: string, value: number) => ({
      code: { coding: [{ code }] },
      valueQuantity: { value, code: "kPa" },
    });
    const pressure = {
      resourceType: "Observation",
      effectiveDateTime: time,
      component: [part("8480-6", 16), part("8462-4", 10)],
    };
    expect((await ward.call("POST", "/v1/beds/N1/fhir/Observation", pressure)).status).toBe(200);
    expect(await sendHl7(ward, numerics("N1", clock.nowMs(), spo2Row(96)))).toBe("AA");
    const client = new IngestClient({ url: ward.url, token: ADMIN_TOKEN });
    onTestFinished(() => client.close());
    await client.sendVitals("N1", { timeMs: clock.nowMs(), values: { respRate: 14, etco2: Number.NaN } });
    expect(await trend("N1")).toMatchObject([
      { temperature: 38, cvp: null, nibpSys: 120, nibpDia: 75, spo2: 96, respRate: 14, etco2: null },
    ]);
  });

  it("are refused with the cause if a name, a unit or the time is wrong", async () => {
    const answers = [
      post("N2", { sp02: 97 }),
      post("N2", { spo2: 97 }, clock.nowMs(), { units: { spo2: "kPa" } }),
      post("N2", {}),
      post("N2", { spo2: 97 }, 0, { time: "noon" }),
    ];
    expect((await Promise.all(answers)).map(({ status }) => status)).toEqual([400, 400, 400, 400]);
    expect(JSON.stringify((await answers[0]).body)).toContain("sp02");
  });

  it("are kept though another row of their HL7 message has no true time", async () => {
    const cuff = "OBX|2|NM|150021||121|mmHg|||||R|||00000000000000";
    expect(await sendHl7(ward, numerics("N8", clock.nowMs(), spo2Row(96), cuff))).toBe("AA");
    expect(await trend("N8")).toMatchObject([{ spo2: 96, nibpSys: null }]);
    expect(await sendHl7(ward, numerics("N8", clock.nowMs(), cuff))).toBe("AE");
  });

  it("count once however often they are sent, alike in seconds and in roll-ups, and can be exported", async () => {
    const startMs = clock.nowMs() - 2 * HOUR_MS;
    for (const [minute, spo2] of [
      [0, 98],
      [1, 90],
      [1, 90],
      [40, 82],
    ])
      await post("N3", { spo2 }, startMs + minute * MINUTE_MS, { keepStamps: true });
    expect(await trend("N3")).toMatchObject([{ spo2: 90, ranges: { spo2: [82, 98] } }]);
    expect((await trend("N3", 10)).map(({ spo2 }: { spo2: number }) => spo2)).toEqual([98, 90, 82]);
    const exported = async (format: string) =>
      (await ward.call("GET", `/v1/beds/N3/export?${lastHours()}&format=${format}`)).body;
    expect((await exported("vitals-csv")).split("\r\n")[1]).toContain(`${isoTime(startMs)},monitor,98,`);
    await ward.call("POST", "/v1/beds/N4/fhir?keepStamps=true", await exported("vitals-fhir"));
    expect(await trend("N4")).toEqual(await trend("N3"));
  });

  it("raise desat from a clock that is an hour slow, go stale when they stop, and find the stay", async () => {
    const stay = await admit("N5");
    const ecg = ecgSender(ward, "N5");
    await post("N5", { nibpSys: 118 });
    await play(clock, 18, ecg, () => sendHl7(ward, numerics("N5", clock.nowMs() - HOUR_MS, spo2Row(71))));
    expect(alarmsOf("N5", "desat")).toMatchObject([{ calling: true, late: false }]);
    await play(clock, 20, ecg);
    expect(results.get("N5")?.vitals).toMatchObject({
      spo2: { value: null, quality: "stale" },
      nibpSys: { value: 118 },
    });
    expect((await ward.call("GET", "/v1/search?measure=spo2&below=80")).body.stays).toMatchObject([
      { stay: stay.id, value: 71 },
    ]);
  });

  it("go on calling when the ECG's feed stops, which is announced too", async () => {
    await admit("N6");
    await play(clock, 5, ecgSender(ward, "N6"), () => post("N6", { spo2: 97 }));
    await play(clock, 15, () => post("N6", { spo2: 70 }));
    expect(alarmsOf("N6", "desat")).toMatchObject([{ calling: true }]);
    expect(alarmsOf("N6", "no-data")).toMatchObject([
      { calling: true, evidence: { text: expect.stringContaining("no ECG") } },
    ]);
  });

  it("do not show the last patient's cuff pressure for the next", async () => {
    const first = await admit("N7");
    const ecg = ecgSender(ward, "N7");
    const cuffMs = clock.nowMs();
    const repeatCuff = () => post("N7", { nibpSys: 140 }, cuffMs, { keepStamps: true });
    await play(clock, 8, ecg, repeatCuff);
    expect(results.get("N7")?.vitals?.nibpSys?.value).toBe(140);
    await ward.call("POST", `/v1/stays/${first.id}/discharge`);
    await admit("N7", { patient: { identifier: "next" }, freshStart: true });
    await expect
      .poll(() => play(clock, 1, ecg, repeatCuff).then(() => results.get("N7")?.vitals?.nibpSys))
      .toBeUndefined();
  });
});

describe("a bed with no ECG", () => {
  const pleth = () => ({
    startMs: clock.nowMs() - 1000,
    channels: [
      {
        name: "Pleth",
        unit: "NU",
        rateHz: 125,
        scale: 0.001,
        samples: Float32Array.from({ length: 125 }, (_, i) => Math.sin((2 * Math.PI * i) / 125)),
      },
    ],
  });

  it("is watched by its numbers, until they stop", async () => {
    await admit("E1", { noEcg: true });
    await play(clock, 15, () => post("E1", { spo2: 97 }));
    expect([...alarms.values()].filter(({ bed }) => bed === "E1")).toEqual([]);
    await play(clock, 25);
    expect(alarmsOf("E1", "no-data")).toMatchObject([{ calling: true }]);
  });

  it("may send a pleth alone, but only if its stay says so", async () => {
    await expect(ward.intake.submit("E2", pleth())).rejects.toThrow("their stay must say so");
    await admit("E2", { noEcg: true });
    await play(clock, 25, () => ward.intake.submit("E2", pleth()));
    expect(results.get("E2")?.vitals?.pulseRate?.value).toBeCloseTo(60, -1);
    expect([...alarms.values()].filter(({ bed }) => bed === "E2")).toEqual([]);
  });
});

describe("a monitor's alarm", () => {
  it("calls with our doubt beside it, is counted as one that we would spare, and clears at its end", async () => {
    await admit("M1");
    const ecg = ecgSender(ward, "M1");
    await play(clock, 20, ecg);
    expect(await sendHl7(ward, monitorAlarm("M1", VTACH))).toBe("AA");
    await play(clock, 2, ecg);
    expect(alarmsOf("M1", "vtach")).toMatchObject([
      { calling: true, priority: "high", evidence: { text: expect.stringContaining("In doubt: the ECG shows sinus") } },
    ]);
    await sendHl7(ward, monitorAlarm("M1", VTACH, "end"));
    await play(clock, 2, ecg);
    expect(alarmsOf("M1", "vtach")[0].clearedMs).not.toBeNull();
    await expect
      .poll(async () => (await ward.call("GET", `/v1/reports/alarm-burden?${lastHours()}`)).body.total.doubted)
      .toBe(1);
  });

  it("is quiet where the unit spares doubted ones, and is one alarm with ours once we see it too", async () => {
    await ward.call("PUT", "/v1/units/quiet", { name: "Quiet" });
    await ward.call("PUT", "/v1/beds/M2", { unit: "quiet" });
    await ward.call("PUT", "/v1/units/quiet/profile", { doubtedMonitorAlarms: "spare" });
    await admit("M2");
    const ecg = ecgSender(ward, "M2", [
      { kind: "sinus", seconds: 23 },
      { kind: "vfib", seconds: 30 },
    ]);
    await play(clock, 20, ecg);
    await sendHl7(ward, monitorAlarm("M2", "199806^MDC_EVT_ECG_V_FIB^MDC"));
    await play(clock, 2, ecg);
    expect(alarmsOf("M2", "vfib")).toMatchObject([{ priority: "low", doubted: true }]);
    await play(clock, 14, ecg);
    expect(alarmsOf("M2", "vfib")).toMatchObject([
      {
        priority: "high",
        calling: true,
        episodes: 1,
        doubted: undefined,
        evidence: { text: expect.stringContaining("monitor alarms too") },
      },
    ]);
  });

  it("calls for a bed that sends nothing else, even if it ends at once", async () => {
    await sendHl7(ward, monitorAlarm("M3", VTACH));
    await sendHl7(ward, monitorAlarm("M3", VTACH, "end"));
    await play(clock, 3);
    expect(alarmsOf("M3", "vtach")).toMatchObject([{ calling: true }]);
  });
});

describe("profiles", () => {
  it("give a unit's limits to its stays, under their own", async () => {
    await ward.call("PUT", "/v1/units/lungs", { name: "Lungs" });
    await ward.call("PUT", "/v1/beds/P1", { unit: "lungs" });
    const put = async (limits: object) => (await ward.call("PUT", "/v1/units/lungs/profile", { limits })).status;
    expect([await put({ spo2LowPercent: 75 }), await put({ spo2LowPercent: 85, rateHighBpm: 130 })]).toEqual([
      400, 200,
    ]);
    const { id } = await admit("P1", { noEcg: true });
    const { body } = await ward.call("PUT", `/v1/stays/${id}/limits`, { rateHighBpm: 110, stOneLeadMv: 0.25 });
    expect(body.limits).toMatchObject({ spo2LowPercent: 85, rateHighBpm: 110, stOneLeadMv: 0.25, desatPercent: 80 });
    await play(clock, 20, () => post("P1", { spo2: 87 }));
    expect(alarmsOf("P1", "spo2-low")).toEqual([]);
  });

  it("need a reason, which is audited, keep lethal kinds on, and know a child", async () => {
    const { id, child } = await admit("P2", { patient: { birthDate: isoTime(clock.nowMs() - 9e10).slice(0, 10) } });
    expect(child).toBe(true);
    const set = (kind: string, reason: string) =>
      ward.call("PUT", `/v1/stays/${id}/profile/${kind}`, { priority: "off", reason });
    for (const refused of [set("afib", " "), set("vtach", "Known"), set("no-data", "Known")])
      expect((await refused).status).toBe(400);
    expect((await set("afib", "Chronic AF")).body.profile).toEqual({ afib: { priority: "off", reason: "Chronic AF" } });
    expect(JSON.stringify((await ward.call("GET", "/v1/audit")).body)).toContain("Chronic AF");
    expect((await ward.call("DELETE", `/v1/stays/${id}/profile/afib`)).body.profile).toEqual({});
  });
});
