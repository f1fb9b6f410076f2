import { type Alarm, type AlarmKind, unanswered } from "../../protocol/messages/alarm.ts";
import { CONDITIONS, isAboutVitals, isLethalRhythm, isMonitorsOwn } from "../../protocol/messages/conditions.ts";
import { outranks } from "./prioritise.ts";
import { holds, isOfPresentStay, latched, openAlarms, type Stage, update } from "./state.ts";

/**
 * Unless it is a lethal rhythm, an alarm hides only those after it in its own chain, as on bedside monitors. Otherwise a
 * lasting fast rate would hide new atrial fibrillation for good.
 */
const CHAINS: AlarmKind[][] = [
  ["pacer-not-capturing", "pacer-not-pacing", "pause", "rate-low"],
  ["pause", "svt", "rate-low", "rate-high"],
  ["nsvt", "ventricular-rhythm", "r-on-t", "couplet", "bigeminy", "trigeminy", "pvc-rate"],
  ["no-data", "lead-off", "cannot-analyse"],
  ["desat", "spo2-low"],
  ["abp-extreme-low", "abp-low"],
  ["apnoea", "resp-low"],
];
const LOW_OUTPUT: AlarmKind[] = ["abp-low", "nibp-low", "pulse-low", "pulse-high"];
const ARREST: AlarmKind[] = [...LOW_OUTPUT, "abp-extreme-low", "desat", "spo2-low", "apnoea", "resp-low", "etco2-low"];
/** The vitals' alarms that a lethal rhythm explains. Lack of oxygen may be the cause of an extreme rate, so it calls. */
const EXPLAINS: Partial<Record<AlarmKind, AlarmKind[]>> = {
  asystole: ARREST,
  vfib: ARREST,
  "pulse-lost": ARREST,
  vtach: [...LOW_OUTPUT, "abp-extreme-low"],
  "extreme-brady": LOW_OUTPUT,
  "extreme-tachy": LOW_OUTPUT,
};
const WORST_FIRST = Object.keys(CONDITIONS);
/** The rate is a mean, so it stays extreme for a few seconds after the rhythm that drove it. */
const RATE_LAG_MS = 5000;

function hides(worse: Alarm, lesser: Alarm, signalMs: number): boolean {
  // An alarm that we have not confirmed explains nothing, and nothing that we found explains the monitor's own.
  if (worse.evidence.monitor || isMonitorsOwn(lesser) || outranks(lesser.priority, worse.priority)) return false;
  if (!isLethalRhythm(worse)) {
    // With a lead still on, the patient seems to be watched. It must be said if that lead cannot be read.
    if (worse.kind === "lead-off" && (worse.evidence.monitor || worse.evidence.values.leadsOn > 0)) return false;
    return holds(worse) && CHAINS.some((chain) => chain.includes(worse.kind) && chain.includes(lesser.kind));
  }
  if (CONDITIONS[lesser.kind].technical) return false;
  if (isAboutVitals(lesser)) return holds(worse) && (EXPLAINS[worse.kind]?.includes(lesser.kind) ?? false);
  if (!isLethalRhythm(lesser)) return holds(worse) || latched(worse);
  // An unanswered lethal alarm may be hidden only by one that is calling too, and that is at least as current.
  if (!unanswered(lesser)) return holds(worse);
  const withinRateLag =
    lesser.hiddenBy === worse.id && Math.abs(signalMs - (worse.clearedMs ?? signalMs)) < RATE_LAG_MS;
  return unanswered(worse) && (holds(worse) || (latched(worse) && (!holds(lesser) || withinRateLag)));
}

/** Hides each alarm that a worse alarm of the same patient makes redundant. */
export const inhibit: Stage = (context) => {
  const shown: Alarm[] = [];
  const candidates = openAlarms(context.bed).filter((alarm) => !alarm.late && !alarm.shelved);
  for (const alarm of candidates.sort((a, b) => WORST_FIRST.indexOf(a.kind) - WORST_FIRST.indexOf(b.kind))) {
    const samePatient = (other: Alarm) =>
      other.stayId === alarm.stayId || (isOfPresentStay(context.bed, other) && isOfPresentStay(context.bed, alarm));
    const worse = shown.find((other) => samePatient(other) && hides(other, alarm, context.bed.timely.signalMs));
    update(context, alarm, { hiddenBy: worse?.id ?? null });
    if (!worse) shown.push(alarm);
  }
};
