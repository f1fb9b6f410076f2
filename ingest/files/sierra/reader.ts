import type { Trace } from "../../../protocol/messages/trace.ts";
import type { Recording } from "../../../protocol/ports/recording.ts";
import { readStartField, statedStartMs } from "../../dates.ts";
import { parseSamples } from "../../traces.ts";
import { Fields } from "../binary/fields.ts";
import { integerType, readSamples } from "../binary/sample-types.ts";
import { corruptFile, quote, unsupportedFile } from "../errors.ts";
import { checkLimit } from "../limits.ts";
import type { OpenOptions } from "../options.ts";
import { cartLeadName, LIMB_LEADS, restingRecording, TWELVE_LEADS, withLimbLeads } from "../resting.ts";
import { elementsAt, type XmlElement } from "../xml.ts";
import { base64Of, numberOf, textAt } from "../xml-values.ts";
import { readXliLead, restoreLimbLeads } from "./xli.ts";

const VERSIONS = /^1\.0[34](\.\d+)?$/;
const PACED = /^(paced|yes|true)/i;
const MV_PER_UV = 1e-3;
/** An XLI lead gives its own length, which may be up to this many times the stated one. */
const XLI_SLACK = 2;
const CALIBRATION_MV = 1;
/** The carts' calibration pulse lasts 200 ms. */
const MIN_CALIBRATION_MS = 100;

/** The waveform's element, and what the file says about it. */
interface Waveform {
  element: XmlElement;
  /** Version 1.04 states these on the element, and 1.03 in `signalcharacteristics`. The first name found is used. */
  setting(...names: string[]): string;
  leads: string[];
  samplesPerLead: number;
}

/** Reads the rhythm of a Philips Sierra ECG, of version 1.03 or 1.04. Its representative beats are left out. */
export function readSierra(path: string, root: XmlElement, options: OpenOptions): Recording {
  const version = textAt(root, "documentinfo", "documentversion");
  if (!VERSIONS.test(version)) {
    throw unsupportedFile(path, `Philips Sierra XML is read in versions 1.03 and 1.04, and this is ${quote(version)}`);
  }
  const [element] = elementsAt(root, "waveforms", "parsedwaveforms");
  if (!element) throw unsupportedFile(path, "this Philips export holds no rhythm waveforms: export it with them");
  const setting = (...names: string[]): string =>
    [
      ...names.map((name) => element.attributes[name]?.trim()),
      ...names.map((name) => textAt(root, "dataacquisition", "signalcharacteristics", name)),
    ].find(Boolean) ?? "";
  function positive(...names: string[]): number {
    const value = numberOf(path, element, names[0], setting(...names));
    if (value > 0) return value;
    throw corruptFile(path, `line ${element.line}`, `its ${names[0]} must be above zero`);
  }

  const rateHz = positive("samplespersecond", "samplingrate");
  const scale = positive("resolution", "signalresolution") * MV_PER_UV;
  const zero = numberOf(path, element, "signaloffset", setting("signaloffset") || "0");
  const samplesPerLead = Math.round((positive("durationperchannel") * rateHz) / 1000);
  // Some carts allocate more channels than they store, and one that is not valid keeps its place among the twelve.
  const channelsName = Number(setting("numberchannelsvalid")) >= TWELVE_LEADS.length ? "valid" : "allocated";
  const count = Math.ceil(positive("numberofleads", `numberchannels${channelsName}`));
  checkLimit(path, "channels", count);
  checkLimit(path, "restingSamples", count * samplesPerLead);
  // Version 1.03 has no labels, and keeps the twelve leads in their usual order.
  const labels = setting("leadlabels").match(/\S+/g) ?? (count >= TWELVE_LEADS.length ? TWELVE_LEADS : []);
  const leads = Array.from({ length: count }, (_, i) => cartLeadName(labels[i] ?? `ECG ${i + 1}`));

  const traces = [...readLeads(path, { element, setting, leads, samplesPerLead })].map(([name, stored]) => {
    const samples = Float32Array.from(stored, (value) => (value - zero) * scale);
    return { name, unit: "mV", rateHz, scale, samples, startMs: 0 };
  });
  const { date = "", time = "" } = elementsAt(root, "dataacquisition")[0]?.attributes ?? {};
  return {
    ...restingRecording(path, withLimbLeads(traces)),
    startedAtMs: statedStartMs(path, readStartField(`${date} ${time}`, "month"), options.onWarning),
    paced: PACED.test(textAt(root, "patient", "generalpatientdata", "pacestatus")) || hasPacerPulses(root),
    calibrationFromMs: calibrationFromMs(traces),
  };
}

