import { describe, expect, it } from "vitest";
import { expectSamples, scratchFolder } from "../../../helpers/files.ts";
import { read } from "./read.ts";
import { lead, millivolts, missing, START_MS } from "./signal.ts";
import { muse, museLead, sierra, twelveLeads } from "./write-xml.ts";

const { write } = scratchFolder();
const readXml = (text: string | Buffer) => read(write("a.xml", text));
const TWELVE = "I II III aVR aVL aVF V1 V2 V3 V4 V5 V6".split(" ");

describe("a GE MUSE export", () => {
  const one = (fields = {}) => muse([museLead("II", [200, -400], fields)]);

  it("gives its rhythm, with the limb leads that it does not store", async () => {
    const stored = [museLead("V4R", [1]), museLead("V1", [2]), museLead("I", [100]), museLead("II", [301])];
    const { channels, names, startedAtMs, notes, paced } = await readXml(muse(stored));
    expect([names, startedAtMs, notes, paced]).toEqual([[...TWELVE.slice(0, 7), "V4R"], START_MS, [], false]);
    expectSamples(
      channels.map(({ samples }) => samples[0]),
      millivolts([100, 301, 201, -200.5, -50.5, 251, 2, 1]),
      1e-7,
    );
    expect(channels[3].scale).toBe(0.0025);
  });

  it("keeps a limb lead that it does store", async () => {
    const { channels } = await readXml(muse([museLead("I", [100]), museLead("II", [300]), museLead("AVR", [7])]));
    expect([channels[3].name, channels[3].samples[0]]).toEqual(["aVR", Math.fround(0.035)]);
  });

  it.each<[object, number[]]>([
    [{ LeadAmplitudeUnitsPerBit: "4,88" }, [0.976, -1.952]],
    [{ LeadAmplitudeUnitsPerBit: -10 }, [-2, 4]],
    [{ LeadAmplitudeUnitsPerBit: 0.01, LeadAmplitudeUnits: "MILLIVOLTS", LeadDataCRC32: 0 }, [2, -4]],
  ])("applies %o", async (fields, wanted) => {
    const { channels, notes } = await readXml(one(fields));
    expectSamples(channels[0].samples, wanted);
    expect(notes).toEqual([]);
  });

  it("applies the exponent of its rate, and a lead's late start", async () => {
    const leads = [museLead("V1", [1, 2, 3]), museLead("V2", [200], { LeadTimeOffset: 8 })];
    const text = muse(leads).replaceAll(">500<", ">25<").replaceAll("Exponent>0", "Exponent>1");
    const { channels } = await readXml(text);
    expect(channels[1].rateHz).toBe(250);
    expectSamples(channels[1].samples, [...missing(2), 1]);
  });

  it.each([
    ["2025-06-01", START_MS],
    ["01.06.2025", START_MS],
    ["21-06-2025", START_MS + 20 * 86_400_000],
    ["XX-XX-XXXX", undefined],
  ])("reads the date %s", async (date, wanted) => {
    const { startedAtMs, notes } = await readXml(muse([museLead("II", [1])], date));
    expect([startedAtMs, notes]).toEqual([wanted, wanted ? [] : [expect.stringContaining("undated")]]);
  });

  it("notes a lead that is empty, off or changed, and keeps pacer spikes", async () => {
    const leads = [
      museLead("V1", []),
      museLead("V2", [1], { LeadOff: "TRUE" }),
      museLead("V3", [1], { LeadDataCRC32: 5 }),
    ];
    const { names, notes, paced } = await readXml(
      muse([...leads, "<PaceSpikes><IndexOffsets>9</IndexOffsets></PaceSpikes>"]),
    );
    expect([names, paced]).toEqual([["V2", "V3"], true]);
    expect(notes.join()).toMatch(/"V1" has no samples.*"V2" had an electrode off.*"V3" does not match its checksum/);
  });

  it.each<[string, RegExp]>([
    ["<RestingECG/>", /holds no waveforms/],
    [one().replace("Rhythm", "Median"), /median beats only/],
    [one({ WaveFormData: "yAA=" }), /line \d+: lead "II" holds 1 samples, and should hold 2/],
    [one({ WaveFormData: "yA*Bw/g==" }), /not Base64: it has "\*"/],
    [one({ LeadAmplitudeUnitsPerBit: "" }), /has no LeadAmplitudeUnitsPerBit/],
    [one({ LeadAmplitudeUnits: "FEET" }), /"FEET", not a voltage/],
  ])("is refused with its cause: %$", (text, cause) => expect(readXml(text)).rejects.toThrow(cause));
});

describe("a Philips Sierra export", () => {
  const LEADS = twelveLeads(1500);
  const XLI = sierra("1.04", "XLI", LEADS);

  it.each(
    ["1.03", "1.04", "1.04.02"].flatMap((version) =>
      (["XLI", "Base64", "Plain"] as const).map((e) => [version, e] as const),
    ),
  )("gives every sample back: version %s in %s", async (version, encoding) => {
    const { channels, names, ...rest } = await readXml(
      Buffer.from(`\uFEFF${sierra(version, encoding, LEADS)}`, "utf16le"),
    );
    expect(names).toEqual(TWELVE);
    expect(rest).toMatchObject({ startedAtMs: START_MS, notes: [], paced: false, calibrationFromMs: undefined });
    for (const [i, { samples }] of channels.entries()) expectSamples(samples, millivolts(LEADS[i]));
  });

  it("is read by the length of its XLI data, where that is not the stated one", async () => {
    expectSamples((await readXml(XLI.replace('"3000"', '"2500"'))).channels[0].samples, millivolts(LEADS[0]));
  });

  it("renames the chest leads C1 to C6, and applies an offset", async () => {
    const { names, channels } = await readXml(XLI.replace(/ V(?=\d)/g, " C").replace('offset="0"', 'offset="10"'));
    expect(names).toEqual(TWELVE);
    expectSamples(channels[0].samples, millivolts(lead(1, 1500).map((value) => value - 10)));
  });

  it.each([
    ["Paced", true],
    ["Non paced", false],
  ])("keeps the status %s", async (status, paced) => {
    expect((await readXml(XLI.replace("Unknown", status))).paced).toBe(paced);
  });

  it.each<[string, RegExp]>([
    [XLI.replace("1.04", "1.02"), /versions 1.03 and 1.04, and this is "1.02"/],
    [XLI.replace('"XLI"', '"Huffman"'), /only XLI is read/],
    [XLI.replace('"3000"', '"1000"'), /does not unpack to a lead/],
    [sierra("1.04", "XLI", LEADS.with(9, lead(1, 1400))), /leads of different lengths/],
    [XLI.replace(/[^>]{200}(?=<\/parsed)/, ""), /line \d+, byte \d+: the XLI data is cut short/],
    [XLI.replace("I II III aVR aVL", "aVL I III aVR II"), /only if its first leads are/],
    [XLI.replace('"3000"', '"9000000"'), /limit of 10,000,000 samples/],
    [sierra("1.03", "Plain", LEADS.slice(1)), /16500 samples are not 12 leads of 1500/],
  ])("is refused with its cause: %$", (text, cause) => expect(readXml(text)).rejects.toThrow(cause));
});
