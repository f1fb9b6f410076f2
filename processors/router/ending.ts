import type { Alarm, AlarmKind } from "../../protocol/messages/alarm.ts";
import { CONDITIONS } from "../../protocol/messages/conditions.ts";
import { followUp } from "./notices.ts";
import {
  addToTimeline,
  clear,
  fromSignal,
  inStandby,
  latched,
  openAlarms,
  type Stage,
  type StageContext,
  update,
} from "./state.ts";

/** Long enough for another analyser to take a bed over and report the same episodes again. */
const ABANDONED_MS = 60_000;

/** A standby does not end these, because a lethal alarm still calls during it. */
const ABOUT_DELIVERY: AlarmKind[] = ["delivery-failed", "no-recipient"];

/** Short for lethal rhythms, since a new episode after an acknowledged one has to sound. */
const SHORT_END_DELAY_MS = 10_000;
const LONG_END_DELAY_MS = 30_000;

/** How long a condition must be absent before its alarm ends. If it returns sooner, the same alarm continues. */
function endDelayMs({ kind, priority }: Alarm): number {
  return priority === "high" || CONDITIONS[kind].technical ? SHORT_END_DELAY_MS : LONG_END_DELAY_MS;
}

export function end(context: StageContext, alarm: Alarm, why: string): void {
  clear(context, alarm);
  update(context, alarm, { endedMs: context.nowMs, calling: false, dueMs: null });
  addToTimeline(context, alarm, "ended", why);
  followUp(context, alarm, "ended");
}

/** Ends the alarms that are not latched, after a standby, a long loss of signal, or their condition's end. */
export const ending: Stage = (context) => {
  const { bed, nowMs } = context;
  for (const alarm of openAlarms(bed)) {
    if (latched(alarm)) continue;
    const progress = alarm.late ? bed.late : bed.timely;
    const isFromSignal = fromSignal(alarm.kind);
    if (inStandby(context) && alarm.priority !== "high" && !ABOUT_DELIVERY.includes(alarm.kind)) {
      end(context, alarm, "Ended by standby.");
    } else if (isFromSignal && nowMs - progress.lastResultMs >= ABANDONED_MS) {
      end(context, alarm, "Ended: the signal stopped.");
    } else if (alarm.clearedMs !== null) {
      // Counted on the signal's clock, so history gives the same alarms at any speed. That clock can be set back.
      const absentMs = Math.abs((isFromSignal ? progress.signalMs : nowMs) - alarm.clearedMs);
      if (absentMs >= endDelayMs(alarm) && Number.isFinite(absentMs))
        end(context, alarm, "Ended: the condition has cleared.");
    }
  }
};
