import { type Alarm, type AlarmEvent, type Person, unanswered } from "../../protocol/messages/alarm.ts";
import { type Command, MAX_AUDIO_PAUSE_MS, maxShelveMs } from "../../protocol/messages/command.ts";
import { isAboutVitals } from "../../protocol/messages/conditions.ts";
import { HARMLESS_DIFFERENCE_MS } from "../../protocol/ports/ward-clock.ts";
import { end } from "./ending.ts";
import { escalateNow } from "./escalate.ts";
import { followUp } from "./notices.ts";
import {
  addToTimeline,
  holds,
  lastNewsMs,
  latched,
  openAlarms,
  type StageContext,
  update,
  vacatedMs,
} from "./state.ts";
import { noteArrivingSignal } from "./unanalysed-signal.ts";
import { answeredState } from "./worsening.ts";

/** Does what a member of staff asked. The bus may repeat a command, so a command ignores anything newer. */
export function applyCommand(context: StageContext, command: Command): void {
  if (command.action === "watch") {
    if (command.signal) noteArrivingSignal(context, command.signal);
    return;
  }
  const { bed } = context;
  const { by, atMs } = command;
  // After a restart on a clock that was set back, past events lie in the future. They are not newer than a new command.
  const isFuture = (timeMs: number): boolean => timeMs > context.nowMs + HARMLESS_DIFFERENCE_MS;
  const isNewer = (eventMs: number): boolean => eventMs > atMs && (isFuture(atMs) || !isFuture(eventMs));
  const isApplied = (eventMs: number | null): boolean => eventMs !== null && (eventMs === atMs || isNewer(eventMs));
  const forPreviousPatient = atMs < vacatedMs(context);

  switch (command.action) {
    case "acknowledge": {
      const alarm = bed.alarms.find(({ id }) => id === command.alarmId) ?? structuredClone(command.ended);
      if (!alarm || !unanswered(alarm) || isApplied(alarm.acknowledgedMs)) return;
      const hidden = openAlarms(bed).filter((other) => other.hiddenBy === alarm.id && other.priority === "high");
      // A desaturation that outlasts the arrest is news.
      const seen = hidden.filter((other) => unanswered(other) && !(isAboutVitals(other) && holds(other)));
      for (const each of [alarm, ...seen]) acknowledge(context, each, by, atMs);
      return;
    }
    case "busy": {
      const alarm = bed.alarms.find(({ id }) => id === command.alarmId);
      if (!alarm?.calling || alarm.timeline.some((event) => event.type === "busy" && isApplied(event.atMs))) return;
      addToTimeline({ ...context, nowMs: atMs }, alarm, "busy", `${by.name} is busy.`);
      escalateNow(context, alarm);
      return;
    }
    case "pause-audio":
      if (forPreviousPatient || bed.alarms.some((alarm) => latched(alarm) && isNewer(lastNewsMs(alarm)))) return;
      bed.audioPause = { untilMs: atMs + Math.min(command.durationMs, MAX_AUDIO_PAUSE_MS), by: by.name };
      return;
    case "shelve": {
      const { kind } = command;
      const lostLastLead = ({ type, atMs: eventMs }: AlarmEvent) => type === "unshelved" && isNewer(eventMs);
      if (forPreviousPatient || bed.alarms.some((alarm) => alarm.kind === kind && alarm.timeline.some(lostLastLead)))
        return;
      bed.shelves = bed.shelves.filter((shelf) => shelf.kind !== kind);
      const durationMs = Math.min(command.durationMs, maxShelveMs(kind));
      if (durationMs > 0) bed.shelves.push({ kind, untilMs: atMs + durationMs, by: by.name });
    }
  }
}

function acknowledge(context: StageContext, alarm: Alarm, by: Person, atMs: number): void {
  const calledMs = alarm.timeline.find(({ type }) => type === "delivered")?.atMs;
  const open = alarm.endedMs === null;
  // Lasting atrial fibrillation is a leading cause of needless alarms (Drew et al. 2014): only its onset is announced.
  const reminds = open && !alarm.late && alarm.kind !== "afib";
  update(context, alarm, {
    acknowledgedMs: atMs,
    acknowledgedBy: by.name,
    answerTimeMs: alarm.answerTimeMs ?? (open && calledMs !== undefined ? Math.max(0, atMs - calledMs) : null),
    answered: answeredState(alarm),
    reminding: false,
    worsened: undefined,
    dueMs: reminds ? context.nowMs + context.ward.policy(alarm).reminderSeconds * 1000 : null,
  });
  addToTimeline(context, alarm, "acknowledged", `Acknowledged by ${by.name}.`);
  if (!open) return;
  if (alarm.kind === "delivery-failed") end(context, alarm, "Ended: someone knows of the failure.");
  else followUp(context, alarm, "acknowledged");
}
