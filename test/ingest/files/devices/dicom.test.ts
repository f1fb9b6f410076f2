import { describe, expect, it } from "vitest";
import { expectSamples, scratchFolder } from "../../../helpers/files.ts";
import { read } from "./read.ts";
import { int16, int32, lead, millivolts, missing, START_MS } from "./signal.ts";
import { channel, code, dicom, type Element, group, SYNTAXES, twoLeads, waveforms } from "./write-dicom.ts";

const { write } = scratchFolder();
const readDicom = (...elements: Element[]) => read(write("a.dcm", dicom(elements)));
const startingAt = (ms: number): Element => [0x0018_1068, "DS", String(ms)];
const DERIVED: Element = [0x003a_0004, "CS", "DERIVED"];
const MEDIAN = group([channel(1)], [lead(7, 600)], DERIVED);

async function expectTwoLeads(file: Buffer, length?: number): Promise<void> {
  const { channels, names, startedAtMs, notes, paced } = await read(write("any.name", file));
  expect({ names, startedAtMs, notes, paced }).toEqual({
    names: ["I", "II"],
    startedAtMs: START_MS,
    notes: [],
    paced: false,
  });
  for (const [i, { samples }] of channels.entries()) expectSamples(samples, millivolts(lead(i + 1, length)));
}

