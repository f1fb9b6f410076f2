import { type Assignment, DUTIES } from "../../../protocol/api/shifts.ts";
import type { Unit } from "../../../protocol/api/ward.ts";
import { TIER_LABELS } from "../alarms/wording.ts";
import { api, url } from "../api.ts";
import { formatShortDateTime, naturalOrder } from "../format.ts";
import { isOnNow, onDuty, rosterMs } from "../live/duties.ts";
import { bedLabel, bedsIn, changeWard, isOccupied, staffName, ward } from "../live/ward.ts";
import { Button } from "../ui/button.tsx";
import { ConfirmButton } from "../ui/confirm-button.tsx";
import { openDialog } from "../ui/dialog.tsx";
import { Page, Section } from "../ui/page.tsx";
import { Table } from "../ui/table.tsx";
import { askToMoveBeds, BreakButton, breakText, HandoverLink } from "./duty-actions.tsx";
import { ShiftForm } from "./shift-form.tsx";

/** Those that are on now come first, so that each person's duties stand together. */
const startRank = (shift: Assignment): number => (isOnNow(shift) ? 0 : Date.parse(shift.from));
const byStartAndName = (a: Assignment, b: Assignment): number =>
  startRank(a) - startRank(b) ||
  naturalOrder(staffName(a.staffId), staffName(b.staffId)) ||
  DUTIES.indexOf(a.duty) - DUTIES.indexOf(b.duty);

function ShiftActions({ shift }: { shift: Assignment }) {
  const { id, unit, staffId } = shift;
  const edit = () => openDialog(`Shift of ${staffName(staffId)}`, <ShiftForm unit={unit} shift={shift} />);
  return (
    <>
      <Button onClick={edit}>Edit</Button>
      <ConfirmButton
        verb="Remove"
        subject={`this shift of ${staffName(staffId)}`}
        effect="Alarms will go to the next in line."
        onConfirm={() => changeWard(api.delete(url`/v1/assignments/${id}`))}
      />
    </>
  );
}

function UnitShifts({ unit }: { unit: Unit }) {
  const uncovered = bedsIn(unit.id).filter((bed) => isOccupied(bed) && !onDuty(bed, "nurse") && !onDuty(bed, "buddy"));
  const shifts = ward.value.assignments
    .filter((shift) => shift.unit === unit.id && Date.parse(shift.to) > rosterMs())
    .sort(byStartAndName);
  // A break and a handover are the person's, whatever their duties, so they go on that person's first row.
  const leadsItsPerson = (shift: Assignment) =>
    isOnNow(shift) && shift === shifts.find(({ staffId }) => staffId === shift.staffId);
  const actions = (
    <>
      <Button onClick={() => askToMoveBeds(unit.id)}>Move beds</Button>
      <Button class="primary" onClick={() => openDialog(`Assign in ${unit.name}`, <ShiftForm unit={unit.id} />)}>
        Assign
      </Button>
    </>
  );
  return (
    <Section title={unit.name} actions={actions}>
      {uncovered.length > 0 && (
        <p class="notice">
          Nobody is assigned to {uncovered.map(({ label }) => label).join(", ")}. Their alarms go to the whole unit.
        </p>
      )}
      <Table
        label={`Shifts of ${unit.name}`}
        rows={shifts}
        empty="No present or coming shifts."
        columns={{
          Who: (shift) => (
            <>
              {staffName(shift.staffId)}
              {leadsItsPerson(shift) && <p class="on-break">{breakText(shift)}</p>}
            </>
          ),
          Duty: ({ duty }) => TIER_LABELS[duty],
          Beds: ({ duty, beds }) =>
            duty === "charge" ? "The whole unit" : beds.map(bedLabel).sort(naturalOrder).join(", "),
          From: (shift) => (
            <>
              {formatShortDateTime(shift.from)} {isOnNow(shift) && <span class="tag">On now</span>}
            </>
          ),
          Until: ({ to }) => formatShortDateTime(to),
          Actions: (shift) => (
            <>
              <ShiftActions shift={shift} />
              {leadsItsPerson(shift) && <BreakButton unit={unit.id} staffId={shift.staffId} />}
              {leadsItsPerson(shift) && <HandoverLink unit={unit.id} staffId={shift.staffId} />}
            </>
          ),
        }}
      />
    </Section>
  );
}

export function ShiftsPage() {
  return (
    <Page title="Shifts">
      {ward.value.units.map((unit) => (
        <UnitShifts key={unit.id} unit={unit} />
      ))}
    </Page>
  );
}
