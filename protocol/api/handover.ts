import type { AlarmKind } from "../messages/alarm.ts";
import type { Rhythm } from "../messages/result.ts";
import type { AuditEntry } from "./access.ts";
import type { AlarmView } from "./alarm-history.ts";
import type { Span } from "./review.ts";
import type { Stay } from "./ward.ts";

/** The audited actions that change how a patient is watched. */
export const MONITORING_CHANGES = [
  "set-limits",
  "set-alarm",
  "reset-alarm",
  "set-paced",
  "set-ecg",
  "standby",
] as const;

/** One change to a stay's monitoring. `detail` is as in the audit log: for limits, each one's `from` and `to`. */
export interface MonitoringChange extends Pick<AuditEntry, "at" | "detail"> {
  action: (typeof MONITORING_CHANGES)[number];
  /** The name of who made it. */
  by: string;
}

export interface RhythmTime {
  rhythm: Rhythm;
  seconds: number;
  lastAt: string;
}

/** A stay's alarms of one kind. */
export interface AlarmTally {
  kind: AlarmKind;
  count: number;
  /** Those that called someone, and were never acknowledged. */
  unanswered: number;
  markedFalse: number;
  latest: AlarmView;
}

/** `GET /v1/stays/{id}/handover`: what has happened to a patient since the shift began. */
export interface Handover {
  stay: Stay;
  from: string;
  to: string;
  /** What `from` is: the start of the shift, the admission, a usual shift ago where there is no shift, or as asked. */
  since: "shift" | "admission" | "usual" | "asked";
  /** The longest first. */
  rhythms: RhythmTime[];
  /** The most urgent first. */
  alarms: AlarmTally[];
  /** The earliest first. */
  changes: MonitoringChange[];
}

export interface HandoverStore {
  /** The earliest start of the nurse's shifts for a bed that are on now, or have only just ended. */
  shiftStartMs(bed: string): Promise<number | null>;
  rhythms(spans: Span[]): Promise<RhythmTime[]>;
  changes(stayId: string, beds: string[], fromMs: number): Promise<MonitoringChange[]>;
}
