import { VITAL_LIMITS, type VitalKind } from "./vitals.ts";

export type Priority = "high" | "medium" | "low";

export interface ConditionInfo {
  label: string;
  priority: Priority;
  /** About the monitoring, not the patient. */
  technical: boolean;
}

const clinical = (label: string, priority: Priority): ConditionInfo => ({ label, priority, technical: false });
const technical = (label: string, priority: Priority): ConditionInfo => ({ label, priority, technical: true });

/** The kinds of one priority that the vitals' limits raise. The type has them all, as the calls together do. */
function vitalConditions(priority: Priority): Record<VitalKind, ConditionInfo> {
  const alarms = VITAL_LIMITS.map(({ alarm }) => alarm).filter((alarm) => alarm.priority === priority);
  const entries = alarms.map(({ kind, label }) => [kind, clinical(label, priority)]);
  return Object.fromEntries(entries);
}

/** Every condition of a bed. The clinical ones are in order, the most serious first. */
export const CONDITIONS = {
  asystole: clinical("Asystole", "high"),
  vfib: clinical("Ventricular fibrillation", "high"),
  vtach: clinical("Ventricular tachycardia", "high"),
  "pulse-lost": clinical("Pulse lost", "high"),
  "extreme-brady": clinical("Extreme bradycardia", "high"),
  "extreme-tachy": clinical("Extreme tachycardia", "high"),
  ...vitalConditions("high"),
  apnoea: clinical("Apnoea", "high"),
  // The `monitor-` kinds are the bedside monitor's alarms that have no kind of ours, by the priority that it gave them.
  "monitor-critical": clinical("Monitor's critical alarm", "high"),
  "pacer-not-capturing": clinical("Pacer not capturing", "medium"),
  "pacer-not-pacing": clinical("Pacer not pacing", "medium"),
  nsvt: clinical("Non-sustained VT", "medium"),
  "ventricular-rhythm": clinical("Ventricular rhythm", "medium"),
  pause: clinical("Pause", "medium"),
  svt: clinical("SVT", "medium"),
  "rate-low": clinical("Heart rate low", "medium"),
  "rate-high": clinical("Heart rate high", "medium"),
  ...vitalConditions("medium"),
  "st-elevation": clinical("ST elevation", "medium"),
  "st-depression": clinical("ST depression", "medium"),
  "qtc-long": clinical("QTc long", "medium"),
  afib: clinical("Atrial fibrillation", "medium"),
  "r-on-t": clinical("R-on-T PVC", "medium"),
  couplet: clinical("PVC couplet", "medium"),
  bigeminy: clinical("Bigeminy", "medium"),
  trigeminy: clinical("Trigeminy", "medium"),
  "pvc-rate": clinical("PVC rate high", "medium"),
  "monitor-alarm": clinical("Monitor's alarm", "medium"),
  ...vitalConditions("low"),
  "monitor-advisory": clinical("Monitor's advisory", "low"),
  // Medium, not low: while one of these holds, nobody is watching the patient.
  "no-data": technical("No data", "medium"),
  "lead-off": technical("Lead off", "medium"),
  "cannot-analyse": technical("Cannot analyse ECG", "medium"),
  "sensor-off": technical("Sensor stopped", "medium"),
  "monitor-technical": technical("Monitor's technical alarm", "medium"),
  "two-devices": technical("Two devices on this bed", "medium"),
  // Low: the patient is being watched, at the corrected time.
  "clock-offset": technical("Device clock wrong, or feed delayed", "low"),
  // Raised by the router, like `no-data`, when an outside channel did not take one of the bed's alarms.
  "delivery-failed": technical("Alarm not delivered", "medium"),
  // Raised by the router when the bed's unit has no staff and no working channel for one of its alarms.
  "no-recipient": technical("No recipient for alarms", "medium"),
} as const satisfies Record<string, ConditionInfo>;
export type ConditionKind = keyof typeof CONDITIONS;

/** What made a condition hold. */
export interface Evidence {
  /** A sentence for a nurse. */
  text: string;
  /** The numbers behind it, each named with its unit. */
  values: Record<string, number>;
  beatTimesMs: number[];
  /** Present while only the bedside monitor alarms. `doubted` means that our own analysis speaks against it. */
  monitor?: "unchecked" | "doubted";
}

export interface Condition {
  kind: ConditionKind;
  /** When it began in the signal. */
  onsetMs: number;
  /** When there was enough signal to raise it. With `kind`, it identifies the episode. */
  raisedMs: number;
  evidence: Evidence;
}

export const isLethal = ({ kind }: { kind: ConditionKind }): boolean => CONDITIONS[kind].priority === "high";

const LETHAL_RHYTHMS: ConditionKind[] = ["asystole", "vfib", "vtach", "pulse-lost", "extreme-brady", "extreme-tachy"];

/** Whether it is of high priority and about the heart's rhythm, not about another vital. */
export const isLethalRhythm = ({ kind }: { kind: ConditionKind }): boolean => LETHAL_RHYTHMS.includes(kind);

const VITAL_KINDS = new Set<ConditionKind>([...VITAL_LIMITS.map(({ alarm }) => alarm.kind), "apnoea", "sensor-off"]);

/** Whether it is found without the ECG. Its evidence's `values` then name each vital that it is about. */
export const isAboutVitals = ({ kind }: { kind: ConditionKind }): boolean => VITAL_KINDS.has(kind);

/** Whether it is a monitor's alarm for which we have no kind, and so no opinion. */
export const isMonitorsOwn = ({ kind }: { kind: ConditionKind }): boolean => kind.startsWith("monitor-");

/** A candidate that met a condition's definition but was judged false. */
export interface HeldBack extends Condition {
  reason: string;
}
