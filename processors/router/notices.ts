import { type Alarm, type NoticeReason, unanswered } from "../../protocol/messages/alarm.ts";
import { type StageContext, update } from "./state.ts";

/** Queues a message about an alarm for outside channels, in place of any that is still pending. */
export function notify(
  context: StageContext,
  alarm: Alarm,
  reason: NoticeReason,
  pending: string[],
  newcomers?: string[],
): void {
  if (pending.length === 0 && !alarm.notice) return;
  const channels = [...new Set([...(alarm.notice?.channels ?? []), ...pending])];
  const serial = (alarm.notice?.serial ?? 0) + 1;
  update(context, alarm, { notice: { serial, reason, pending, channels, ...(newcomers && { newcomers }) } });
  context.withNotice.add(alarm);
}

/** Tells the channels that were called that they can stop. E-mail is left out, and phones are told only once. */
export function followUp(context: StageContext, alarm: Alarm, reason: "acknowledged" | "ended"): void {
  const { ward, nowMs } = context;
  const isTold = (id: string): boolean => {
    const type = ward.channel(id)?.target.type ?? "email";
    if (type !== "push") return type !== "email";
    return (reason === "acknowledged" || unanswered(alarm)) && ward.phones(alarm, nowMs).length > 0;
  };
  notify(context, alarm, reason, alarm.notice?.channels.filter(isTold) ?? []);
}
