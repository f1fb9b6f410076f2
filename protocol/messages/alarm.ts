import type { ConditionKind, Evidence, Priority } from "./conditions.ts";

export type AlarmKind = ConditionKind;

/** Who an alarm can go to, in the usual order of escalation. */
export const TIERS = ["nurse", "buddy", "charge", "everyone"] as const;
export type Tier = (typeof TIERS)[number];
export const tierRank = (tier: Tier): number => TIERS.indexOf(tier);

/** A member of staff, as alarms name them. */
export interface Person {
  id: string;
  name: string;
}

export type NoticeReason = "raised" | "escalated" | "reminded" | "acknowledged" | "ended";

/** One entry in an alarm's timeline. Times are the server's. */
export interface AlarmEvent {
  atMs: number;
  type:
    | NoticeReason
    | "delivered"
    | "delivery-failed"
    | "busy"
    | "recurred"
    | "worsened"
    | "shelved"
    | "unshelved"
    | "moved"
    | "stay-ended";
  /** A sentence for staff. It may name staff, never a patient. */
  text: string;
}

/** How far an alarm has gone up its policy. */
export interface Escalation {
  tier: Tier;
  sinceMs: number;
  /** All who have been told so far. At the tier `everyone`, the alarm is also for those not listed. */
  recipients: Person[];
  /** Present when the bed's unit had no recipient: the call went to every unit, or found `nobody` there either. */
  reach?: "wider" | "nobody";
}

/** An alarm as it was when it was acknowledged. What is worse than this calls anew. */
export interface AnsweredState {
  latestRaisedMs: number;
  peaks: Evidence["values"];
  /** The length of its run of beats, if it had one. */
  runMs?: number;
}

/** An alarm's whole state. Each event on the alarms topic carries one, and the highest `revision` of an id wins. */
export interface Alarm {
  id: string;
  revision: number;
  /** A transfer changes the bed and keeps the id. */
  bed: string;
  /** The bed whose signal raised it: where its strip is stored. */
  sourceBed: string;
  stayId: string | null;
  kind: AlarmKind;
  priority: Priority;
  /** By the signal's clock, like `raisedMs`, `latestRaisedMs` and `clearedMs`. The other times are the server's. */
  onsetMs: number;
  raisedMs: number;
  /** The condition as it is now, or as it was last seen. */
  evidence: Evidence;
  /** Present when the condition has been worse than `evidence`: the worst that it has been. */
  worst?: Evidence;
  /** Present while it is the monitor's alone, and our analysis has spoken against it from its start. */
  doubted?: true;
  /** The worst that each of the evidence's measures has been. */
  peaks?: Evidence["values"];
  /** The evidence's text when it was last sent for its own sake, and the signal's time then. */
  shown?: { text: string; signalMs: number };
  /** How often the condition has come while the alarm was open, and when it last did. */
  episodes: number;
  latestRaisedMs: number;
  /** Raised by frames that came too late to act on: it is listed in the history, and neither shown nor paged. */
  late: boolean;
  /** When its condition stopped holding. A latched alarm stays open after that. */
  clearedMs: number | null;
  /** The id of the more serious alarm that is shown in place of this one. */
  hiddenBy: string | null;
  shelved: boolean;
  /** Whether it asks for an answer now. Screens flash while it does, and sound unless the bed's audio is paused. */
  calling: boolean;
  /** Null until someone has been told. */
  escalation: Escalation | null;
  /** When it next escalates or reminds. */
  dueMs: number | null;
  /** The latest acknowledgement. */
  acknowledgedMs: number | null;
  acknowledgedBy: string | null;
  /** From the first call to the first acknowledgement. */
  answerTimeMs: number | null;
  answered?: AnsweredState;
  /** Acknowledged, but it has lasted so long, or got so much worse, that it asks again. */
  reminding: boolean;
  /** Present from when it got worse than was acknowledged, by the signal's clock, until it is acknowledged again. */
  worsened?: { how: string; onsetMs: number; signalMs: number };
  /**
   * The latest message to outside channels. `pending` are the ids of those that have not taken it yet, and `taken` says
   * that one has. `newcomers` are the ids of those whom it calls because they have just taken over.
   */
  notice: {
    serial: number;
    reason: NoticeReason;
    pending: string[];
    channels: string[];
    taken?: true;
    newcomers?: string[];
  } | null;
  timeline: AlarmEvent[];
  /** When it left the screens. */
  endedMs: number | null;
}

export const unanswered = (alarm: Alarm): boolean => alarm.acknowledgedMs === null || alarm.reminding;

/** Whether it is of high priority and still waits for its answer, even if another alarm hides it. */
export const isUnansweredLethal = (alarm: Alarm): boolean =>
  alarm.priority === "high" && alarm.endedMs === null && !alarm.late && unanswered(alarm);

/** Whether the station and the phones show an alarm. */
export function isShown(alarm: Alarm): boolean {
  return alarm.endedMs === null && !alarm.late && alarm.hiddenBy === null && !alarm.shelved;
}

/** Whether an alarm has reached this member of staff. */
export function hasReached(alarm: Alarm, staffId: string): boolean {
  const { escalation } = alarm;
  return escalation !== null && (escalation.tier === "everyone" || escalation.recipients.some((p) => p.id === staffId));
}

/** Whether an alarm was sent to this member of staff because its own unit had nobody. They may see it and answer it. */
export const wasWidenedTo = ({ escalation }: Alarm, staffId: string): boolean =>
  escalation?.reach === "wider" && escalation.recipients.some(({ id }) => id === staffId);

/** An alarm's evidence in one line: why it calls anew, the present, the worst, and how often it has come. */
export function describeEvidence(alarm: Pick<Alarm, "evidence" | "worst" | "worsened" | "episodes">): string {
  const { evidence, worst, worsened, episodes } = alarm;
  const parts = [
    worsened?.how,
    evidence.text,
    worst && `At its worst: ${worst.text}`,
    episodes > 1 && `${episodes} episodes`,
  ];
  return parts.filter(Boolean).join(" · ");
}

export const STATUS_INTERVAL_MS = 3000;

/**
 * A bed as its router sees it. It is sent on each change and every `STATUS_INTERVAL_MS`, so a screen that stops
 * hearing it for a monitored bed knows that alarm routing is down.
 */
export interface BedStatus {
  bed: string;
  atMs: number;
  /** Null for an empty bed, whose status is sent once. */
  stayId: string | null;
  standbyUntilMs: number | null;
  audioPause: { untilMs: number; by: string } | null;
  shelves: { kind: AlarmKind; untilMs: number; by: string }[];
}
