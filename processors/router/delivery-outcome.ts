import { escalateNow, widenIfUnheard } from "./escalate.ts";
import { addToTimeline, openAlarms, raise, type StageContext, update } from "./state.ts";

/** How an outside channel's delivery ended, after all its attempts. */
export interface DeliveryOutcome {
  bed: string;
  alarmId: string;
  serial: number;
  channelId: string;
  /** Why it failed, or null if it did not. */
  error: string | null;
}

export function applyOutcome(context: StageContext, { alarmId, serial, channelId, error }: DeliveryOutcome): void {
  const alarm = context.bed.alarms.find(({ id }) => id === alarmId);
  if (!alarm?.notice) return;
  const { notice } = alarm;
  const name = context.ward.channel(channelId)?.name ?? channelId;
  const isLatestNotice = notice.serial === serial;
  const pending = notice.pending.filter((id) => id !== channelId);
  if (isLatestNotice)
    update(context, alarm, { notice: { ...notice, pending, ...(error === null && { taken: true }) } });
  if (error === null) {
    addToTimeline(context, alarm, "delivered", `Delivered through ${name}.`);
    return;
  }

  const text = `${name} failed: ${error}`;
  addToTimeline(context, alarm, "delivery-failed", text);
  // The alarm about a failure goes to the failed channel too, so its own failure must raise nothing.
  if (alarm.kind === "delivery-failed") return;
  if (isLatestNotice) escalateNow(context, alarm);
  if (isLatestNotice && pending.length === 0 && !notice.taken) widenIfUnheard(context, alarm);
  const wasCall = !isLatestNotice || (notice.reason !== "acknowledged" && notice.reason !== "ended");
  if (wasCall && context.bed.stay && !openAlarms(context.bed).some(({ kind }) => kind === "delivery-failed")) {
    const evidence = { text, values: {}, beatTimesMs: [] };
    raise(context, { kind: "delivery-failed", onsetMs: context.nowMs, raisedMs: context.nowMs, evidence });
  }
}
