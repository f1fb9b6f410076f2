import { createHash } from "node:crypto";
import { Type } from "@sinclair/typebox";
import {
  beginningAndEnd,
  DOCUMENT_KINDS,
  type DocumentKind,
  type DocumentPage,
  DocumentText,
  MAX_STRIP_MS,
  ReportRequest,
  StripRequest,
} from "../../../protocol/api/documents.ts";
import type { App, Caller } from "../../../protocol/api/http.ts";
import { clipSpans, type Span } from "../../../protocol/api/review.ts";
import { ById, GeneratedId, PageLimit } from "../../../protocol/api/schema.ts";
import { uploadOfBed } from "../../../protocol/messages/bed.ts";
import type { StoredDocument } from "../../../protocol/ports/store/documents.ts";
import { WardbeatError } from "../../../support/errors.ts";
import { isoTime, type TimeRange } from "../../../support/time.ts";
import { documentPdf } from "../../report/document-pdf.ts";
import type { Context } from "../context.ts";
import { MAX_REPORT_MS } from "../review/report-source.ts";
import { SUBJECT_PATHS, SubjectReader, spansOfStay } from "../review/subject.ts";
import { checkTimeZone } from "../routes/range.ts";
import { route } from "../routes/route.ts";
import { contentOf } from "./content.ts";
import { checkSameStay, findDocument, findDraft, momentsOf, viewOf } from "./find.ts";

const ListQuery = Type.Object({ limit: PageLimit, cursor: Type.Optional(GeneratedId) });

const rangeOf = (spans: Span[]): TimeRange => ({ fromMs: spans[0].fromMs, toMs: spans[spans.length - 1].toMs });

function checkMeasurements({ measurements = [] }: StripRequest, range: TimeRange): void {
  const parts = beginningAndEnd(range, MAX_STRIP_MS);
  const isPrinted = (time: string) =>
    parts.some(({ fromMs, toMs }) => fromMs <= Date.parse(time) && Date.parse(time) <= toMs);
  if (measurements.every(({ from, to }) => isPrinted(from) && isPrinted(to))) return;
  throw new WardbeatError("bad-range", "A caliper lies outside the part of the strip that is printed.");
}

