import type { ConditionKind, Evidence, Priority } from "./conditions.ts";

export type AlarmKind = ConditionKind;

/** An alarm's whole state. Each event on the alarms topic carries one, and the highest `revision` of an id wins. */
export interface Alarm {
  id: string;
  revision: number;
  bed: string;
  kind: AlarmKind;
  priority: Priority;
  onsetMs: number;
  raisedMs: number;
  evidence: Evidence;
  /** When its condition stopped holding. A latched alarm stays open after that. */
  clearedMs: number | null;
  acknowledgedMs: number | null;
  acknowledgedBy: string | null;
  /** When it left the screens. */
  endedMs: number | null;
}
