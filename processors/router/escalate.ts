import type { Call } from "../../protocol/api/call-plan.ts";
import { type Alarm, isShown, type Tier, tierRank, unanswered } from "../../protocol/messages/alarm.ts";
import { hasNoLead } from "../../protocol/messages/severity.ts";
import { HARMLESS_DIFFERENCE_MS } from "../../protocol/ports/ward-clock.ts";
import { notify } from "./notices.ts";
import { addToTimeline, holds, latched, openAlarms, type Stage, type StageContext, update } from "./state.ts";

const TIER_LABELS: Record<Tier, string> = {
  nurse: "assigned nurse",
  buddy: "buddy",
  charge: "charge nurse",
  everyone: "everyone on the unit",
};

/** A call that is newer than this is still being answered. */
const CALL_AGAIN_AFTER_MS = 10_000;

const VERBS = { raised: "Sent to", escalated: "Escalated to", reminded: "Reminder to" };

function describeCall({ tier, reach, called }: Call, verb: string): string {
  if (reach === "nobody") return "Reached nobody: there is no staff and no channel for it.";
  if (reach === "wider") return `${verb} everyone in every unit, because its own unit has no recipient.`;
  const names = tier === "everyone" ? "" : `: ${called.map(({ name }) => name).join(", ")}`;
  return `${verb} ${TIER_LABELS[tier]}${names}.`;
}

/** Makes the call that `planCall` gives. An alarm that has gone beyond its unit stays there until it is answered. */
function call(
  context: StageContext,
  alarm: Alarm,
  reason: keyof typeof VERBS,
  lowestRank: number,
  widen = alarm.escalation?.reach === "wider",
): void {
  const { ward, nowMs } = context;
  const planned = ward.planCall(alarm, { atMs: nowMs, lowestRank, widen });
  const { tier, waitSeconds, recipients, channels } = planned;
  // Until the store has answered, it is not known that the unit has nobody.
  const reach = ward.known ? planned.reach : "unit";
  const verb = VERBS[alarm.worsened && !alarm.escalation ? "raised" : reason];
  const escalation = { tier, sinceMs: nowMs, recipients, ...(reach !== "unit" && { reach }) };
  update(context, alarm, { escalation, dueMs: nowMs + waitSeconds * 1000 });
  addToTimeline(context, alarm, reason === "raised" ? "delivered" : reason, describeCall({ ...planned, reach }, verb));
  notify(
    context,
    alarm,
    reason,
    channels.map(({ id }) => id),
  );
}

/** For a call that no channel took: if it had no staff either, it goes to every unit, provided that adds anyone. */
export function widenIfUnheard(context: StageContext, alarm: Alarm): void {
  const { calling, escalation, notice } = alarm;
  if (!calling || !escalation || escalation.reach || escalation.recipients.length > 0) return;
  const lowestRank = tierRank("everyone");
  const { recipients, channels } = context.ward.planCall(alarm, { atMs: context.nowMs, lowestRank, widen: true });
  const addsAnyone = recipients.length > 0 || channels.some(({ id }) => !notice?.channels.includes(id));
  if (addsAnyone) call(context, alarm, "escalated", lowestRank, true);
}

/** Goes to the next step without waiting, if there is one. */
export function escalateNow(context: StageContext, alarm: Alarm): void {
  const tier = alarm.escalation?.tier;
  if (alarm.calling && tier && tier !== "everyone") call(context, alarm, "escalated", tierRank(tier) + 1);
}

/** Calls those who hold the alarm's step now. The next step keeps its time, so that flapping cannot put it off. */
function repeatCall(context: StageContext, alarm: Alarm): void {
  const { escalation, dueMs } = alarm;
  if (!escalation) return;
  update(context, alarm, { escalation: { ...escalation, recipients: [] } });
  call(context, alarm, "reminded", tierRank(escalation.tier));
  update(context, alarm, { dueMs });
}

/** Whoever was called for an earlier loss of signal may have seen it come back, or gone off duty. */
function isUnwatchedAnew({ nowMs }: StageContext, { kind, evidence, escalation }: Alarm): boolean {
  return (kind === "no-data" || hasNoLead(evidence)) && nowMs - (escalation?.sinceMs ?? nowMs) >= CALL_AGAIN_AFTER_MS;
}

/** Decides which alarms are calling, and calls, escalates or reminds for those whose time has come. */
export const escalate: Stage = (context) => {
  const open = openAlarms(context.bed).filter((alarm) => !alarm.late);
  for (const alarm of open) {
    // A restart after the machine's clock was set back leaves a call in the future. Its wait must not grow by that.
    const calledInFuture = (alarm.escalation?.sinceMs ?? 0) > context.nowMs + HARMLESS_DIFFERENCE_MS;
    const due = alarm.dueMs !== null && (alarm.dueMs <= context.nowMs || (calledInFuture && unanswered(alarm)));
    if (due && !unanswered(alarm) && holds(alarm) && isShown(alarm)) {
      update(context, alarm, { reminding: true, escalation: null });
    }
    const wasCalling = alarm.calling;
    update(context, alarm, { calling: isShown(alarm) && unanswered(alarm) && (holds(alarm) || latched(alarm)) });
    if (!alarm.calling) continue;

    const tier = alarm.escalation?.tier;
    if (tier === undefined) {
      // A worse alarm starts at the tier that the alarms it hides have reached: the lower tiers did not answer.
      const reached = open
        .filter((other) => other.hiddenBy === alarm.id && other.priority === alarm.priority && unanswered(other))
        .map((other) => tierRank(other.escalation?.tier ?? "nurse"));
      call(context, alarm, alarm.reminding ? "reminded" : "raised", Math.max(0, ...reached));
    } else if (due) {
      call(context, alarm, tier === "everyone" ? "reminded" : "escalated", tierRank(tier) + 1);
    } else if (!wasCalling && isUnwatchedAnew(context, alarm)) {
      repeatCall(context, alarm);
    }
  }
  // A hidden lethal alarm is answered together with the alarm that hides it, and so shares its timer.
  for (const alarm of open.filter(latched)) {
    const hiding = open.find(({ id }) => id === alarm.hiddenBy);
    if (hiding) update(context, alarm, { dueMs: hiding.dueMs });
  }
};
