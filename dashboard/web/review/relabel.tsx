import { BEAT_LABEL_INFO, BEAT_LABELS, type BeatLabel, type BeatType } from "../../../protocol/messages/beat.ts";
import { can } from "../api.ts";
import { Button } from "../ui/button.tsx";
import { openDialog } from "../ui/dialog.tsx";
import { Form, type Options, Select } from "../ui/form.tsx";

export function BeatBadge({ type }: { type: BeatLabel }) {
  const { aami, symbol } = BEAT_LABEL_INFO[type];
  return (
    <span class={`beat-badge class-${aami}`} aria-hidden="true">
      {symbol}
    </span>
  );
}

interface Props {
  /** Such as "this beat". */
  what: string;
  type: BeatLabel;
  modelType: BeatType;
  /** Null restores the model's label. */
  onSave: (type: BeatLabel | null) => Promise<unknown>;
}

export function Relabel({ what, type, modelType, onSave }: Props) {
  const options: Options = [
    ...BEAT_LABELS.map((one) => [one, BEAT_LABEL_INFO[one].label] as const),
    ["", `Back to the model's label: ${BEAT_LABEL_INFO[modelType].label}`],
  ];
  const ask = () =>
    openDialog(
      `Relabel ${what}`,
      <Form submit="Save label" onSubmit={(values) => onSave((values.text("type") as BeatLabel) || null)}>
        <Select label="Label" name="type" options={options} initial={type} />
        <p class="muted">
          An artefact counts as no beat. Trends, reports and exports follow your label, and the model's is kept beside
          it. Past alarms stay as they were.
        </p>
      </Form>,
    );
  return can("care") ? <Button onClick={ask}>Relabel</Button> : null;
}
