import { useEffect, useRef, useState } from "preact/hooks";
import { DUTIES } from "../../../protocol/api/shifts.ts";
import { type Alarm, unanswered } from "../../../protocol/messages/alarm.ts";
import { CodeField } from "../access/code-field.tsx";
import { api, url } from "../api.ts";
import { holders, presentShifts, staffOf } from "../live/duties.ts";
import { alarms } from "../live/state.ts";
import { bedLabel, beds, staffName, ward } from "../live/ward.ts";
import { closeDialog, openDialog } from "../ui/dialog.tsx";
import { Form, type FormValues, Select } from "../ui/form.tsx";
import { alarmTitle } from "./wording.ts";

const MAX_NAME_BUTTONS = 9;
/** The dialog covers tiles, so it must not stay open when its user is called away. */
const IDLE_MS = 20_000;

function PinForm({ alarm }: { alarm: Alarm }) {
  const [staffId, setStaffId] = useState("");
  const [touches, setTouches] = useState(0);
  const box = useRef<HTMLDivElement>(null);
  const input = () => box.current?.querySelector("input");
  // A badge reader types wherever the focus is.
  useEffect(() => input()?.focus(), [staffId]);
  useEffect(() => {
    const timer = setTimeout(closeDialog, IDLE_MS);
    return () => clearTimeout(timer);
  }, [staffId, touches]);
  const latest = alarms.value.find(({ id }) => id === alarm.id);
  const isSettled = !latest || latest.endedMs !== null || !unanswered(latest);
  useEffect(() => {
    if (isSettled) closeDialog();
  }, [isSettled]);

  const acknowledge = (values: FormValues) => {
    const field = input();
    if (field) field.value = "";
    field?.focus();
    return api.post(url`/v1/alarms/${alarm.id}/acknowledge-as`, {
      staffId: staffId || undefined,
      pin: values.text("pin"),
    });
  };
  const bed = beds.value.get(alarm.bed);
  const onShift = bed
    ? [...DUTIES.flatMap((duty) => holders(bed, duty)), ...presentShifts(bed.unit).map((shift) => shift.staffId)]
    : [];
  const everyone = bed && staffOf(bed.unit).length > 0 ? staffOf(bed.unit) : ward.value.staff;
  const nearest = [...new Set([...onShift, ...everyone.map(({ id }) => id)])];
  return (
    <Form submit="Acknowledge" onSubmit={acknowledge}>
      <div ref={box} class="stack" onInput={() => setTouches(touches + 1)}>
        <p>Scan your badge, or choose your name and enter your PIN.</p>
        <div class="row names">
          {nearest.slice(0, MAX_NAME_BUTTONS).map((id) => (
            <button
              key={id}
              type="button"
              class={id === staffId ? "primary" : undefined}
              aria-pressed={id === staffId}
              onClick={() => setStaffId(id === staffId ? "" : id)}
            >
              {staffName(id)}
            </button>
          ))}
        </div>
        {nearest.length > MAX_NAME_BUTTONS && (
          <Select
            label="All staff"
            options={[["", "Choose"], ...everyone.map(({ id, name }) => [id, name] as const)]}
            value={staffId}
            onPick={setStaffId}
          />
        )}
        <CodeField label="PIN or badge" name="pin" inputMode="numeric" required />
      </div>
    </Form>
  );
}

/** Asks who is acknowledging, at a screen that is not their own. */
export function askWhoAcknowledges(alarm: Alarm): void {
  openDialog(`${bedLabel(alarm.bed)} ${alarmTitle(alarm)}`, <PinForm alarm={alarm} />);
}
