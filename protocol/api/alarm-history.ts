import { type Static, Type } from "@sinclair/typebox";
import type { Alarm, AlarmKind } from "../messages/alarm.ts";
import { CONDITIONS, type Evidence } from "../messages/conditions.ts";
import type { BedScope } from "./review.ts";
import { PRIORITIES } from "./routing.ts";
import { GeneratedId, Id, Instant, Nullable, OneOf, PageLimit, StrictObject } from "./schema.ts";
import type { Patient } from "./ward.ts";

export const AlarmKindSchema = OneOf(Object.keys(CONDITIONS) as AlarmKind[]);

export const MarkRequest = StrictObject({
  /** Whether the alarm was real. Null takes the mark away. */
  verdict: Nullable(Type.Boolean()),
  note: Type.Optional(Type.String({ maxLength: 500, pattern: "^[^\\u0000]*$" })),
});

export interface Mark {
  verdict: boolean;
  note: string;
  by: string;
  at: string;
}

export interface MarkedAlarm extends Alarm {
  mark: Mark | null;
}

/** An alarm as the HTTP API gives it. */
export interface AlarmView extends MarkedAlarm {
  onsetAt: string;
  raisedAt: string;
  acknowledgedAt: string | null;
  endedAt: string | null;
}

export interface ListedAlarm extends AlarmView {
  /** The stay whose signal raised it, or null if there is none. Left out while the store is down. */
  stay?: { id: string; patient: Patient | null } | null;
}

const scope = {
  bed: Type.Optional(Id),
  unit: Type.Optional(Id),
  stay: Type.Optional(GeneratedId),
  kind: Type.Optional(AlarmKindSchema),
  from: Type.Optional(Instant),
  to: Type.Optional(Instant),
  limit: PageLimit,
  cursor: Type.Optional(Type.String({ pattern: "^-?\\d{1,14}_[ -~]{1,200}$", description: "`next` of the last page" })),
};

export const HeldBackQuery = StrictObject(scope);
export type HeldBackQuery = Static<typeof HeldBackQuery>;

export const AlarmQuery = StrictObject({
  ...scope,
  priority: Type.Optional(OneOf(PRIORITIES)),
  state: Type.Optional(OneOf(["open", "ended"] as const)),
  acknowledged: Type.Optional(Type.Boolean()),
  mark: Type.Optional(OneOf(["true", "false", "none"] as const)),
});
export type AlarmQuery = Static<typeof AlarmQuery>;

/** `GET /v1/alarms`, the latest first. `partial` says that the store is down, and only recent alarms are listed. */
export interface AlarmPage {
  alarms: ListedAlarm[];
  next: string | null;
  partial: boolean;
}

export interface HeldBackView {
  id: string;
  bed: string;
  kind: AlarmKind;
  onsetAt: string;
  raisedAt: string;
  reason: string;
  evidence: Evidence;
  mark: Mark | null;
}

export interface HeldBackPage {
  candidates: HeldBackView[];
  next: string | null;
}

export interface BurdenRow {
  alarms: number;
  /** Those that called someone: not hidden, shelved or late throughout. */
  called: number;
  acknowledged: number;
  escalated: number;
  markedTrue: number;
  markedFalse: number;
  /** The monitors' own alarms that our analysis spoke against throughout: those that it would have spared. */
  doubted: number;
  /** Null without any occupied time. */
  perBedDay: number | null;
  answerSecondsMedian: number | null;
  answerSecondsP90: number | null;
}

/** `GET /v1/reports/alarm-burden?unit&from&to`. The beds and kinds with the most alarms come first. */
export interface BurdenReport {
  from: string;
  to: string;
  bedDays: number;
  total: BurdenRow;
  priorities: (BurdenRow & { priority: string })[];
  kinds: (BurdenRow & { kind: AlarmKind })[];
  beds: (BurdenRow & { bed: string })[];
}

/** In each query, `scope` is what the caller may see. */
export interface AlarmHistory {
  alarm(id: string): Promise<MarkedAlarm | null>;
  alarms(query: AlarmQuery, scope: BedScope): Promise<MarkedAlarm[]>;
  heldBack(query: HeldBackQuery, scope: BedScope): Promise<HeldBackView[]>;
  candidate(id: string): Promise<HeldBackView | null>;
  mark(subject: "alarm" | "held-back", id: string, mark: Mark | null): Promise<void>;
  burden(fromMs: number, toMs: number, scope: BedScope): Promise<BurdenReport>;
}

/** The same episode gets the same id however often its results are replayed. */
export function alarmId(bed: string, kind: AlarmKind, raisedMs: number): string {
  return `${bed}.${kind}.${Math.round(raisedMs)}`;
}

/** Pages run from the latest `raisedMs` back, and by id within one instant. */
export const cursorOf = ({ raisedMs, id }: Pick<Alarm, "raisedMs" | "id">): string => `${raisedMs}_${id}`;

export function parseCursor(cursor: string): { raisedMs: number; id: string } {
  const split = cursor.indexOf("_");
  return { raisedMs: Number(cursor.slice(0, split)), id: cursor.slice(split + 1) };
}
