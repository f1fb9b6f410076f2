import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { openRecording } from "../../../../ingest/files/open.ts";
import type { BeatView, ShapePage } from "../../../../protocol/api/review.ts";
import type { TrendPoint } from "../../../../protocol/api/trend.ts";
import { beatAt, conditionOf, resultOf } from "../../../../research/fixtures/messages.ts";
import { DAY_MS, HOUR_MS, isoTime, MINUTE_MS } from "../../../../support/time.ts";
import { query } from "../../../helpers/database.ts";
import { expectSamples, readAll, scratchFolder } from "../../../helpers/files.ts";
import { readPdf } from "../../../helpers/pdf.ts";
import { recordPatient } from "../../../helpers/review.ts";
import { signedIn } from "../../../helpers/staff.ts";
import { ADMIN_TOKEN, startWard, type TestWard } from "../../../helpers/ward.ts";

const { write } = scratchFolder();
let ward: TestWard;
let patient: Awaited<ReturnType<typeof recordPatient>>;
beforeAll(async () => {
  ward = await startWard();
  patient = await recordPatient(ward, "R1");
});
afterAll(() => ward.close());

const get = async (path: string) => (await ward.call("GET", path)).body;
const at = (second: number) => isoTime(patient.startMs + 1000 * second);
const range = (from = 0, to = 180) => `from=${at(from)}&to=${at(to)}`;
const pvcs = async (): Promise<BeatView[]> => (await get(`/v1/beds/R1/beats?${range()}&aami=V`)).beats;

/** All the pages of a list, and how many they were. */
async function allPages(path: string, key: string) {
  const pages = [await get(path)];
  while (pages.at(-1).next) pages.push(await get(`${path}&cursor=${pages.at(-1).next}`));
  return { pages: pages.length, items: pages.flatMap((page) => page[key]) };
}

