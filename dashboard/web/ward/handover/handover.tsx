import { useMemo, useState } from "preact/hooks";
import { HOUR_MS } from "../../../../support/time.ts";
import { formatShortDateTime, iso } from "../../format.ts";
import { serverMs } from "../../live/clock.ts";
import { bedsAssignedTo, myId, presentShifts, staffOf } from "../../live/duties.ts";
import { useWatchedBeds } from "../../live/socket.ts";
import { lastTick } from "../../live/state.ts";
import { bedsIn, staffName, unitName, unitOptions, ward } from "../../live/ward.ts";
import { Button } from "../../ui/button.tsx";
import { type Options, Select } from "../../ui/form.tsx";
import { Page, useQuery } from "../../ui/page.tsx";
import { askToHandOver } from "../duty-actions.tsx";
import { PatientSheet } from "./patient-sheet.tsx";

const WHOLE_UNIT = "*";
const SINCE_OPTIONS: Options = [
  ["", "The start of the shift"],
  ...[4, 12, 24].map((hours) => [hours, `${hours} hours ago`] as const),
];

/** A sheet for each patient of one nurse, or of a whole unit. Each prints on a page of its own. */
export function HandoverPage() {
  const [query, setQuery] = useQuery();
  const [refreshes, setRefreshes] = useState(0);
  const { units } = ward.value;
  const myUnit = units.find(({ id }) => bedsAssignedTo(myId(), id).length > 0) ?? units.find(({ id }) => bedsIn(id)[0]);
  const unit = (units.find(({ id }) => id === query.unit) ?? myUnit ?? units.at(0))?.id ?? "";
  const isOnShift = (id: string) => presentShifts(unit).some(({ staffId }) => staffId === id);
  const nurse = query.nurse ?? (isOnShift(myId()) ? myId() : WHOLE_UNIT);
  const isCharge = presentShifts(unit).some(({ staffId, duty }) => staffId === nurse && duty === "charge");
  const beds = nurse === WHOLE_UNIT || isCharge ? bedsIn(unit) : bedsAssignedTo(nurse, unit);
  const occupied = beds.flatMap(({ stay, ...bed }) => (stay ? [{ ...bed, stay }] : []));
  const hours = SINCE_OPTIONS.some(([value]) => String(value) === query.hours) ? Number(query.hours) : 0;
  const madeMs = useMemo(serverMs, [hours, refreshes, lastTick.value === null]);
  useWatchedBeds(occupied.map(({ id }) => id));

  const nurses = staffOf(unit).filter(({ id }) => isOnShift(id) || id === nurse);
  const whose = nurse === WHOLE_UNIT ? unitName(unit) : staffName(nurse);
  const actions = (
    <>
      <Button onClick={() => setRefreshes(refreshes + 1)}>Refresh</Button>
      <Button onClick={() => print()}>Print</Button>
      {isOnShift(nurse) && (
        <Button class="primary" onClick={() => askToHandOver({ unit, staffId: nurse })}>
          Hand over
        </Button>
      )}
    </>
  );
  return (
    <div class="handover">
      <Page title="Handover" actions={actions}>
        <div class="filters">
          {units.length > 1 && (
            <Select
              label="Unit"
              options={unitOptions()}
              value={unit}
              onPick={(id) => setQuery({ unit: id, nurse: "" })}
            />
          )}
          <Select
            label="Patients of"
            options={[[WHOLE_UNIT, "The whole unit"], ...nurses.map(({ id, name }) => [id, name] as const)]}
            value={nurse}
            onPick={(id) => setQuery({ nurse: id })}
          />
          <Select label="Since" options={SINCE_OPTIONS} value={hours || ""} onPick={(to) => setQuery({ hours: to })} />
        </div>
        {occupied.length === 0 && (
          <p class="empty" role="status">
            {whose} has {nurse === WHOLE_UNIT || isOnShift(nurse) ? "no patients" : "no shift"} now.
          </p>
        )}
        {occupied.map((bed) => (
          <PatientSheet
            key={`${bed.stay.id} ${madeMs}`}
            bed={bed}
            from={hours > 0 ? iso(madeMs - hours * HOUR_MS) : undefined}
            footer={`Handover of ${whose}, ${formatShortDateTime(madeMs)}. Research software, not a certified medical device.`}
          />
        ))}
      </Page>
    </div>
  );
}
