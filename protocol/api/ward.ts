import { type Static, Type } from "@sinclair/typebox";
import { WardbeatError } from "../../support/errors.ts";
import type { AlarmKind, Person } from "../messages/alarm.ts";
import { LIMITS, type Limits, limitStep } from "../messages/limits.ts";
import type { AlarmProfile, AlarmSetting, UnitProfile } from "../messages/profile.ts";
import { PACED_SETTINGS, type Paced } from "../messages/settings.ts";
import { VITAL_LIMITS } from "../messages/vitals.ts";
import type { HospitalFeed } from "./adt.ts";
import type { Doubt, DoubtKind, SettleRequest } from "./doubt.ts";
import { Id, Name, Nullable, OneOf, StrictObject } from "./schema.ts";
import type { Assignment, Break, Shifts } from "./shifts.ts";
import type { StationLayout } from "./station-layout.ts";

/** Beds that send frames before anyone has set them up belong to this unit. */
export const DEFAULT_UNIT = "ward";
export const MAX_STANDBY_MS = 12 * 3_600_000;

export interface Unit {
  id: string;
  name: string;
}

export const BedRequest = StrictObject({
  unit: Id,
  label: Type.Optional(Name),
  /** Left out, the bed keeps those that it has. */
  aliases: Type.Optional(Type.Array(Id, { maxItems: 20 })),
});

export interface Bed {
  id: string;
  unit: string;
  label: string;
  /** Other names that monitors and the hospital's system have for it. */
  aliases?: string[];
}

export const Patient = StrictObject({
  /** The hospital's own, such as a medical record number. One patient has one open stay. */
  identifier: Type.Optional(Nullable(Name)),
  name: Type.Optional(Nullable(Name)),
  birthDate: Type.Optional(Nullable(Type.String({ format: "date", pattern: "^[12]" }))),
});
export type Patient = Static<typeof Patient>;

export interface Placement {
  bed: string;
  from: string;
  to: string | null;
}

/** When a stay left a bed, or null while it is there. The unit that had the bed at that time keeps the placement. */
export const leftMs = (placement?: Placement): number | null => (placement?.to ? Date.parse(placement.to) : null);

export interface Stay {
  id: string;
  /** Null for an unnamed stay: one that was opened because frames arrived for an empty bed. */
  patient: Patient | null;
  /** The bed now, or the last one. */
  bed: string;
  placements: Placement[];
  admittedAt: string;
  dischargedAt: string | null;
  standbyUntil: string | null;
  limits: Limits;
  paced: Paced;
  /** The patient has no ECG on purpose, and is watched by the other vitals alone. */
  noEcg: boolean;
  profile: AlarmProfile;
  /** By their date of birth, the patient is a child, for whom the analysis was not made. */
  child: boolean;
  relearnAt: string | null;
}

export const PacedSchema = OneOf(PACED_SETTINGS);

export const AdmitRequest = StrictObject({
  patient: Patient,
  /** An unnamed stay in the bed is taken to be this patient's, unless this is set. */
  freshStart: Type.Optional(Type.Boolean()),
  /** Left out, a stay that goes on keeps its setting, and a new one starts as `unknown`. */
  paced: Type.Optional(PacedSchema),
  noEcg: Type.Optional(Type.Boolean()),
});
export type AdmitRequest = Static<typeof AdmitRequest>;

export const TransferRequest = StrictObject({
  bed: Id,
  /**
   * For a bed with an unnamed stay: false if its signal is this patient's, true if it is someone else's. Left out, the
   * question shows on the bed as a doubt.
   */
  freshStart: Type.Optional(Type.Boolean()),
});
export type TransferRequest = Static<typeof TransferRequest>;

/** `GET /v1/ward`: the caller's units. Assignments are those of the present and coming shifts. */
export interface WardView {
  units: (Unit & { layout?: StationLayout })[];
  beds: (Bed & { stay: Stay | null; doubts: Doubt[]; tileLead?: string })[];
  staff: (Person & { units: string[] })[];
  assignments: Assignment[];
  breaks: Break[];
}

/** A stay is named by its id, or by the identifier of a patient who is on the ward. */
export type StayRef = { id: string } | { patientIdentifier: string };

