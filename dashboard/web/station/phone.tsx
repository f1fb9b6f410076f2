import { useEffect, useRef } from "preact/hooks";
import { useAlarmsInScope } from "../alarms/scope.ts";
import { systemFaults } from "../alarms/warnings.tsx";
import { myBeds } from "../live/duties.ts";
import { useWatchedBeds } from "../live/socket.ts";
import { alarmsOf, lastTick } from "../live/state.ts";
import { beds } from "../live/ward.ts";
import { RingingControl } from "../push/ringing.tsx";
import { useTitle } from "../ui/page.tsx";
import { MyShift } from "../ward/my-shift.tsx";
import { BedAlarms } from "./bed-alarms.tsx";
import { SoundCheck } from "./sound-check.tsx";
import { Tile } from "./tile.tsx";
import { CurrentReading } from "./vitals.tsx";
import { useWakeLock } from "./wall.ts";

/** A nurse's own page: the alarms that have reached them, and their beds. */
export function PhonePage() {
  const open = useAlarmsInScope();
  // An alarm stays for a while after its end, so that whoever was called can see who answered.
  const seen = useRef(new Map<string, string>()).current;
  for (const { id, bed } of open) seen.set(id, bed);
  const ended = [...new Set(seen.values())]
    .flatMap(alarmsOf)
    .filter(({ id, endedMs }) => endedMs !== null && seen.has(id));
  const alarms = [...open, ...ended];

  const mine = myBeds();
  // The bed that calls comes first, so that its button is on the first screen.
  const caller = open.find(({ calling }) => calling);
  const alarmed = [...new Set([...(caller ? [caller] : []), ...alarms].map(({ bed }) => bed))];
  const quiet = mine.filter((id) => !alarmed.includes(id));
  useTitle("My beds");
  useWakeLock();
  useWatchedBeds([...alarmed, ...quiet]);
  const top = useRef<HTMLDivElement>(null);
  useEffect(() => {
    if (caller) top.current?.scrollIntoView();
  }, [caller?.id]);
  const trusted = lastTick.value !== null && systemFaults().length === 0;
  return (
    <div ref={top} class="phone stack">
      <h1 class="visually-hidden">My beds</h1>
      <div class="stack" aria-live="assertive">
        {alarmed.map((id) => {
          const bed = beds.value.get(id);
          const own = alarms.filter((alarm) => alarm.bed === id).sort((a, b) => Number(b.calling) - Number(a.calling));
          return (
            <BedAlarms key={id} bed={bed} alarms={own}>
              <p aria-live="off">{bed && <CurrentReading bed={bed} />}</p>
            </BedAlarms>
          );
        })}
        {alarms.length === 0 && trusted && <p class="no-alarms">No alarms for you</p>}
      </div>
      {!caller && <RingingControl />}
      {quiet
        .flatMap((id) => beds.value.get(id) ?? [])
        .map((bed) => (
          <Tile key={bed.id} bed={bed} lanes={1} banner={false} />
        ))}
      <MyShift />
      <SoundCheck />
    </div>
  );
}
