import type { ComponentChildren } from "preact";
import type { Alarm } from "../../../protocol/messages/alarm.ts";
import { AlarmCard } from "../alarms/card.tsx";
import { isOfOtherUnit, type WardBed } from "../live/ward.ts";
import { Tile } from "./tile.tsx";

interface Props {
  bed: WardBed | undefined;
  alarms: Alarm[];
  /** Goes into each card. */
  children?: ComponentChildren;
}

/** For a narrow screen: a bed's alarm cards under its live tile, which stays in view while they scroll. */
export function BedAlarms({ bed, alarms, children }: Props) {
  return (
    <div class="stack bed-alarms">
      {/* A screen reader would otherwise call out every change of rate. */}
      <div class="pinned" aria-live="off">
        {bed && !isOfOtherUnit(bed.id) && <Tile bed={bed} lanes={1} banner={false} />}
      </div>
      {alarms.map((alarm) => (
        <AlarmCard key={alarm.id} alarm={alarm}>
          {children}
        </AlarmCard>
      ))}
    </div>
  );
}
