import { describe, expect, it, onTestFinished } from "vitest";
import { receive } from "../../ingest/hl7/receiver.ts";
import type { Script } from "../../ingest/simulator/script.ts";
import { Simulator } from "../../ingest/simulator/simulator.ts";
import type { Stay } from "../../protocol/api/ward.ts";
import type { Alarm, BedStatus } from "../../protocol/messages/alarm.ts";
import { isoTime } from "../../support/time.ts";
import { TestClock } from "../helpers/clock.ts";
import { eventually } from "../helpers/staff.ts";
import { startWard } from "../helpers/ward.ts";
import { adtOf } from "../ingest/hl7/messages.ts";

const sinus = (seconds: number, more = {}) => ({ kind: "sinus" as const, seconds, ...more });
const flat = (seconds: number) => sinus(seconds, { leadOff: {} });
const VF = { kind: "vfib", seconds: 60 } as const;
const ASYSTOLE = { kind: "asystole", seconds: 60 } as const;

/** A whole ward on a driven clock, with a monitor in each bed that plays its script. */
async function wardWith(scripts: Record<string, Script>) {
  const clock = new TestClock(Math.floor(Date.now() / 1000) * 1000);
  const ward = await startWard({ clock });
  onTestFinished(ward.close);
  await ward.call("PUT", "/v1/staff/nurse", { name: "Nurse", role: "clinician", units: ["ward"] });
  const alarms = new Map<string, Alarm>();
  const statuses = new Map<string, BedStatus>();
  await ward.bus.subscribe("alarms", {}, (messages) => {
    for (const { type, body } of messages) {
      if (type === "alarm") alarms.set(body.id, body);
      else statuses.set(body.bed, body);
    }
  });
  const monitors = new Map(
    Object.entries(scripts).map(([bed, script]) => [bed, new Simulator({ script, startMs: clock.nowMs() })]),
  );
  const bedNow = async (id: string) => (await ward.store.ward.view()).beds.filter((bed) => bed.id === id)[0];
  const alarmsOf = (bed: string) => [...alarms.values()].filter((alarm) => alarm.bed === bed);
  const routerHas = (bed: string, status: Partial<BedStatus>) =>
    expect.poll(() => statuses.get(bed)).toMatchObject(status);
  return {
    ...ward,
    monitors,
    statuses,
    bedNow,
    alarmsOf,
    routerHas,
    calling: (bed: string) => alarmsOf(bed).flatMap(({ calling, kind }) => (calling ? [kind] : [])),
    adt: (...message: Parameters<typeof adtOf>) => receive(Buffer.from(adtOf(...message)), ward),
    async play(seconds: number) {
      for (let second = 0; second < seconds; second++) {
        await clock.advance(1000);
        await Promise.all([...monitors].map(([bed, monitor]) => ward.intake.submit(bed, monitor.next(1000))));
      }
      await clock.advance(0);
    },
    /** The bed's stay, once the store has the one that the router has. */
    async savedStay(bed: string): Promise<Stay> {
      const saved = async () => {
        const { stay } = await bedNow(bed);
        return stay?.id === statuses.get(bed)?.stayId ? stay : null;
      };
      return eventually(clock.stepping(saved, 10));
    },
  };
}

type Ward = Awaited<ReturnType<typeof wardWith>>;
const doubtsOf = async (ward: Ward, bed: string) => (await ward.bedNow(bed)).doubts.map(({ kind }) => kind);
async function settle(ward: Ward, bed: string, samePatient?: boolean): Promise<number> {
  const [{ id }] = (await ward.bedNow(bed)).doubts;
  return (await ward.call("POST", `/v1/beds/${bed}/doubts/${id}/settle`, { samePatient })).status;
}

describe("after a discharge", () => {
  it("a new patient is watched on one lead or in asystole, and a monitor that is left running is not", async () => {
    const oneLead = { leadOff: { leads: ["V1" as const] } };
    const ward = await wardWith({
      one: [sinus(6), flat(10), sinus(10, oneLead), { ...VF, ...oneLead }],
      arrested: [sinus(6), flat(20), ASYSTOLE],
      idle: [sinus(6), flat(60)],
      dead: [sinus(6), ASYSTOLE],
    });
    await ward.play(14);
    for (const bed of ward.monitors.keys()) await ward.store.ward.discharge(await ward.savedStay(bed));
    for (const bed of ward.monitors.keys()) await ward.routerHas(bed, { stayId: null });
    await ward.play(22);
    expect(ward.calling("one")).toContain("vfib");
    expect(ward.calling("arrested")).toEqual(["asystole"]);
    for (const bed of ["idle", "dead"]) expect([ward.calling(bed), ward.statuses.get(bed)?.stayId]).toEqual([[], null]);
  });
});

