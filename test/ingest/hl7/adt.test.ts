import fc from "fast-check";
import { afterAll, beforeAll, beforeEach, describe, expect, it } from "vitest";
import { MonitorChecks } from "../../../ingest/hl7/monitor-checks.ts";
import { type Hl7Context, receive } from "../../../ingest/hl7/receiver.ts";
import { parseMessage } from "../../../protocol/hl7/message.ts";
import { formatTimestamp } from "../../../protocol/hl7/time.ts";
import { query } from "../../helpers/database.ts";
import { FUZZ, mutated } from "../../helpers/mutate.ts";
import { startWard, type TestWard } from "../../helpers/ward.ts";
import { type AdtPatient, adtOf, START_MS, waveforms } from "./messages.ts";

let ward: TestWard;
beforeAll(async () => {
  ward = await startWard({ roles: ["dashboard"] });
});
afterAll(() => ward.close());
const emptyWard = () =>
  query(
    ward.databaseUrl,
    "DELETE FROM doubts; DELETE FROM adt_times; DELETE FROM patients; DELETE FROM placements; DELETE FROM stays; DELETE FROM beds",
  );
beforeEach(async () => void (await emptyWard()));

async function answerTo(text: string | Buffer, more: Partial<Hl7Context> = {}) {
  const [, msa, err] = parseMessage((await receive(Buffer.from(text), { ...ward, ...more })) ?? "");
  return { code: msa.text(1), error: err?.text(5) };
}
const send = async (...message: Parameters<typeof adtOf>) => (await answerTo(adtOf(...message))).code;
const at = (minute: number) => ({ recorded: formatTimestamp(START_MS + minute * 60_000) });

/** Each bed with a stay or a doubt, as its patient's identifier followed by the kinds of doubt. */
async function tiles(): Promise<Record<string, string>> {
  const { beds } = await ward.store.ward.view();
  const shown = beds.map(({ id, stay, doubts }) => [
    id,
    [stay && (stay.patient?.identifier ?? "unnamed"), ...doubts.map(({ kind }) => kind)].join(" ").trim(),
  ]);
  return Object.fromEntries(shown.filter(([, text]) => text));
}
const stayOf = (patientIdentifier: string) => ward.store.ward.stay({ patientIdentifier });
async function settle(bed: string, body = {}): Promise<number> {
  const [{ id }] = (await ward.store.ward.view()).beds.filter(({ id }) => id === bed)[0].doubts;
  return (await ward.call("POST", `/v1/beds/${bed}/doubts/${id}/settle`, body)).status;
}

const ANN = { id: "1^^^H^MR", name: "Ames^Ann", bed: "A", visit: "v1" };
const BEN = { id: "2^^^H^MR", name: "Bell^Ben", bed: "B", visit: "v2" };
const CAT = { id: "3^^^H^MR", name: "Cole^Cat", bed: "C", visit: "v3" };
async function admit(...patients: AdtPatient[]): Promise<void> {
  for (const patient of patients) expect(await send("A01", patient, at(0))).toBe("AA");
}

