import type { ComponentProps } from "preact";
import { Field } from "../ui/form.tsx";

/** A masked field for a PIN or a badge. A password field would make a shared browser offer to save what was typed. */
export const CodeField = (props: ComponentProps<typeof Field>) => (
  <Field class="masked" autocapitalize="none" spellcheck={false} {...props} />
);
