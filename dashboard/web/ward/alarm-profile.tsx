import type { Stay } from "../../../protocol/api/ward.ts";
import { CONDITIONS, type ConditionKind } from "../../../protocol/messages/conditions.ts";
import { isAdjustable } from "../../../protocol/messages/profile.ts";
import { api, url } from "../api.ts";
import { changeWard, type WardBed } from "../live/ward.ts";
import { openDialog } from "../ui/dialog.tsx";
import { Field, Form, type FormValues, type Options, Select } from "../ui/form.tsx";

const KINDS: Options = (Object.keys(CONDITIONS) as ConditionKind[])
  .filter(isAdjustable)
  .map((kind) => [kind, CONDITIONS[kind].label] as const)
  .sort(([, a], [, b]) => a.localeCompare(b));
const PRIORITIES: Options = [
  ["usual", "As usual"],
  ["high", "High"],
  ["medium", "Medium"],
  ["low", "Low: no sound"],
  ["off", "Off"],
];

export function editAlarmProfile(bed: WardBed, stay: Stay): void {
  const save = (values: FormValues) => {
    const path = url`/v1/stays/${stay.id}/profile/${values.text("kind")}`;
    const setting = { priority: values.text("priority"), reason: values.text("reason") };
    if (setting.priority === "usual") return changeWard(api.delete(path));
    if (!setting.reason) throw new Error("Give a reason, for the next shift.");
    return changeWard(api.put(path, setting));
  };
  openDialog(
    `Alarm priorities for ${bed.label}`,
    <Form submit="Save" onSubmit={save}>
      {Object.entries(stay.profile).map(([kind, { priority, reason }]) => (
        <p key={kind}>
          <b>
            {CONDITIONS[kind as ConditionKind].label}: {priority}.
          </b>{" "}
          {reason}
        </p>
      ))}
      <Select label="Alarm" name="kind" options={[["", "Choose an alarm"], ...KINDS]} required />
      <Select label="Priority" name="priority" options={PRIORITIES} />
      <Field
        label="Reason"
        name="reason"
        maxLength={120}
        hint="Such as chronic AF. It goes into the audit log, so name no patient."
      />
      <p class="muted">It holds for the rest of the stay, and shows on the bed's tile. Lethal alarms always stay on.</p>
    </Form>,
  );
}
