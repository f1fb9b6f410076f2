import { mkdirSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { openRecording } from "../../../ingest/files/open.ts";
import type { OpenOptions } from "../../../ingest/files/options.ts";
import { expectSamples, readAll, scratchFolder } from "../../helpers/files.ts";
import { AECG, edf, observation, WFDB_HEADER, WFDB_SIGNALS } from "./samples.ts";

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

  it("keeps apart FHIR components that share a name", async () => {
    const [lead] = observation().component;
    expect((await read("a.json", json(observation({}, { component: [lead, lead] })))).channels).toHaveLength(2);
  });
});

describe("a file that cannot be read", () => {
  const bundle = (...subjects: string[]) => ({
    resourceType: "Bundle",
    entry: subjects.map((reference) => ({ resource: observation({}, { subject: { reference } }) })),
  });
  it.each<[string, string | Buffer, RegExp]>([
    ["short.hea", WFDB_HEADER.replace("1000", "2000"), /rec.dat, byte 4000: the file ends after 4 s of the 8 s/],
    ["gain.hea", WFDB_HEADER.replace("200/mV", "x/mV"), /gain.hea, line 2: "x\/mV" is not a gain/],
    ["tiny.hea", WFDB_HEADER.replace("200/mV", "1e-308/mV"), /"II" cannot have steps of 1e\+308 mV/],
    ["lost.hea", WFDB_HEADER.replaceAll("rec.dat", "lost.dat"), /lost.dat: no such file/],
    ["escape.hea", WFDB_HEADER.replace("rec.dat", "../rec.dat"), /line 2: .* is outside the header's folder/],
    ["nested.hea", "nested/1 2 250\nnested 1000\n", /nested.hea.*(no channel is ECG|segments of its own)/],
    ["resp.hea", "rec 1 250\nrec.dat 16 200/mV 16 0 0 0 0 RESP\n", /no channel is ECG.*"RESP".*--leads/],
    ["short.edf", edf([0, 1, 2]).subarray(0, -9), /short.edf, byte 2019: the file ends in data record 3 of 3/],
    ["head.edf", edf([0]).subarray(0, 300), /head.edf, byte 300: the file ends inside its header/],
    ["order.edf", edf([5, 2]), /order.edf, byte 1188: data record 2 starts before/],
    ["short.xml", AECG.slice(0, -70), /short.xml, line 8.*bad XML/],
    ["digits.xml", AECG.replace("-80", "x"), /digits.xml, line 7: sample 3, "x", is not a number/],
    ["entity.xml", AECG.replace("?>", '?><!DOCTYPE a [<!ENTITY e "1">]>').replace("-80", "&e;"), /bad XML/],
    ["other.xml", "<svg/>", /not HL7 aECG, GE MUSE, Philips Sierra or a FHIR Observation/],
    ["short.json", json(observation()).slice(0, -9), /short.json, line 1.*cut off/],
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