describe("a discharge", () => {
  it.each<[string, Partial<AdtPatient>, string]>([
    ["another visit", { visit: "v9", bed: "CLINIC" }, "1"],
    ["another visit, in this bed", { visit: "v9" }, "1 listed-as-discharged"],
    ["another bed", { bed: "WEST^4^A" }, "1 listed-as-discharged"],
    ["a place that could be no bed", { bed: "X-ray (2nd floor)" }, "1 listed-as-discharged"],
    ["another authority", { id: "1^^^OTHER^MR", bed: "" }, "1"],
    ["another authority, in this bed", { id: "1^^^OTHER^MR" }, "1 other-listed-here"],
    ["another type of number", { id: "1^^^H^AN", bed: "" }, "1"],
  ])("for %s leaves the patient in the bed", async (_, change, tile) => {
    await admit(ANN);
    for (const event of ["A03", "A11"]) expect(await send(event, { ...ANN, ...change })).toBe("AA");
    expect(await tiles()).toEqual({ A: tile });
  });

  it.each<[string, Partial<AdtPatient>]>([
    ["no bed, visit or authority", { id: "1", bed: "", visit: "" }],
    ["the bed and authority in lower case", { id: "1^^^h", bed: "a" }],
    ["the number second in its list", { id: "77^^^STATE^SS~1^^^H&1.2.3&ISO^MR" }],
  ])("with %s is this patient's", async (_, change) => {
    await admit(ANN);
    await send("A03", { ...ANN, ...change });
    expect(await tiles()).toEqual({});
  });

  it("from a test system is rejected, unless the ward is one too", async () => {
    await admit(ANN);
    const text = adtOf("A03", ANN, { processing: "T" });
    expect(await answerTo(text)).toEqual({ code: "AR", error: "hl7-not-production" });
    expect(await tiles()).toEqual({ A: "1" });
    await answerTo(text, { processingIds: ["T"] });
    expect(await tiles()).toEqual({});
  });

  it("that is cancelled gives back the same stay, with its limits", async () => {
    await admit(ANN);
    const { id } = await ward.store.ward.setLimits({ patientIdentifier: "1" }, { rateLowBpm: 42 });
    await send("A03", ANN);
    await send("A13", { ...ANN, bed: "" });
    expect(await stayOf("1")).toMatchObject({ id, bed: "A", dischargedAt: null, limits: { rateLowBpm: 42 } });
  });
});

describe("a move", () => {
  it("swaps two patients with A17, also when it is sent twice", async () => {
    await admit(ANN, BEN);
    const { id } = await stayOf("1");
    const swapped = [
      { ...ANN, bed: "B" },
      { ...BEN, bed: "A" },
    ];
    expect([await send("A17", swapped), await send("A17", swapped)]).toEqual(["AA", "AA"]);
    expect(await tiles()).toEqual({ A: "2", B: "1" });
    expect(await stayOf("1")).toMatchObject({ id, placements: [{ bed: "A" }, { bed: "B" }] });
    expect(await send("A17", ANN)).toBe("AE");
  });

  it("with an A17 that gives the old beds is a doubt on both", async () => {
    await admit(ANN, BEN);
    await send("A17", [ANN, BEN]);
    expect(await tiles()).toEqual({ A: "1 listed-elsewhere", B: "2 listed-elsewhere" });
  });

  it("waits for its bed, with a doubt on both, until the ring of moves closes", async () => {
    await admit(ANN, BEN, CAT);
    expect(await send("A02", { ...ANN, bed: "B" })).toBe("AA");
    expect(await tiles()).toEqual({ A: "1 listed-elsewhere", B: "2 other-listed-here", C: "3" });
    await send("A02", { ...BEN, bed: "C" });
    await send("A02", { ...CAT, bed: "A" });
    expect(await tiles()).toEqual({ A: "3", B: "1", C: "2" });
  });

  it("is made when staff free the bed, and is given up when they say that the name is right", async () => {
    await admit(ANN, BEN);
    expect(await send("A01", { ...CAT, bed: "A" })).toBe("AE");
    await ward.store.ward.discharge({ patientIdentifier: "1" });
    expect(await tiles()).toEqual({ A: "3", B: "2" });
    await send("A02", { ...BEN, bed: "A" });
    expect(await settle("B")).toBe(204);
    await send("A03", { ...CAT, bed: "A" });
    expect(await tiles()).toEqual({ B: "2" });
  });

  it("of another visit or authority takes nobody out of their bed", async () => {
    await admit(ANN);
    await send("A02", { ...ANN, visit: "v9", bed: "CLINIC" });
    expect(await send("A01", { ...ANN, id: "1^^^OTHER", bed: "B" })).toBe("AA");
    expect(await tiles()).toEqual({ A: "1 listed-elsewhere", B: "1" });
    expect(await send("A03", { id: "1" })).toBe("AE");
  });

  it("with A06 admits a patient, or goes on with their stay under the new visit number", async () => {
    await send("A06", BEN);
    await admit(ANN);
    const { id } = await stayOf("1");
    await send("A06", { ...ANN, bed: "C", visit: "v5" });
    await send("A03", { ...ANN, bed: "" });
    expect(await stayOf("1")).toMatchObject({ id, bed: "C" });
    await send("A03", { ...ANN, bed: "C", visit: "v5" });
    expect(await tiles()).toEqual({ B: "2" });
  });

  it("with A04 or A07 counts only for a bed that the ward has", async () => {
    await ward.store.ward.putBed({ id: "A", unit: "ward", label: "A" });
    for (const event of ["A04", "A07"]) await send(event, BEN);
    await send("A04", ANN);
    expect(await tiles()).toEqual({ A: "1" });
  });

  it("that only seems old, in the hour that comes twice, is a doubt", async () => {
    const local = (event: string, bed: string, recorded: string) =>
      answerTo(adtOf(event, { ...ANN, bed }, { recorded }).replace("+0100", ""));
    await local("A01", "A", "20251026025000");
    await local("A02", "B", "20251026021000");
    expect(await tiles()).toEqual({ A: "1 listed-elsewhere" });
  });

  it("is not held up by a stamp with a wrong year, or one in whole minutes", async () => {
    await send("A01", ANN, { recorded: "21260105090000+0000" });
    await send("A02", { ...ANN, bed: "B" }, { recorded: "20260105090030+0000" });
    await send("A02", { ...ANN, bed: "C" }, { recorded: "202601050900+0000" });
    expect(await tiles()).toEqual({ C: "1" });
  });
});

