import type { AdtEvent, HospitalFeed, RecordedTime } from "../../protocol/api/adt.ts";
import type { Hl7Segment } from "../../protocol/hl7/message.ts";
import { parseTimestamp } from "../../protocol/hl7/time.ts";
import { checkBed } from "../../protocol/messages/bed.ts";
import { WardbeatError } from "../../support/errors.ts";
import { DAY_MS, HOUR_MS, MINUTE_MS } from "../../support/time.ts";
import { CLEAR, identityOf, MAX_TEXT_LENGTH, priorIdsOf } from "./patient.ts";

interface Trigger extends Pick<AdtEvent, "action" | "cancels" | "knownBedOnly"> {
  /** The segment that the event means nothing without. */
  needs?: "PV1" | "MRG";
  /** The visit may get a new number, whether or not an MRG gives the old one. */
  renumbers?: boolean;
}

const MERGE: Trigger = { action: "merge", needs: "MRG" };
const RENUMBER: Trigger = { action: "renumber", needs: "MRG" };
const MISFILED: Trigger = { action: "misfiled", needs: "MRG" };
const TRIGGERS = new Map<string, Trigger>([
  ["A01", { action: "admit", needs: "PV1" }],
  ["A02", { action: "transfer", needs: "PV1" }],
  ["A03", { action: "discharge" }],
  ["A04", { action: "admit", knownBedOnly: true }],
  ["A06", { action: "transfer", renumbers: true }],
  ["A07", { action: "transfer", knownBedOnly: true }],
  ["A08", { action: "update" }],
  ["A11", { action: "discharge" }],
  ["A12", { action: "transfer", needs: "PV1", cancels: "transfer" }],
  ["A13", { action: "transfer", cancels: "discharge" }],
  ["A17", { action: "transfer", needs: "PV1" }],
  ["A18", MERGE],
  ["A30", MERGE],
  ["A31", { action: "update" }],
  ["A34", MERGE],
  ["A35", RENUMBER],
  ["A36", MERGE],
  ["A39", MERGE],
  ["A40", MERGE],
  ["A41", RENUMBER],
  ["A42", RENUMBER],
  ["A43", MISFILED],
  ["A44", MISFILED],
  ["A47", { action: "correct-id", needs: "MRG" }],
  ["A49", RENUMBER],
  ["A50", RENUMBER],
]);
/** These have one PID for each of their patients. */
const SEVERAL_PATIENTS = new Set(["A17", "A39", "A40", "A41", "A42", "A43", "A44"]);
const MAX_PATIENTS = 50;
const ZONE = /[+-]\d{4}$/;
/** How long a stamp lasts, by its number of digits. */
const PRECISION_MS: Record<number, number | undefined> = { 8: DAY_MS, 10: HOUR_MS, 12: MINUTE_MS, 14: 1000 };

const invalid = (problem: string) => new WardbeatError("hl7-invalid", problem);
const noBed = () => invalid("PV1-3 must name the bed, as unit^room^bed.");
const first = (segments: Hl7Segment[], wanted: string) => segments.find(({ name }) => name === wanted);

/** A bed's name joins the parts of a location, `unit^room^bed`, since every unit has a bed 1. */
function locationOf(visit: Hl7Segment | undefined, field: number): string | undefined {
  const parts = [1, 2, 3].map((component) => visit?.text(field, component).trim()).filter((p) => p && p !== CLEAR);
  return parts.join("-").replace(/[ /]+/g, "_") || undefined;
}

export function bedOf(segments: Hl7Segment[]): string {
  const bed = locationOf(first(segments, "PV1"), 3);
  if (!bed) throw noBed();
  checkBed(bed);
  return bed;
}

