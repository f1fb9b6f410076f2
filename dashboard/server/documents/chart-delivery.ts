// Sends signed documents to the patient's chart, and again by itself while the chart does not take them.
import type { ChartFormat, Delivery } from "../../../protocol/api/documents.ts";
import type { App } from "../../../protocol/api/http.ts";
import { samePatient } from "../../../protocol/api/identity.ts";
import type { ChartEntry } from "../../../protocol/ports/chart.ts";
import type { StoredDocument } from "../../../protocol/ports/store/documents.ts";
import type { Store } from "../../../protocol/ports/store/store.ts";
import { WardbeatError } from "../../../support/errors.ts";
import { isoTime, MINUTE_MS } from "../../../support/time.ts";
import { documentPdf } from "../../report/document-pdf.ts";
import type { Context } from "../context.ts";
import { runPeriodically } from "../periodic.ts";
import { checkSameStay } from "./find.ts";

/** The wait after each failure in a row. Together they outlast a night's downtime of a record system. */
const RESEND_AFTER_MINUTES = [1, 5, 15, 60, 120, 240, 480, 480];
const LOOK_EVERY_MS = 15_000;
/** If a process stops during an attempt, another makes it after this long. */
const CLAIM_MS = 2 * MINUTE_MS;
/** Who is named for a resend. No user name has a colon. */
const RESENDER = { id: "chart:resend", name: "Wardbeat" };

type Sender = typeof RESENDER;

export const unsigned = (what: string) =>
  new WardbeatError("document-unsigned", `Only a signed document can be ${what}.`);

/** The very bytes that were signed. A draft, or a document that was withdrawn, is drawn anew and says what it is. */
export async function pdfOf({ documents }: Store, document: StoredDocument): Promise<Uint8Array> {
  const signed = document.signature && !document.withdrawal && (await documents.signedPdf(document.id));
  return signed || documentPdf(document, await documents.content(document.id));
}

/** Throws if the document may not go to a chart. */
export async function entryOf(store: Store, document: StoredDocument): Promise<ChartEntry> {
  const { signature, identity } = document;
  if (!signature) throw unsigned("sent to the chart");
  if (!identity?.patientIds.length) {
    const message =
      "This was signed without a patient's identifier, so no chart can file it. Identify the patient, and save it again.";
    throw new WardbeatError("patient-unidentified", message);
  }
  // A withdrawal must reach the chart that got the document, most of all when that was the wrong patient's.
  if (!document.withdrawal) {
    const present = await checkSameStay(store, document);
    if (!present || !samePatient(present, identity)) {
      const message = "The stay's patient has changed since this was signed. Withdraw it, and save it again.";
      throw new WardbeatError("patient-changed", message);
    }
  }
  return { ...document, signature, identity, pdf: await pdfOf(store, document) };
}

/** Null once the waits are used up. An attempt by a person starts them anew. */
function nextAttemptMs({ deliveries }: StoredDocument, format: ChartFormat, sender: Sender, nowMs: number) {
  const earlier = deliveries.filter((one) => one.format === format);
  const resends = sender === RESENDER ? earlier.length - earlier.findLastIndex(({ resent }) => !resent) : 0;
  return resends < RESEND_AFTER_MINUTES.length ? nowMs + RESEND_AFTER_MINUTES[resends] * MINUTE_MS : null;
}

function noteAttempt(
  { store, accessCache, clock }: Context,
  document: StoredDocument,
  sender: Sender,
  { format, failure, resendAt }: Pick<Delivery, "format" | "failure" | "resendAt">,
): Promise<StoredDocument> {
  const withdrawal = document.withdrawal !== null;
  const detail = { document: document.id, format, withdrawal, taken: failure === null };
  accessCache.audit.append(sender.id, "send-document", document.spans[0].bed, detail);
  const attempt = { at: isoTime(Math.round(clock.nowMs())), by: sender.name, resent: sender === RESENDER };
  return store.documents.addDelivery(document.id, { format, ...attempt, withdrawal, failure, resendAt });
}

/** Makes one attempt, and notes it on the document. `failure` is null if the chart confirmed it. */
export async function deliver(
  context: Context,
  document: StoredDocument,
  format: ChartFormat,
  sender: Sender,
): Promise<{ failure: string | null; noted: StoredDocument }> {
  const { store, chart, clock } = context;
  const failure = await chart.send(format, await entryOf(store, document), clock.nowMs()).then(
    () => null,
    (error: Error) => error.message,
  );
  const resendMs = failure === null ? null : nextAttemptMs(document, format, sender, Math.round(clock.nowMs()));
  const resendAt = resendMs === null ? null : isoTime(resendMs);
  const noted = await noteAttempt(context, document, sender, { format, failure, resendAt });
  // It was withdrawn while it was on its way, and the withdrawal must be the last that the chart hears of it.
  if (noted.withdrawal && !document.withdrawal) return deliver(context, noted, format, sender);
  return { failure, noted };
}

export function resendToChart(app: App, context: Context): void {
  const { store, chart, clock, log } = context;
  if (chart.formats.length === 0) return;

  async function resendDue(closing: AbortSignal): Promise<void> {
    while (!closing.aborted) {
      const due = await store.documents.takeDueResend(chart.formats, CLAIM_MS);
      if (!due) return;
      const { document, format } = due;
      await deliver(context, document, format, RESENDER).catch((error) => {
        if (error.code !== "patient-changed") throw error;
        const failure = "the stay's patient has changed";
        return noteAttempt(context, document, RESENDER, { format, failure, resendAt: null });
      });
    }
  }

  runPeriodically(app, clock, LOOK_EVERY_MS, (closing) =>
    resendDue(closing).catch((err) => log.debug({ err }, "could not send documents to the chart again")),
  );
}
