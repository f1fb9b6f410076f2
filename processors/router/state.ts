import { alarmId } from "../../protocol/api/alarm-history.ts";
import type { RoutedStay } from "../../protocol/api/routing.ts";
import type { Alarm, AlarmEvent, AlarmKind, BedStatus } from "../../protocol/messages/alarm.ts";
import type { ArrivingSignal } from "../../protocol/messages/command.ts";
import { CONDITIONS, type Condition } from "../../protocol/messages/conditions.ts";
import { MAX_FRAME_MS } from "../../protocol/messages/frame.ts";
import { type ElectrodeContact, noContact } from "./contact.ts";
import type { WardLookup } from "./ward-lookup.ts";

const MAX_TIMELINE_EVENTS = 40;
const MIN_RECURRENCES_KEPT = 10;
/** A device that sends long frames is silent between them. Its next frame may be this much overdue. */
const FRAME_GRACE_MS = 3000;

/** How far a stream of results has come. Timely and late results are followed separately, since they may interleave. */
export interface ResultProgress {
  /** The signal time of its last result. */
  signalMs: number;
  /** When the gateway received that result's frame. */
  receivedMs: number;
  /** When its last new result came, by the router's clock. */
  lastResultMs: number;
}

export interface BedState {
  id: string;
  /** Whether this router has the bed's partition. For other beds it only keeps a copy, ready to take over. */
  owned: boolean;
  ownedSinceMs: number;
  /**
   * `opened` is an unnamed stay that the store does not show yet. `remembered` comes from a bed's last status, and is
   * used until the store answers.
   */
  stay: (RoutedStay & { origin: "ward" | "opened" | "remembered" }) | null;
  contact: ElectrodeContact;
  /** The ward's standby, with the contact's `heartSeconds` at its start, and whether the ECG has ended it. */
  standby: { stayId: string; untilMs: number; heartSeconds: number; ended: boolean } | null;
  /** The open alarms, and the last ended one of each kind. */
  alarms: Alarm[];
  timely: ResultProgress;
  late: ResultProgress;
  /** When the bed was last known to be watched, and how many seconds of signal that frame brought. */
  watchedMs: number;
  frameSeconds: number;
  /** Whether its last result was made without an ECG. */
  withoutEcg: boolean;
  /** When the gateway received the frame of the last result of any kind, and the ECG that has had no result since. */
  analysedReceivedMs: number;
  unanalysed: (ArrivingSignal & { heardMs: number }) | null;
  audioPause: BedStatus["audioPause"];
  shelves: BedStatus["shelves"];
  lastStatus: BedStatus | null;
  settings: { wantedRevision: number; reportedRevision: number; sentRevision: number; sentMs: number };
}

/** What the stages share while one event of one bed is handled. They change the bed, and note what must be sent. */
export interface StageContext {
  bed: BedState;
  nowMs: number;
  ward: WardLookup;
  changed: Set<Alarm>;
  /** Alarms with a notice to send to outside channels. */
  withNotice: Set<Alarm>;
}

export type Stage = (context: StageContext) => void;

export function newBedState(id: string, nowMs: number): BedState {
  const progress = (): ResultProgress => ({ signalMs: -Infinity, receivedMs: -Infinity, lastResultMs: nowMs });
  return {
    id,
    owned: false,
    ownedSinceMs: nowMs,
    stay: null,
    contact: noContact(),
    standby: null,
    alarms: [],
    timely: progress(),
    late: progress(),
    watchedMs: nowMs,
    frameSeconds: 0,
    withoutEcg: false,
    analysedReceivedMs: -Infinity,
    unanalysed: null,
    audioPause: null,
    shelves: [],
    lastStatus: null,
    settings: { wantedRevision: 0, reportedRevision: 0, sentRevision: 0, sentMs: -Infinity },
  };
}

export const frameDueMs = (bed: BedState): number => Math.min(MAX_FRAME_MS, bed.frameSeconds * 1000) + FRAME_GRACE_MS;
export const isOpen = (alarm: Alarm): boolean => alarm.endedMs === null;
export const openAlarms = (bed: BedState): Alarm[] => bed.alarms.filter(isOpen);
/** Whether the alarm's condition is still present. */
export const holds = (alarm: Alarm): boolean => alarm.clearedMs === null;
/** A latched alarm stays open until someone acknowledges it, even after its condition has cleared. */
export const latched = (alarm: Alarm): boolean =>
  alarm.priority === "high" && !alarm.late && (alarm.acknowledgedMs === null || alarm.worsened !== undefined);
/** By the router's clock. */
export const createdMs = (alarm: Alarm): number => alarm.timeline[0]?.atMs ?? 0;
/** When it was created, or last called anew because it got worse. By the router's clock. */
export const lastNewsMs = (alarm: Alarm): number =>
  alarm.timeline.findLast(({ type }) => type === "worsened")?.atMs ?? createdMs(alarm);