export interface Stays {
  stay(ref: StayRef): Promise<Stay>;
  /** The stays that have been in a bed, the latest first. */
  stays(bed: string, limit: number): Promise<Stay[]>;
  /** Admitting a patient to the bed that they are in only updates their details. */
  admit(bed: string, request: AdmitRequest): Promise<Stay>;
  /** Fields left out keep their values. */
  updatePatient(ref: StayRef, patient: Patient): Promise<Stay>;
  transfer(ref: StayRef, toBed: string, options?: Omit<TransferRequest, "bed">): Promise<Stay>;
  discharge(ref: StayRef): Promise<Stay>;
  /** If the answer takes a stay out of another bed, `checkOtherBed` is called first, and may throw. */
  settleDoubt(
    bed: string,
    id: string,
    answer: SettleRequest,
    checkOtherBed?: (bed: string) => void,
  ): Promise<DoubtKind>;
  standby(ref: StayRef, untilMs: number | null): Promise<Stay>;
  setLimits(ref: StayRef, limits: Partial<Limits>): Promise<Stay>;
  setPaced(ref: StayRef, paced: Paced): Promise<Stay>;
  setNoEcg(ref: StayRef, noEcg: boolean): Promise<Stay>;
  /** Null gives the kind its usual priority back. */
  setAlarm(ref: StayRef, kind: AlarmKind, setting: AlarmSetting | null): Promise<Stay>;
  relearn(ref: StayRef): Promise<Stay>;
}

/**
 * The ward's operations. Each is one transaction, and refuses with a `WardbeatError`. Routers follow within a second.
 */
export interface Ward extends Stays, Shifts, HospitalFeed {
  view(): Promise<WardView>;
  putUnit(unit: Unit): Promise<void>;
  unitProfile(id: string): Promise<UnitProfile>;
  putUnitProfile(id: string, profile: UnitProfile): Promise<void>;
  /** Null leaves the places to the station. */
  putLayout(unit: string, layout: StationLayout | null): Promise<void>;
  setTileLead(bed: string, lead: string | null): Promise<void>;
  removeUnit(id: string): Promise<void>;
  /** Gives the bed as it is kept. Its id is an existing bed's, if the given one is a name of that bed. */
  putBed(bed: Bed): Promise<Bed>;
  removeBed(id: string): Promise<void>;
}

const RISING_RATES = ["extremeBradyBpm", "rateLowBpm", "rateHighBpm", "extremeTachyBpm"] as const;

/** Refuses limits that are outside their safe bounds or contradict each other. */
export function checkLimits(limits: Limits): void {
  for (const [name, { label, unit, min, max }] of Object.entries(LIMITS)) {
    const value = limits[name as keyof Limits];
    if (value >= min && value <= max && (limitStep(unit) < 1 || Number.isInteger(value))) continue;
    const number = limitStep(unit) < 1 ? "a number" : "a whole number";
    throw new WardbeatError("bad-limits", `"${label}" must be ${number} from ${min} to ${max} ${unit}.`);
  }
  for (const [index, upper] of RISING_RATES.slice(1).entries()) {
    const lower = RISING_RATES[index];
    const mayBeEqual = lower !== "rateLowBpm";
    if (limits[lower] < limits[upper] || (mayBeEqual && limits[lower] === limits[upper])) continue;
    const low = `"${LIMITS[lower].label}" (${limits[lower]} bpm)`;
    const high = `"${LIMITS[upper].label}" (${limits[upper]} bpm)`;
    throw new WardbeatError("bad-limits", `${low} must ${mayBeEqual ? "not be above" : "be below"} ${high}.`);
  }
  for (const lower of VITAL_LIMITS.filter(({ alarm }) => alarm.side === "low")) {
    // A vital's high-priority limit lies beyond its low one, and both lie below its high one.
    const upper = VITAL_LIMITS.find(
      ({ vital, name, alarm }) =>
        vital === lower.vital &&
        (alarm.side === "high"
          ? limits[name] <= limits[lower.name]
          : lower.alarm.priority === "high" && limits[name] < limits[lower.name]),
    );
    if (!upper) continue;
    const [low, high] = [lower, upper].map(
      ({ name }) => `"${LIMITS[name].label}" (${limits[name]} ${LIMITS[name].unit})`,
    );
    throw new WardbeatError("bad-limits", `${low} must be below ${high}.`);
  }
}
