import type { Alarm } from "../../protocol/messages/alarm.ts";
import type { Condition, Evidence } from "../../protocol/messages/conditions.ts";
import { hasNoLead, isWorse, worstOfEach } from "../../protocol/messages/severity.ts";
import { addToTimeline, holds, recur, type StageContext, update } from "./state.ts";
import { answeredState, howWorse } from "./worsening.ts";

/**
 * A rhythm's text can change every second, and each change is a message and a write to the store. So it is sent this
 * often, and with every other change of its alarm.
 */
const URGENT_REFRESH_MS = 2000;
const REFRESH_MS = 5000;

/** Brings an open alarm up to date with a second in which its condition holds, and calls anew if that is worse. */
export function followCondition(context: StageContext, alarm: Alarm, condition: Condition, timeMs: number): void {
  // Version 0.1.0 did not record what was acknowledged.
  if (alarm.acknowledgedMs !== null) alarm.answered ??= answeredState(alarm);
  const returned = !holds(alarm);
  const lostLastLead = hasNoLead(condition.evidence) && (returned || !hasNoLead(alarm.evidence));
  takeEvidence(alarm, condition.evidence);
  if (returned) recur(context, alarm, condition.raisedMs);

  const how = lostLastLead
    ? "No lead left"
    : alarm.answered && howWorse(alarm, alarm.answered, timeMs - condition.onsetMs);
  if (how && !alarm.late) {
    if (lostLastLead && !returned) unshelve(context, alarm);
    callAnew(context, alarm, { how, onsetMs: condition.onsetMs, signalMs: timeMs });
  }
  sendIfDue(context, alarm, timeMs);
}

/** Changes the alarm without sending it. */
function takeEvidence(alarm: Alarm, evidence: Evidence): void {
  const { kind, peaks = alarm.evidence.values, worst = alarm.evidence } = alarm;
  alarm.worst = isWorse(kind, worst.values, evidence.values) ? worst : undefined;
  alarm.peaks = worstOfEach(kind, peaks, evidence.values);
  alarm.shown ??= { text: alarm.evidence.text, signalMs: alarm.raisedMs };
  alarm.evidence = evidence;
}

function sendIfDue(context: StageContext, alarm: Alarm, signalMs: number): void {
  const { text } = alarm.evidence;
  const { shown = { text, signalMs } } = alarm;
  const isUrgent = alarm.priority === "high" || alarm.kind === "lead-off";
  const isDue = Math.abs(signalMs - shown.signalMs) >= (isUrgent ? URGENT_REFRESH_MS : REFRESH_MS);
  if (context.changed.has(alarm) || (isDue && text !== shown.text))
    update(context, alarm, { shown: { text, signalMs } });
}

/** Staff shelved the alarm while the patient was still watched. */
function unshelve(context: StageContext, alarm: Alarm): void {
  const { bed } = context;
  if (!alarm.shelved) return;
  addToTimeline(context, alarm, "unshelved", "No longer shelved: the last lead was lost.");
  bed.shelves = bed.shelves.filter(({ kind }) => kind !== alarm.kind);
}

/** Has an alarm that was acknowledged call again. */
export function callAnew(context: StageContext, alarm: Alarm, worsened: NonNullable<Alarm["worsened"]>): void {
  const { answered } = alarm;
  if (!answered || alarm.worsened) return;
  const isHidden = context.bed.alarms.some((worse) => worse.id === alarm.hiddenBy && holds(worse));
  if (isHidden && answered.latestRaisedMs === alarm.latestRaisedMs) {
    // It follows the worse alarm that hides it, as the mean rate climbs during VT. That alarm calls for both.
    update(context, alarm, { answered: answeredState(alarm) });
    return;
  }
  update(context, alarm, { worsened, reminding: true, escalation: alarm.reminding ? alarm.escalation : null });
  addToTimeline(context, alarm, "worsened", `${worsened.how}, so it calls anew: ${alarm.evidence.text}`);
  if (alarm.priority === "high") context.bed.audioPause = null;
}
