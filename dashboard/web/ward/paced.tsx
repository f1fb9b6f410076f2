import type { Paced } from "../../../protocol/messages/settings.ts";
import { Select } from "../ui/form.tsx";

export const PACED_LABELS: Record<Paced, string> = { unknown: "Not known", yes: "Yes", no: "No" };

/** The form field `paced`. */
export function PacedField({ initial }: { initial?: Paced }) {
  return <Select label="Has a pacemaker" name="paced" options={Object.entries(PACED_LABELS)} initial={initial} />;
}
