import { useState } from "preact/hooks";
import {
  type Assignment,
  type AssignmentRequest,
  DUTIES,
  type Duty,
  USUAL_SHIFT_MS,
} from "../../../protocol/api/shifts.ts";
import { TIER_LABELS } from "../alarms/wording.ts";
import { api, url } from "../api.ts";
import { iso, localInput } from "../format.ts";
import { serverMs } from "../live/clock.ts";
import { staffOf } from "../live/duties.ts";
import { bedOptions, bedsIn, changeWard } from "../live/ward.ts";
import { CheckboxGroup, Field, Form, type FormValues, Select } from "../ui/form.tsx";

/** The time in a `datetime-local` field. Left as it was, it keeps its seconds, and its side of a change of the clocks. */
export function timeOf(values: FormValues, name: string, initialMs: number): string {
  return iso(values.text(name) === localInput(initialMs) ? initialMs : values.text(name));
}

/** Assigns a new shift, or changes `shift`. */
export function ShiftForm({ unit, shift }: { unit: string; shift?: Assignment }) {
  const [duty, setDuty] = useState<Duty>(shift?.duty ?? "nurse");
  const [openedMs] = useState(serverMs);
  const fromMs = shift ? Date.parse(shift.from) : openedMs;
  const toMs = shift ? Date.parse(shift.to) : openedMs + USUAL_SHIFT_MS;
  const staff = staffOf(unit);
  const save = (values: FormValues) => {
    const request: AssignmentRequest = {
      staffId: values.text("staff"),
      unit,
      duty,
      beds: values.list("beds"),
      from: timeOf(values, "from", fromMs),
      to: timeOf(values, "to", toMs),
    };
    return changeWard(
      shift ? api.put(url`/v1/assignments/${shift.id}`, request) : api.post("/v1/assignments", request),
    );
  };
  if (staff.length === 0) return <p>This unit has no clinicians yet. An administrator adds them under Admin, Staff.</p>;
  return (
    <Form submit={shift ? "Save" : "Assign"} onSubmit={save}>
      <div class="fields">
        <Select label="Who" name="staff" options={staff.map(({ id, name }) => [id, name])} initial={shift?.staffId} />
        <Select
          label="Duty"
          options={DUTIES.map((one) => [one, TIER_LABELS[one]])}
          value={duty}
          onPick={(one) => setDuty(one as Duty)}
        />
        <Field label="From" name="from" type="datetime-local" initial={localInput(fromMs)} required />
        <Field label="Until" name="to" type="datetime-local" initial={localInput(toMs)} required />
      </div>
      {duty !== "charge" && (
        <CheckboxGroup label="Beds" name="beds" options={bedOptions(bedsIn(unit))} initial={shift?.beds} />
      )}
    </Form>
  );
}
