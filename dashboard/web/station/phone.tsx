import { useEffect, useRef } from "preact/hooks";
import { AlarmCard } from "../alarms/card.tsx";
import { useAlarmsInScope } from "../alarms/scope.ts";
import { systemFaults } from "../alarms/warnings.tsx";
import { myBeds } from "../live/duties.ts";
import { useWatchedBeds } from "../live/socket.ts";
import { alarmsOf, lastTick } from "../live/state.ts";
import { beds } from "../live/ward.ts";
import { RingingControl } from "../push/ringing.tsx";
import { useTitle } from "../ui/page.tsx";
import { MyShift } from "../ward/my-shift.tsx";
import { Tile } from "./tile.tsx";
import { CurrentReading } from "./vitals.tsx";
import { useWakeLock } from "./wall.ts";

/** A nurse's own page: the alarms that have reached them, and their beds. */
export function PhonePage() {
  const open = useAlarmsInScope().toSorted((a, b) => Number(b.calling) - Number(a.calling));
  // An alarm stays for a while after its end, so that whoever was called can see who answered.
  const seen = useRef(new Map<string, string>()).current;
  for (const { id, bed } of open) seen.set(id, bed);
  const ended = [...new Set(seen.values())]
    .flatMap(alarmsOf)
    .filter(({ id, endedMs }) => endedMs !== null && seen.has(id));
  const alarms = [...open, ...ended];

  const mine = myBeds();
  const watched = [...new Set([...alarms.map(({ bed }) => bed), ...mine])];
  useTitle("My beds");
  useWakeLock();
  useWatchedBeds(watched);
  const top = useRef<HTMLDivElement>(null);
  const caller = open.find(({ calling }) => calling)?.id;
  useEffect(() => {
    if (caller) top.current?.scrollIntoView();
  }, [caller]);
  const trusted = lastTick.value !== null && systemFaults().length === 0;
  return (
    <div ref={top} class="phone stack">
      <h1 class="visually-hidden">My beds</h1>
      <div class="stack" aria-live="assertive">
        {alarms.map((alarm) => {
          const bed = beds.value.get(alarm.bed);
          return (
            <AlarmCard key={alarm.id} alarm={alarm}>
              {/* A screen reader would otherwise call out every change of rate. */}
              <p aria-live="off">{bed && <CurrentReading bed={bed} />}</p>
            </AlarmCard>
          );
        })}
        {alarms.length === 0 && trusted && <p class="no-alarms">No alarms for you</p>}
      </div>
      {!caller && <RingingControl />}
      {watched
        .flatMap((id) => beds.value.get(id) ?? [])
        .map((bed) => (
          <Tile key={bed.id} bed={bed} lanes={1} banner={false} />
        ))}
      <MyShift />
    </div>
  );
}
