import type { Alarm, AlarmKind } from "../../protocol/messages/alarm.ts";
import { CONDITIONS, type Priority } from "../../protocol/messages/conditions.ts";
import { isAdjustable } from "../../protocol/messages/profile.ts";
import { end } from "./ending.ts";
import { isOfPresentStay, openAlarms, type Stage, type StageContext, update } from "./state.ts";

const RANKS: Record<Priority, number> = { low: 0, medium: 1, high: 2 };
export const outranks = (a: Priority, b: Priority): boolean => RANKS[a] > RANKS[b];

/** A kind's priority for the bed's stay. */
export function priorityOf({ bed }: StageContext, kind: AlarmKind): Priority | "off" {
  return (isAdjustable(kind) && bed.stay?.profile?.[kind]?.priority) || CONDITIONS[kind].priority;
}

function setPriority(context: StageContext, alarm: Alarm, priority: Priority): void {
  const hasRisen = outranks(priority, alarm.priority);
  update(context, alarm, { priority });
  if (!hasRisen) return;
  // Whoever was told of it, or answered it, took it for a lesser alarm.
  update(context, alarm, { escalation: null, reminding: alarm.acknowledgedMs !== null });
  if (priority === "high") context.bed.audioPause = null;
}

/** Gives each alarm the priority that its stay's profile says, and lowers a doubted one if its unit has so chosen. */
export const prioritise: Stage = (context) => {
  const { bed, ward } = context;
  // Until the store answers, the profile is not known, and each alarm keeps the priority that it has.
  if (bed.stay?.origin === "remembered") return;
  for (const alarm of openAlarms(bed)) {
    if (alarm.doubted && alarm.evidence.monitor !== "doubted") update(context, alarm, { doubted: undefined });
    if (!isOfPresentStay(bed, alarm)) continue;
    const priority = priorityOf(context, alarm.kind);
    const isSpared = alarm.doubted && ward.bed(bed.id).sparesDoubted;
    if (priority === "off") end(context, alarm, "Ended: this kind is switched off for the patient.");
    else setPriority(context, alarm, isSpared ? "low" : priority);
  }
};