describe("a message that takes a patient out of their bed", () => {
  const patient = { id: "1^^^H", name: "Ames^Ann", bed: "A" };
  async function admitted(script: Script) {
    const ward = await wardWith({ A: script });
    await ward.adt("A01", patient);
    const stay = await ward.store.ward.setLimits({ patientIdentifier: "1" }, { rateLowBpm: 42 });
    await ward.play(1);
    await ward.routerHas("A", { stayId: stay.id });
    return { ward, stay };
  }

  it("ends neither an unanswered asystole nor, once that is answered, its reminder", async () => {
    const { ward, stay } = await admitted([sinus(8), ASYSTOLE]);
    await ward.call("PUT", "/v1/units/ward/policies/high", {
      steps: [{ tier: "everyone", waitSeconds: 20 }],
      reminderSeconds: 30,
    });
    await ward.play(13);
    await ward.adt("A03", patient);
    await ward.routerHas("A", { stayId: null });
    await ward.play(8);
    const [alarm] = ward.alarmsOf("A");
    expect(ward.alarmsOf("A")).toMatchObject([{ kind: "asystole", stayId: stay.id, calling: true, clearedMs: null }]);
    await ward.call("POST", `/v1/alarms/${alarm.id}/acknowledge`);
    await ward.play(25);
    expect(ward.calling("A")).toEqual([]);
    await ward.play(6);
    expect(ward.alarmsOf("A")).toMatchObject([{ id: alarm.id, calling: true }]);
  });

  it("leaves the alarm under its own stay when the next patient is admitted at once", async () => {
    const { ward, stay } = await admitted([sinus(8), { ...ASYSTOLE, seconds: 6 }, sinus(12), VF]);
    await ward.play(13);
    await ward.adt("A03", patient);
    await ward.adt("A01", { id: "2", bed: "A" });
    const next = await ward.store.ward.stay({ patientIdentifier: "2" });
    await ward.routerHas("A", { stayId: next.id });
    await ward.play(22);
    const calling = ward.alarmsOf("A").filter((alarm) => alarm.calling);
    expect(calling.map(({ kind, stayId }) => [kind, stayId])).toEqual([
      ["asystole", stay.id],
      ["vfib", next.id],
    ]);
  });

  it.each([
    ["A03", "A", "staff"],
    ["A03", "A", "A13"],
    ["A02", "B", "staff"],
    ["A02", "B", "A12"],
  ])("%s for bed %s keeps a connected heart watched, until %s puts the stay back", async (event, bed, undo) => {
    const { ward, stay } = await admitted([sinus(14), VF]);
    await ward.play(9);
    await ward.adt(event, { ...patient, bed });
    await ward.routerHas("A", { stayId: null });
    await ward.play(14);
    expect(await ward.savedStay("A")).toMatchObject({ patient: null, limits: { rateLowBpm: 42 } });
    expect([ward.calling("A"), await doubtsOf(ward, "A")]).toEqual([["vfib"], ["still-connected"]]);

    if (undo === "staff") expect([await settle(ward, "A"), await settle(ward, "A", true)]).toEqual([400, 204]);
    else await ward.adt(undo, patient);
    await ward.routerHas("A", { stayId: stay.id });
    const { placements } = await ward.savedStay("A");
    expect([placements.at(-1)?.from, await doubtsOf(ward, "A")]).toEqual([placements[0].to, []]);
    expect(ward.alarmsOf("A").filter(({ calling }) => calling)).toContainEqual(
      expect.objectContaining({ kind: "vfib", stayId: stay.id }),
    );
  });

  it("calls at both beds, if the alarm moves with the name and the heart is still in the old bed", async () => {
    const { ward, stay } = await admitted([sinus(8), ASYSTOLE]);
    await ward.play(13);
    await ward.adt("A02", { ...patient, bed: "B" });
    await ward.routerHas("A", { stayId: null });
    await ward.play(5);
    expect([ward.calling("A"), ward.calling("B")]).toEqual([["asystole"], ["asystole"]]);
    expect(ward.alarmsOf("B")[0].stayId).toBe(stay.id);
  });

  it("gives the next patient neither that heart's signal nor its limits", async () => {
    const { ward } = await admitted([sinus(60)]);
    await ward.play(5);
    await ward.adt("A03", patient);
    await ward.routerHas("A", { stayId: null });
    await ward.play(3);
    const unnamed = await ward.savedStay("A");
    await ward.adt("A01", { id: "2", bed: "A" });
    const { stay } = await ward.bedNow("A");
    expect([stay?.id === unnamed.id, stay?.limits.rateLowBpm]).toEqual([false, 50]);
    expect(await doubtsOf(ward, "A")).toEqual(["earlier-signal"]);
  });
});

