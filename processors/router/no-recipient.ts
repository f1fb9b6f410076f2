import type { Alarm } from "../../protocol/messages/alarm.ts";
import { escalate } from "./escalate.ts";
import { silence } from "./silence.ts";
import { clear, holds, openAlarms, raise, recur, type Stage } from "./state.ts";

/**
 * If a medium-priority alarm reaches nobody at all, so would a second one about it. That would only double each alarm
 * on the station, so it is left to the status page.
 */
const lacksRecipient = ({ kind, calling, priority, escalation }: Alarm): boolean =>
  kind !== "no-recipient" &&
  calling &&
  (escalation?.reach === "wider" || (escalation?.reach === "nobody" && priority === "high"));

/** Holds the alarm `no-recipient` while another alarm of the bed is calling beyond the bed's unit. */
export const noRecipient: Stage = (context) => {
  const { bed, ward, nowMs } = context;
  const open = openAlarms(bed);
  const own = open.find(({ kind }) => kind === "no-recipient");
  const reach = open.find(lacksRecipient)?.escalation?.reach;
  if (own) {
    if (!reach) clear(context, own);
    else if (!holds(own)) recur(context, own, nowMs);
  } else if (reach) {
    const outcome = reach === "wider" ? "so it went to every unit" : "nor has any other unit";
    const text = `The unit "${ward.bed(bed.id).unit}" has no staff or working channel for an alarm, ${outcome}. Tell an administrator.`;
    const evidence = { text, values: {}, beatTimesMs: [] };
    raise(context, { kind: "no-recipient", onsetMs: nowMs, raisedMs: nowMs, evidence });
  }
  // These stages have run already, and must now start or stop this alarm's own call.
  if (own || reach) for (const stage of [silence, escalate]) stage(context);
};
