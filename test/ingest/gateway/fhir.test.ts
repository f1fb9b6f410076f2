import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { expectSamples } from "../../helpers/files.ts";
import { ADMIN_TOKEN, startWard, type TestWard } from "../../helpers/ward.ts";
import { observation } from "../files/samples.ts";

const fromMs = Date.UTC(2025, 5, 1, 8);
let ward: TestWard;
beforeAll(async () => {
  ward = await startWard();
});
afterAll(() => ward.close());

const stored = (bed: string) => ward.store.waveform.read(bed, { fromMs, toMs: fromMs + 60_000 });
const post = (path: string, type: string, body: string) =>
  fetch(`${ward.url}/v1/beds/${path}`, {
    method: "POST",
    headers: { authorization: `Bearer ${ADMIN_TOKEN}`, "content-type": type },
    body,
  });

describe("the FHIR gateway", () => {
  it("stores an Observation of any length before it answers", async () => {
    const data = Array.from({ length: 30 * 360 }, (_, i) => i % 400);
    const body = JSON.stringify(observation({ data: data.join(" ") }));
    const response = await post("long/fhir/Observation", "application/fhir+json; charset=utf-8", body);
    expect([response.status, await response.json()]).toMatchObject([200, { resourceType: "OperationOutcome" }]);
    expectSamples(
      (await stored("long"))[0].samples,
      data.map((steps) => steps * 0.005 - 1),
      1e-6,
    );
  });

  it.each([
    ["identifier", { subject: { identifier: { system: "urn:mrn", value: "other" } } }],
    ["search", { subject: { reference: "Patient?identifier=urn:mrn|other" } }],
    [
      "contained",
      {
        subject: { reference: "#p" },
        contained: [{ resourceType: "Patient", id: "p", identifier: [{ value: "other" }] }],
      },
    ],
  ])("shows a doubt for a subject who is not the stay's patient: %s", async (bed, about) => {
    await ward.call("POST", `/v1/beds/${bed}/admit`, { patient: { identifier: `of ${bed}` } });
    const body = JSON.stringify(observation({}, about));
    expect((await post(`${bed}/fhir/Observation`, "application/json", body)).status).toBe(200);
    const doubts = async () => (await ward.store.ward.view()).beds.find(({ id }) => id === bed)?.doubts;
    await expect
      .poll(doubts, { timeout: 10_000 })
      .toMatchObject([{ kind: "monitor-names-other", patient: { identifier: "other" } }]);
  });

  it("stores components with one code as one lead, from a time written with a space", async () => {
    const component = ["200 400", "600 0"].map((data) => observation({ data }).component[0]);
    const body = observation({}, { component, effectiveDateTime: "2025-06-01 08:00:00Z" });
    const answer = await ward.call("POST", "/v1/beds/parts/fhir", body);
    expect(answer.body.issue[1]).toMatchObject({ severity: "warning", diagnostics: expect.stringMatching(/follow/) });
    expect((await stored("parts")).map(({ samples }) => [...samples])).toEqual([[0, 1, 2, -1]]);
  });

  it("stores a Bundle in XML", async () => {
    const body = `<Bundle xmlns="http://hl7.org/fhir"><entry><resource><Observation>
<effectiveDateTime value="2025-06-01T08:00:00Z"/><valueSampledData><origin><value value="0"/><code value="uV"/></origin>
<period value="4"/><dimensions value="2"/><data value="1 2 3 E"/></valueSampledData></Observation></resource></entry></Bundle>`;
    expect((await post("xml/fhir", "application/fhir+xml", body)).status).toBe(200);
    expect((await stored("xml")).map(({ samples }) => [...samples])).toEqual([
      [1, 3],
      [2, Number.NaN],
    ]);
  });

  it.each([
    ["no time", observation({}, { effectiveDateTime: undefined }), /effectivePeriod/],
    ["no samples", { resourceType: "Patient" }, /no FHIR Observation/],
    ["no body", undefined, /no FHIR Observation/],
    ["a null factor that it needs", observation({ factor: null }), /factor is null/],
    ["a rate too low", observation({ period: 20 }), /100 to 1000 Hz/],
    ["a bad sample in its second frame", observation({ data: `${"1 ".repeat(4000)}1e30` }), /beyond/],
  ])("refuses %s with the cause, and keeps nothing", async (_, body, message) => {
    const answer = await ward.call("POST", "/v1/beds/bad/fhir", body);
    expect([answer.status, answer.body.error.message]).toEqual([400, expect.stringMatching(message)]);
    expect(await stored("bad")).toEqual([]);
  });

  it("needs a token", async () => {
    expect((await ward.call("POST", "/v1/beds/bad/fhir", observation(), null)).status).toBe(401);
  });
});
