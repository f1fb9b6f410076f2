import { millivoltsPerUnit } from "../../../protocol/messages/channels.ts";
import { standardLead, standardUnit } from "../../terms.ts";
import type { Multiplex, MultiplexChannel } from "../binary/multiplex.ts";
import { integerType, type SampleType } from "../binary/sample-types.ts";
import { corruptFile, quote, unsupportedFile } from "../errors.ts";
import { checkLimit } from "../limits.ts";
import { cartLeadName, leadOfNumber } from "../resting.ts";
import type { DataSet } from "./data-set.ts";

/** The bits of each linear sample interpretation. Those that start with S have a sign. */
const SAMPLE_BITS: Record<string, number | undefined> = { SB: 8, UB: 8, SS: 16, US: 16, SL: 32, UL: 32 };
/** A lead's code in the schemes SCPECG and MDC. Both end with its number in SCP-ECG. */
const LEAD_CODE = /^(?:5\.6\.3-9-|2:)(\d+)$/;
/** Some files state 0 as their padding, which signals pass through. Such a value is padding only if it lasts this long. */
const MIN_PADDING_SECONDS = 1;

/** Reads a multiplex group. Its channels may start at different times, which gives a multiplex for each start. */
export function readGroup(path: string, group: DataSet): Multiplex[] {
  const fail = (problem: string): never => {
    throw corruptFile(path, `byte ${group.firstByte}`, `the waveform ${problem}`);
  };
  const definitions = group.items("channelDefinitions");
  const slots = group.unsigned("channelCount") ?? definitions.length;
  checkLimit(path, "channels", slots);
  if (definitions.length !== slots) fail(`has ${slots} channels, and describes ${definitions.length}`);
  const rateHz = group.decimal("samplingFrequency") ?? Number.NaN;
  if (!(rateHz > 0)) fail("states no sampling rate");
  const type = sampleTypeOf(path, group);
  const { firstByte, length } = group.element("samples") ?? fail("has no samples");
  const frames = group.unsigned("sampleCount") ?? fail("states no number of samples");
  const bytes = frames * slots * type.bytes;
  if (length < bytes) fail(`holds ${length} bytes of samples, and should hold ${bytes}`);
  if (bytes === 0) return [];

  const byStartMs = new Map<number, MultiplexChannel[]>();
  const names = new Set<string>();
  for (const [slot, definition] of definitions.entries()) {
    const { name: stated, unit, origin, step } = readChannel(definition, slot);
    const startMs = (group.decimal("groupOffsetMs") ?? 0) + (definition.decimal("channelOffsetSeconds") ?? 0) * 1000;
    if (![origin, step, startMs].every(Number.isFinite) || step === 0) {
      fail(`has a bad sensitivity, baseline or time offset for ${quote(stated)}`);
    }
    const name = names.has(stated) ? `${stated} (${slot + 1})` : stated;
    names.add(name);
    byStartMs.set(startMs, [...(byStartMs.get(startMs) ?? []), { name, unit, origin, step, slot }]);
  }
  const missing = paddingOf(group, type, rateHz);
  return [...byStartMs].map(([startMs, channels]) => ({
    firstByte,
    frames,
    slots,
    type,
    rateHz,
    startMs,
    channels,
    missing,
  }));
}

function sampleTypeOf(path: string, group: DataSet): SampleType {
  const { bigEndian } = group;
  const interpretation = group.text("interpretation");
  const bits = group.unsigned("bitsAllocated") ?? 0;
  // Big-endian files swap the bytes of each 16-bit word, and writers disagree on what that means for other sizes.
  if (SAMPLE_BITS[interpretation] !== bits || (bigEndian && bits !== 16)) {
    const stated = `${quote(interpretation)} in ${bits} ${bigEndian ? "big-endian " : ""}bits`;
    throw unsupportedFile(path, `its samples are ${stated}. Linear samples of 8, 16 or 32 bits are read`);
  }
  return integerType(bits / 8, { signed: interpretation.startsWith("S"), bigEndian });
}

function paddingOf(group: DataSet, type: SampleType, rateHz: number): Multiplex["missing"] {
  const bytes = group.element("padding")?.value;
  if (!bytes || bytes.length < type.bytes) return undefined;
  const value = type.read(bytes, 0);
  const isExtreme = value <= type.min + 1 || value === type.max;
  return { value, run: isExtreme ? 1 : Math.ceil(MIN_PADDING_SECONDS * rateHz) };
}

/** A voltage is given in millivolts. A channel without a sensitivity has no unit. */
function readChannel(definition: DataSet, slot: number): Omit<MultiplexChannel, "slot"> {
  const [source] = definition.items("channelSource");
  // A meaning may be such as "Lead I (Einthoven)".
  const meaning = source?.text("codeMeaning").replace(/ ?\(.*/, "") ?? "";
  const label = definition.text("channelLabel");
  const coded = leadOfNumber(Number(LEAD_CODE.exec(source?.text("codeValue") ?? "")?.[1]));
  const name = standardLead(meaning) ?? coded ?? (cartLeadName(label) || meaning || `ECG ${slot + 1}`);

  const sensitivity = definition.decimal("sensitivity");
  const [unitCode] = sensitivity === undefined ? [] : definition.items("sensitivityUnit");
  const stated = unitCode?.text("codeValue") ?? "";
  const unit = standardUnit(stated) ?? standardUnit(unitCode?.text("codeMeaning") ?? "") ?? stated;
  const mvPerUnit = unit === "nV" ? 1e-6 : millivoltsPerUnit(unit);
  return {
    name,
    unit: mvPerUnit ? "mV" : unit,
    origin: (definition.decimal("baseline") ?? 0) * (mvPerUnit ?? 1),
    step: (sensitivity ?? 1) * (definition.decimal("correction") ?? 1) * (mvPerUnit ?? 1),
  };
}
