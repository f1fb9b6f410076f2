import { CONDITIONS, type ConditionKind, isLethalRhythm, type Priority } from "./conditions.ts";
import type { Limits } from "./limits.ts";

export const ALARM_SETTINGS = ["high", "medium", "low", "off"] as const;

/** How one kind of alarm is set for a stay, and why. */
export interface AlarmSetting {
  priority: Priority | "off";
  reason: string;
}

/** The kinds that a stay has set otherwise than usual. */
export type AlarmProfile = Partial<Record<ConditionKind, AlarmSetting>>;

export const DOUBTED_ALARM_CHOICES = ["call", "spare"] as const;

/** A unit's own defaults. */
export interface UnitProfile {
  /** They hold for each of its stays that has not set that limit itself. */
  limits: Partial<Limits>;
  /** With `spare`, a monitor's alarm that our analysis speaks against is shown at low priority. */
  doubtedMonitorAlarms: (typeof DOUBTED_ALARM_CHOICES)[number];
}

export const DEFAULT_UNIT_PROFILE: UnitProfile = { limits: {}, doubtedMonitorAlarms: "call" };

const ALWAYS_ON: ConditionKind[] = ["desat", "abp-extreme-low", "monitor-critical"];
const ADJUSTABLE_TECHNICAL: ConditionKind[] = ["sensor-off", "monitor-technical", "clock-offset"];

/** Lethal kinds keep their priority, and so do those that say that a patient is not watched or nobody is called. */
export function isAdjustable(kind: ConditionKind): boolean {
  if (CONDITIONS[kind].technical) return ADJUSTABLE_TECHNICAL.includes(kind);
  return !isLethalRhythm({ kind }) && !ALWAYS_ON.includes(kind);
}

const ADULT_YEARS = 18;

/** The analysis and the default limits were made for adults. `birthDate` is as in "2019-04-30". */
export function isChild(birthDate: string | null | undefined, nowMs: number): boolean {
  if (!birthDate) return false;
  const adult = new Date(birthDate);
  adult.setUTCFullYear(adult.getUTCFullYear() + ADULT_YEARS);
  return nowMs < adult.getTime();
}