describe("a bed's past", () => {
  it("has its beats, in pages both ways, and explains a PVC", async () => {
    const { beats } = await get(`/v1/beds/R1/beats?${range(60, 100)}`);
    const truth = patient.blocks.slice(30, 50).flatMap((block) => block.beats);
    expect(beats.map(({ aami }: BeatView) => aami)).toEqual(truth.map(({ aami }) => aami));
    const first = await get(`/v1/beds/R1/beats?${range(60, 100)}&limit=10`);
    expect([...first.beats, ...(await get(`/v1/beds/R1/beats?from=${first.next}&to=${at(100)}`)).beats]).toEqual(beats);
    const last = await get(`/v1/beds/R1/beats?${range(60, 100)}&limit=10&latestFirst=true`);
    expect([...(await get(`/v1/beds/R1/beats?from=${at(60)}&to=${last.next}`)).beats, ...last.beats.reverse()]).toEqual(
      beats,
    );

    const { findings, verdict } = await get(`/v1/beats/${(await pvcs())[2].id}/explanation`);
    expect(verdict).toBe("supports");
    expect(findings).toContainEqual(expect.objectContaining({ criterion: "premature", status: "met" }));
  });

  it("has a trend by any bucket, the same in pages and in any zone's times", async () => {
    const { points } = await get(`/v1/beds/R1/trends?${range()}&bucket=60`);
    expect(points.map(({ time }: TrendPoint) => time)).toEqual([at(0), at(60), at(120)]);
    expect(Math.abs(points[0].heartRate - 70)).toBeLessThan(3);
    expect(points.map((point: TrendPoint) => point.ventricularBeats)).toEqual([0, (await pvcs()).length, 0]);
    expect(points[2].heartRateMin).toBe(0);
    const inIndia = (second: number) =>
      `${isoTime(patient.startMs + 1000 * second + 5.5 * HOUR_MS).slice(0, -1)}+05:30`;
    expect((await get(`/v1/beds/R1/trends?from=${inIndia(0)}&to=${inIndia(180)}&bucket=60`)).points).toEqual(points);
    const fine = `/v1/beds/R1/trends?${range(0, 170)}&bucket=7`;
    expect(await allPages(`${fine}&limit=10`, "points")).toEqual({ pages: 3, items: (await get(fine)).points });
  });

  it("counts a zone's days by its midnights, when its clocks change too", async () => {
    const startMs = Date.parse("2026-03-28T00:00+02:00");
    await ward.store.results.write(
      Array.from({ length: 71 }, (_, hour) => resultOf("DST", startMs + hour * HOUR_MS + 1000)),
    );
    const { points } = await get(
      `/v1/beds/DST/trends?from=${isoTime(startMs)}&to=2026-04-02T00:00Z&bucket=86400&timeZone=Europe/Kyiv`,
    );
    expect(points.map(({ time, seconds }: TrendPoint) => [time, seconds])).toEqual([
      ["2026-03-27T22:00:00.000Z", 24],
      ["2026-03-28T22:00:00.000Z", 23],
      ["2026-03-29T21:00:00.000Z", 24],
    ]);
  });

  it("lists its episodes, in pages", async () => {
    const { episodes } = await get(`/v1/beds/R1/episodes?${range()}`);
    expect(episodes.map(({ kind }: { kind: string }) => kind)).toEqual(
      expect.arrayContaining(["bigeminy", "asystole"]),
    );
    expect((await allPages(`/v1/beds/R1/episodes?${range()}&limit=1`, "episodes")).items).toEqual(episodes);
  });

  it("takes a clinician's label for a beat or a group, keeps the model's, and audits it and every look", async () => {
    const nurse = await signedIn(ward, "nurse", "clinician");
    const before = await pvcs();
    const { body } = await nurse.call("PUT", `/v1/beats/${before[0].id}/label`, { type: "normal" });
    expect(body).toMatchObject({ type: "normal", aami: "N", relabelled: { modelType: "pvc", by: "nurse" } });
    expect((await nurse.call("GET", `/v1/beats/${body.id}/explanation`)).body.verdict).toBe("contradicts");

    const { groups }: ShapePage = await get(`/v1/beds/R1/shapes?${range()}&aami=V`);
    expect(groups).toMatchObject([{ modelType: "pvc", beats: before.length, relabelled: 1 }]);
    const group = { shape: groups[0].shape, modelType: "pvc", from: at(0), to: at(180) };
    expect((await nurse.call("PUT", "/v1/beds/R1/shapes/labels", { ...group, type: "paced" })).body).toEqual({
      beats: before.length,
    });
    expect(await pvcs()).toEqual([]);
    await nurse.call("PUT", "/v1/beds/R1/shapes/labels", { ...group, type: null });
    expect(await pvcs()).toEqual(before);

    const audited = async () =>
      (await get("/v1/audit?actor=nurse&bed=R1")).entries.map(({ action }: { action: string }) => action);
    await expect.poll(audited).toEqual(["relabel", "relabel", "look", "relabel"]);
  });

  it("is exported with its samples and its gap", async () => {
    const download = (format: string) =>
      fetch(`${ward.url}/v1/stays/${patient.stayId}/export?${range(100, 120)}&format=${format}`, {
        headers: { authorization: `Bearer ${ADMIN_TOKEN}` },
      });
    const sent = patient.blocks
      .slice(50, 60)
      .flatMap(({ channels }, i) => [...channels[0].samples].map((mv) => (i === 5 ? null : mv)));
    const [lead] = await readAll(await openRecording(write("export.csv", await (await download("csv")).text())));
    expectSamples(lead.samples, sent, 1e-6);
    for (const [format, start] of Object.entries({ wfdb: /^PK/, edf: /^0 {7}/, fhir: /"Bundle"/ })) {
      expect(await (await download(format)).text()).toMatch(start);
    }
    const tokyoClock = isoTime(patient.startMs + 100_000 + 9 * HOUR_MS).slice(11, 19);
    const edf = await (await download("edf&timeZone=Asia/Tokyo")).text();
    expect(edf.slice(176, 184)).toBe(tokyoClock.replaceAll(":", "."));
  });

  it("is summed up on a page with strips, where a name stays text", async () => {
    await ward.store.ward.updatePatient({ id: patient.stayId }, { name: "<b>Test</b> & patient" });
    const page = await get(`/v1/stays/${patient.stayId}/report?timeZone=Asia/Tokyo`);
    expect(page).toContain("ECG: Asystole");
    expect(page).toMatch(/No QRS for 4[^<]* · At its worst: No QRS for [789]/);
    expect(page).toContain(`<dt>Ventricular</dt><dd>${(await pvcs()).length} (`);
    expect(page).toContain(isoTime(patient.startMs + 9 * HOUR_MS).slice(11, 16));
    expect(page).toContain("patient</h1>");
    expect(page).not.toContain("<b>Test");
  });

  it("has a summary in which the lost frame is no long RR, and which follows an artefact label", async () => {
    const timesMs = patient.blocks.flatMap(({ beats }) => beats.map(({ timeMs }) => timeMs));
    const asystoleMs = Math.max(...timesMs.slice(1).map((timeMs, i) => timeMs - timesMs[i]));
    const whole = await get(`/v1/stays/${patient.stayId}/summary`);
    expect(whole.longestRr).toBeCloseTo(asystoleMs / 1000, 1);
    expect(whole.conditions[0]).toMatchObject({ kind: "asystole", longest: { duration: whole.longestRr } });
    expect(whole.ventricular).toMatchObject({ singles: (await pvcs()).length, runs: 0 });
    const aroundGap = () => get(`/v1/beds/R1/summary?${range(100, 125)}`);
    const before = await aroundGap();
    expect(before).toMatchObject({ pauses: 0, longestRr: expect.closeTo(60 / 70, 0) });

    const beats = async (more = ""): Promise<BeatView[]> =>
      (await get(`/v1/beds/R1/beats?${range(100, 125)}${more}`)).beats;
    const { id } = (await beats())[3];
    await ward.call("PUT", `/v1/beats/${id}/label`, { type: "artefact" });
    expect(await aroundGap()).toMatchObject({
      beats: before.beats - 1,
      artefacts: 1,
      longestRr: expect.closeTo(120 / 70, 0),
    });
    expect((await get(`/v1/beds/R1/trends?${range()}&bucket=180`)).points[0].beats).toBe(whole.beats - 1);
    expect(await beats()).toHaveLength(before.beats - 1);
    expect((await beats("&artefacts=true"))[3]).toMatchObject({
      type: "artefact",
      relabelled: { modelType: "normal" },
    });
    await ward.call("PUT", `/v1/beats/${id}/label`, { type: null });
    expect(await aroundGap()).toEqual(before);
  });

  it("has a report that is signed with its conclusion, and says so when a mark outdates it", async () => {
    const { body: draft } = await ward.call("POST", `/v1/stays/${patient.stayId}/reports`, {
      from: at(0),
      to: at(180),
    });
    const path = `/v1/documents/${draft.id}`;
    expect((await ward.call("POST", `${path}/sign`)).body.error.message).toMatch(/needs a conclusion/);
    await ward.call("POST", `${path}/sign`, { conclusion: "Sinus arrest.", note: "On a beta blocker." });
    const response = await fetch(`${ward.url}${path}/pdf`, { headers: { authorization: `Bearer ${ADMIN_TOKEN}` } });
    const { text } = await readPdf(new Uint8Array(await response.arrayBuffer()));
    expect(text).toMatch(
      /Signed by.*Sinus arrest.*beta blocker.*Longest RR\s+[89]\.\d\d s.*Singles.*Slowest rate, from/s,
    );

    const [alarm] = (await get("/v1/alarms?bed=R1&kind=asystole")).alarms;
    await ward.call("PUT", `/v1/alarms/${alarm.id}/mark`, { verdict: false });
    expect((await get(path)).outdatedAt).not.toBeNull();
    const { longestRr, conditions } = await get(`/v1/stays/${patient.stayId}/summary`);
    expect([longestRr < 2, conditions[0]]).toMatchObject([true, { kind: "asystole", ruledOut: 1, longest: null }]);
    await ward.call("PUT", `/v1/alarms/${alarm.id}/mark`, { verdict: null });
  });

  it.each([
    ["/v1/beds/R1/trends?from=2026-01-02T00:00Z&to=2026-01-01T00:00Z", 400, /"from" must not be after "to"/],
    ["/v1/beds/R1/beats?from=2026-01-02T00:00", 400, /"from" must be an ISO 8601 time with a zone/],
    ["/v1/beds/R1/trends?bucket=0", 400, /bucket must be >= 1/],
    ["/v1/beds/R1/trends?from=2020-01-01T00:00Z&bucket=1", 400, /needs a bucket of \d+ s or more/],
    ["/v1/beds/R1/trends?timeZone=Mars/Olympus", 400, /IANA name/],
    ["/v1/beds/R1/waveform?from=2020-01-01T00:00Z", 400, /up to 10 minutes/],
    ["/v1/beds/R1/export?from=2020-01-01T00:00Z", 400, /up to 24 hours/],
    ["/v1/beds/R1/export?format=pdf", 400, /wfdb, edf, csv, fhir/],
    ["/v1/beds/R1/export?timeZone=Mars/Olympus", 400, /IANA name/],
    ["/v1/beds/R1/export", 400, /no waveform/],
    ["/v1/beds/R1/report?to=2020-01-01T00:00Z", 400, /Nothing was analysed/],
    ["/v1/search?from=2020-01-01T00:00Z", 400, /up to 31 days/],
    ["/v1/search?measure=qtcMs", 400, /"above" and "below"/],
    ["/v1/stays/nobody/trends", 404, /no stay "nobody"/],
    ["/v1/beats/R1~5/explanation", 404, /no beat/],
    ["/v1/beats/nonsense/explanation", 404, /no beat/],
  ])("refuses %s", async (path, status, message) => {
    expect(await ward.call("GET", path)).toMatchObject({
      status,
      body: { error: { message: expect.stringMatching(message) } },
    });
  });
});