/** The routes that save, change, sign and list strips and reports. */
export function documentRoutes(app: App, context: Context): void {
  const { store, clock } = context;

  /** A document is of one patient, so it holds only the time that this patient was in the bed. */
  async function spansOfOneStay(subject: SubjectReader, range: TimeRange) {
    const asked = subject.spansIn(range);
    const stays = await store.documents.staysIn(asked);
    if (stays.length > 1) {
      throw new WardbeatError("bad-range", "More than one patient was in the bed in this range. Choose one stay.");
    }
    const stayId = stays[0]?.id ?? null;
    const own = stayId === null ? asked : spansOfStay(await store.ward.stay({ id: stayId }));
    const spans = asked.flatMap((span) =>
      clipSpans(
        own.filter(({ bed }) => bed === span.bed),
        span,
      ),
    );
    if (spans.length === 0) throw new WardbeatError("bad-range", "Nothing of this record lies in this range.");
    return { stayId, spans };
  }

  async function save(kind: DocumentKind, caller: Caller, subject: SubjectReader, body: StripRequest) {
    const { timeZone = "UTC", title = DOCUMENT_KINDS[kind], note = "", conclusion = "", measurements = [] } = body;
    checkTimeZone(timeZone);
    const asked = subject.range(body, { maxMs: MAX_REPORT_MS });
    const stored = { fromMs: Math.round(asked.fromMs), toMs: Math.round(asked.toMs) };
    const { stayId, spans } = await spansOfOneStay(subject, stored);
    const range = rangeOf(spans);
    checkMeasurements(body, range);
    const reader = new SubjectReader(context, spans, { upload: subject.upload ?? undefined });
    const content = await contentOf(store, reader, { ...body, kind, range, timeZone });
    const times = { from: isoTime(range.fromMs), to: isoTime(range.toMs), timeZone };
    const text = { title, note, conclusion, measurements, savedBy: caller.principal.name };
    const saved = await store.documents.add({ kind, stayId, spans, ...times, ...text }, content);
    caller.audit("save-document", caller.checkedBed, { document: saved.id, kind });
    return viewOf(saved);
  }

  async function freshContent(draft: StoredDocument) {
    const uploadId = uploadOfBed(draft.spans[0].bed);
    const upload = uploadId === undefined ? undefined : await store.uploads.get(uploadId);
    const { channels } = await store.documents.content(draft.id);
    const reader = new SubjectReader(context, draft.spans, { upload });
    return contentOf(store, reader, { ...draft, channels, range: rangeOf(draft.spans) });
  }

  for (const { path, params, find } of SUBJECT_PATHS) {
    app.post(
      `${path}/strips`,
      route("care", "Save a strip as a draft", { params, body: StripRequest }),
      async (request, reply) =>
        reply.code(201).send(await save("strip", request.caller, await find(context, request), request.body)),
    );

    app.post(
      `${path}/reports`,
      route("care", "Save a report of up to 31 days as a draft", { params, body: ReportRequest }),
      async (request, reply) =>
        reply.code(201).send(await save("report", request.caller, await find(context, request), request.body)),
    );

    app.get(
      `${path}/documents`,
      route("history", "The saved strips and reports, the latest first", { params, querystring: ListQuery }),
      async (request): Promise<DocumentPage> => {
        const { caller, query } = request;
        const { stay, upload, spans } = await find(context, request);
        const found = await store.documents.list(stay ? { stayId: stay.id } : spans[0], query.limit + 1, query.cursor);
        const next = found.splice(query.limit).length > 0 ? found[query.limit - 1].id : null;
        const visible = found.filter((one) => upload || momentsOf(one).every((moment) => caller.maySeeAt(...moment)));
        return { documents: visible.map(viewOf), next };
      },
    );
  }

  app.get(
    "/v1/documents/:id",
    route("history", "A saved strip or report", { params: ById }),
    async ({ caller, params }) => viewOf(await findDocument(store, caller, params.id)),
  );

  app.put(
    "/v1/documents/:id",
    route("care", "Change a draft's text, and bring an outdated draft up to date", {
      params: ById,
      body: DocumentText,
    }),
    async ({ caller, params, body }) => {
      const draft = await findDraft(store, caller, params.id);
      const edited = await store.documents.edit(draft, body, draft.outdatedAt ? await freshContent(draft) : undefined);
      caller.audit("edit-document", caller.checkedBed, { document: draft.id });
      return viewOf(edited);
    },
  );

  app.delete(
    "/v1/documents/:id",
    route("care", "Delete a draft", { params: ById }),
    async ({ caller, params }, reply) => {
      await store.documents.remove(await findDraft(store, caller, params.id));
      caller.audit("delete-document", caller.checkedBed, { document: params.id });
      return reply.code(204).send();
    },
  );

  app.post(
    "/v1/documents/:id/sign",
    {
      ...route("care", "Sign a draft, with the text that is given or that it has", {
        params: ById,
        body: DocumentText,
      }),
      // The body may be left out.
      preValidation: async (request) => {
        request.body ??= {};
      },
    },
    async ({ caller, params, body }) => {
      const draft = { ...(await findDraft(store, caller, params.id)), ...body };
      if (draft.outdatedAt) {
        const message = "Labels or marks have changed since this was saved. Save it again, read it, and then sign.";
        throw new WardbeatError("document-changed", message);
      }
      if (draft.kind === "report" && !draft.conclusion.trim()) {
        throw new WardbeatError("bad-request", "A report needs a conclusion before it is signed.");
      }
      await checkSameStay(store, draft);
      const signature = {
        by: caller.principal.name,
        staffId: caller.principal.id,
        at: isoTime(Math.round(clock.nowMs())),
        sha256: "",
      };
      const pdf = await documentPdf({ ...draft, signature }, await store.documents.content(draft.id));
      signature.sha256 = createHash("sha256").update(pdf).digest("hex");
      const signed = await store.documents.sign({ ...draft, signature }, pdf);
      caller.audit("sign-document", caller.checkedBed, { document: draft.id, sha256: signature.sha256 });
      return viewOf(signed);
    },
  );
}
