import type { Reach } from "../../../protocol/api/call-plan.ts";
import type { Alarm, Tier } from "../../../protocol/messages/alarm.ts";
import { CONDITIONS, type Priority } from "../../../protocol/messages/conditions.ts";
import { formatShortTime, formatTime } from "../format.ts";
import { statuses } from "../live/state.ts";
import { isLive } from "./order.ts";

export const TIER_LABELS: Record<Tier, string> = {
  nurse: "Assigned nurse",
  buddy: "Buddy",
  charge: "Charge nurse",
  everyone: "Everyone on the unit",
};

export const responderLabel = (tier: Tier, reach: Reach): string =>
  reach === "unit" ? TIER_LABELS[tier] : "Everyone in every unit";

/** Priority is shown by exclamation marks as well as by colour. */
const MARKS: Record<Priority, string> = { high: "!!!", medium: "!!", low: "!" };

export const alarmTitle = ({
  kind,
  priority = CONDITIONS[kind].priority,
}: Pick<Alarm, "kind"> & { priority?: Priority }): string => `${MARKS[priority]} ${CONDITIONS[kind].label}`;

/** The name of an alarm on a live screen, where one whose condition has stopped must not be read as the present. */
export const presentLabel = (alarm: Alarm): string =>
  `${isLive(alarm) ? "" : "Earlier: "}${CONDITIONS[alarm.kind].label}`;
export const presentTitle = (alarm: Alarm): string => `${MARKS[alarm.priority]} ${presentLabel(alarm)}`;

/** The classes that give an alarm its colour, make it flash while it calls, and hollow once its condition has stopped. */
export function alarmClass(alarm: Alarm): string {
  const { priority, calling, endedMs } = alarm;
  if (endedMs !== null) return `${priority} ended`;
  return `${priority} ${calling ? "calling" : "answered"}${isLive(alarm) ? "" : " past"}`;
}

/** Who has answered an alarm, or who is being asked to. */
function responderText({ acknowledgedMs, acknowledgedBy, calling, escalation, worsened }: Alarm): string {
  if (!calling && acknowledgedMs !== null)
    return `Acknowledged by ${acknowledgedBy}, ${formatShortTime(acknowledgedMs)}`;
  if (!calling || !escalation) return "";
  if (escalation.reach === "nobody") return "Nobody to call";
  const everyone = escalation.reach === "wider" ? "every unit" : "everyone";
  const names = escalation.tier === "everyone" ? everyone : escalation.recipients.map(({ name }) => name).join(", ");
  if (worsened) return `Worse, calling ${names}`;
  return `${acknowledgedMs === null ? "Calling" : "Reminding"} ${names}`;
}

/**
 * Says that the condition has cleared. A rhythm also clears when the signal is lost, so the text for a rhythm is "Last
 * seen", never "over".
 */
function clearedText({ kind, clearedMs }: Alarm): string {
  if (clearedMs === null) return "";
  return CONDITIONS[kind].technical ? "Now over" : `Last seen ${formatTime(clearedMs)}`;
}

/** An alarm may outlive its stay, and must then not be read as the present patient's. */
function earlierStayText({ bed, stayId, endedMs }: Alarm): string {
  const status = statuses.value.get(bed);
  return endedMs === null && stayId !== null && status && status.stayId !== stayId
    ? "From this bed's earlier stay"
    : "";
}

export const alarmStatusText = (alarm: Alarm): string =>
  [earlierStayText(alarm), responderText(alarm), clearedText(alarm)].filter(Boolean).join(" · ");
