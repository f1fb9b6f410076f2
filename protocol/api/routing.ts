import { type Static, Type } from "@sinclair/typebox";
import { type Alarm, type BedStatus, type Person, TIERS } from "../messages/alarm.ts";
import type { Priority } from "../messages/conditions.ts";
import type { Limits } from "../messages/limits.ts";
import type { AlarmProfile } from "../messages/profile.ts";
import type { Paced } from "../messages/settings.ts";
import type { StBaseline } from "../messages/st.ts";
import type { Phone, PushKeys } from "./phones.ts";
import { Id, LINE_PATTERN, Name, Nullable, OneOf, StrictObject } from "./schema.ts";
import type { Assignment, Break } from "./shifts.ts";
import type { Bed } from "./ward.ts";

export const PRIORITIES = ["high", "medium", "low"] as const satisfies Priority[];

export const Policy = StrictObject({
  /** Each step waits for an answer before the next is told. The last is `everyone`, and repeats. */
  steps: Type.Array(StrictObject({ tier: OneOf(TIERS), waitSeconds: Type.Integer({ minimum: 5, maximum: 900 }) }), {
    minItems: 1,
    maxItems: TIERS.length,
  }),
  /** How long an acknowledged condition may persist before it asks again. */
  reminderSeconds: Type.Integer({ minimum: 30, maximum: 3600 }),
});
export type Policy = Static<typeof Policy>;

const everyTier = (waitSeconds: number, reminderSeconds: number): Policy => ({
  steps: TIERS.map((tier) => ({ tier, waitSeconds })),
  reminderSeconds,
});

export const DEFAULT_POLICIES: Record<Priority, Policy> = {
  high: everyTier(20, 120),
  medium: everyTier(60, 600),
  low: everyTier(300, 1800),
};

const Host = Type.String({ pattern: "^[A-Za-z0-9._:-]{1,253}$" });
const Port = Type.Integer({ minimum: 1, maximum: 65535 });
const Email = Type.String({ format: "email", maxLength: 254 });
const Secret = Type.String({ minLength: 16, maxLength: 256, pattern: LINE_PATTERN });

/** Where a channel leads: one entry for each notifier. target-secrets.ts says which of the fields are secret. */
export const TARGETS = {
  webhook: StrictObject({
    type: Type.Literal("webhook"),
    url: Type.String({ format: "uri", pattern: "^https?://[^/@]+(/|$)", maxLength: 2000 }),
    secret: Type.Optional(Secret),
  }),
  email: StrictObject({
    type: Type.Literal("email"),
    host: Host,
    port: Port,
    security: OneOf(["tls", "starttls", "none"] as const),
    user: Type.Optional(Name),
    password: Type.Optional(Type.String({ maxLength: 256, pattern: LINE_PATTERN })),
    from: Email,
    /** Besides the addresses of the staff whose turn it is. */
    to: Type.Array(Email, { maxItems: 50 }),
  }),
  hl7: StrictObject({
    type: Type.Literal("hl7"),
    host: Host,
    port: Port,
    tls: Type.Optional(Type.Boolean()),
    application: Type.Optional(Name),
    facility: Type.Optional(Name),
  }),
  /** It has no address of its own: it goes to the phones of the staff who are called. */
  push: StrictObject({ type: Type.Literal("push") }),
};
export type Target<T extends keyof typeof TARGETS = keyof typeof TARGETS> = Static<(typeof TARGETS)[T]>;
export type AddressedTarget = Exclude<Target, Target<"push">>;

export const ChannelRequest = StrictObject({
  name: Name,
  /** Null for every unit. */
  unit: Nullable(Id),
  priorities: Type.Array(OneOf(PRIORITIES), { minItems: 1, uniqueItems: true }),
  /** The channel joins in once an alarm has reached this tier. */
  fromTier: OneOf(TIERS),
  enabled: Type.Boolean(),
  target: Type.Unsafe<Target>({ oneOf: Object.values(TARGETS) }),
});
export type ChannelRequest = Static<typeof ChannelRequest>;

export interface OutsideChannel extends ChannelRequest {
  id: string;
}

