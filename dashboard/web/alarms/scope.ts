import { useLocation } from "wouter-preact";
import { type Alarm, hasReached } from "../../../protocol/messages/alarm.ts";
import { myBeds, myId } from "../live/duties.ts";
import { shownAlarms } from "../live/state.ts";
import { beds, ward } from "../live/ward.ts";
import { useQuery } from "../ui/page.tsx";

/**
 * The alarms that this screen shows and sounds. The phone page has only the user's own alarms, and a station that is
 * set to one unit has only that unit's.
 */
export function useAlarmsInScope(): Alarm[] {
  const [path] = useLocation();
  const [{ unit }] = useQuery();
  if (path === "/phone") {
    const mine = myBeds();
    return shownAlarms.value.filter((alarm) => mine.includes(alarm.bed) || hasReached(alarm, myId()));
  }
  const narrowed = path === "/" && ward.value.units.some(({ id }) => id === unit);
  return shownAlarms.value.filter(
    ({ bed, escalation }) => !narrowed || escalation?.reach === "wider" || beds.value.get(bed)?.unit === unit,
  );
}
