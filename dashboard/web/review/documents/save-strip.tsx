import {
  DOCUMENT_KINDS,
  type DocumentView,
  describeMeasurement,
  MAX_STRIP_MS,
  type Measurement,
} from "../../../../protocol/api/documents.ts";
import type { TimeRange } from "../../../../support/time.ts";
import { api } from "../../api.ts";
import { duration } from "../../format.ts";
import { openDialog } from "../../ui/dialog.tsx";
import { CheckboxGroup, Form, type FormValues } from "../../ui/form.tsx";
import { localTimeZone, rangeQuery } from "../subject.ts";
import { showDocument, signDocument } from "./document.tsx";
import { enteredText, TextFields } from "./text-fields.tsx";

interface Strip {
  /** The API path of the bed, stay or upload. */
  path: string;
  range: TimeRange;
  title?: string;
  measurements?: Measurement[];
  /** The channels to choose from. Without them, all are saved. */
  channels?: string[];
}

/** Asks for a strip's note, saves it, and shows what was saved. */
export function openSaveStrip({ path, range, title = DOCUMENT_KINDS.strip, measurements = [], channels }: Strip): void {
  const lengthMs = range.toMs - range.fromMs;
  async function save(values: FormValues): Promise<void> {
    if (channels && !values.has("channels")) throw new Error("Choose at least one channel.");
    const draft = await api.post<DocumentView>(`${path}/strips`, {
      ...rangeQuery(range),
      ...enteredText(values),
      timeZone: localTimeZone(),
      measurements,
      channels: channels && values.list("channels"),
    });
    // The draft is shown first, so that a failure to sign does not lead to a second copy.
    showDocument(draft);
    if (values.secondary) await signDocument(draft, {}).catch((error) => showDocument(draft, error.message));
  }
  openDialog(
    "Save strip",
    <Form submit="Save draft" secondary="Save and sign" onSubmit={save}>
      <p class="muted">
        {duration(lengthMs)} of signal
        {lengthMs > MAX_STRIP_MS && ", of which the first and the last minute are printed"}. A signed strip cannot be
        changed.
      </p>
      {measurements.length > 0 && <p>Calipers: {measurements.map(describeMeasurement).join("; ")}</p>}
      <TextFields kind="strip" title={title} />
      {channels && (
        <CheckboxGroup
          label="Channels"
          name="channels"
          options={channels.map((name) => [name, name])}
          initial={channels}
        />
      )}
    </Form>,
  );
}
