import type { Alarm, Tier } from "../../../protocol/alarm.ts";
import { CONDITIONS, type Priority } from "../../../protocol/conditions.ts";
import { shortClock } from "../format.ts";

export const TIER_LABELS: Record<Tier, string> = {
  nurse: "Assigned nurse",
  buddy: "Buddy",
  charge: "Charge nurse",
  everyone: "Everyone on the unit",
};

/** Priority is told by marks as well as by colour. */
const MARKS: Record<Priority, string> = { high: "!!!", medium: "!!", low: "!" };

export const alarmTitle = ({ kind }: Pick<Alarm, "kind">): string =>
  `${MARKS[CONDITIONS[kind].priority]} ${CONDITIONS[kind].label}`;

/** The classes that give an alarm its colour, and make it flash while it calls. */
export function alarmClass({ priority, calling, endedMs }: Alarm): string {
  return `${priority} ${calling ? "calling" : endedMs === null ? "answered" : "ended"}`;
}

/** Who has answered an alarm, or who is being asked to. */
export function alarmStanding({ acknowledgedMs, acknowledgedBy, calling, clearedMs, escalation }: Alarm): string {
  const over = clearedMs === null ? "" : "Now over · ";
  if (!calling && acknowledgedMs !== null)
    return `${over}Acknowledged by ${acknowledgedBy}, ${shortClock(acknowledgedMs)}`;
  if (!calling || !escalation) return over.slice(0, -3);
  const names = escalation.tier === "everyone" ? "everyone" : escalation.recipients.map(({ name }) => name).join(", ");
  return `${over}${acknowledgedMs === null ? "Calling" : "Reminding"} ${names}`;
}
