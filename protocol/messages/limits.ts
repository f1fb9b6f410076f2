import { VITAL_LIMITS, VITALS, type VitalLimitName } from "./vitals.ts";

interface LimitInfo {
  label: string;
  unit: string;
  default: number;
  min: number;
  max: number;
}

const RHYTHM_LIMITS = {
  rateLowBpm: { label: "Heart rate low", unit: "bpm", default: 50, min: 30, max: 100 },
  rateHighBpm: { label: "Heart rate high", unit: "bpm", default: 120, min: 60, max: 200 },
  // The extreme rates, asystole and VT default to the PhysioNet/CinC 2015 definitions (Clifford et al. 2015).
  extremeBradyBpm: { label: "Extreme bradycardia", unit: "bpm", default: 40, min: 25, max: 60 },
  extremeTachyBpm: { label: "Extreme tachycardia", unit: "bpm", default: 140, min: 120, max: 220 },
  asystoleSeconds: { label: "Asystole", unit: "s", default: 4, min: 3, max: 4 },
  vtachBpm: { label: "VT rate", unit: "bpm", default: 100, min: 90, max: 150 },
  vtachBeats: { label: "VT run", unit: "beats", default: 5, min: 4, max: 10 },
  pauseSeconds: { label: "Pause", unit: "s", default: 2.5, min: 1.5, max: 3 },
  svtBpm: { label: "SVT rate", unit: "bpm", default: 150, min: 120, max: 220 },
  svtBeats: { label: "SVT run", unit: "beats", default: 5, min: 3, max: 30 },
  ventricularRhythmBeats: { label: "Ventricular rhythm run", unit: "beats", default: 5, min: 3, max: 30 },
  pvcPerMinute: { label: "PVC rate", unit: "/min", default: 10, min: 1, max: 60 },
} as const satisfies Record<string, LimitInfo>;

const LIMITS_OF_VITALS = Object.fromEntries(
  VITAL_LIMITS.map(({ name, vital, alarm, label = alarm.label, default: usual, min, max }): [string, LimitInfo] => [
    name,
    { label, unit: VITALS[vital].unit, default: usual, min, max },
  ]),
) as Record<VitalLimitName, LimitInfo>;

/** The limits that can be set for a stay, with the bounds that keep them safe. */
export const LIMITS = {
  ...RHYTHM_LIMITS,
  // Both are changes from the patient's own baseline.
  stTwoLeadsMv: { label: "ST change, two leads", unit: "mV", default: 0.1, min: 0.05, max: 0.5 },
  stOneLeadMv: { label: "ST change, one lead", unit: "mV", default: 0.2, min: 0.1, max: 0.8 },
  qtcHighMs: { label: "QTc long", unit: "ms", default: 500, min: 440, max: 650 },
  ...LIMITS_OF_VITALS,
  apnoeaSeconds: { label: "Apnoea", unit: "s", default: 20, min: 10, max: 60 },
} as const satisfies Record<string, LimitInfo>;

export type Limits = Record<keyof typeof LIMITS, number>;

/** Limits as a program or a message may give them. Version 0.1.0 has only those of the rhythm. */
export type GivenLimits = Record<keyof typeof RHYTHM_LIMITS, number> & Partial<Limits>;

export const DEFAULT_LIMITS = Object.fromEntries(
  Object.entries(LIMITS).map(([name, limit]) => [name, limit.default]),
) as Limits;

export const withDefaultLimits = (limits: Partial<Limits>): Limits => ({ ...DEFAULT_LIMITS, ...limits });

const STEPS: Record<string, number | undefined> = { s: 0.1, "°C": 0.1, mV: 0.01 };

/** The step in which a limit of this unit is set. */
export const limitStep = (unit: string): number => STEPS[unit] ?? 1;