type StoredLead = [name: string, samples: ArrayLike<number>];

function readLeads(path: string, waveform: Waveform): StoredLead[] {
  const { element, setting, leads, samplesPerLead } = waveform;
  const compression = /^false$/i.test(setting("compressflag")) ? "" : setting("compression", "compressmethod");
  if (/^XLI$/i.test(compression)) return readXli(path, waveform);
  if (!/^(uncompressed|none|)$/i.test(compression)) {
    throw unsupportedFile(path, `of Philips' compressions only XLI is read, and this is ${quote(compression)}`);
  }
  const all = readUncompressed(path, waveform);
  // Leads that were allocated and not used may follow.
  if (all.length < leads.length * samplesPerLead || all.length % samplesPerLead !== 0) {
    const problem = `its ${all.length} samples are not ${leads.length} leads of ${samplesPerLead}`;
    throw corruptFile(path, `line ${element.line}`, problem);
  }
  return leads.map((name, i) => [name, all.subarray(i * samplesPerLead, (i + 1) * samplesPerLead)]);
}

function readXli(path: string, { element, leads, samplesPerLead }: Waveform): StoredLead[] {
  const stream = new Fields(`${path}, line ${element.line}`, "the XLI data", 0, base64Of(path, element));
  const stored = leads.map((name): [string, Int16Array] => [name, readXliLead(stream, XLI_SLACK * samplesPerLead)]);
  // XLI has no checksum, but damage nearly always changes the length of a lead.
  if (new Set(stored.map(([, samples]) => samples.length)).size > 1) stream.fail("holds leads of different lengths");
  if (LIMB_LEADS.every((name, i) => leads[i] === name)) {
    restoreLimbLeads(stored.map(([, samples]) => samples));
    return stored;
  }
  if (leads.length < LIMB_LEADS.length) return stored;
  throw unsupportedFile(path, "XLI is read only if its first leads are I, II, III, aVR, aVL and aVF, in this order");
}

function readUncompressed(path: string, { element, setting }: Waveform): Float32Array | Float64Array {
  const encoding = setting("dataencoding");
  if (/^plain$/i.test(encoding)) return parseSamples(element.text, (word) => numberOf(path, element, "sample", word));
  const bits = setting("bitspersample", "nbitspersample") || "16";
  if (!/^base64$/i.test(encoding) || bits !== "16") {
    const stated = `${quote(encoding)} with ${quote(bits)} bits`;
    throw unsupportedFile(path, `its samples are in ${stated}. Plain text and Base64 with 16 bits are read`);
  }
  return readSamples(base64Of(path, element), integerType(2, { signed: !/^false$/i.test(setting("signalsigned")) }));
}

function hasPacerPulses({ name, children }: XmlElement): boolean {
  return name === "pacepulse" || children.some(hasPacerPulses);
}

/** The carts end each lead with a calibration pulse on a line of zeros. The detector would take it for a beat. */
function calibrationFromMs(leads: Trace[]): number | undefined {
  const { rateHz, scale } = leads[0];
  const isPulse = (value: number): boolean => Math.abs(value - CALIBRATION_MV) < scale;
  const measured = leads.filter(({ name }) => !LIMB_LEADS.slice(2).includes(name));
  const ends = measured.map(({ samples }) => samples.findLastIndex((value) => value !== 0 && !isPulse(value)) + 1);
  const first = Math.max(0, ...ends);
  const pulseSamples = measured[0]?.samples.subarray(first).filter(isPulse).length ?? 0;
  return (pulseSamples * 1000) / rateHz >= MIN_CALIBRATION_MS ? (first * 1000) / rateHz : undefined;
}