describe("a DICOM waveform", () => {
  const PRIVATE: Element = [0x0009_1001, "SQ", [[[0x0009_1002, "SQ", [[[0x003a_001a, "DS", "1"]]]]]]];
  const syntaxes = Object.keys(SYNTAXES) as (keyof typeof SYNTAXES)[];
  it.each(syntaxes.flatMap((syntax) => [false, true].map((undefinedLengths) => ({ syntax, undefinedLengths }))))(
    "is read without its median beat: %o",
    (encoding) => expectTwoLeads(dicom([PRIVATE, waveforms(MEDIAN, twoLeads(700))], encoding), 700),
  );

  it("is read without a preamble, in another syntax than it states, and after a relay that did not know it", async () => {
    const implicit = dicom([waveforms(twoLeads(700))], { syntax: "implicit" });
    const dataSet = implicit.subarray(implicit.indexOf(int16(8, 0x2a)));
    const explicit = dicom([]);
    await expectTwoLeads(implicit.subarray(132), 700);
    await expectTwoLeads(dataSet, 700);
    await expectTwoLeads(Buffer.concat([explicit.subarray(0, explicit.indexOf(int16(8, 0x2a))), dataSet]), 700);
    await expectTwoLeads(dicom([[0x5400_0100, "UN", [twoLeads(700)]]], { undefinedLengths: true }), 700);
  });

  it("joins groups that follow each other, in any order", () => {
    const part = (from: number, to: number) =>
      group(
        [channel(1), channel(2)],
        [1, 2].map((seed) => lead(seed, to).slice(from)),
        startingAt(2 * from),
      );
    return expectTwoLeads(dicom([waveforms(part(12_000, 19_000), part(0, 12_000))]), 19_000);
  });

  it("applies each channel's sensitivity, correction, baseline, unit and start", async () => {
    const first = channel(
      1,
      [0x003a_0210, "DS", "0.002"],
      code(0x003a_0211, "mV", ""),
      [0x003a_0212, "DS", "-1.5"],
      [0x003a_0213, "DS", "0.3"],
    );
    const pressure = channel(0, [0x003a_0203, "SH", "ABP"], code(0x003a_0211, "mm[Hg]", ""), [
      0x003a_0218,
      "DS",
      "0.016",
    ]);
    const slow = group([pressure], [[16, 17]], [0x003a_001a, "DS", "125"]);
    const { channels } = await readDicom(waveforms(group([first], [Array(16).fill(100)]), slow));
    expect(channels.map(({ name, unit, rateHz }) => `${name} ${unit} ${rateHz}`)).toEqual(["I mV 500", "ABP mmHg 125"]);
    expectSamples(channels[0].samples, Array(16).fill(0), 1e-9);
    expectSamples(channels[1].samples, [null, null, 80, 85]);
  });

  it.each<[string, number, Buffer, number[]]>([
    ["SB", 8, Buffer.from([255, 2]), [-1, 2]],
    ["UB", 8, Buffer.from([255, 2]), [255, 2]],
    ["US", 16, int16(40_000, 2), [40_000, 2]],
    ["SL", 32, int32(-70_000, 2), [-70_000, 2]],
  ])("reads samples of the kind %s", async (kind, bits, data, wanted) => {
    const more: Element[] = [
      [0x5400_1004, "US", int16(bits)],
      [0x5400_1006, "CS", kind],
      [0x5400_1010, "OW", data],
    ];
    expectSamples(
      (await readDicom(waveforms(group([channel(2)], [wanted], ...more)))).channels[0].samples,
      millivolts(wanted),
    );
  });

  it("names a lead by its meaning, its code or its label", async () => {
    const sources = [
      code(0x003a_0208, "x", "Lead II (Einthoven)"),
      code(0x003a_0208, "2:62", "Ableitung"),
      [0x003a_0203, "SH", "C3"] as Element,
    ];
    const { names } = await readDicom(
      waveforms(
        group(
          sources.map((source) => channel(0, source)),
          [[1], [2], [3]],
        ),
      ),
    );
    expect(names).toEqual(["II", "aVR", "V3"]);
  });

  it("reads padding as missing, but not a signal that passes through a padding of zero", async () => {
    const padded = async (value: number, samples: number[]) =>
      (await readDicom(waveforms(group([channel(2)], [samples], [0x5400_100a, "OW", int16(value)])))).channels[0]
        .samples;
    expectSamples(await padded(-32_768, [200, -32_768, 0]), [1, null, 0]);
    expectSamples(await padded(0, [0, 0, 200, ...Array(600).fill(0)]), [0, 0, 1, ...missing(600)]);
  });

  it("prefers the original to a filtered copy, and says so", async () => {
    const { channels, notes } = await readDicom(waveforms(group([channel(1)], [lead(5)], DERIVED), twoLeads()));
    expectSamples(channels[0].samples, millivolts(lead(1)));
    expect(notes).toEqual([expect.stringContaining('"I" more than once')]);
  });

  it("has leads that were recorded in turn analysed as rows, or by the rhythm strip", async () => {
    const columns = [0, 1, 2, 3].map((i) =>
      group([channel(2 * i + 1), channel(2 * i + 2)], [lead(1, 1250), lead(2, 1250)], startingAt(2500 * i)),
    );
    expect((await readDicom(waveforms(...columns))).leadRows).toEqual([
      ["I", "V1", "V3", "V5"],
      ["II", "V2", "V4", "V6"],
    ]);
    expect((await readDicom(waveforms(...columns, group([channel(2)], [lead(2)])))).rhythmLeads).toEqual(["II"]);
  });

  it.each<[Element[], number | undefined]>([
    [[[0x0008_002a, "DT", "20250601103015.25+0200"]], START_MS + 250],
    [[[0x0008_0201, "SH", "-0100"]], START_MS + 3_600_000],
    [
      [
        [0x0008_002a, "DT", ""],
        [0x0008_0023, "DA", "20250601"],
        [0x0008_0033, "TM", "083015"],
      ],
      START_MS,
    ],
    [[[0x0008_002a, "DT", "20251301"]], undefined],
  ])("keeps its start, or says why not: %j", async (elements, wanted) => {
    const { startedAtMs, notes } = await readDicom(...elements, waveforms(twoLeads(10)));
    expect([startedAtMs, notes.length]).toEqual([wanted, wanted ? 0 : 1]);
  });

  it("is paced if a pacer pulse is annotated", async () => {
    const annotations: Element = [0x0040_b020, "SQ", [[code(0x0040_a043, "5.10.1.2", "Pacemaker spike")]]];
    expect((await readDicom(annotations, waveforms(twoLeads(10)))).paced).toBe(true);
  });

  it.each<[Buffer, RegExp]>([
    [dicom([]), /holds no waveform.*dcm2pnm/],
    [dicom([[0x0008_0016, "UI", "1.2.840.10008.5.1.4.1.1.104.1"]]), /holds a PDF.*dcm2pdf/],
    [dicom([waveforms(MEDIAN)]), /median beats only/],
    [dicom([waveforms(twoLeads(900))]).subarray(0, -9), /byte \d+: the file ends inside/],
    [dicom([waveforms(twoLeads(9, [0x003a_0010, "UL", int32(10)]))]), /holds 36 bytes of samples, and should hold 40/],
    [dicom([waveforms(twoLeads(9, [0x003a_0005, "US", int16(3)]))]), /has 3 channels, and describes 2/],
    [dicom([waveforms(twoLeads(9, [0x003a_001a, "DS", "0"]))]), /no sampling rate/],
    [dicom([waveforms(twoLeads(9, [0x5400_1006, "CS", "MB"]))]), /"MB" in 16 bits/],
    [dicom([waveforms(twoLeads(9, [0x003a_001a, "DS", "1e6"]))]), /limit of 50,000 samples/],
    [dicom([waveforms(...Array(513).fill([]))]), /limit of 512 multiplex groups/],
    [dicom([Array.from({ length: 70 }).reduce<Element>((inner) => waveforms([inner]), DERIVED)]), /64 levels/],
  ])("is refused with its cause: %$", (file, cause) => expect(read(write("bad.dcm", file))).rejects.toThrow(cause));
});
