import { CHART_FORMATS, type ChartFormat, SendRequest, WithdrawRequest } from "../../../protocol/api/documents.ts";
import type { App, Caller } from "../../../protocol/api/http.ts";
import { samePatient } from "../../../protocol/api/identity.ts";
import { ById } from "../../../protocol/api/schema.ts";
import type { ChartEntry } from "../../../protocol/ports/chart.ts";
import type { StoredDocument } from "../../../protocol/ports/store/documents.ts";
import { WardbeatError } from "../../../support/errors.ts";
import { isoTime } from "../../../support/time.ts";
import { documentPdf } from "../../report/document-pdf.ts";
import type { Context } from "../context.ts";
import { route } from "../routes/route.ts";
import { checkSameStay, findDocument, viewOf } from "./find.ts";

const unsigned = (what: string) => new WardbeatError("document-unsigned", `Only a signed document can be ${what}.`);

/** The routes by which a document leaves: as a PDF, or for the patient's chart. A withdrawal follows it there. */
export function chartRoutes(app: App, { store, clock, chart }: Context): void {
  const now = () => isoTime(Math.round(clock.nowMs()));

  /** The very bytes that were signed. A draft, or a document that was withdrawn, is drawn anew and says what it is. */
  async function pdfOf(document: StoredDocument): Promise<Uint8Array> {
    const signed = document.signature && !document.withdrawal && (await store.documents.signedPdf(document.id));
    return signed || documentPdf(document, await store.documents.content(document.id));
  }

  async function entryOf(document: StoredDocument): Promise<ChartEntry> {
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
    return { ...document, signature, identity, pdf: await pdfOf(document) };
  }

  /** Makes one attempt, and notes how it went on the document. */
  async function deliver(caller: Caller, document: StoredDocument, format: ChartFormat) {
    const failure = await chart.send(format, await entryOf(document), clock.nowMs()).then(
      () => null,
      (error: Error) => error.message,
    );
    const withdrawal = document.withdrawal !== null;
    caller.audit("send-document", caller.checkedBed, {
      document: document.id,
      format,
      withdrawal,
      taken: failure === null,
    });
    const delivery = { format, at: now(), by: caller.principal.name, withdrawal, failure };
    return { failure, noted: await store.documents.addDelivery(document.id, delivery) };
  }

  app.get("/v1/chart", route("view", "The formats in which documents can be sent to the chart"), async () => ({
    formats: chart.formats,
  }));

  app.get(
    "/v1/documents/:id/pdf",
    route("history", "A saved strip or report as a PDF at true scale", { params: ById }),
    async ({ caller, params }, reply) => {
      const document = await findDocument(store, caller, params.id);
      const pdf = await pdfOf(document);
      const name = `${document.kind}_${document.from.slice(0, 19).replace(/[-:]/g, "")}Z.pdf`;
      return reply.type("application/pdf").header("content-disposition", `inline; filename="${name}"`).send(pdf);
    },
  );

  for (const format of Object.keys(CHART_FORMATS) as ChartFormat[]) {
    app.get(
      `/v1/documents/:id/${format}`,
      route("history", `A signed document as its ${CHART_FORMATS[format]} message`, { params: ById }),
      async ({ caller, params }, reply) => {
        const entry = await entryOf(await findDocument(store, caller, params.id));
        const { mediaType, text } = chart.message(format, entry, clock.nowMs());
        return reply.type(mediaType).send(text);
      },
    );
  }

  app.post(
    "/v1/documents/:id/send",
    route("care", "Send a signed document, or its withdrawal, to the chart", { params: ById, body: SendRequest }),
    async ({ caller, params, body: { format } }) => {
      const document = await findDocument(store, caller, params.id);
      if (!chart.formats.includes(format)) {
        throw new WardbeatError(
          "bad-config",
          `No chart is set up: WARDBEAT_CHART_${CHART_FORMATS[format]}_URL is not set.`,
        );
      }
      const { failure, noted } = await deliver(caller, document, format);
      if (failure !== null) throw new WardbeatError("chart-failed", `The chart did not take it: ${failure}.`);
      return viewOf(noted);
    },
  );

  app.post(
    "/v1/documents/:id/withdraw",
    route("care", "Withdraw a signed document, and tell each chart that it was sent to", {
      params: ById,
      body: WithdrawRequest,
    }),
    async ({ caller, params, body: { reason } }) => {
      const { id, signature } = await findDocument(store, caller, params.id);
      if (!signature) throw unsigned("withdrawn");
      const withdrawn = await store.documents.withdraw(id, { by: caller.principal.name, at: now(), reason });
      caller.audit("withdraw-document", caller.checkedBed, { document: id });
      // An attempt that failed counts too: the chart may have filed the document, and only its answer was lost.
      const formats = new Set(withdrawn.deliveries.map(({ format }) => format));
      await Promise.all([...formats].map((format) => deliver(caller, withdrawn, format)));
      return viewOf(await store.documents.get(id));
    },
  );
}
