import { randomUUID } from "node:crypto";
import type { ChartFormat, DocumentKind } from "../../../protocol/api/documents.ts";
import type { Identity } from "../../../protocol/api/identity.ts";
import type { Span } from "../../../protocol/api/review.ts";
import type { DocumentContent, DocumentStore, StoredDocument } from "../../../protocol/ports/store/documents.ts";
import { WardbeatError } from "../../../support/errors.ts";
import type { Database, Queryable } from "../database.ts";
import { spanRows, spansJson } from "../spans.ts";
import { iso, notFound } from "../ward/sql.ts";
import { findStays, identityOf, type StayRecord, stayById } from "../ward/stay-records.ts";

const FIELDS = `id, kind, stay_id AS "stayId", spans, ${iso("from_time")} AS "from", ${iso("to_time")} AS "to",
  time_zone AS "timeZone", title, note, conclusion, measurements, ${iso("saved")} AS "savedAt", saved_by AS "savedBy",
  revision, signature, identity, withdrawal, ${iso("outdated")} AS "outdatedAt", deliveries`;
const SAME_DRAFT = "id = $1 AND revision = $2 AND signature IS NULL";

const identityIfNamed = (stay?: StayRecord): Identity | null => (stay?.patient ? identityOf(stay) : null);

/** Sets `outdatedAt` on the documents that overlap the span, or on those of one kind. */
export async function outdateDocuments(db: Queryable, span: Span, kind?: DocumentKind): Promise<void> {
  await db.query(
    `UPDATE documents SET outdated = $5 WHERE to_time > to_timestamp($2::float8 / 1000) AND kind = coalesce($4, kind)
       AND EXISTS (SELECT FROM jsonb_to_recordset(spans) AS span (bed text, "fromMs" float8, "toMs" float8)
         WHERE span.bed = $1 AND "toMs" > $2 AND "fromMs" < $3)`,
    [span.bed, span.fromMs, span.toMs, kind, db.now()],
  );
}

export function documentStore(db: Database): DocumentStore {
  async function find(sql: string, values: unknown[]): Promise<StoredDocument[]> {
    const documents: StoredDocument[] = [];
    for (const row of await db.query<Omit<StoredDocument, "patient">>(sql, values)) {
      const identity = row.signature ? row.identity : identityIfNamed(await stayById(db, row.stayId));
      documents.push({ ...row, identity, patient: identity?.patient ?? null });
    }
    return documents;
  }

  async function get(id: string): Promise<StoredDocument> {
    const [document] = await find(`SELECT ${FIELDS} FROM documents WHERE id = $1`, [id]);
    if (!document) throw notFound("document", id);
    return document;
  }

  async function column<T>(name: "content" | "pdf", id: string): Promise<T> {
    const [row] = await db.query<{ value: T }>(`SELECT ${name} AS value FROM documents WHERE id = $1`, [id]);
    if (!row) throw notFound("document", id);
    return row.value;
  }

  /** `sql` must test `SAME_DRAFT`. Its own values are numbered from 3. */
  async function changeDraft({ id, revision }: StoredDocument, sql: string, values: unknown[] = []) {
    const [changed] = await find(`${sql} RETURNING ${FIELDS}`, [id, revision, ...values]);
    if (changed) return changed;
    throw new WardbeatError("document-changed", "Someone changed this document just now. Open it again.");
  }

  return {
    async staysIn(spans) {
      const stays = await findStays(
        db,
        `s.id IN (SELECT stay_id FROM placements JOIN ${spanRows("$1")} span ON span.bed = placements.bed
           WHERE greatest(placements.from_time, span.from_time) < least(placements.to_time, span.to_time))`,
        [spansJson(spans)],
      );
      return stays.map((stay) => ({ id: stay.id, identity: identityIfNamed(stay) }));
    },

    async add({ kind, stayId, spans, from, to, timeZone, title, note, conclusion, measurements, savedBy }, content) {
      const json = [spans, measurements, content].map((value) => JSON.stringify(value));
      const [added] = await find(
        `INSERT INTO documents (id, kind, stay_id, bed, from_time, to_time, time_zone, title, note, conclusion, saved,
           saved_by, spans, measurements, content)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15) RETURNING ${FIELDS}`,
        [
          randomUUID(),
          kind,
          stayId,
          spans[0].bed,
          from,
          to,
          timeZone,
          title,
          note,
          conclusion,
          db.now(),
          savedBy,
          ...json,
        ],
      );
      return added;
    },

    get,
    content: (id) => column<DocumentContent>("content", id),
    signedPdf: (id) => column<Uint8Array | null>("pdf", id),

    list: (of, limit, beforeId) =>
      find(
        `SELECT ${FIELDS} FROM documents WHERE ${"bed" in of ? "bed" : "stay_id"} = $1
           AND ($3::text IS NULL OR serial < (SELECT serial FROM documents WHERE id = $3)) ORDER BY serial DESC LIMIT $2`,
        ["bed" in of ? of.bed : of.stayId, limit, beforeId],
      ),

    edit: (draft, { title, note, conclusion }, content) =>
      changeDraft(
        draft,
        `UPDATE documents SET title = coalesce($3, title), note = coalesce($4, note),
           conclusion = coalesce($5, conclusion), content = coalesce($6, content), revision = revision + 1,
           outdated = CASE WHEN $6::json IS NULL OR outdated > $7 THEN outdated END WHERE ${SAME_DRAFT}`,
        [title, note, conclusion, content && JSON.stringify(content), draft.outdatedAt],
      ),

    sign: (draft, pdf) =>
      changeDraft(
        draft,
        `UPDATE documents SET title = $3, note = $4, conclusion = $5, signature = $6, identity = $7, pdf = $8
         WHERE ${SAME_DRAFT} AND outdated IS NULL`,
        [draft.title, draft.note, draft.conclusion, draft.signature, draft.identity, pdf],
      ),

    remove: async (draft) => void (await changeDraft(draft, `DELETE FROM documents WHERE ${SAME_DRAFT}`)),

    async withdraw(id, withdrawal) {
      await db.query("UPDATE documents SET withdrawal = $2 WHERE id = $1 AND withdrawal IS NULL", [id, withdrawal]);
      return get(id);
    },

    async addDelivery(id, delivery) {
      const { format, resendAt } = delivery;
      await db.transaction(async (tx) => {
        await tx.query("UPDATE documents SET deliveries = deliveries || $2::jsonb WHERE id = $1", [id, delivery]);
        await tx.query("DELETE FROM chart_resends WHERE document_id = $1 AND format = $2", [id, format]);
        if (resendAt) await tx.query("INSERT INTO chart_resends VALUES ($1, $2, $3)", [id, format, resendAt]);
      });
      return get(id);
    },

    async takeDueResend(formats, claimMs) {
      const now = db.now();
      const [due] = await db.query<{ id: string; format: ChartFormat }>(
        `UPDATE chart_resends SET due = $3 WHERE (document_id, format) = (
            SELECT document_id, format FROM chart_resends WHERE format = ANY($1) AND due <= $2
            ORDER BY due LIMIT 1 FOR UPDATE SKIP LOCKED)
          RETURNING document_id AS id, format`,
        [formats, now, new Date(now.getTime() + claimMs)],
      );
      return due && { document: await get(due.id), format: due.format };
    },

    outdateReports: (span) => outdateDocuments(db, span, "report"),
  };
}