describe("a change of identity", () => {
  it("with A40 renames the stay, and both numbers then find it", async () => {
    await admit({ ...ANN, name: "Unknown^Female" });
    const { id } = await stayOf("1");
    await send("A40", { id: "9^^^H^MR", name: "Ames^Ann", merged: ANN.id });
    await send("A02", { ...ANN, bed: "B" });
    expect(await stayOf("9")).toMatchObject({ id, bed: "B", patient: { identifier: "9", name: "Ann Ames" } });
  });

  it("with A47 frees the wrong number", async () => {
    await admit(ANN);
    await send("A47", { id: "9^^^H^MR", merged: ANN.id });
    await send("A01", { ...BEN, id: ANN.id });
    expect(await tiles()).toEqual({ A: "9", B: "1" });
  });

  it("is left to staff when it joins two beds' patients, or moves a visit to another patient", async () => {
    await admit(ANN, BEN, CAT);
    await send("A40", { ...BEN, merged: ANN.id });
    await send("A44", { id: "9^^^H", merged: CAT.id });
    expect(await tiles()).toEqual({ A: "1 listed-as-other", B: "2 listed-as-other", C: "3 listed-as-other" });
    expect(await send("A40", BEN)).toBe("AE");
  });

  it("with A50 gives the visit its new number", async () => {
    await admit(ANN);
    await send("A50", { ...ANN, visit: "v5", merged: "||||v1" });
    await send("A03", { ...ANN, visit: "v5" });
    expect(await tiles()).toEqual({});
  });

  it("with A08 takes the latest name, and doubts another bed only until staff have checked", async () => {
    await admit(ANN);
    await send("A08", { ...ANN, name: "New^Ann", bed: "B" }, at(2));
    await send("A08", { ...ANN, name: "Old^Ann" }, at(1));
    expect([await tiles(), (await stayOf("1")).patient?.name]).toEqual([{ A: "1 listed-elsewhere" }, "Ann New"]);
    await settle("A");
    await send("A08", { ...ANN, bed: "B" }, at(3));
    expect(await tiles()).toEqual({ A: "1" });
  });

  it("does not rename a patient whom staff admitted, for their number at another hospital", async () => {
    await ward.store.ward.admit("A", { patient: { identifier: "1", name: "Ann Ames" } });
    await send("A08", { id: "1^^^OTHER", name: "Stranger", bed: "Z" });
    expect((await stayOf("1")).patient?.name).toBe("Ann Ames");
  });
});

