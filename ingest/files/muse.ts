import { millivoltsPerUnit } from "../../protocol/messages/channels.ts";
import type { Trace } from "../../protocol/messages/trace.ts";
import type { Recording } from "../../protocol/ports/recording.ts";
import { readStartField, statedStartMs } from "../dates.ts";
import { standardUnit } from "../terms.ts";
import { crc32 } from "./binary/crc.ts";
import { integerType, readSamples } from "./binary/sample-types.ts";
import { corruptFile, quote, unsupportedFile } from "./errors.ts";
import type { OpenOptions } from "./options.ts";
import { cartLeadName, medianBeatsOnly, restingRecording, withLimbLeads } from "./resting.ts";
import { elementsAt, type XmlElement } from "./xml.ts";
import { base64Of, numberOf, textAt } from "./xml-values.ts";

/** Reads the rhythm waveform of a GE MUSE `RestingECG`. MUSE stores 8 leads, and the other limb leads are derived. */
export function readMuse(path: string, root: XmlElement, options: OpenOptions): Recording {
  const waveforms = elementsAt(root, "Waveform");
  if (waveforms.length === 0) throw unsupportedFile(path, "this MUSE export holds no waveforms: export it with them");
  const [rhythm, ...others] = waveforms.filter((waveform) => !/median/i.test(textAt(waveform, "WaveformType")));
  if (!rhythm) throw medianBeatsOnly(path);
  if (others.length > 0) options.onWarning?.(`${path}: only the first of its ${others.length + 1} rhythms was read`);

  const rateHz = field(path, rhythm, "SampleBase") * 10 ** field(path, rhythm, "SampleExponent", 0);
  if (!(rateHz >= 1)) throw corruptFile(path, `line ${rhythm.line}`, `it cannot have a sampling rate of ${rateHz} Hz`);
  const leads = elementsAt(rhythm, "LeadData").flatMap((lead) => readLead(path, lead, rateHz, options) ?? []);
  const date = textAt(root, "TestDemographics", "AcquisitionDate");
  const time = textAt(root, "TestDemographics", "AcquisitionTime");
  return {
    ...restingRecording(path, withLimbLeads(leads)),
    startedAtMs: statedStartMs(path, readStartField(`${date} ${time}`, "month"), options.onWarning),
    paced: [root, rhythm].flatMap((parent) => elementsAt(parent, "PaceSpikes")).some(hasText),
  };
}

const hasText = ({ text, children }: XmlElement): boolean => text.trim() !== "" || children.some(hasText);

function field(path: string, parent: XmlElement, name: string, fallback?: number): number {
  const text = textAt(parent, name);
  return text === "" && fallback !== undefined ? fallback : numberOf(path, parent, name, text);
}

/** Undefined if the lead is empty. */
function readLead(path: string, lead: XmlElement, rateHz: number, { onWarning }: OpenOptions): Trace | undefined {
  const name = cartLeadName(textAt(lead, "LeadID"));
  const fail = (problem: string): never => {
    throw corruptFile(path, `line ${lead.line}`, `lead ${quote(name)} ${problem}`);
  };
  const note = (remark: string) => onWarning?.(`${path}: lead ${quote(name)} ${remark}`);
  const [data] = elementsAt(lead, "WaveFormData");
  if (!data || !hasText(data)) {
    note("has no samples, and was left out");
    return undefined;
  }

  const bytes = base64Of(path, data);
  const sampleBytes = field(path, lead, "LeadSampleSize", 2);
  if (![1, 2, 4].includes(sampleBytes)) fail(`cannot have samples of ${sampleBytes} bytes`);
  const count = bytes.length / sampleBytes;
  const statedCount = field(path, lead, "LeadSampleCountTotal", Math.floor(count));
  const statedCrc = field(path, lead, "LeadDataCRC32", 0) >>> 0;
  const isIntact = statedCrc === crc32(bytes);
  if (count !== statedCount && !isIntact) fail(`holds ${count} samples, and should hold ${statedCount}`);
  // Programs that convert to MUSE often leave the sum at zero.
  if (statedCrc !== 0 && !isIntact) note("does not match its checksum, and may be damaged");
  if (/^true$/i.test(textAt(lead, "LeadOff"))) note("had an electrode off, the cart says");

  const unit = textAt(lead, "LeadAmplitudeUnits") || "MICROVOLTS";
  const mvPerUnit = millivoltsPerUnit(standardUnit(unit) ?? "") ?? fail(`has the unit ${quote(unit)}, not a voltage`);
  const stepMv = field(path, lead, "LeadAmplitudeUnitsPerBit") * mvPerUnit || fail("has steps of zero");
  const samples = Float32Array.from(readSamples(bytes, integerType(sampleBytes)), (stored) => stored * stepMv);
  // A lead that starts late says so in milliseconds, in samples, or in both.
  const offsetMs = (field(path, lead, "LeadOffsetFirstSample", 0) * 1000) / rateHz;
  const startMs = Math.max(field(path, lead, "LeadTimeOffset", 0), offsetMs);
  return { name, unit: "mV", rateHz, scale: Math.abs(stepMv), samples, startMs };
}
