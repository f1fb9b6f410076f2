import type { Trace } from "../../../protocol/messages/trace.ts";
import type { Recording } from "../../../protocol/ports/recording.ts";
import { rateOfPeriodMs } from "../../traces.ts";
import { readWhole } from "../bytes.ts";
import { corruptFile, quote, unsupportedFile } from "../errors.ts";
import { checkLimit } from "../limits.ts";
import type { OpenOptions } from "../options.ts";
import { leadOfNumber, medianBeatsOnly, restingRecording } from "../resting.ts";
import { addReferenceBeat, type Beats, interpolate, readBeats, runsOf, type Zone } from "./beats.ts";
import { readHeader } from "./header.ts";
import { type HuffmanTable, readHuffmanTables } from "./huffman.ts";
import { SECTION, Sections } from "./sections.ts";
import { type CodedSignals, decodeLead, readCodedSignals } from "./signals.ts";

const VERSION_3 = 30;
const MV_PER_NV = 1e-6;
/** Some carts store a few values less than they state. More than this share shows that a lead is not understood. */
const MAX_LACKING_SHARE = 0.02;
/** A lead may end with this many bytes that are not needed, besides zeros. */
const MAX_SPARE_BYTES = 8;
const SIGNAL_SECTIONS = [SECTION.huffman, SECTION.leads, SECTION.beats, SECTION.referenceBeat, SECTION.rhythm];
const CONVERT = "Convert it to EDF with BioSig: save2gdf -f=EDF FILE OUT.edf";

type Lead = Zone & { name: string };

/** All that is needed to decode the rhythm. */
interface Coding {
  tables: HuffmanTable[];
  rhythm: CodedSignals;
  /** Present if the reference beat was subtracted, or if the rhythm was decimated from that beat's rate. */
  reference?: { signals: CodedSignals; beats: Beats; isSubtracted: boolean };
}

/** Reads the rhythm of an SCP-ECG file (EN 1064). A lead takes at most 64 KiB there, so the file is read whole. */
export async function readScp(path: string, options: OpenOptions): Promise<Recording> {
  const sections = new Sections(path, await readWhole(path, "restingBytes"));
  if (!sections.has(SECTION.rhythm)) {
    if (sections.has(SECTION.longRhythm)) throw unsupportedFile(path, `long-term SCP-ECG 3 is not read. ${CONVERT}`);
    throw sections.has(SECTION.referenceBeat) ? medianBeatsOnly(path) : unsupportedFile(path, "it holds no waveforms");
  }
  const { leads, isSubtracted } = readLeads(path, sections);
  const coding = readCoding(path, sections, leads.length, isSubtracted);
  const damaged = sections.findDamaged(SIGNAL_SECTIONS);
  if (damaged !== undefined) {
    // In compressed data, one wrong bit spoils all that follows it.
    const isCompressed = coding.tables.length > 0 || coding.rhythm.differences > 0;
    if (isCompressed) sections.open(damaged).fail("does not match its checksum: the file is damaged");
    options.onWarning?.(`${path}: section ${damaged} does not match its checksum, and may be damaged`);
  }
  const traces = leads.map((lead, index) => decodeRhythm(path, coding, lead, index));
  if (traces.some(({ samples }) => Number.isNaN(samples.at(-1)))) {
    options.onWarning?.(`${path}: its leads hold a few samples less than it states, which were read as missing`);
  }
  return { ...restingRecording(path, traces), ...readHeader(path, sections, options) };
}

function readLeads(path: string, sections: Sections): { leads: Lead[]; isSubtracted: boolean } {
  const section = sections.open(SECTION.leads);
  const count = section.uint8();
  const isSubtracted = (section.uint8() & 1) === 1;
  let samples = 0;
  const leads = Array.from({ length: count }, (_, index) => {
    const first = section.uint32();
    const last = section.uint32();
    if (last < first) section.fail(`has a lead that ends at sample ${last}, before its start`);
    samples += last - first + 1;
    return { first, last, name: leadOfNumber(section.uint8()) ?? `ECG ${index + 1}` };
  });
  checkLimit(path, "restingSamples", samples);
  return { leads, isSubtracted };
}

function readCoding(path: string, sections: Sections, leadCount: number, isSubtracted: boolean): Coding {
  const tables = sections.has(SECTION.huffman) ? readHuffmanTables(sections.open(SECTION.huffman)) : [];
  const rhythm = readCodedSignals(sections.open(SECTION.rhythm), leadCount);
  // Version 3 has no bimodal compression, and uses that flag's byte to name a Huffman coding.
  if (sections.version >= VERSION_3 && rhythm.isBimodal) {
    throw unsupportedFile(path, `compressed SCP-ECG 3 is not read. ${CONVERT}`);
  }
  if (!isSubtracted && !rhythm.isBimodal) return { tables, rhythm };
  const signals = readCodedSignals(sections.open(SECTION.referenceBeat), leadCount);
  if (rhythm.periodUs % signals.periodUs !== 0) {
    sections.open(SECTION.rhythm).fail("has a sampling period that is no multiple of the reference beat's");
  }
  return { tables, rhythm, reference: { signals, beats: readBeats(sections.open(SECTION.beats)), isSubtracted } };
}

function decodeRhythm(path: string, { tables, rhythm, reference }: Coding, lead: Lead, index: number): Trace {
  function decode(section: number, signals: CodedSignals, count: number, mustFit: boolean): Int16Array {
    const { values, unused } = decodeLead(signals, index, tables, count);
    const isShort = values.length < count * (1 - MAX_LACKING_SHARE);
    if (!isShort && !(mustFit && unused.subarray(MAX_SPARE_BYTES).some(Boolean))) return values;
    const problem = `lead ${quote(lead.name)} holds ${isShort ? values.length : "more"} values, and should hold ${count}`;
    throw corruptFile(path, `section ${section}`, problem);
  }
  const periodUs = reference?.signals.periodUs ?? rhythm.periodUs;
  const runs = runsOf(lead, reference?.beats.protectedZones ?? [], rhythm.periodUs / periodUs);
  const count = runs.reduce((sum, { values }) => sum + values, 0);
  // In a decimated or an uncoded lead, values that are left over show that it is laid out in some other way.
  const stored = decode(SECTION.rhythm, rhythm, count, rhythm.periodUs > periodUs || tables.length === 0);
  const samplesNv = interpolate(stored, runs).map((value) => value * rhythm.stepNv);
  if (reference?.isSubtracted) {
    const { signals, beats } = reference;
    const beat = decode(SECTION.referenceBeat, signals, Math.floor((beats.referenceMs * 1000) / periodUs), false);
    const beatNv = Float64Array.from(beat, (value) => value * signals.stepNv);
    addReferenceBeat(samplesNv, lead, beatNv, beats);
  }
  return {
    name: lead.name,
    unit: "mV",
    rateHz: rateOfPeriodMs(periodUs / 1000),
    scale: commonDivisor(rhythm.stepNv, reference?.signals.stepNv ?? 0) * MV_PER_NV,
    samples: Float32Array.from(samplesNv, (value) => value * MV_PER_NV),
    startMs: ((lead.first - 1) * periodUs) / 1000,
  };
}

const commonDivisor = (a: number, b: number): number => (b === 0 ? a : commonDivisor(b, a % b));
