import { signal } from "@preact/signals";
import {
  CHART_FORMATS,
  type ChartFormat,
  type Delivery,
  type DocumentText,
  type DocumentView,
  describeMeasurement,
} from "../../../../protocol/api/documents.ts";
import { MINUTE_MS } from "../../../../support/time.ts";
import { api, can, session, url } from "../../api.ts";
import { formatShortDateTime } from "../../format.ts";
import { Button } from "../../ui/button.tsx";
import { ConfirmButton } from "../../ui/confirm-button.tsx";
import { openDialog } from "../../ui/dialog.tsx";
import { Field, Form, type FormValues } from "../../ui/form.tsx";
import { useLoad } from "../../ui/load.tsx";
import { patientLabel } from "../links.tsx";
import { enteredText, TextFields } from "./text-fields.tsx";

/** Goes up whenever a document may have changed, so that lists load again. */
export const documentChanges = signal(0);

/** How long a page waits for a document to be made. A report reads every beat, of up to 31 days. */
export const COMPOSING_MS = 5 * MINUTE_MS;

const pathOf = ({ id }: DocumentView): string => url`/v1/documents/${id}`;

export function documentStatus({ signature, withdrawal, savedBy, savedAt }: DocumentView): string {
  if (withdrawal) return `Withdrawn by ${withdrawal.by}, ${formatShortDateTime(withdrawal.at)}: ${withdrawal.reason}`;
  if (signature) return `Signed by ${signature.by}, ${formatShortDateTime(signature.at)}`;
  return `Draft by ${savedBy}, ${formatShortDateTime(savedAt)}`;
}

export function describeDelivery({ format, at, withdrawal, failure }: Delivery): string {
  const outcome = failure === null ? "reached the chart" : `did not reach the chart (${failure})`;
  return `${withdrawal ? "The withdrawal" : "It"} ${outcome} by ${CHART_FORMATS[format]}, ${formatShortDateTime(at)}.`;
}

/** Says of each chart that does not have the document whether Wardbeat will try again. */
export function describeResends({ deliveries }: DocumentView): string {
  const latest = new Map(deliveries.map((delivery) => [delivery.format, delivery]));
  return [...latest.values()]
    .filter(({ failure }) => failure !== null)
    .map(({ format, resendAt }) =>
      resendAt
        ? `It is sent again by ${CHART_FORMATS[format]} on ${formatShortDateTime(resendAt)}.`
        : `Nothing more is sent by ${CHART_FORMATS[format]} unless you send it.`,
    )
    .join(" ");
}

export const PdfLink = ({ document }: { document: DocumentView }) => (
  <a href={`${pathOf(document)}/pdf`} target="_blank" rel="noreferrer">
    Open PDF
  </a>
);

/** Opens a document's dialog. `problem` is what just went wrong with it. */
export function showDocument(document: DocumentView, problem?: string): void {
  documentChanges.value++;
  openDialog(
    document.title,
    <>
      <p class="row">
        {document.stayId && <b>{patientLabel(document.patient)}</b>}
        <PdfLink document={document} />
      </p>
      <p role="status">{documentStatus(document)}</p>
      {problem && (
        <p class="problem" role="alert">
          {problem}
        </p>
      )}
      {document.outdatedAt && (
        <p class="notice">
          Labels or marks changed after this was saved, last on {formatShortDateTime(document.outdatedAt)}.{" "}
          {document.signature ? "It still shows what was signed." : "Save the draft to bring it up to date."}
        </p>
      )}
      {document.measurements.length > 0 && <p>Calipers: {document.measurements.map(describeMeasurement).join("; ")}</p>}
      {document.signature || !can("care") ? <WrittenText document={document} /> : <DraftForm draft={document} />}
      {document.signature && <ChartActions document={document} />}
    </>,
  );
}

export const signDocument = async (draft: DocumentView, text: DocumentText): Promise<void> =>
  showDocument(await api.post<DocumentView>(`${pathOf(draft)}/sign`, text, COMPOSING_MS));

function WrittenText({ document: { note, conclusion } }: { document: DocumentView }) {
  return (
    <>
      {note && <p class="written">Note: {note}</p>}
      {conclusion && <p class="written">Conclusion: {conclusion}</p>}
    </>
  );
}

function DraftForm({ draft }: { draft: DocumentView }) {
  const submit = async (values: FormValues) =>
    values.secondary
      ? signDocument(draft, enteredText(values))
      : showDocument(await api.put<DocumentView>(pathOf(draft), enteredText(values), COMPOSING_MS));
  const remove = () => api.delete(pathOf(draft)).then(() => documentChanges.value++);
  return (
    <>
      <Form submit="Save draft" secondary="Sign" onSubmit={submit}>
        <TextFields {...draft} />
        <p class="muted">You sign as {session.value?.user.name}. After that, nothing in it can be changed.</p>
      </Form>
      <div class="row">
        <ConfirmButton
          verb="Delete"
          subject="this draft"
          effect="Its text and its copy of the signal are lost."
          onConfirm={remove}
        />
      </div>
    </>
  );
}

function ChartActions({ document }: { document: DocumentView }) {
  const path = pathOf(document);
  const { withdrawal, deliveries } = document;
  const resends = describeResends(document);
  const formats = useLoad<{ formats: ChartFormat[] }>("/v1/chart").data?.formats;
  // A withdrawal goes only where the document went.
  const offered = formats?.filter((format) => !withdrawal || deliveries.some((one) => one.format === format)) ?? [];
  async function send(format: ChartFormat): Promise<void> {
    try {
      showDocument(await api.post<DocumentView>(`${path}/send`, { format }));
    } catch (error) {
      showDocument(await api.get<DocumentView>(path), (error as Error).message);
    }
  }
  const withdraw = async (values: FormValues) =>
    showDocument(await api.post<DocumentView>(`${path}/withdraw`, { reason: values.text("reason") }));
  const askToWithdraw = () =>
    openDialog(
      `Withdraw ${document.title}?`,
      <Form submit="Withdraw" danger onSubmit={withdraw}>
        <p>It is kept, and marked as withdrawn. If it was sent to the chart, the chart is told.</p>
        <Field label="Reason" name="reason" required maxLength={120} />
      </Form>,
    );
  return (
    <>
      {deliveries.map((delivery, index) => (
        <p key={index} class={delivery.failure === null ? undefined : "notice"}>
          {describeDelivery(delivery)}
        </p>
      ))}
      {resends && <p>{resends}</p>}
      {formats?.length === 0 && <p class="muted">No chart is set up on this server. Print the PDF at 100%.</p>}
      {can("care") && (
        <div class="row">
          {offered.map((format) => (
            <Button key={format} class="primary" onClick={() => send(format)}>
              Send to the chart{offered.length > 1 && ` by ${CHART_FORMATS[format]}`}
            </Button>
          ))}
          {!withdrawal && <Button onClick={askToWithdraw}>Withdraw</Button>}
        </div>
      )}
    </>
  );
}