export const vacatedMs = ({ bed, ward }: StageContext): number => ward.bed(bed.id).vacated?.atMs ?? -Infinity;
export const inStandby = ({ bed, nowMs }: StageContext): boolean => (bed.stay?.standbyUntilMs ?? 0) > nowMs;

/** Whether an alarm is of the patient whose signal the bed has now. An earlier stay's may still wait for its answer. */
export const isOfPresentStay = ({ stay }: BedState, { stayId, late }: Alarm): boolean =>
  late || stayId === null || stayId === stay?.id || stayId === stay?.continues;

/** The router raises the other kinds itself, on its own clock. */
export const fromSignal = (kind: AlarmKind): boolean =>
  kind !== "no-data" && kind !== "delivery-failed" && kind !== "no-recipient";

export function update(context: StageContext, alarm: Alarm, change: Partial<Alarm>): void {
  if (Object.entries(change).every(([key, value]) => alarm[key as keyof Alarm] === value)) return;
  Object.assign(alarm, change);
  context.changed.add(alarm);
}

export function addToTimeline(context: StageContext, alarm: Alarm, type: AlarmEvent["type"], text: string): void {
  const timeline = [...alarm.timeline, { atMs: context.nowMs, type, text }];
  // Drop from the middle: the first and the latest events matter more than the repeats between them.
  if (timeline.length > MAX_TIMELINE_EVENTS) {
    // An old recurrence goes first, so that a condition that flaps cannot push out who was called and who answered.
    const recurrences = timeline.filter((event) => event.type === "recurred");
    const old = recurrences.length > MIN_RECURRENCES_KEPT ? recurrences[1] : timeline[MAX_TIMELINE_EVENTS / 2];
    timeline.splice(timeline.indexOf(old), 1);
  }
  update(context, alarm, { timeline });
}

export function raise(context: StageContext, condition: Condition, change: Partial<Alarm> = {}): Alarm {
  const { bed } = context;
  const { kind, onsetMs, evidence } = condition;
  const raisedMs = Math.round(condition.raisedMs);
  const alarm: Alarm = {
    id: alarmId(bed.id, kind, raisedMs),
    revision: 0,
    bed: bed.id,
    sourceBed: bed.id,
    stayId: bed.stay?.id ?? null,
    kind,
    priority: CONDITIONS[kind].priority,
    onsetMs,
    raisedMs,
    evidence,
    episodes: 1,
    latestRaisedMs: condition.raisedMs,
    late: false,
    clearedMs: null,
    hiddenBy: null,
    shelved: false,
    calling: false,
    escalation: null,
    dueMs: null,
    acknowledgedMs: null,
    acknowledgedBy: null,
    answerTimeMs: null,
    reminding: false,
    notice: null,
    timeline: [],
    endedMs: null,
    ...(evidence.monitor === "doubted" && { doubted: true }),
    ...change,
  };
  bed.alarms.push(alarm);
  addToTimeline(
    context,
    alarm,
    "raised",
    `${alarm.late ? "Found in late data, so no one was called" : "Raised"}: ${evidence.text}`,
  );
  // The nurse paused the audio for the alarms already on screen, not for a new lethal one.
  if (alarm.priority === "high" && !alarm.late) bed.audioPause = null;
  return alarm;
}

/** Notes that an alarm's condition holds again. */
export function recur(context: StageContext, alarm: Alarm, raisedMs: number): void {
  update(context, alarm, { clearedMs: null, episodes: alarm.episodes + 1, latestRaisedMs: raisedMs });
  addToTimeline(context, alarm, "recurred", `Episode ${alarm.episodes}: ${alarm.evidence.text}`);
  if (latched(alarm)) context.bed.audioPause = null;
}

/** Notes that an alarm's condition no longer holds, or that there is no signal to tell whether it does. */
export function clear(context: StageContext, alarm: Alarm): void {
  if (!holds(alarm)) return;
  const { signalMs } = alarm.late ? context.bed.late : context.bed.timely;
  const clearedMs = fromSignal(alarm.kind) ? signalMs : context.nowMs;
  update(context, alarm, {
    clearedMs: Number.isFinite(clearedMs) ? clearedMs : alarm.latestRaisedMs,
    reminding: alarm.worsened !== undefined,
  });
}

/** Forgets ended alarms, except the latest of each kind, which is needed to tell a replayed episode from a new one. */
export function forgetEnded(bed: BedState): void {
  const replaced = (alarm: Alarm, index: number): boolean =>
    bed.alarms.some(
      (other, otherIndex) =>
        other.kind === alarm.kind &&
        other.late === alarm.late &&
        other.endedMs !== null &&
        (other.endedMs - (alarm.endedMs ?? Infinity) || otherIndex - index) > 0,
    );
  bed.alarms = bed.alarms.filter((alarm, index) => !replaced(alarm, index));
}
