import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { afterAll, afterEach, beforeAll, describe, expect, it } from "vitest";
import { readConfig } from "../../../../app/config.ts";
import type { Delivery, DocumentView } from "../../../../protocol/api/documents.ts";
import type { Target } from "../../../../protocol/api/routing.ts";
import { parseMessage } from "../../../../protocol/hl7/message.ts";
import { LISTENERS, type Listener } from "../../../../research/fixtures/listeners.ts";
import { beatAt, frameOf, resultOf } from "../../../../research/fixtures/messages.ts";
import { HOUR_MS, isoTime, MINUTE_MS } from "../../../../support/time.ts";
import { TestClock } from "../../../helpers/clock.ts";
import { query } from "../../../helpers/database.ts";
import { found, needs } from "../../../helpers/needs.ts";
import { readPdf } from "../../../helpers/pdf.ts";
import { signedIn } from "../../../helpers/staff.ts";
import { startWard, type TestWard } from "../../../helpers/ward.ts";

const START_MS = Math.floor(Date.now() / HOUR_MS) * HOUR_MS - HOUR_MS;
const RATE_HZ = 250;
const at = (second: number) => isoTime(START_MS + 1000 * second);

const clock = new TestClock();
let ward: TestWard;
let nurse: Awaited<ReturnType<typeof signedIn>>;
let hl7: Listener;
let fhir: Listener;
let chartAnswer: "accept" | "refuse" = "accept";
beforeAll(async () => {
  hl7 = await LISTENERS.hl7(() => chartAnswer);
  fhir = await LISTENERS.webhook(() => chartAnswer);
  const { chart } = readConfig(
    {},
    {
      WARDBEAT_CHART_HL7_URL: `mllp://127.0.0.1:${(hl7.target as Target<"hl7">).port}?application=EHR`,
      WARDBEAT_CHART_FHIR_URL: (fhir.target as Target<"webhook">).url,
      WARDBEAT_CHART_FHIR_TOKEN: "chart-token",
      WARDBEAT_CHART_FHIR_PATIENT_SYSTEM: "urn:oid:2.999.1",
    },
  );
  ward = await startWard({ chart, clock });
  nurse = await signedIn(ward, "nurse", "clinician");
});
afterAll(() => Promise.all([ward.close(), hl7.close(), fhir.close()]));

let beds = 0;
/** A stay whose lead is a square wave of 1 Hz and 2 mV, sent in microvolts, with a beat each second. */
async function admit(patient: object = { name: "Test Patient", identifier: `MRN-${beds}` }, seconds = 20) {
  const bed = `D${++beds}`;
  const { id } = await ward.store.ward.admit(bed, { patient });
  await query(ward.databaseUrl, "UPDATE placements SET from_time = $2 WHERE stay_id = $1", [id, new Date(START_MS)]);
  const samples = Float32Array.from({ length: RATE_HZ }, (_, i) => (i < RATE_HZ / 2 ? 0 : 2000));
  const channels = [{ name: "II", unit: "uV", rateHz: RATE_HZ, scale: 1, samples }];
  const startsMs = Array.from({ length: seconds }, (_, second) => START_MS + 1000 * second);
  await ward.store.waveform.write(startsMs.map((startMs) => ({ ...frameOf(bed, startMs), channels })));
  await ward.store.results.write(startsMs.map((ms) => resultOf(bed, ms + 1000, { beats: [beatAt(ms + 500)] })));
  return { bed, id };
}

async function saveStrip(stayId: string, more: object = {}): Promise<DocumentView> {
  const { status, body } = await nurse.call("POST", `/v1/stays/${stayId}/strips`, { from: at(0), to: at(10), ...more });
  expect(status, JSON.stringify(body)).toBe(201);
  return body;
}
const act = ({ id }: DocumentView, action: string, body?: object) =>
  nurse.call("POST", `/v1/documents/${id}/${action}`, body);
const download = async ({ id }: DocumentView, format = "pdf") =>
  Buffer.from(
    await (await fetch(`${ward.url}/v1/documents/${id}/${format}`, { headers: nurse.headers })).arrayBuffer(),
  );
const textOf = async (document: DocumentView) => (await readPdf(await download(document))).text;
const refusal = (status: number, code: string) => ({ status, body: { error: { code } } });

