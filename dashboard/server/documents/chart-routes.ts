import { CHART_FORMATS, type ChartFormat, SendRequest, WithdrawRequest } from "../../../protocol/api/documents.ts";
import type { App } from "../../../protocol/api/http.ts";
import { ById } from "../../../protocol/api/schema.ts";
import { WardbeatError } from "../../../support/errors.ts";
import { isoTime } from "../../../support/time.ts";
import type { Context } from "../context.ts";
import { route } from "../routes/route.ts";
import { deliver, entryOf, pdfOf, unsigned } from "./chart-delivery.ts";
import { findDocument, viewOf } from "./find.ts";

/** The routes by which a document leaves: as a PDF, or for the patient's chart. A withdrawal follows it there. */
export function chartRoutes(app: App, context: Context): void {
  const { store, clock, chart } = context;

  app.get("/v1/chart", route("view", "The formats in which documents can be sent to the chart"), async () => ({
    formats: chart.formats,
  }));

  app.get(
    "/v1/documents/:id/pdf",
    route("history", "A saved strip or report as a PDF at true scale", { params: ById }),
    async ({ caller, params }, reply) => {
      const document = await findDocument(store, caller, params.id);
      const pdf = await pdfOf(store, document);
      const name = `${document.kind}_${document.from.slice(0, 19).replace(/[-:]/g, "")}Z.pdf`;
      return reply.type("application/pdf").header("content-disposition", `inline; filename="${name}"`).send(pdf);
    },
  );

  for (const format of Object.keys(CHART_FORMATS) as ChartFormat[]) {
    app.get(
      `/v1/documents/:id/${format}`,
      route("history", `A signed document as its ${CHART_FORMATS[format]} message`, { params: ById }),
      async ({ caller, params }, reply) => {
        const entry = await entryOf(store, await findDocument(store, caller, params.id));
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
      const { failure, noted } = await deliver(context, document, format, caller.principal);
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
      const at = isoTime(Math.round(clock.nowMs()));
      const withdrawn = await store.documents.withdraw(id, { by: caller.principal.name, at, reason });
      caller.audit("withdraw-document", caller.checkedBed, { document: id });
      // An attempt that failed counts too: the chart may have filed the document, and only its answer was lost.
      const formats = new Set(withdrawn.deliveries.map(({ format }) => format));
      await Promise.all([...formats].map((format) => deliver(context, withdrawn, format, caller.principal)));
      return viewOf(await store.documents.get(id));
    },
  );
}
