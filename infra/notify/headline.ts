import type { NoticeReason } from "../../protocol/messages/alarm.ts";
import { CONDITIONS } from "../../protocol/messages/conditions.ts";
import type { Notice } from "../../protocol/ports/notifier.ts";

const PREFIXES: Record<NoticeReason, string> = {
  raised: "",
  escalated: "Unanswered: ",
  reminded: "Reminder: ",
  acknowledged: "Acknowledged: ",
  ended: "Ended: ",
};

/** One line for a pager or a subject. */
export function headline({ reason, alarm, bed, test }: Notice): string {
  const what = test ? "Test message, no alarm" : CONDITIONS[alarm.kind].label;
  const prefix = alarm.worsened && reason === "reminded" ? "Worse: " : PREFIXES[reason];
  return `${prefix}${what}, bed ${bed.label} (${alarm.priority} priority)`;
}
