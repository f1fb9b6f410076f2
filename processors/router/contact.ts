import { CONDITIONS, type Condition, isLethalRhythm } from "../../protocol/messages/conditions.ts";
import type { Result } from "../../protocol/messages/result.ts";

/** What a bed's results have shown of whether a patient is on its electrodes. Times are the signal's. */
export interface ElectrodeContact {
  /** The last second in which every lead was off. */
  leadsOffMs: number;
  /** The last second with a beating or fibrillating heart, and how many such seconds have come without a break. */
  heartMs: number;
  heartSeconds: number;
}

/** A break in the ECG is longer than this. At 20 bpm, only every third second has a beat. */
const BREAK_MS = 4000;
/** A lead that rests on one value is reported as off after 4 s. It may come off a beat's interval after the last QRS. */
export const LEADS_OFF_KNOWN_AFTER_BEAT_MS = 6500;
/** Asystole can be raised this much before the leads are reported as off, or outlast that report by this much. */
const ASYSTOLE_OVERLAP_MS = 3000;

export const noContact = (): ElectrodeContact => ({ leadsOffMs: -Infinity, heartMs: -Infinity, heartSeconds: 0 });

export function allLeadsOff({ conditions, leads }: Result): boolean {
  // A monitor's own alarm does not say how many leads are off.
  const own = conditions.filter(({ kind, evidence }) => kind === "lead-off" && !evidence.monitor);
  return own.some(({ evidence }) => !(evidence.values.leadsOff < leads.length));
}

/** Whether a lead carries more than a flat line. One lead is enough. */
export function showsSignal(result: Result): boolean {
  if (allLeadsOff(result)) return false;
  const { leads, beats, conditions } = result;
  return (
    conditions.some((condition) => condition.kind !== "asystole" && isLethalRhythm(condition)) ||
    leads.some(({ quality }) => quality !== "flat" && (quality !== "clipped" || beats.length > 0))
  );
}

/** Whether the monitor has reported a living patient after `sinceMs`: by an alarm, or by a vital that needs a pulse. */
export function showsVitals({ timeMs, vitals = {}, conditions }: Result, sinceMs: number): boolean {
  const isAlarm = ({ kind, raisedMs, evidence }: Condition) =>
    evidence.monitor && !CONDITIONS[kind].technical && raisedMs > sinceMs;
  const ofPulse = [vitals.spo2, vitals.pulseRate, vitals.monitorHeartRate];
  return conditions.some(isAlarm) || ofPulse.some((vital) => vital?.value && timeMs - vital.ageMs > sinceMs);
}

function showsHeart(result: Result): boolean {
  const holds = (wanted: Condition["kind"]) => result.conditions.some(({ kind }) => kind === wanted);
  const beating = result.beats.length > 0 && result.heartRateBpm !== null && !holds("cannot-analyse");
  return showsSignal(result) && (beating || holds("vfib"));
}

export function trackContact(contact: ElectrodeContact, result: Result): void {
  if (allLeadsOff(result)) contact.leadsOffMs = result.timeMs;
  if (Math.abs(result.timeMs - contact.heartMs) > BREAK_MS) contact.heartSeconds = 0;
  if (!showsHeart(result)) return;
  contact.heartMs = result.timeMs;
  contact.heartSeconds++;
}

/** Whether an asystole is on leads that are attached. Pulling the cable looks the same for the first seconds. */
export function isAttachedAsystole(contact: ElectrodeContact, { timeMs }: Result, condition: Condition): boolean {
  const { kind, onsetMs, raisedMs } = condition;
  return (
    kind === "asystole" &&
    timeMs - onsetMs >= LEADS_OFF_KNOWN_AFTER_BEAT_MS &&
    timeMs - Math.max(raisedMs, contact.leadsOffMs) >= ASYSTOLE_OVERLAP_MS
  );
}
