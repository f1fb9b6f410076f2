import { crc32 } from "../../../../ingest/files/binary/crc.ts";
import { bitsOf, bytesOf, int16, int32, lead, packBits } from "./signal.ts";

const elements = (fields: Record<string, string | number>): string =>
  Object.entries(fields)
    .map(([name, value]) => `<${name}>${value}</${name}>\n`)
    .join("");
const base64 = (bytes: Buffer): string => bytes.toString("base64").replace(/.{76}/g, "$&\n");

export function museLead(name: string, samples: number[], fields: Record<string, string | number> = {}): string {
  const LeadData = elements({
    LeadSampleCountTotal: samples.length,
    LeadAmplitudeUnitsPerBit: 5,
    LeadAmplitudeUnits: "MICROVOLTS",
    LeadID: name,
    LeadSampleSize: 2,
    LeadDataCRC32: crc32(int16(...samples)),
    WaveFormData: base64(int16(...samples)),
    ...fields,
  });
  return elements({ LeadData });
}

/** A MUSE export with a median beat, and with `leads` as its rhythm. */
export function muse(leads: string[], date = "06-01-2025"): string {
  const waveform = (WaveformType: string, data: string) =>
    elements({ Waveform: elements({ WaveformType, SampleBase: 500, SampleExponent: 0 }) + data });
  const TestDemographics = elements({ AcquisitionTime: "08:30:15", AcquisitionDate: date });
  const median = waveform("Median", museLead("I", lead(9, 20)));
  const RestingECG = elements({ TestDemographics }) + median + waveform("Rhythm", leads.join(""));
  return `<?xml version="1.0" encoding="ISO-8859-1"?>\n<!DOCTYPE RestingECG SYSTEM "restecg.dtd">\n${elements({ RestingECG })}`;
}

/** Twelve leads whose limb leads are a few steps off what I and II predict. */
export function twelveLeads(length = 5000): number[][] {
  const one = lead(1, length);
  const two = lead(2, length);
  const sum = (ofI: number, ofII: number) => one.map((value, i) => Math.round(ofI * value + ofII * two[i]) + (i % 3));
  const chest = [3, 4, 5, 6, 7, 8].map((seed) => lead(seed, length));
  return [one, two, sum(-1, 1), sum(-0.5, -0.5), sum(1, -0.5), sum(-0.5, 1), ...chest];
}

function lzw(bytes: number[]): Buffer {
  const codes = new Map(Array.from({ length: 256 }, (_, byte) => [String(byte), byte]));
  const out: number[] = [];
  let word = String(bytes[0]);
  for (const byte of bytes.slice(1)) {
    const longer = `${word},${byte}`;
    if (!codes.has(longer)) out.push(codes.get(word) ?? 0);
    word = codes.has(longer) ? longer : String(byte);
    if (!codes.has(longer) && codes.size < 1023) codes.set(longer, codes.size);
  }
  return packBits([...out, codes.get(word) ?? 0, 1023].map((code) => bitsOf(code, 10)).join(""));
}

export function xli(leads: number[][]): Buffer {
  const [one, two, three, aVR, aVL, aVF, ...chest] = leads;
  const missed = [
    three.map((value, i) => two[i] - one[i] - value),
    aVR.map((value, i) => -Math.floor((one[i] + two[i]) / 2) - value),
    aVL.map((value, i) => Math.floor((one[i] - three[i]) / 2) - value),
    aVF.map((value, i) => Math.floor((two[i] + three[i]) / 2) - value),
  ];
  const chunks = [one, two, ...missed, ...chest].map((x) => {
    const error = (i: number): number => 2 * x[i - 1] - x[i - 2] - x[i] || 0;
    const words = x.map((value, i) => (i < 2 ? value : error(i + 1) + 64));
    const packed = lzw([...words.map((word) => (word >> 8) & 255), ...words.map((word) => word & 255)]);
    return bytesOf(int32(packed.length), int16(1, error(2)), packed);
  });
  return bytesOf(...chunks);
}

export function sierra(version: string, encoding: "XLI" | "Base64" | "Plain", leads = twelveLeads()): string {
  const flat = leads.flat();
  const bytes = encoding === "XLI" ? xli(leads) : Buffer.from(Int16Array.from(flat).buffer);
  const isCompressed = encoding === "XLI";
  const attributes =
    version === "1.03"
      ? `compressflag="${isCompressed ? "True" : "False"}" compressmethod="XLI" nbitspersample="16"`
      : `${isCompressed ? 'compression="XLI"' : ""} numberofleads="12" samplespersecond="500" resolution="5"
         leadlabels="I II III aVR aVL aVF V1 V2 V3 V4 V5 V6" signaloffset="0" bitspersample="16"`;
  // Version 1.04 states the resolution of the acquisition here, which need not be that of the waveform.
  const resolution: Record<string, number> = version === "1.03" ? { signalresolution: 5 } : { resolution: 1 };
  const signalcharacteristics = elements({
    samplingrate: 500,
    ...resolution,
    acquisitiontype: "10-WIRE",
    numberchannelsallocated: 12,
  });
  return `<?xml version="1.0"?>
<restingecgdata xmlns="http://www3.medical.philips.com">
${elements({ documentinfo: elements({ documenttype: "PhilipsECG", documentversion: version }) })}
<dataacquisition date="2025-06-01" time="08:30:15">${elements({ signalcharacteristics })}</dataacquisition>
<patient><generalpatientdata><pacestatus>Unknown</pacestatus></generalpatientdata></patient>
<waveforms><parsedwaveforms ${attributes} dataencoding="${encoding === "Plain" ? "Plain" : "Base64"}"
durationperchannel="${2 * leads[0].length}">${encoding === "Plain" ? flat.join(" ") : base64(bytes)}</parsedwaveforms>
</waveforms></restingecgdata>`;
}