describe("a waveform's PID", () => {
  async function monitor(bed: string, pid: string, processing = "P"): Promise<void> {
    const checks: Promise<void>[] = [];
    const feed = {
      ...ward.store.ward,
      checkMonitor: (...args: Parameters<typeof ward.store.ward.checkMonitor>) => {
        checks.push(ward.store.ward.checkMonitor(...args));
        return checks[0];
      },
    };
    const submitted: string[] = [];
    const intake = { isBusy: () => false, submit: async (to: string) => void submitted.push(to) };
    const text = waveforms(bed).replace("1001^^^H^MR", pid).replace("|P|", `|${processing}|`);
    const monitorChecks = new MonitorChecks(feed, ward.wardCopy, ward.log);
    expect([(await answerTo(text, { intake, monitorChecks })).code, submitted]).toEqual(["AA", [bed]]);
    await Promise.all(checks);
  }

  it("raises no doubt if it is the patient's, or names nobody", async () => {
    await admit(ANN);
    for (const pid of [ANN.id, "1", "", '""']) await monitor("A", pid);
    expect(await tiles()).toEqual({ A: "1" });
  });

  it("of another bed's patient is a doubt on both beds, which a swap ends", async () => {
    await admit(ANN, BEN);
    await monitor("a", BEN.id);
    expect(await tiles()).toEqual({ A: "1 monitor-names-other", B: "2 named-by-other-monitor" });
    await send("A02", { ...ANN, bed: "B" });
    await send("A02", { ...BEN, bed: "A" });
    expect(await tiles()).toEqual({ A: "2", B: "1" });
  });

  it("stays a doubt until it is settled or the patient is corrected, and is raised once", async () => {
    await admit(ANN);
    await monitor("A", "8");
    await monitor("A", ANN.id);
    expect(await settle("A")).toBe(204);
    await monitor("A", "8");
    expect(await tiles()).toEqual({ A: "1" });
    await monitor("A", "9", "T");
    expect((await tiles()).A.split(" ").sort()).toEqual(["1", "monitor-names-other", "training-signal"]);
    await ward.store.ward.updatePatient({ patientIdentifier: "1" }, { identifier: "9" });
    expect(await tiles()).toEqual({ A: "9 training-signal" });
  });
});

describe("in any order, and with repeats", () => {
  const history = [
    adtOf("A01", ANN, at(1)),
    adtOf("A01", BEN, at(2)),
    adtOf("A02", { ...ANN, bed: "C" }, at(3)),
    adtOf("A01", { ...CAT, bed: "A" }, at(4)),
    adtOf(
      "A17",
      [
        { ...BEN, bed: "A" },
        { ...CAT, bed: "B" },
      ],
      at(5),
    ),
    adtOf("A03", { ...ANN, bed: "C" }, at(6)),
    adtOf("A02", { ...CAT, bed: "C" }, at(7)),
    adtOf("A03", { ...BEN, bed: "A" }, at(8)),
    adtOf("A13", { ...BEN, bed: "A" }, at(9)),
  ];

  it("a day's events leave each patient in the bed that the hospital has them in", async () => {
    const orders = fc.shuffledSubarray([...history, ...history.slice(2, 6)], { minLength: history.length + 4 });
    const property = fc.asyncProperty(orders, async (messages) => {
      await emptyWard();
      for (const text of messages) await answerTo(text, { wardCopy: undefined });
      const patients = Object.entries(await tiles()).map(([bed, tile]) => `${bed}: ${tile.split(" ")[0]}`);
      expect(patients).toEqual(["A: 2", "C: 3"]);
    });
    await fc.assert(property, { seed: 14, numRuns: 12 });
  });

  it("a damaged message is applied or refused, never a fault of the server", async () => {
    const samples = [history[0], history[4], adtOf("A40", { ...BEN, merged: ANN.id })];
    const damaged = fc.oneof(...samples.map((text) => mutated(Buffer.from(text))));
    const property = fc.asyncProperty(damaged, async (text) => {
      const ack = await receive(text, { ...ward, wardCopy: undefined });
      expect(ack ?? "").not.toContain("|internal|");
    });
    await fc.assert(property, { ...FUZZ, numRuns: 150 });
  });
});
