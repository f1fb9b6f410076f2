import { Link } from "wouter-preact";
import { url } from "../api.ts";
import { bedLabel } from "../live/ward.ts";
import { firstWithCaller } from "./order.ts";
import { useAlarmsInScope } from "./scope.ts";
import { alarmClass, presentLabel } from "./wording.ts";

const MAX_CHIPS = 3;

/** The most urgent alarms, shown above the page. */
export function AlarmBar() {
  const alarms = useAlarmsInScope();
  return (
    <section class="alarm-bar" aria-label="Alarms now" aria-live="assertive">
      {firstWithCaller(alarms, MAX_CHIPS).map((alarm) => (
        <Link key={alarm.id} href={url`/beds/${alarm.bed}`} class={`chip signal ${alarmClass(alarm)}`}>
          <b>{bedLabel(alarm.bed)}</b> <span>{presentLabel(alarm)}</span>
        </Link>
      ))}
      {alarms.length > MAX_CHIPS && (
        <Link href="/alarms?state=open" class="chip more">
          +{alarms.length - MAX_CHIPS} more
        </Link>
      )}
    </section>
  );
}
