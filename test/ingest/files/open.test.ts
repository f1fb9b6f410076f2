import { mkdirSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { openRecording } from "../../../ingest/files/open.ts";
import type { OpenOptions } from "../../../ingest/files/options.ts";
import { expectSamples, readAll, scratchFolder } from "../../helpers/files.ts";
import { AECG, edf, edfOf, observation, WFDB_HEADER, WFDB_SIGNALS } from "./samples.ts";
import { MILLIVOLTS } from "./tables.ts";

const { path, write } = scratchFolder();
const EIGHT_O_CLOCK_MS = Date.UTC(2025, 5, 1, 8);
const json = JSON.stringify;
write("rec.dat", WFDB_SIGNALS);

async function read(name: string, content: string | Uint8Array, options: OpenOptions = {}) {
  const notes: string[] = [];
  const recording = await openRecording(write(name, content), { ...options, onWarning: (note) => notes.push(note) });
  return { ...recording, channels: await readAll(recording), notes };
}

describe("a WFDB record", () => {
  it("opens by its header, its signal file or its bare name", async () => {
    write("rec.hea", WFDB_HEADER);
    for (const name of ["rec.hea", "rec.dat", "rec"]) {
      expect(await openRecording(path(name))).toMatchObject({
        name: "rec",
        durationMs: 4000,
        startedAtMs: EIGHT_O_CLOCK_MS,
      });
    }
  });

  it("is read with a byte-order mark, CRLF, no unit and a negative gain", async () => {
    const { channels } = await read("rec.hea", "\uFEFFrec 2 250\r\nrec.dat 16 -100\r\nrec.dat 16\r\n");
    expect(channels.map(({ samples }) => samples[50])).toEqual([-1, Math.fround(0.505)]);
  });

  it("gives leads of one name names of their own, as a bed needs", async () => {
    const { channels } = await read("rec.hea", WFDB_HEADER.replace(/II|V1/g, "ECG"));
    expect(channels.map(({ name }) => name)).toEqual(["ECG", "ECG 2"]);
  });

  it.each(["data/rec", "C:\\data\\rec", "data/100"])("is read with a folder in its name: %s", async (name) => {
    const header = WFDB_HEADER.replace("rec ", `${name} `).replaceAll("rec.dat", "data/rec.dat");
    expect((await read("rec.hea", header)).channels[1].samples).toHaveLength(1000);
  });

  it("notes a start that has no date", async () => {
    const { startedAtMs, notes } = await read("rec.hea", WFDB_HEADER.replace(" 01/06/2025", ""));
    expect([startedAtMs, notes[0]]).toEqual([undefined, expect.stringContaining("has no date")]);
  });

  it("brings a rate above 1,000 Hz down", async () => {
    const [lead] = (await read("rec.hea", WFDB_HEADER.replace("250", "2000"))).channels;
    expect(lead.rateHz).toBe(1000);
    expectSamples(lead.samples.subarray(0, 3), [0.005, 0.025, 0.045]);
  });

  it("notes a wrong checksum, and a --rate that does not apply", async () => {
    const { notes } = await read("rec.hea", WFDB_HEADER.replace("0 0 0 0 II", "0 0 77 0 II"), { rateHz: 500 });
    expect(notes).toEqual([expect.stringContaining("--rate does not apply"), expect.stringMatching(/"II".*checksum/)]);
  });
});

describe("other formats", () => {
  it("keeps the gap in a discontinuous EDF+", async () => {
    const { channels, startedAtMs } = await read("a.edf", edf([0.5, 1.5, 3.5]));
    expect(startedAtMs).toBe(EIGHT_O_CLOCK_MS + 500);
    expectSamples(
      channels[0].samples,
      [1, 2, Number.NaN, 3].flatMap((value) => Array(200).fill(value)),
    );
  });

  it("tells a format by its content, whatever the file is called", async () => {
    for (const content of [edf([0]), AECG, json(observation())]) {
      expect((await read("export.txt", content)).channels).toHaveLength(1);
    }
  });

  it("applies an aECG's origin and scale, in UTF-16 too", async () => {
    for (const content of [AECG, Buffer.from(`\uFEFF${AECG}`, "utf16le")]) {
      const { channels, startedAtMs } = await read("a.xml", content);
      expect([channels[0].name, channels[0].rateHz, startedAtMs]).toEqual(["aVF", 500, EIGHT_O_CLOCK_MS + 250]);
      expectSamples(channels[0].samples, [0.1, 0.2, -0.1, 1.1]);
    }
  });

  it("applies a FHIR Observation's origin and factor, and keeps bad samples missing", async () => {
    const { channels, startedAtMs } = await read("a.json", json(observation()));
    expect([channels[0].name, channels[0].rateHz, startedAtMs]).toEqual(["II", 360, EIGHT_O_CLOCK_MS]);
    expectSamples(channels[0].samples, [0, null, 1, null, -1]);
  });

  it("reads a FHIR period in seconds, and says so", async () => {
    const { channels, notes } = await read("a.json", json(observation({ period: 0.002 })));
    expect([channels[0].rateHz, notes]).toEqual([500, [expect.stringContaining("read as seconds")]]);
  });

  it("reads a value that no signal could have as missing, and says so", async () => {
    const { channels, notes } = await read("a.json", json(observation({ data: "200 1e308 400" })));
    expectSamples(channels[0].samples, [0, null, 1]);
    expect(notes).toEqual([expect.stringContaining("far too large")]);
  });

  it("dates an aECG of relative times by the document", async () => {
    const relative = AECG.replace("ABSOLUTE", "RELATIVE").replace('"20250601080000.250"', '"0" unit="s"');
    const dated = relative.replace('v3">', 'v3"><effectiveTime><center value="20250601080000"/></effectiveTime>');
    expect((await read("a.xml", dated)).startedAtMs).toBe(EIGHT_O_CLOCK_MS);
  });
});

describe("a FHIR Observation", () => {
  const part = (value: number) => observation({ period: 4, data: `${value} `.repeat(400) }).component[0];
  const parts = (rest: object = {}, component = [part(200), part(400), part(600)]) =>
    read("a.json", json(observation({}, { component, ...rest })));
  const lasting = (seconds: number) => ({
    effectivePeriod: { start: "2025-06-01T08:00:00Z", end: `2025-06-01T08:00:0${seconds}Z` },
  });

  it.each([
    ["its period says so", lasting(5), []],
    ["it has no period", {}, [expect.stringContaining("follow each other")]],
  ])("has components with one code follow each other, if %s", async (_, rest, wantedNotes) => {
    const { channels, notes } = await parts(rest);
    expect([channels.length, notes]).toEqual([1, wantedNotes]);
    expectSamples(
      channels[0].samples,
      [0, 1, 2].flatMap((mv) => Array(400).fill(mv)),
    );
  });

  it("has them side by side if its period is that of one, or their texts differ", async () => {
    expect((await parts(lasting(2))).channels).toHaveLength(3);
    const named = ["A", "B"].map((text) => ({ ...part(200), code: { coding: [{ code: "131328" }], text } }));
    expect((await parts({}, named)).channels).toHaveLength(2);
  });

  it("has the parts of one lead follow each other, whatever words stand beside its code", async () => {
    const coding = [{ code: "131329", display: "MDC_ECG_ELEC_POTL_I" }];
    const worded = (...texts: string[]) => texts.map((text) => ({ ...part(200), code: { coding, text } }));
    expect((await parts({}, worded("part 1", "part 2"))).channels).toHaveLength(1);
    expect((await parts({}, worded("Lead I", "Lead II"))).channels).toHaveLength(2);
  });

  it("notes samples that do not fill its period", async () => {
    expect((await parts(lasting(9), [part(200)])).notes[0]).toMatch(/last 1.6 s, and its effectivePeriod 9 s/);
  });

  it("takes a null factor as 1 with a note, unless no ECG is so large", async () => {
    const { notes } = await read("a.json", json(observation({ factor: null, data: "0.1 1.2" })));
    expect(notes).toEqual([expect.stringContaining("factor is null")]);
    await expect(read("a.json", json(observation({ factor: null })))).rejects.toThrow(/factor is null.*400 mV/);
  });

  it.each([
    ["2025-06-01 08:00:00Z", EIGHT_O_CLOCK_MS, []],
    ["2025-06-01 10:00:00 +0200", EIGHT_O_CLOCK_MS, []],
    ["20250601T080000Z", EIGHT_O_CLOCK_MS, []],
    ["06/01/2025 08:00:00", undefined, [expect.stringContaining("day or its month first")]],
    ["2025-06-01", undefined, [expect.stringContaining("no time of day")]],
  ])("dated %s keeps its start, or says why not", async (effectiveDateTime, startedAtMs, notes) => {
    expect(await read("a.json", json(observation({}, { effectiveDateTime })))).toMatchObject({ startedAtMs, notes });
  });
});

describe("a WFDB record that is cut short", () => {
  it("is read as far as it is whole, with one note", async () => {
    write("cut.dat", WFDB_SIGNALS.subarray(0, 3002));
    const header = WFDB_HEADER.replaceAll("rec.dat", "cut.dat").replace("0 0 II", "77 0 II");
    const { channels, durationMs, notes } = await read("cut.hea", header);
    expect([channels[1].samples.length, durationMs]).toEqual([750, 3000]);
    expect(notes).toEqual([expect.stringMatching(/cut.dat: the file ends after 3 s of the 4 s.*cut short/)]);
  });
});

describe("an EDF file", () => {
  const ecg = { name: "ECG", unit: "mV", values: MILLIVOLTS[0] };
  const whole = edfOf([ecg]);
  const patched = (at: number, text: string) => Buffer.from(whole).fill(text, at, at + text.length);

  it.each([
    ["is cut short", whole.subarray(0, -9), 11, /cut short, so 11 s of its 12 s/],
    ["is longer than its header says", patched(236, "10"), 10, /2 s are left out/],
  ])("that %s is read as far as it is whole, with a note", async (_, content, seconds, note) => {
    const { channels, notes } = await read("a.edf", content);
    expectSamples(channels[0].samples, ecg.values.slice(0, 360 * seconds), 0.001);
    expect(notes).toEqual([expect.stringMatching(note)]);
  });

  it.each<[string, string]>([
    ["0", "0"],
    ["", "nan"],
  ])("leaves out a channel whose range is %j to %j, and refuses only if it is needed", async (...range) => {
    const broken = ["SpO2", "Pleth", "ECG 2"].map((name) => ({ ...ecg, name, range }));
    const { channels, notes, readings } = await read("a.edf", edfOf([...broken, ecg]));
    expect([channels.map(({ name }) => name), readings]).toEqual([["ECG"], undefined]);
    expect(notes).toEqual(broken.map(({ name }) => expect.stringContaining(`"${name}" is left out: it has no phys`)));
    await expect(read("a.edf", edfOf(broken))).rejects.toThrow('lead "ECG 2": it has no physical range');
  });

  it.each([
    ["01.06.2508.00.00", EIGHT_O_CLOCK_MS, []],
    [" 1. 6.25 8: 0: 0", EIGHT_O_CLOCK_MS, []],
    ["01.01.8500.00.00", undefined, []],
    ["01.01.8508.00.00", undefined, [expect.stringContaining("has no date")]],
    ["31.06.2508.00.00", undefined, [expect.stringContaining("not in the calendar")]],
  ])("dated %j keeps its start, or says why not", async (fields, startedAtMs, notes) => {
    expect(await read("a.edf", patched(168, fields))).toMatchObject({ startedAtMs, notes });
  });
});

describe("a file that cannot be read", () => {
  const bundle = (...subjects: string[]) => ({
    resourceType: "Bundle",
    entry: subjects.map((reference) => ({ resource: observation({}, { subject: { reference } }) })),
  });
  it.each<[string, string | Buffer, RegExp]>([
    ["short.hea", "short/1 2 250\nrec 2000\n", /rec.dat, byte 4000: the file ends after 4 s of the 8 s/],
    ["gain.hea", WFDB_HEADER.replace("200/mV", "x/mV"), /gain.hea, line 2: "x\/mV" is not a gain/],
    ["tiny.hea", WFDB_HEADER.replace("200/mV", "1e-308/mV"), /"II" cannot have steps of 1e\+308 mV/],
    ["lost.hea", WFDB_HEADER.replaceAll("rec.dat", "lost.dat"), /lost.dat: no such file/],
    ["escape.hea", WFDB_HEADER.replace("rec.dat", "../rec.dat"), /line 2: .* is outside the header's folder/],
    ["nested.hea", "nested/1 2 250\nnested 1000\n", /nested.hea.*(no channel is ECG|segments of its own)/],
    ["resp.hea", "rec 1 250\nrec.dat 16 200/mV 16 0 0 0 0 RESP\n", /no channel is ECG.*"RESP".*--leads/],
    ["short.edf", edf([0]).subarray(0, -9), /short.edf, byte 1179: the file ends before its first data record/],
    ["head.edf", edf([0]).subarray(0, 300), /head.edf, byte 300: the file ends inside its header/],
    ["order.edf", edf([5, 2]), /order.edf, byte 1188: data record 2 starts before/],
    ["short.xml", AECG.slice(0, -70), /short.xml, line 8.*bad XML/],
    ["digits.xml", AECG.replace("-80", "x"), /digits.xml, line 7: sample 3, "x", is not a number/],
    ["entity.xml", AECG.replace("?>", '?><!DOCTYPE a [<!ENTITY e "1">]>').replace("-80", "&e;"), /bad XML/],
    ["other.xml", "<svg/>", /not HL7 aECG, GE MUSE, Philips Sierra or a FHIR Observation/],
    ["short.json", json(observation()).slice(0, -9), /short.json, line 1.*cut off/],
    [
      "nan.json",
      '{\n  "name": "Patient A",\n  "factor": NaN\n}',
      /nan.json, line 3, column 13: bad JSON: invalid symbol$/,
    ],
    ["comma.json", '{"a": [1, 2,]}', /line 1, column 13: bad JSON: value expected/],
    ["lines.json", '{"a": 1}\n{"a": 2}', /line 2, column 1: bad JSON: end of file expected/],
    ["period.json", json(observation({ period: 0 })), /component\[0\].valueSampledData: period must be above zero/],
    ["two.json", json(bundle("Patient/1", "Patient/2")), /several patients/],
    ["empty.csv", "", /empty.csv, byte 0: the file is empty/],
    ["book.xlsx", "PK\x03\x04", /save the sheet as CSV/],
    ["alone.dat", WFDB_SIGNALS, /A WFDB record needs its .hea file/],
  ])("names the place and the cause: %s", async (name, content, message) => {
    await expect(read(name, content)).rejects.toThrow(message);
  });

  it("says that a path is missing or a folder", async () => {
    mkdirSync(path("folder"));
    await expect(openRecording(path("none.csv"))).rejects.toThrow("none.csv: no such file");
    await expect(openRecording(path("folder"))).rejects.toThrow("folder: this is a folder");
  });

  it.each<[string, string | Buffer, string]>([
    ["channels.hea", "rec 9999999 250\n", "512 channels"],
    ["rate.hea", WFDB_HEADER.replace("250", "1e9"), "50,000 samples a second"],
    ["long.hea", WFDB_HEADER.replace("1000", "999999999999"), "366 days"],
    ["late.edf", edf([0, 99_999_999]), "366 days"],
    ["deep.xml", "<a>".repeat(100_000), "64 levels of nesting"],
    ["deep.json", `{"a":${"[".repeat(100_000)}`, "64 levels of nesting"],
    ["line.csv", "x".repeat(200_000), "65,536 bytes in a line"],
  ])("names the limit that it is past: %s", async (name, content, limit) => {
    await expect(read(name, content)).rejects.toThrow(`past the limit of ${limit}`);
  });
});