/** A location that could not be a bed's id is still not the bed that a patient is in. */
function placeOf(segments: Hl7Segment[], { action, needs, knownBedOnly }: Trigger): string | undefined {
  const visit = first(segments, "PV1");
  // After a discharge, some systems give the bed as the prior location.
  const place = locationOf(visit, 3) ?? (action === "discharge" ? locationOf(visit, 6) : undefined);
  const entersBed = needs === "PV1" || (action === "transfer" && place !== undefined && !knownBedOnly);
  return entersBed ? bedOf(segments) : place?.replace(/[^\w.-]/g, "_").slice(0, 64);
}

/**
 * EVN-2 says when the event was recorded. EVN-6, when it happened, comes second because clerks backdate it, and is of no
 * use in a cancellation, where it is the cancelled event's.
 */
function recordedTime(segments: Hl7Segment[], isCancellation: boolean): RecordedTime | undefined {
  const evn = first(segments, "EVN");
  const sent = segments[0].text(7).trim();
  const stamp = evn?.text(2).trim() || (!isCancellation && evn?.text(6).trim()) || sent;
  try {
    const fromMs = Math.floor(parseTimestamp(stamp, { messageTime: sent }));
    const lastsMs = PRECISION_MS[stamp.replace(ZONE, "").length] ?? 1;
    return { fromMs, toMs: fromMs + lastsMs - 1, hasZone: ZONE.test(stamp) || ZONE.test(sent) };
  } catch {
    // The event then counts in the order of its arrival.
    return undefined;
  }
}

/** Each PID with the segments that follow it. */
function patientGroups(segments: Hl7Segment[], event: string): Hl7Segment[][] {
  const starts = segments.flatMap(({ name }, index) => (name === "PID" ? [index] : []));
  if (event === "A17" && starts.length !== 2) throw invalid("A swap needs a PID and a PV1 for each of two patients.");
  const most = SEVERAL_PATIENTS.has(event) ? MAX_PATIENTS : 1;
  if (starts.length > most) throw invalid(`An ${event} may have up to ${most} PID.`);
  return starts.length > 1 ? starts.map((start, index) => segments.slice(start, starts[index + 1])) : [segments];
}

/** The events of an ADT message, one for each of its patients. It has none if it does not concern the ward. */
function readAdt(segments: Hl7Segment[]): AdtEvent[] {
  const event = segments[0].text(9, 2) || (first(segments, "EVN")?.text(1) ?? "");
  const trigger = TRIGGERS.get(event);
  if (!trigger) return [];
  const { needs, renumbers, ...meaning } = trigger;
  const controlId = segments[0].text(10).slice(0, 64);
  const source = { event, controlId: controlId.replace(/[\p{Cc}\p{Cs}]/gu, "") };
  const recorded = recordedTime(segments, event === "A11" || trigger.cancels !== undefined);

  return patientGroups(segments, event).map((group) => {
    const identity = identityOf(first(group, "PID"), first(group, "PV1"));
    if (!identity) throw invalid(`PID-3 must identify the patient, in up to ${MAX_TEXT_LENGTH} characters.`);
    const mrg = first(group, "MRG");
    const prior = mrg ? priorIdsOf(mrg) : renumbers ? { patientIds: [] } : undefined;
    if (needs === "MRG" && !(prior && (prior.patientIds.length > 0 || trigger === RENUMBER))) {
      throw invalid(`An ${event} needs an MRG that gives the prior identifier.`);
    }
    return { ...meaning, identity, prior, bed: placeOf(group, trigger), recorded, source };
  });
}

/**
 * Applies an ADT message, and returns a remark if there was nothing to do. An ADT feed covers the whole hospital and
 * may repeat messages, so a message about a patient who is not on the ward is not an error.
 */
export async function applyAdt(segments: Hl7Segment[], feed: HospitalFeed): Promise<string | undefined> {
  const events = readAdt(segments);
  if (events.length === 0) return "This ADT event does not concern the ward.";
  const { remark, refusal } = await feed.applyAdt(events);
  if (refusal) throw refusal;
  return remark;
}