describe("stays", () => {
  const startMs = Math.floor(Date.now() / HOUR_MS) * HOUR_MS - 5 * HOUR_MS;
  const hours = `from=${isoTime(startMs)}&to=${isoTime(startMs + HOUR_MS)}`;
  const ids = { moved: "", next: "" };

  // One patient spends a minute in S1 at 60 bpm and one in S2 at 70. The next one in S1 has VT, 12 PVCs and 150 bpm.
  beforeAll(async () => {
    ids.moved = (await ward.store.ward.admit("S1", { patient: { name: "Moved" } })).id;
    await ward.store.ward.transfer({ id: ids.moved }, "S2");
    ids.next = (await ward.store.ward.admit("S1", { patient: { name: "Next" } })).id;
    const times = [startMs, startMs + MINUTE_MS].map((timeMs) => new Date(timeMs));
    const backdate = `UPDATE placements SET from_time = CASE WHEN to_time IS NULL THEN $2::timestamptz ELSE $1 END,
      to_time = CASE WHEN to_time IS NOT NULL THEN $2 END WHERE bed IN ('S1', 'S2')`;
    await query(ward.databaseUrl, backdate, times);
    const minute = (bed: string, index: number, heartRateBpm: number) =>
      Array.from({ length: 60 }, (_, i) =>
        resultOf(bed, startMs + index * MINUTE_MS + (i + 1) * 1000, { heartRateBpm }),
      );
    const sick = minute("S1", 1, 150);
    for (const result of sick.slice(10, 22)) {
      result.beats = [{ ...beatAt(result.timeMs - 500), type: "pvc", aami: "V" }];
      result.conditions = [conditionOf("vtach", sick[10].timeMs)];
    }
    await ward.store.results.write([...minute("S1", 0, 60), ...minute("S2", 1, 70), ...sick]);
  });

  it("follow their patient from bed to bed, and hold nothing of the next patient", async () => {
    const rates = async (id: string) =>
      (await get(`/v1/stays/${id}/trends?${hours}&bucket=60`)).points.map((point: TrendPoint) => point.heartRate);
    expect([await rates(ids.moved), await rates(ids.next)]).toEqual([[60, 70], [150]]);
    expect((await get(`/v1/stays/${ids.moved}/episodes?${hours}`)).episodes).toEqual([]);
  });

  it("are found by a condition or a measure", async () => {
    const found = async (question: string) => (await get(`/v1/search?${hours}&${question}`)).stays;
    expect(await found("kind=vtach")).toMatchObject([{ stay: ids.next, count: 1 }]);
    expect(await found("measure=pvcPerMinute&above=10")).toMatchObject([{ stay: ids.next, value: 12 }]);
    expect(await found("measure=pvcPerMinute&above=12")).toEqual([]);
    expect(await found("measure=heartRate&below=80")).toMatchObject([
      { patient: { name: "Moved" }, bed: "S2", count: 2, value: 60 },
    ]);
    expect((await get(`/v1/search?kind=vtach&to=${isoTime(startMs - DAY_MS)}`)).stays).toEqual([]);
    expect((await allPages(`/v1/search?${hours}&limit=1`, "stays")).items.map(({ stay }) => stay)).toEqual([
      ids.next,
      ids.moved,
    ]);
  });

  it("leave out their time in a unit that the caller may not see", async () => {
    await ward.call("PUT", "/v1/units/other", { name: "Other" });
    await ward.call("PUT", "/v1/beds/S2", { unit: "other" });
    const outsider = await signedIn(ward, "outsider", "viewer", ["other"]);
    expect((await outsider.call("GET", `/v1/stays/${ids.moved}/overview`)).body.partial).toBe(true);
    expect((await outsider.call("GET", `/v1/stays/${ids.moved}/trends?${hours}&bucket=60`)).body.points).toMatchObject([
      { heartRate: 70 },
    ]);
  });
});