describe("a saved strip's PDF", () => {
  it("measures 25 mm/s and 10 mm/mV, on a grid of 1 and 5 mm, and asks not to be scaled", async () => {
    const measurements = [{ label: "QT", from: at(2), to: at(2.4) }];
    const strip = await saveStrip((await admit()).id, { measurements });
    const { pages, preferences, text } = await readPdf(await download(strip));
    const [{ paths, widthMm, heightMm }] = pages;
    expect([widthMm, heightMm].map(Math.round)).toEqual([297, 210]);
    expect(preferences).toMatchObject({ PrintScaling: "None" });

    const trace = paths.find((points) => points.length === 10 * RATE_HZ) ?? expect.unreachable();
    const rises = trace.flatMap(({ xMm, yMm }, i) =>
      yMm > trace[i - 1]?.yMm ? { xMm, byMm: yMm - trace[i - 1].yMm } : [],
    );
    expect(rises).toHaveLength(10);
    for (const [second, { xMm, byMm }] of rises.entries()) {
      expect(xMm - trace[0].xMm).toBeCloseTo(25 * (second + 0.5), 2);
      expect(byMm).toBeCloseTo(2 * 10, 2);
    }
    const calibration = paths[paths.indexOf(trace) - 1];
    expect(calibration[2].yMm - calibration[1].yMm).toBeCloseTo(10, 2);
    const grids = paths.filter((points) => points.length > 100 && points !== trace);
    expect(grids.map((points) => (points[2].xMm - points[0].xMm).toFixed(2))).toEqual(["1.00", "5.00"]);
    const calipers = paths[paths.indexOf(trace) - 2];
    expect(calipers.map(({ xMm }) => (xMm - trace[0].xMm).toFixed(1))).toEqual(["50.0", "50.0", "60.0", "60.0"]);
    expect(text).toContain("QT 400 ms");
  });

  it.each(["Олена Ковальчук", "Nguyễn Thị Łucja", "Γιώργος", "王小明", "김민준", "שרה כהן"])(
    "prints the name %s",
    async (name) => expect(await textOf(await saveStrip((await admit({ name }, 2)).id))).toContain(name),
  );

  it("prints the number of a character that no font has, and all of a long note", async () => {
    const note = `${"A long note. ".repeat(200)}\n${"x".repeat(600)}\nThe end.`;
    const text = await textOf(await saveStrip((await admit({ name: "\u{2F9F4}田" }, 2)).id, { note }));
    expect(text).toContain("[U+2F9F4]田");
    expect(text.replace(/\s/g, "")).toContain(note.replace(/\s/g, ""));
  });

  it("has the beginning and the end of a long event, and names the patient on every page", async () => {
    const strip = await saveStrip((await admit({ name: "Long Event" }, 180)).id, { to: at(180) });
    const { pages, text } = await readPdf(await download(strip));
    expect(text).toContain("1 min 0 s are left out here");
    expect(text).toContain(at(170).slice(11, 19));
    expect(pages.length).toBeGreaterThan(2);
    for (const page of pages) expect(page.text).toMatch(/Long Event.*DRAFT/s);
  });
});

describe("a signed strip", () => {
  it("stays as it was signed, whatever happens to the record", async () => {
    const stay = await admit();
    const draft = await saveStrip(stay.id, { title: "Shift strip", note: "First" });
    expect(await textOf(draft)).toContain("DRAFT, not signed");
    const { body: signed } = await act(draft, "sign", { note: "Patient asleep" });
    const pdf = await download(signed);
    expect(signed.signature).toMatchObject({ by: "nurse", sha256: createHash("sha256").update(pdf).digest("hex") });
    expect(await textOf(signed)).toMatch(/Test Patient.*Signed by nurse.*Patient asleep/s);

    const path = `/v1/documents/${draft.id}`;
    for (const answer of [act(draft, "sign"), nurse.call("PUT", path, { note: "Other" }), nurse.call("DELETE", path)]) {
      expect(await answer).toMatchObject(refusal(409, "document-signed"));
    }
    for (const change of ["UPDATE documents SET note = ''", "DELETE FROM documents"]) {
      await expect(query(ward.databaseUrl, `${change} WHERE id = $1`, [draft.id])).rejects.toThrow(/cannot be changed/);
    }
    await nurse.call("PUT", `/v1/beats/${stay.bed}~${START_MS + 500}/label`, { type: "pvc" });
    await ward.store.ward.updatePatient({ id: stay.id }, { name: "Renamed" });
    await query(ward.databaseUrl, "DELETE FROM waveform_pending WHERE bed = $1", [stay.bed]);
    expect((await download(signed)).equals(pdf)).toBe(true);
    expect((await nurse.call("GET", `/v1/stays/${stay.id}/documents`)).body.documents).toEqual([
      { ...signed, outdatedAt: expect.any(String) },
    ]);
    const audited = async () => (await ward.call("GET", `/v1/audit?bed=${stay.bed}`)).body.entries;
    await expect.poll(audited).toContainEqual(expect.objectContaining({ action: "sign-document", actor: "nurse" }));
  });

  it("is not signed with labels that have changed since it was read, nor by two people at once", async () => {
    const stay = await admit();
    const draft = await saveStrip(stay.id);
    await nurse.call("PUT", `/v1/beats/${stay.bed}~${START_MS + 500}/label`, { type: "pvc" });
    expect(await act(draft, "sign")).toMatchObject(refusal(409, "document-changed"));
    await nurse.call("PUT", `/v1/documents/${draft.id}`, {});
    expect(await textOf(draft)).toContain("V*");
    const both = await Promise.all([act(draft, "sign"), act(draft, "sign")]);
    expect(both.map(({ status }) => status).sort()).toEqual([200, 409]);
  });

  it("is of one patient, and is refused where there is nothing to print", async () => {
    const { bed, id } = await admit();
    const save = (more: object) => nurse.call("POST", `/v1/beds/${bed}/strips`, { from: at(0), to: at(10), ...more });
    expect((await save({ from: at(-5) })).body).toMatchObject({ stayId: id, from: at(0) });
    expect(await save({ from: at(60), to: at(70) })).toMatchObject(refusal(400, "strip-empty"));
    expect(await save({ channels: ["V9"] })).toMatchObject(refusal(400, "strip-empty"));
    expect(await save({ to: at(0) })).toMatchObject(refusal(400, "bad-range"));
    expect(await save({ measurements: [{ from: at(9), to: at(11) }] })).toMatchObject(refusal(400, "bad-range"));
    expect(await save({ note: "\u0000" })).toMatchObject(refusal(400, "bad-request"));
    await ward.store.ward.discharge({ id });
    await ward.store.ward.admit(bed, { patient: { name: "Next" } });
    const { body } = await save({ to: isoTime(Date.now() + MINUTE_MS) });
    expect(body.error.message).toMatch(/More than one patient/);
  });
});

