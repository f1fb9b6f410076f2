import { tierRank } from "../../protocol/messages/alarm.ts";
import { notify } from "./notices.ts";
import { addToTimeline, openAlarms, type Stage, update } from "./state.ts";

/**
 * Tells someone who has taken over a bed, or covers a break, of the alarms that were already calling their duty. The
 * alarm keeps its step and its timer, so a change of staff never delays its escalation.
 */
export const callNewDuty: Stage = (context) => {
  const { ward, nowMs } = context;
  for (const alarm of openAlarms(context.bed)) {
    const { calling, escalation } = alarm;
    if (!calling || !escalation || escalation.tier === "everyone") continue;
    const newcomers: string[] = [];
    // Each pass tells the holders of one tier, the lowest first.
    for (;;) {
      const { tier, called, recipients, channels } = ward.planCall(alarm, { atMs: nowMs, lowestRank: 0 });
      if (tierRank(tier) > tierRank(escalation.tier) || called.length === 0) break;
      update(context, alarm, { escalation: { ...escalation, recipients } });
      const names = called.map(({ name }) => name).join(", ");
      addToTimeline(context, alarm, "delivered", `Sent to ${names}, who took over.`);
      newcomers.push(...called.map(({ id }) => id));
      const pending = new Set([...(alarm.notice?.pending ?? []), ...channels.map(({ id }) => id)]);
      notify(context, alarm, "escalated", [...pending], [...newcomers]);
    }
  }
};
