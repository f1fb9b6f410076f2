// The dialogs and buttons that change who answers for a bed in the middle of a shift.
import type { ComponentChildren } from "preact";
import { useMemo, useState } from "preact/hooks";
import { Link } from "wouter-preact";
import { MAX_BREAK_MINUTES, usualEndMs } from "../../../protocol/api/shifts.ts";
import { WardbeatError } from "../../../support/errors.ts";
import { TIER_LABELS } from "../alarms/wording.ts";
import { api, url, withQuery } from "../api.ts";
import { formatShortTime, localInput } from "../format.ts";
import { serverMs } from "../live/clock.ts";
import { bedsAssignedTo, holders, myId, onDuty, presentBreak, presentShifts, staffOf } from "../live/duties.ts";
import { bedLabel, bedsIn, changeWard, staffName, ward } from "../live/ward.ts";
import { Button } from "../ui/button.tsx";
import { openDialog } from "../ui/dialog.tsx";
import { CheckboxGroup, Field, Form, type FormValues, type Options, Select } from "../ui/form.tsx";
import { timeOf } from "./shift-form.tsx";

const BREAK_MINUTES = [10, 15, 20, 30, 45, 60, 90, MAX_BREAK_MINUTES];
const USUAL_BREAK_MINUTES = 30;

/** One member of staff in one unit. */
interface Member {
  unit: string;
  staffId: string;
}

const colleagueOptions = (people: { id: string; name: string }[]): Options => [
  ["", "Choose"],
  ...people.map(({ id, name }) => [id, name] as const),
];

interface TakerFormProps {
  unit: string;
  submit: string;
  /** Who may be chosen. Without it, the taker is the user. */
  takers?: Options;
  onSubmit: (taker: { staffId: string; until: string }, values: FormValues) => Promise<unknown>;
  children: ComponentChildren;
}

/** Asks who takes duties over, and until when. */
function TakerForm({ unit, submit, takers, onSubmit, children }: TakerFormProps) {
  const [staffId, setStaffId] = useState(takers ? "" : myId());
  const untilMs = useMemo(() => usualEndMs(ward.peek(), unit, staffId, Math.floor(serverMs())), [staffId]);
  const save = (values: FormValues) =>
    changeWard(onSubmit({ staffId, until: timeOf(values, "until", untilMs) }, values));
  return (
    <Form submit={submit} onSubmit={save}>
      {children}
      <div class="fields">
        {takers && <Select label="To" options={takers} onPick={setStaffId} required />}
        <Field key={staffId} label="Until" name="until" type="datetime-local" initial={localInput(untilMs)} required />
      </div>
    </Form>
  );
}

/** Moves beds to a nurse of one's choice or, with `toMe`, to the user. */
export function askToMoveBeds(unit: string, { toMe = false } = {}): void {
  const beds = bedsIn(unit);
  const groups = [...new Set(beds.map((bed) => onDuty(bed, "nurse")))].map((nurse) => ({
    label: nurse ? `With ${nurse}` : "With no nurse",
    options: beds.filter((bed) => onDuty(bed, "nurse") === nurse).map(({ id, label }) => [id, label] as const),
  }));
  const move: TakerFormProps["onSubmit"] = async (taker, values) => {
    if (!values.has("beds")) throw new WardbeatError("bad-assignment", "Tick at least one bed.");
    await api.post(url`/v1/units/${unit}/moves`, { ...taker, beds: values.list("beds") });
  };
  openDialog(
    toMe ? "Take over beds" : "Move beds",
    <TakerForm
      unit={unit}
      submit={toMe ? "Take over" : "Move"}
      takers={toMe ? undefined : colleagueOptions(staffOf(unit))}
      onSubmit={move}
    >
      <p class="muted">Their alarms follow at once.</p>
      {groups.map((group) => (
        <CheckboxGroup key={group.label} name="beds" {...group} />
      ))}
    </TakerForm>,
  );
}

export function askToHandOver({ unit, staffId }: Member): void {
  const shifts = presentShifts(unit).filter((shift) => shift.staffId === staffId);
  openDialog(
    `Hand over the shift of ${staffName(staffId)}`,
    <TakerForm
      unit={unit}
      submit="Hand over"
      takers={colleagueOptions(staffOf(unit).filter(({ id }) => id !== staffId))}
      onSubmit={(taker) => api.post(url`/v1/units/${unit}/handovers`, { ...taker, fromStaffId: staffId })}
    >
      <p>The shift ends now. These duties and their alarms pass on:</p>
      <ul>
        {shifts.map(({ id, duty, beds }) => (
          <li key={id}>
            {TIER_LABELS[duty]}
            {beds.length > 0 && `: ${beds.map(bedLabel).join(", ")}`}
          </li>
        ))}
      </ul>
    </TakerForm>,
  );
}

function askForBreak({ unit, staffId }: Member): void {
  const free = staffOf(unit).filter(({ id }) => id !== staffId && !presentBreak(unit, id));
  const isOnShift = (id: string) => presentShifts(unit).some((shift) => shift.staffId === id);
  const covers = [
    ...free.filter(({ id }) => isOnShift(id)),
    ...free.filter(({ id }) => !isOnShift(id)).map(({ id, name }) => ({ id, name: `${name} (not on shift)` })),
  ];
  const buddies = bedsAssignedTo(staffId, unit).flatMap((bed) => holders(bed, "buddy"));
  const start = (values: FormValues) =>
    changeWard(
      api.post(url`/v1/units/${unit}/breaks`, {
        staffId,
        coverId: values.text("cover"),
        minutes: values.number("minutes"),
      }),
    );
  openDialog(
    `Break for ${staffName(staffId)}`,
    <Form submit="Start break" onSubmit={start}>
      <p class="muted">The cover gets the alarms until the break is ended, or its time is up.</p>
      <div class="fields">
        <Select
          label="Covered by"
          name="cover"
          options={colleagueOptions(covers)}
          initial={buddies.find((id) => id !== staffId)}
          required
        />
        <Select
          label="For"
          name="minutes"
          options={BREAK_MINUTES.map((minutes) => [minutes, `${minutes} min`])}
          initial={USUAL_BREAK_MINUTES}
        />
      </div>
    </Form>,
  );
}

export function BreakButton(member: Member) {
  const pause = presentBreak(member.unit, member.staffId);
  if (!pause) return <Button onClick={() => askForBreak(member)}>Break</Button>;
  return <Button onClick={() => changeWard(api.delete(url`/v1/breaks/${pause.id}`))}>End break</Button>;
}

/** Says until when a member is on a break, and who covers it. It is empty for one who is not. */
export function breakText({ unit, staffId }: Member): string {
  const pause = presentBreak(unit, staffId);
  return pause ? `On a break until ${formatShortTime(pause.to)}, covered by ${staffName(pause.coverId)}` : "";
}

export const HandoverLink = ({ unit, staffId }: Member) => (
  <Link class="button" href={withQuery("/ward/handover", { unit, nurse: staffId })}>
    Handover
  </Link>
);
