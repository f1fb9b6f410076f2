import { type Alarm, isUnansweredLethal } from "../../../protocol/messages/alarm.ts";
import { CONDITIONS } from "../../../protocol/messages/conditions.ts";
import { isLive, mostUrgentFirst } from "../alarms/order.ts";
import { formatTime } from "../format.ts";
import { alarms, lostSinceMs } from "../live/state.ts";
import { bedLabel, beds } from "../live/ward.ts";

function describe(alarm: Alarm): string {
  const state = alarm.clearedMs === null ? "going on now" : `last seen at ${formatTime(alarm.clearedMs)}`;
  return `${CONDITIONS[alarm.kind].label}, ${state}`;
}

/** Before an action that may end a stay's alarms, warns of the lethal ones that are unanswered or still hold. */
export function LethalAlarmWarning({ bed, ending }: { bed: string; ending: string }) {
  if (lostSinceMs.value !== null) {
    return <p class="problem">This screen is not live, and cannot tell whether {bedLabel(bed)} has an alarm.</p>;
  }
  const stayId = beds.value.get(bed)?.stay?.id;
  const lethal = alarms.value
    .filter((alarm) => alarm.stayId === stayId && alarm.priority === "high" && alarm.endedMs === null && !alarm.late)
    .sort(mostUrgentFirst);
  const unanswered = lethal.filter(isUnansweredLethal);
  const shown = unanswered.length > 0 ? unanswered : lethal.filter(isLive);
  if (shown.length === 0) return null;
  return (
    <div class="problem stack" role="alert">
      <strong>
        {bedLabel(bed)} has {unanswered.length > 0 ? "an unanswered" : "a"} life-threatening alarm.
      </strong>
      <ul>
        {shown.map((alarm) => (
          <li key={alarm.id}>{describe(alarm)}</li>
        ))}
      </ul>
      <p>{ending} See the patient first.</p>
    </div>
  );
}
