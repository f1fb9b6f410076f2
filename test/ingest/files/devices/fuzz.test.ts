import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { openWfdb } from "../../../../ingest/files/wfdb/reader.ts";
import { expectSamples, python, readAll, scratchFolder } from "../../../helpers/files.ts";
import { FUZZ, mutated, mutatedBytes } from "../../../helpers/mutate.ts";
import { needs } from "../../../helpers/needs.ts";
import { expectReadOrRefused } from "../read-or-refused.ts";
import { edf } from "../samples.ts";
import { int16, lead } from "./signal.ts";
import { dicom, twoLeads, waveforms } from "./write-dicom.ts";
import { ishne } from "./write-ishne.ts";
import { scp } from "./write-scp.ts";
import { device, number, track, vital, wave } from "./write-vital.ts";
import { muse, museLead, sierra, twelveLeads } from "./write-xml.ts";

const { path, write } = scratchFolder();
// Few samples, so that most changes hit the structure.
const SHORT = lead(1, 12);
const GROUPS = [waveforms(twoLeads(6, [0x5400_100a, "OW", int16(0)]), twoLeads(6, [0x0018_1068, "DS", "12"]))];
const VITAL = vital([
  ...[device(1, "Monitor"), track(1, "ECG_II", "mV", { rateHz: 500 }), wave(1, 0, SHORT)],
  ...[track(2, "ART", "mmHg", { rateHz: 125 }), wave(2, 0, SHORT), wave(1, 70, SHORT)],
  ...[track(3, "HR", "/min"), number(3, 0, 60), number(3, 1, 61)],
]);

describe("a damaged file of a device", () => {
  it.each<[string, fc.Arbitrary<Buffer>]>([
    ["explicit.dcm", mutatedBytes(dicom(GROUPS))],
    ["implicit.dcm", mutatedBytes(dicom(GROUPS, { syntax: "implicit", undefinedLengths: true }))],
    ["deflated.dcm", mutatedBytes(dicom(GROUPS, { syntax: "deflated" }))],
    // Without checksums, so that the damage reaches the decoder.
    ["default.scp", mutatedBytes(scp({ unsummed: true, length: 800, subtracted: true, bimodal: 4 }))],
    ["tables.scp", mutatedBytes(scp({ unsummed: true, length: 40, huffman: "switching" }))],
    ["a.ecg", mutatedBytes(ishne([SHORT, SHORT, SHORT]))],
    ["a.vital", mutatedBytes(VITAL).map((bytes) => gzipSync(bytes))],
    ["gzip.vital", mutatedBytes(gzipSync(VITAL))],
    ["a.edf.gz", mutatedBytes(gzipSync(edf([0, 1])))],
    ["muse.xml", mutated(muse([museLead("I", SHORT), museLead("II", SHORT, { LeadTimeOffset: 0 })]))],
    ["xli.xml", mutated(sierra("1.04", "XLI", twelveLeads(40)))],
    ["plain.xml", mutated(sierra("1.03", "Plain", twelveLeads(4)))],
  ])("is read or refused, never a crash: %s", async (name, damaged) => {
    await fc.assert(
      fc.asyncProperty(damaged, (bytes) => expectReadOrRefused(write(name, bytes))),
      FUZZ,
    );
  });
});

needs("python").describe("a damaged WFDB record in FLAC", () => {
  it("gives the right samples or is refused", async () => {
    const code = `
import numpy, soundfile
wave = (200 * numpy.sin(numpy.arange(9000) / 400)).astype("int16")
soundfile.write(args[0], numpy.stack([wave, -wave], 1), 250, format="FLAC")
answer(0)`;
    await python(code, path("good.flac"));
    const header = write("flac.hea", "flac 2 250 9000\nflac.dat 516 200/mV\nflac.dat 516 200/mV\n");
    const good = readFileSync(path("good.flac"));
    async function read(bytes: Buffer) {
      write("flac.dat", bytes);
      return readAll(await openWfdb(header));
    }
    const wanted = await read(good);
    await expect(read(Buffer.from(good).fill(0, 900, 901))).rejects.toThrow("the FLAC stream is damaged");
    const property = fc.asyncProperty(mutatedBytes(good), (bytes) =>
      read(bytes).then(
        (channels) => {
          for (const [i, { samples }] of channels.entries()) expectSamples(samples, wanted[i].samples);
        },
        (error) => void expect(error).toMatchObject({ code: "file-corrupt" }),
      ),
    );
    await fc.assert(property, FUZZ);
  });
});
