/** What the files of resting ECG carts have in common. */
import { type Trace, traceEndMs } from "../../protocol/messages/trace.ts";
import type { Recording } from "../../protocol/ports/recording.ts";
import type { TimeRange } from "../../support/time.ts";
import { standardLead } from "../terms.ts";
import { unsupportedFile } from "./errors.ts";
import { recordingOfTraces } from "./trace-recording.ts";

export const LIMB_LEADS = ["I", "II", "III", "aVR", "aVL", "aVF"];
export const TWELVE_LEADS = [...LIMB_LEADS, "V1", "V2", "V3", "V4", "V5", "V6"];

/** The leads by their numbers in SCP-ECG, which DICOM uses too. Rare ones are left out. */
const NUMBERED_LEADS: [first: number, names: string][] = [
  [1, "I II V1 V2 V3 V4 V5 V6 V7 V2R V3R V4R V5R V6R V7R X Y Z CC5 CM5"],
  [61, "III aVR aVL aVF -aVR V8 V9 V8R V9R"],
  [87, "V VR VL VF MCL MCL1 MCL2 MCL3 MCL4 MCL5 MCL6"],
  [131, "ES AS AI"],
];
const LEADS_BY_NUMBER = new Map(
  NUMBERED_LEADS.flatMap(([first, names]) => names.split(" ").map((name, i) => [first + i, name] as const)),
);

export const leadOfNumber = (number: number): string | undefined => LEADS_BY_NUMBER.get(number);

/** The usual name of a cart's lead. In Europe the chest leads are labelled C1 to C6, which would be taken for EEG. */
export const cartLeadName = (label: string): string => standardLead(label.replace(/^C(?=\d[rR]?$)/, "V")) ?? label;

/** A cart that records its leads in turn keeps each for 2.5 or 5 s. */
const MAX_TURN_MS = 5500;
/** Leads whose starts or ends differ by less than this were recorded together. */
const TOGETHER_MS = 250;

/**
 * Says what to analyse if some leads were recorded in turn, as a page shows them: the leads that last throughout, or
 * else the rows.
 */
export function partialLeads(spans: (TimeRange & { name: string })[]): Pick<Recording, "rhythmLeads" | "leadRows"> {
  const names = spans.map(({ name }) => name);
  const lengthMs = Math.max(...spans.map(({ toMs }) => toMs)) - Math.min(...spans.map(({ fromMs }) => fromMs));
  const partial = spans.filter(({ fromMs, toMs }) => toMs - fromMs < lengthMs - TOGETHER_MS);
  const inTurn = partial.every(({ fromMs, toMs }) => toMs - fromMs <= MAX_TURN_MS);
  if (partial.length === 0 || !inTurn || new Set(names).size < names.length) return {};
  const whole = spans.filter((span) => !partial.includes(span));
  if (whole.length > 0) return { rhythmLeads: whole.map(({ name }) => name) };
  const leadRows: string[][] = [];
  for (const [i, { name, fromMs }] of spans.entries()) {
    const row = spans.slice(0, i).filter((other) => Math.abs(other.fromMs - fromMs) < TOGETHER_MS).length;
    leadRows[row] = [...(leadRows[row] ?? []), name];
  }
  return { leadRows };
}

/** The recording of a cart's leads, whose times count from its start. */
export function restingRecording(path: string, leads: Trace[]): Recording {
  if (leads.every(({ samples }) => samples.length === 0)) throw unsupportedFile(path, "there are no samples in it");
  const spans = leads.map((lead) => ({ name: lead.name, fromMs: lead.startMs, toMs: traceEndMs(lead) }));
  return { ...recordingOfTraces(path, leads, false), ...partialLeads(spans) };
}

export function medianBeatsOnly(path: string): Error {
  return unsupportedFile(path, "it holds median beats only, which show no rhythm: export it with its rhythm waveforms");
}

/** Each limb lead as a sum of leads I and II, by Einthoven's and Goldberger's equations. */
const DERIVED_LEADS: [name: string, ofI: number, ofII: number][] = [
  ["III", -1, 1],
  ["aVR", -0.5, -0.5],
  ["aVL", 1, -0.5],
  ["aVF", -0.5, 1],
];

/** Adds the limb leads that a cart did not store, and puts the standard twelve first, in their usual order. */
export function withLimbLeads(stored: Trace[]): Trace[] {
  const named = (wanted: string): Trace | undefined => stored.find(({ name }) => name === wanted);
  const one = named("I");
  const two = named("II");
  const leads = [...stored];
  if (one && two && one.startMs === two.startMs && one.rateHz === two.rateHz) {
    for (const [name, ofI, ofII] of DERIVED_LEADS.filter(([derived]) => !named(derived))) {
      const samples = one.samples.map((value, i) => ofI * value + ofII * two.samples[i]);
      leads.push({ ...one, name, scale: Math.min(one.scale, two.scale) / 2, samples });
    }
  }
  const place = ({ name }: Trace): number =>
    TWELVE_LEADS.includes(name) ? TWELVE_LEADS.indexOf(name) : leads.length + 12;
  return leads.toSorted((a, b) => place(a) - place(b));
}
