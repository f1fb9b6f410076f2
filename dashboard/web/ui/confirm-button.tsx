import type { ComponentChildren } from "preact";
import { Button } from "./button.tsx";
import { openDialog } from "./dialog.tsx";
import { Form } from "./form.tsx";

interface Props {
  verb: string;
  subject: string;
  effect: string;
  onConfirm: () => unknown;
  /** Shown in the dialog, below the effect. */
  children?: ComponentChildren;
}

/** A button for an action that cannot be undone. It asks for confirmation, naming the `subject` and the `effect`. */
export function ConfirmButton({ verb, subject, effect, onConfirm, children }: Props) {
  const ask = () =>
    openDialog(
      `${verb} ${subject}?`,
      <Form submit={verb} danger onSubmit={onConfirm}>
        <p>{effect}</p>
        {children}
      </Form>,
    );
  return <Button onClick={ask}>{verb}</Button>;
}
