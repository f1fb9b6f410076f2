import { MIN_BADGE_LENGTH, PIN_PATTERN, type PinRequest, type PinStatus } from "../../../protocol/api/pins.ts";
import { WardbeatError } from "../../../support/errors.ts";
import { api } from "../api.ts";
import { openDialog } from "../ui/dialog.tsx";
import { Checkbox, Form, type FormValues } from "../ui/form.tsx";
import { CodeField } from "./code-field.tsx";

/** Sets or removes the PIN and the badge of the account at `path`. */
export async function editPin(title: string, path: string): Promise<void> {
  const { hasPin, hasBadge } = await api.get<PinStatus>(path);
  const save = (values: FormValues) => {
    if (values.text("pin") !== values.text("again")) throw new WardbeatError("bad-pin", "The two PINs differ.");
    const change = (name: string) => values.text(name) || (values.has(`remove-${name}`) ? null : undefined);
    return api.put(path, { pin: change("pin"), badge: change("badge") } satisfies PinRequest);
  };
  const kept = (has: boolean) => (has ? "Left empty, the present one stays." : "There is none yet.");
  const digits = { inputMode: "numeric", pattern: PIN_PATTERN } as const;
  openDialog(
    title,
    <Form submit="Save" onSubmit={save}>
      <p class="muted">Either one acknowledges an alarm under this name at a shared station. Neither signs in.</p>
      <CodeField label="New PIN" name="pin" hint={`4 to 8 digits. ${kept(hasPin)}`} {...digits} />
      <CodeField label="The same again" name="again" {...digits} />
      <CodeField
        label="New badge"
        name="badge"
        minLength={MIN_BADGE_LENGTH}
        hint={`Click here, and scan it. ${kept(hasBadge)}`}
      />
      {hasPin && <Checkbox label="Remove the PIN" name="remove-pin" />}
      {hasBadge && <Checkbox label="Remove the badge" name="remove-badge" />}
    </Form>,
  );
}