describe("the chart", () => {
  const signedStrip = async (stayId: string): Promise<DocumentView> =>
    (await act(await saveStrip(stayId, { note: "One|two^three\rMSH|x" }), "sign")).body;
  const lastOru = () => parseMessage(hl7.received.at(-1)?.body ?? "");
  const segments = (name: string) => lastOru().filter((segment) => segment.name === name);

  it("gets the signed PDF as an ORU and as a DocumentReference, and then its withdrawal", async () => {
    const { id } = await admit({ name: "Олена & Co", identifier: "77", birthDate: "1950-02-03" });
    const ids = { patientIds: [{ id: "77", authority: "GEN", type: "MR" }, { id: "N9" }], visit: "V1" };
    await query(ward.databaseUrl, "UPDATE patients SET hospital_ids = $2 WHERE stay_id = $1", [id, ids]);
    const strip = await signedStrip(id);
    const base64 = (await download(strip)).toString("base64");

    expect((await act(strip, "send", { format: "hl7" })).body.deliveries).toMatchObject([{ failure: null }]);
    const [header, pid, visit, order] = lastOru();
    expect([header.raw(9), header.text(5), visit.text(19), order.text(25)]).toEqual([
      "ORU^R01^ORU_R01",
      "EHR",
      "V1",
      "F",
    ]);
    expect([pid.raw(3), pid.text(5), pid.text(7)]).toEqual(["77^^^GEN^MR~N9^^^^", "Олена & Co", "19500203"]);
    expect(segments("OBX").map((obx) => obx.components(5))).toEqual([
      ["ECG strip"],
      ["One|two^three"],
      ["MSH|x"],
      ["", "application", "pdf", "Base64", base64],
    ]);
    await act(strip, "send", { format: "hl7" });
    expect(lastOru()[0].text(10)).toBe(header.text(10));

    await act(strip, "send", { format: "fhir" });
    const [{ body, headers }] = fhir.received.slice(-1);
    expect(headers).toMatchObject({
      authorization: "Bearer chart-token",
      "if-none-exist": expect.stringContaining(strip.id),
    });
    expect(JSON.parse(body)).toMatchObject({
      docStatus: "final",
      subject: { identifier: { system: "urn:oid:2.999.1", value: "77" } },
      content: [{ attachment: { data: base64 } }],
    });

    await ward.store.ward.updatePatient({ id }, { identifier: "78" });
    expect(await act(strip, "send", { format: "hl7" })).toMatchObject(refusal(409, "patient-changed"));
    await act(strip, "withdraw", { reason: "Wrong patient" });
    expect(new Set(segments("OBX").map((obx) => obx.text(11)))).toEqual(new Set(["W"]));
    expect(segments("PID")[0].text(3)).toBe("77");
    expect(JSON.parse(fhir.received.at(-1)?.body ?? "").status).toBe("entered-in-error");
    expect(await textOf(strip)).toMatch(/WITHDRAWN by nurse.*Wrong patient/);
  });

  it("is sent no draft and nothing without an identifier, and its refusal shows on the document", async () => {
    const { id } = await admit();
    expect(await act(await saveStrip(id), "send", { format: "hl7" })).toMatchObject(refusal(409, "document-unsigned"));
    const nameless = await signedStrip((await admit({ name: "No Number" })).id);
    expect(await act(nameless, "send", { format: "fhir" })).toMatchObject(refusal(409, "patient-unidentified"));

    const strip = await signedStrip(id);
    chartAnswer = "refuse";
    for (const format of ["hl7", "fhir"]) {
      expect(await act(strip, "send", { format })).toMatchObject(refusal(502, "chart-failed"));
    }
    chartAnswer = "accept";
    expect((await act(strip, "send", { format: "hl7" })).body.deliveries).toMatchObject([
      { failure: "it answered CE" },
      { failure: "it answered HTTP 500" },
      { failure: null },
    ]);
    await act(strip, "send", { format: "fhir" });
  });

  describe("that is down", () => {
    const read = async ({ id }: DocumentView): Promise<DocumentView> =>
      (await nurse.call("GET", `/v1/documents/${id}`)).body;
    const lastAttempt = async (strip: DocumentView) => (await read(strip)).deliveries.at(-1);
    /** Brings the planned resend forward, and gives the attempt that follows. */
    async function resend(strip: DocumentView) {
      const before = (await read(strip)).deliveries.length;
      await query(ward.databaseUrl, "UPDATE chart_resends SET due = 'epoch' WHERE document_id = $1", [strip.id]);
      await expect.poll(clock.stepping(async () => (await read(strip)).deliveries.length, 5000)).toBe(before + 1);
      return lastAttempt(strip);
    }
    async function refusedStrip(stayId: string) {
      const strip = await signedStrip(stayId);
      chartAnswer = "refuse";
      await act(strip, "send", { format: "hl7" });
      return strip;
    }
    const waitMinutes = (attempt?: Delivery) =>
      attempt?.resendAt && Math.round((Date.parse(attempt.resendAt) - Date.parse(attempt.at)) / MINUTE_MS);
    afterEach(() => {
      chartAnswer = "accept";
    });

    it("gets the document, and later its withdrawal, once it is back", async () => {
      const strip = await refusedStrip((await admit()).id);
      chartAnswer = "accept";
      await expect
        .poll(clock.stepping(() => lastAttempt(strip), 15_000))
        .toMatchObject({ by: "Wardbeat", resent: true, failure: null, resendAt: null });
      expect(segments("OBR")[0].text(3)).toBe(strip.id);

      chartAnswer = "refuse";
      await act(strip, "withdraw", { reason: "Wrong patient" });
      chartAnswer = "accept";
      expect(await resend(strip)).toMatchObject({ withdrawal: true, failure: null });
      expect(segments("OBR")[0].text(25)).toBe("C");
    });

    it("is tried less and less often, and then no more", async () => {
      const strip = await refusedStrip((await admit()).id);
      const waits = [waitMinutes(await lastAttempt(strip))];
      while (waits.at(-1)) waits.push(waitMinutes(await resend(strip)));
      expect(waits).toEqual([1, 5, 15, 60, 120, 240, 480, 480, null]);
      await act(strip, "send", { format: "hl7" });
      expect(waitMinutes(await lastAttempt(strip))).toBe(1);
      chartAnswer = "accept";
      await act(strip, "send", { format: "hl7" });
    });

    it("is not sent a document whose patient has changed meanwhile", async () => {
      const { id } = await admit();
      const strip = await refusedStrip(id);
      const sent = hl7.received.length;
      await ward.store.ward.updatePatient({ id }, { identifier: "Corrected" });
      expect(await resend(strip)).toMatchObject({ failure: "the stay's patient has changed", resendAt: null });
      expect(hl7.received).toHaveLength(sent);
    });
  });

  needs("python").describe("in other programs", () => {
    it("has messages that hl7apy and fhir.resources accept", async () => {
      const strip = await signedStrip((await admit()).id);
      const script = `import json, sys
from fhir.resources.R4B.documentreference import DocumentReference
from hl7apy.parser import parse_message
oru, resource = json.load(sys.stdin)
message = parse_message(oru)
message.validate()
print(message.name, DocumentReference.model_validate_json(resource).content[0].attachment.data[:4].decode())`;
      const input = JSON.stringify([String(await download(strip, "hl7")), String(await download(strip, "fhir"))]);
      expect(execFileSync(found.python, ["-c", script], { input, encoding: "utf8" })).toBe("ORU_R01 %PDF\n");
    });
  });
});
