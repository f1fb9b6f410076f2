import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, it } from "vitest";
import { expectSamples, python, scratchFolder } from "../../../helpers/files.ts";
import { found, needs } from "../../../helpers/needs.ts";
import { read } from "./read.ts";
import { dicom, SYNTAXES, twoLeads, waveforms } from "./write-dicom.ts";
import { type ScpOptions, scp } from "./write-scp.ts";
import { sierra, twelveLeads } from "./write-xml.ts";

const { path, write } = scratchFolder();
const samples = (format: string): string[] =>
  readdirSync(join(found.data, "carts", format)).map((name) => join(found.data, "carts", format, name));

/** Each function gives a file's signals in millivolts, or in their own unit. They go to files, being long. */
const READERS = `
import numpy, pydicom, sierraecg, vitaldb, warnings
from ecgdatakit import FileParser
from ishneholterlib import Holter
from muse2wfdb import converter
warnings.simplefilter("ignore")

def dicom(path): return pydicom.dcmread(path).waveform_array(0).T / 1000
def muse(path): return converter.process_waveforms(converter.select_waveform(converter.read_muse_file(path))).values()
def sierra(path): return [lead.samples * 0.005 for lead in sierraecg.read_file(path).leads]
def scp(path): return [lead.samples for lead in FileParser().parse(path).leads]
def ishne(path):
    holter = Holter(path, check_valid=False)
    holter.load_data()
    return [lead.data for lead in holter.lead]
def vital(path):
    # Its own layout rounds each record's start up, which leaves gaps of one sample. So the records are joined.
    waves = sorted((t for t in vitaldb.VitalFile(path).trks.values() if t.type == 1), key=lambda t: t.unit != "mV")
    return [numpy.concatenate([record["val"] for record in t.recs]) * t.gain + t.offset for t in waves]

packed, recorded = args[1:3]
theirs = vitaldb.VitalFile(recorded)
theirs.to_vital(packed)
counts = []
for reader, path in zip(args[3::2], args[4::2]):
    signals = list(globals()[reader](path))
    for i, signal in enumerate(signals): numpy.asarray(signal, "<f8").tofile(f"{args[0]}/{len(counts)}.{i}")
    counts.append(len(signals))
numbers = {t.name: [[r["dt"] * 1000, r["val"]] for r in t.recs] for t in theirs.trks.values() if t.type == 2}
answer(dict(counts=counts, numbers=numbers))`;

/** Debian's BioSig fails on a file's own Huffman tables, and does not add the reference beat back. */
const BEYOND_BIOSIG: ScpOptions[] = [
  { huffman: "custom" },
  { huffman: "switching" },
  { subtracted: true },
  { subtracted: true, coarser: 4 },
];

needs("python", "data").describe("the files of carts and recorders", () => {
  const syntaxes = Object.keys(SYNTAXES).filter((name) => name !== "bigEndian") as (keyof typeof SYNTAXES)[];
  const files = [
    ...["dicom", "muse", "sierra", "ishne", "vital"].flatMap((format) => samples(format).map((file) => [format, file])),
    ["vital", path("packed.vital")],
    // These show that the files which the other tests make are what the formats mean.
    ...syntaxes.map((syntax) => ["dicom", write(`${syntax}.dcm`, dicom([waveforms(twoLeads())], { syntax }))]),
    ["sierra", write("1.04.xml", sierra("1.04", "XLI", twelveLeads(1500)))],
    ...BEYOND_BIOSIG.map((options, i) => ["scp", write(`${i}.scp`, scp(options))]),
  ];
  let theirs: { counts: number[]; numbers: Record<string, [timeMs: number, value: number][]> };

  beforeAll(async () => {
    theirs = await python(READERS, path(), path("packed.vital"), samples("vital")[0], ...files.flat());
  });

  it.each(files.map(([format, file], index) => ({ format, name: file.split("/").at(-1), file, index })))(
    "reads the $format file $name as the reference reader does",
    async ({ file, index }) => {
      const { channels, notes } = await read(file);
      expect([channels.length, notes]).toEqual([theirs.counts[index], []]);
      for (const [i, { samples }] of channels.entries()) {
        expectSamples(samples, new Float64Array(Uint8Array.from(readFileSync(path(`${index}.${i}`))).buffer), 1e-7);
      }
    },
  );

  it.each([
    ["spo2", "PLETH_SAT_O2"],
    ["abpSys", "ABP_SYS"],
    ["respRate", "RR"],
    ["monitorHeartRate", "ECG_HR"],
  ] as const)("reads a recorder's %s as vitaldb does", async (vital, track) => {
    const { readings, startedAtMs = 0 } = await read(samples("vital")[0]);
    const ours: unknown[] = [];
    for await (const { timeMs, values } of readings?.() ?? [])
      ours.push([Math.round(startedAtMs + timeMs), values[vital]]);
    expect(ours).toEqual(theirs.numbers[track].map(([timeMs, value]) => [Math.round(timeMs), value]));
  });
});

needs("biosig", "data").describe("an SCP-ECG file", () => {
  async function expectAsBiosig(file: string): Promise<void> {
    execFileSync(found.biosig, ["-CSV", file, path("biosig.csv")], { stdio: "ignore" });
    const [headings, ...rows] = readFileSync(path("biosig.csv"), "utf8")
      .trim()
      .split("\n")
      .map((row) => row.split(","));
    const { channels, names } = await read(file);
    expect(names.map((name) => `"${name} [uV]"`)).toEqual(headings);
    for (const [i, { samples }] of channels.entries()) {
      expectSamples(
        samples,
        rows.map((row) => Number(row[i]) / 1000),
      );
    }
  }

  it.each(samples("scp"))("is read as BioSig reads it: %s", (file) => expectAsBiosig(file));

  it.each<ScpOptions>([{ huffman: "none", differences: 0 }, { differences: 1 }])(
    "is read as BioSig reads it: %o",
    (options) => expectAsBiosig(write("made.scp", scp(options))),
  );
});
