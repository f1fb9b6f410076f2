import type { Unit } from "../../../protocol/api/ward.ts";
import { formatShortDateTime, formatShortTime } from "../format.ts";
import { myId, presentShifts, staffOf } from "../live/duties.ts";
import { staffName, ward } from "../live/ward.ts";
import { Button } from "../ui/button.tsx";
import { askToMoveBeds, BreakButton, breakText, HandoverLink } from "./duty-actions.tsx";

function ShiftInUnit({ unit, named }: { unit: Unit; named: boolean }) {
  const me = { unit: unit.id, staffId: myId() };
  const endsMs = presentShifts(unit.id)
    .filter(({ staffId }) => staffId === me.staffId)
    .map(({ to }) => Date.parse(to));
  const covered = ward.value.breaks.filter(
    ({ unit: id, staffId, coverId }) => id === unit.id && coverId === me.staffId && breakText({ unit: id, staffId }),
  );
  const onBreak = breakText(me);
  return (
    <section class="card stack" aria-label={named ? `My shift in ${unit.name}` : "My shift"}>
      <p>
        {named && <strong>{unit.name}: </strong>}
        {endsMs.length > 0
          ? `Your shift ends on ${formatShortDateTime(Math.max(...endsMs))}.`
          : "You have no shift now. Alarms that escalate to you still come here."}
      </p>
      {onBreak && <p class="notice">{onBreak}.</p>}
      {covered.map(({ id, staffId, to }) => (
        <p key={id} class="notice">
          You cover for {staffName(staffId)} until {formatShortTime(to)}.
        </p>
      ))}
      <div class="row">
        <Button onClick={() => askToMoveBeds(unit.id, { toMe: true })}>Take over beds</Button>
        {(endsMs.length > 0 || covered.length > 0 || onBreak) && <BreakButton {...me} />}
        {endsMs.length > 0 && <HandoverLink {...me} />}
      </div>
    </section>
  );
}

/** The user's own shift in each of their units, with what they can do about it. */
export function MyShift() {
  const units = ward.value.units.filter((unit) => staffOf(unit.id).some(({ id }) => id === myId()));
  return (
    <>
      {units.map((unit) => (
        <ShiftInUnit key={unit.id} unit={unit} named={units.length > 1} />
      ))}
    </>
  );
}