describe("a transfer into a bed with an unnamed stay", () => {
  it.each([
    ["is not told whose it is", undefined],
    ["is told that it is someone else's", true],
    ["is told that it is the patient's", false],
  ])("that %s", async (_, freshStart) => {
    const ward = await wardWith({
      from: [sinus(60, { bpm: 45 })],
      to: [sinus(8), { ...ASYSTOLE, seconds: 6 }, sinus(60)],
    });
    const { id } = await ward.store.ward.admit("from", { patient: { name: "Ann" } });
    await ward.play(1);
    await ward.routerHas("from", { stayId: id });
    await ward.play(30);
    const unnamed = await ward.savedStay("to");
    expect([ward.calling("from"), ward.calling("to")]).toEqual([["rate-low"], ["asystole"]]);
    await ward.call("POST", `/v1/stays/${id}/transfer`, { bed: "to", freshStart });
    await ward.routerHas("to", { stayId: id });
    const of = (kind: string) => ward.alarmsOf("to").find((alarm) => alarm.kind === kind);
    const expectJoined = async () => {
      await expect.poll(() => of("asystole")).toMatchObject({ stayId: id, calling: true });
      const { admittedAt, placements } = await ward.savedStay("to");
      // Both monitors were started at the admission.
      expect(placements).toMatchObject([{ to: admittedAt }, { bed: "to", from: admittedAt }]);
    };

    if (freshStart === false) return expectJoined();
    await expect.poll(() => of("rate-low")).toMatchObject({ stayId: id, calling: true, hiddenBy: null });
    expect(of("asystole")).toMatchObject({ stayId: unnamed.id, calling: !freshStart });
    expect(await doubtsOf(ward, "to")).toEqual(freshStart ? [] : ["earlier-signal"]);
    if (freshStart) return;
    await settle(ward, "to", true);
    await expectJoined();
  });
});

describe("standby", () => {
  it("keeps a disconnection quiet, ends when the ECG is back, and hides no lethal rhythm", async () => {
    const missing = sinus(15, { leadOff: { as: "missing" } });
    const ward = await wardWith({
      flat: [sinus(14), flat(60)],
      unplugged: [sinus(14), missing],
      back: [sinus(14), flat(15), sinus(60)],
      "back-after-gap": [sinus(14), missing, sinus(60)],
      arrest: [sinus(14), ASYSTOLE],
      "back-in-vf": [sinus(14), flat(15), VF],
      "back-in-asystole": [sinus(14), flat(15), ASYSTOLE],
    });
    await ward.play(10);
    const beds = [...ward.monitors.keys()];
    const standbyUntilMs = ward.clock.nowMs() + 3_600_000;
    for (const bed of beds) {
      await ward.call("PUT", `/v1/stays/${(await ward.savedStay(bed)).id}/standby`, { until: isoTime(standbyUntilMs) });
    }
    for (const bed of beds) await ward.routerHas(bed, { standbyUntilMs });
    await ward.play(14);
    expect(beds.filter((bed) => ward.alarmsOf(bed).length > 0)).toEqual(["arrest"]);
    await ward.play(15);
    expect(beds.map(ward.calling)).toEqual([[], [], [], [], ["asystole"], ["vfib"], ["asystole"]]);
    expect(["flat", "unplugged", "back", "back-after-gap"].flatMap(ward.alarmsOf)).toEqual([]);
    const ended = beds.filter((bed) => ward.statuses.get(bed)?.standbyUntilMs === null);
    expect(ended).toEqual(["back", "back-after-gap", "back-in-vf"]);
    await expect.poll(async () => (await ward.savedStay("back")).standbyUntil).toBeNull();

    // It was for whoever was on the monitor before.
    expect(await ward.store.ward.admit("flat", { patient: { name: "Next" } })).toMatchObject({ standbyUntil: null });
  });
});
