import { useLocation } from "wouter-preact";
import { type Alarm, hasReached } from "../../../protocol/messages/alarm.ts";
import { session } from "../api.ts";
import { shownAlarms } from "../live/state.ts";
import { beds, isOnShift, ward } from "../live/ward.ts";
import { useQuery } from "../ui/page.tsx";

/** The beds to which the user is now assigned as nurse. */
export function myBeds(): string[] {
  const mine = ward.value.assignments.filter(
    ({ staffId, duty }) => staffId === session.value?.user.id && duty === "nurse",
  );
  return [...new Set(mine.filter(isOnShift).flatMap((assignment) => assignment.beds))];
}

/**
 * The alarms that this screen shows and sounds. The phone page has only the user's own alarms, and a station that is
 * set to one unit has only that unit's.
 */
export function useAlarmsInScope(): Alarm[] {
  const [path] = useLocation();
  const [{ unit }] = useQuery();
  if (path === "/phone") {
    const mine = myBeds();
    return shownAlarms.value.filter(
      (alarm) => mine.includes(alarm.bed) || hasReached(alarm, session.value?.user.id ?? ""),
    );
  }
  const narrowed = path === "/" && ward.value.units.some(({ id }) => id === unit);
  return shownAlarms.value.filter(
    ({ bed, escalation }) => !narrowed || escalation?.reach === "wider" || beds.value.get(bed)?.unit === unit,
  );
}
