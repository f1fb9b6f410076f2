import type { ComponentChildren, InputHTMLAttributes, SelectHTMLAttributes, TextareaHTMLAttributes } from "preact";
import { useId, useState } from "preact/hooks";
import { runThenCloseDialog } from "./dialog.tsx";

/** What was entered in a form, by each field's name. */
export interface FormValues {
  /** Trimmed. */
  text(name: string): string;
  /** As typed: for passwords. */
  exact(name: string): string;
  number(name: string): number;
  /** The ticked boxes. */
  list<T extends string = string>(name: string): T[];
  has(name: string): boolean;
  /** Whether the form was sent with its second button. */
  secondary: boolean;
}

function valuesOf(form: HTMLFormElement, submitter: HTMLElement | null): FormValues {
  const data = new FormData(form);
  const exact = (name: string) => String(data.get(name) ?? "");
  return {
    exact,
    secondary: submitter?.hasAttribute("data-secondary") ?? false,
    text: (name) => exact(name).trim(),
    number: (name) => Number(exact(name)),
    list: <T,>(name: string) => data.getAll(name) as T[],
    has: (name) => data.has(name),
  };
}

interface FormProps {
  /** The button's label. */
  submit: string;
  /** The label of a second button. Enter in a field never presses it. */
  secondary?: string;
  danger?: boolean;
  onSubmit: (values: FormValues) => unknown;
  children?: ComponentChildren;
}

/** A form that closes its dialog on success. On failure it keeps what was typed and shows the reason. */
export function Form({ submit, secondary, danger, onSubmit, children }: FormProps) {
  const [state, setState] = useState<{ busy?: boolean; error?: Error }>({});
  const send = (event: SubmitEvent) => {
    event.preventDefault();
    if (state.busy) return;
    const values = valuesOf(event.currentTarget as HTMLFormElement, event.submitter);
    setState({ busy: true });
    runThenCloseDialog(() => onSubmit(values)).then(
      () => setState({}),
      (error) => setState({ error }),
    );
  };
  return (
    <form class="stack" onSubmit={send}>
      {children}
      {state.error && (
        <p class="problem" role="alert">
          {state.error.message}
        </p>
      )}
      <button type="submit" class={danger ? "danger" : "primary"} aria-busy={state.busy}>
        {submit}
      </button>
      {secondary && (
        <button type="submit" data-secondary aria-busy={state.busy}>
          {secondary}
        </button>
      )}
    </form>
  );
}

type FieldProps = InputHTMLAttributes<HTMLInputElement> & {
  label: string;
  hint?: string;
  initial?: string | number | null;
};

export function Field({ label, hint, initial, ...input }: FieldProps) {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <input
        id={id}
        defaultValue={initial?.toString()}
        autocomplete="off"
        aria-describedby={hint && `${id}-hint`}
        {...input}
      />
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}

export function TextArea({ label, initial, ...area }: TextareaHTMLAttributes & { label: string; initial?: string }) {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <textarea id={id} rows={3} defaultValue={initial} {...area} />
    </div>
  );
}

/** Pairs of a value and its label. */
export type Options = (readonly [string | number, string])[];

type SelectProps = Omit<SelectHTMLAttributes<HTMLSelectElement>, "value"> & {
  label: string;
  options: Options;
  /** Give `initial` in a form, and `value` where the choice is kept elsewhere. */
  initial?: string | number | null;
  value?: string | number;
  onPick?: (value: string) => void;
};

export function Select({ label, options, initial, value, onPick, ...select }: SelectProps) {
  const id = useId();
  const [picked, setPicked] = useState(initial);
  const pick = (choice: string) => {
    setPicked(choice);
    onPick?.(choice);
  };
  const chosen = options.find(([option]) => String(option) === String(value ?? picked)) ?? options[0];
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <select id={id} value={chosen?.[0]} onChange={(event) => pick(event.currentTarget.value)} {...select}>
        {options.map(([option, text]) => (
          <option key={option} value={option}>
            {text}
          </option>
        ))}
      </select>
    </div>
  );
}

export function Checkbox({ label, ...input }: InputHTMLAttributes<HTMLInputElement> & { label: string }) {
  return (
    <label class="check">
      <input type="checkbox" {...input} />
      {label}
    </label>
  );
}

export function CheckboxGroup(props: { label: string; name: string; options: Options; initial?: readonly string[] }) {
  return (
    <fieldset class="checks">
      <legend>{props.label}</legend>
      {props.options.map(([value, label]) => (
        <Checkbox
          key={value}
          name={props.name}
          value={value}
          label={label}
          defaultChecked={props.initial?.includes(String(value))}
        />
      ))}
    </fieldset>
  );
}