/** How the test of a channel or a phone went. */
export interface TestOutcome {
  delivered: boolean;
  error: string | null;
}

export interface Contact extends Person {
  email: string | null;
}

export interface RoutedStay {
  id: string;
  /** When it came into this bed. */
  fromMs: number;
  standbyUntilMs: number | null;
  limits: Limits;
  paced: Paced;
  noEcg?: boolean;
  profile?: AlarmProfile;
  relearnMs: number;
  stBaseline?: StBaseline | null;
  /** For an unnamed stay: the stay that a message took out of this bed while the signal went on. */
  continues?: string | null;
}

/** PV1-3 as the hospital writes it: its components, each as its subcomponents. */
export type Hl7Location = string[][];

export interface RoutedBed extends Bed {
  /** Present once an HL7 message has named this bed. */
  hl7Location?: Hl7Location | null;
  /** Whether its unit has a monitor's alarm that we doubt shown at low priority. */
  sparesDoubted?: boolean;
  stay: RoutedStay | null;
  /**
   * When and which stay last left the bed. `unconfirmed` is that stay, if it left on the word of a message. Nobody has
   * then seen the patient go.
   */
  vacated: { atMs: number; stayId: string; unconfirmed?: RoutedStay | null } | null;
}

/** The ward as routers and servers keep it in memory. It holds no patient's name. */
export interface WardSnapshot {
  beds: RoutedBed[];
  /** Those who can answer an alarm. */
  staff: (Contact & { units: string[] })[];
  assignments: Assignment[];
  breaks?: Break[];
  policies: { unit: string; priority: Priority; policy: Policy }[];
  channels: OutsideChannel[];
  /** Stays that were discharged in the last hour, or still have open alarms. */
  dischargedStayIds: string[];
  /** Those of them that no member of staff ended. Their high-priority alarms go on. */
  unconfirmedStayIds?: string[];
  /** The units that beds have left, the earliest first. A bed's history up to `untilMs` stays with that unit. */
  pastUnits?: { bed: string; unit: string; untilMs: number }[];
  phones?: Phone[];
  /** Absent until a page has asked for them. */
  pushKeys?: PushKeys;
}

export const EMPTY_WARD: WardSnapshot = {
  beds: [],
  staff: [],
  assignments: [],
  policies: [],
  channels: [],
  dischargedStayIds: [],
};

export function policyOf({ policies }: WardSnapshot, unit: string, priority: Priority): Policy {
  const own = policies.find((entry) => entry.unit === unit && entry.priority === priority);
  return own?.policy ?? DEFAULT_POLICIES[priority];
}

export interface UnnamedStay {
  bed: string;
  stayId: string;
  fromMs: number;
  continues?: string | null;
}

export interface EndedStandby {
  bed: string;
  stayId: string;
  untilMs: number;
}

export interface StayBaseline {
  stayId: string;
  /** The stay's, when the baseline was learned. */
  relearnMs: number;
  baseline: StBaseline;
}

export interface RoutingStore {
  /** Changes whenever the snapshot or anyone's credentials do. */
  version(): Promise<string>;
  snapshot(): Promise<WardSnapshot>;
  /** Skips each whose bed is taken or has another id, or whose own id is known. */
  openUnnamedStays(stays: UnnamedStay[]): Promise<void>;
  /** Skips each that staff have changed since. */
  endStandbys(standbys: EndedStandby[]): Promise<void>;
  /** Skips each that staff have asked to relearn since. */
  saveStBaselines(baselines: StayBaseline[]): Promise<void>;
  /** What a router needs to carry on: open and lately ended alarms, audio pauses and shelves. */
  restore(): Promise<{ alarms: Alarm[]; statuses: BedStatus[] }>;
  saveStatuses(statuses: BedStatus[]): Promise<void>;
  /** What ADT has said of a bed is not replaced by what a monitor says. */
  putHl7Location(bed: string, location: Hl7Location, fromAdt: boolean): Promise<void>;
  putPolicy(unit: string, priority: Priority, policy: Policy): Promise<void>;
  putChannel(channel: OutsideChannel): Promise<void>;
  removeChannel(id: string): Promise<void>;
}
