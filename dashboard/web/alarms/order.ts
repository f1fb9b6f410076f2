import { PRIORITIES } from "../../../protocol/api/routing.ts";
import type { Alarm } from "../../../protocol/messages/alarm.ts";
import { CONDITIONS } from "../../../protocol/messages/conditions.ts";

const WORST_FIRST = Object.keys(CONDITIONS);

/** Whether an alarm's condition holds now. A latched alarm goes on calling after that. */
export const isLive = ({ clearedMs }: Pick<Alarm, "clearedMs">): boolean => clearedMs === null;

/**
 * A lethal condition that holds comes first, answered or not. One that has stopped and is unanswered still comes before
 * every lesser alarm, because it also stops when the signal is lost.
 */
function urgency(alarm: Alarm): number {
  if (alarm.priority === "high" && isLive(alarm)) return alarm.calling ? 0 : 1;
  if (alarm.calling) return 2;
  return isLive(alarm) ? 3 : 4;
}

/** The order of alarms on every screen. */
export const mostUrgentFirst = (a: Alarm, b: Alarm): number =>
  urgency(a) - urgency(b) ||
  PRIORITIES.indexOf(a.priority) - PRIORITIES.indexOf(b.priority) ||
  WORST_FIRST.indexOf(a.kind) - WORST_FIRST.indexOf(b.kind) ||
  a.raisedMs - b.raisedMs;

/** The first `count` of alarms that are in order. The one that sounds is always among them. */
export function firstWithCaller(alarms: Alarm[], count: number): Alarm[] {
  const first = alarms.slice(0, count);
  const caller = alarms.find(({ calling }) => calling);
  return caller && !first.includes(caller) ? [...first.slice(0, -1), caller] : first;
}
