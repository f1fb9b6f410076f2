import type { Beat } from "../../../../protocol/messages/beat.ts";
import type { ConditionKind, Evidence } from "../../../../protocol/messages/conditions.ts";
import type { RuleContext } from "../rule-context.ts";

/** A condition that a single event causes, such as a pause, stays raised this long so that a person can see it. */
export const EVENT_SHOWN_SECONDS = 4;
const MAX_EVIDENCE_BEATS = 20;

/** What a rule returns when its definition is met. */
export interface RuleMatch {
  onsetMs: number;
  evidence: Evidence;
  /** Why the match may be false. With a reason, the condition is not raised, and is reported as held back. */
  holdBackReason?: string;
}

/** The definition of one condition. docs/alarms.md describes each. */
export interface Rule<Context = RuleContext> {
  kind: ConditionKind;
  /** How long it must match without a break before the condition is raised. The default is 1. */
  raiseAfterSeconds?: number;
  /** How long it must fail to match before the condition ends. */
  clearAfterSeconds: number;
  find(context: Context): RuleMatch | undefined;
}

export function evidence(text: string, values: Record<string, number>, beats: Beat[] = []): Evidence {
  return { text, values, beatTimesMs: beats.slice(-MAX_EVIDENCE_BEATS).map((beat) => beat.timeMs) };
}

/** In seconds, to one decimal place. */
export const roundedSeconds = (ms: number): number => Math.round(ms / 100) / 10;

/** The part of an evidence sentence that says in how many leads something was seen. */
export function leadsNote(count: number): string {
  if (count === 1) return "";
  return count === 2 ? ", in both leads" : `, in all ${count} leads`;
}
