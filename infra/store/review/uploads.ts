import { randomUUID } from "node:crypto";
import type { Experiment } from "../../../protocol/api/experiment.ts";
import type { Upload } from "../../../protocol/api/upload.ts";
import { bedOfUpload } from "../../../protocol/messages/bed.ts";
import type { UploadStore } from "../../../protocol/ports/store/review.ts";
import { WardbeatError } from "../../../support/errors.ts";
import type { Database } from "../database.ts";
import { checkUnits, exists, iso, notFound } from "../ward/sql.ts";
import { RETENTION_TABLES } from "./retention.ts";

const ABANDONED = "status = 'analysing' AND touched < now() - interval '2 min'";
const FIELDS = `id, unit, name, ${iso("uploaded")} AS "uploadedAt", uploaded_by AS "uploadedBy",
  CASE WHEN ${ABANDONED} THEN 'failed' ELSE status END AS status,
  CASE WHEN ${ABANDONED} THEN 'The server stopped while it analysed this.' ELSE failure END AS failure,
  notes, channels, ${iso("started")} AS "startedAt", duration_ms AS "durationMs", analysed_ms AS "analysedMs",
  overlay IS NOT NULL AS "hasOverlay"`;
const TABLES_BY_BED = [
  "documents",
  "trend_stale",
  "waveform_pending",
  ...Object.values(RETENTION_TABLES).flatMap(Object.keys),
  "uploads",
];

export function uploadStore(db: Database): UploadStore {
  return {
    async add({ unit, uploadedBy }, { name, channels, startedAtMs, durationMs, overlay }) {
      await checkUnits(db, [unit]);
      const id = randomUUID();
      const started = startedAtMs === null ? null : new Date(startedAtMs);
      const [upload] = await db.query<Upload>(
        `INSERT INTO uploads (id, bed, unit, name, uploaded_by, channels, started, duration_ms, overlay)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9) RETURNING ${FIELDS}`,
        [id, bedOfUpload(id), unit, name, uploadedBy, channels, started, durationMs, overlay],
      );
      return upload;
    },

    async get(id) {
      const [upload] = await db.query<Upload>(`SELECT ${FIELDS} FROM uploads WHERE id = $1`, [id]);
      if (!upload) throw notFound("upload", id);
      return upload;
    },

    list: (units, limit, beforeId) =>
      db.query(
        `SELECT ${FIELDS} FROM uploads WHERE ($1::text[] IS NULL OR unit = ANY($1))
           AND uploaded < coalesce((SELECT uploaded FROM uploads WHERE id = $3), 'infinity') ORDER BY uploaded DESC LIMIT $2`,
        [units, limit, beforeId],
      ),

    overlay: async (id) =>
      (await db.query<{ overlay: Uint8Array }>("SELECT overlay FROM uploads WHERE id = $1", [id]))[0]?.overlay ?? null,

    experiments: async (id) =>
      (await db.query<{ experiments: Experiment[] }>("SELECT experiments FROM uploads WHERE id = $1", [id]))[0]
        ?.experiments ?? [],

    async setExperiments(id, experiments) {
      await db.query("UPDATE uploads SET experiments = $2 WHERE id = $1", [id, JSON.stringify(experiments)]);
    },

    async update(id, { status, failure, notes, analysedMs }) {
      const updated = await db.query(
        `UPDATE uploads SET status = $2, failure = $3, notes = $4, analysed_ms = $5, touched = now(),
           duration_ms = CASE WHEN $2 = 'ready' THEN $5 ELSE duration_ms END WHERE id = $1 RETURNING id`,
        [id, status, failure, notes, analysedMs],
      );
      if (updated.length === 0) throw notFound("upload", id);
    },

    // Its own row goes last, so that a removal that was cut short can be asked for again.
    async remove(id) {
      if (
        await exists(db, "documents WHERE bed = $1 AND signature IS NOT NULL AND withdrawal IS NULL", [bedOfUpload(id)])
      ) {
        throw new WardbeatError("document-signed", "This file has a signed strip or report. Withdraw that first.");
      }
      for (const table of TABLES_BY_BED) await db.query(`DELETE FROM ${table} WHERE bed = $1`, [bedOfUpload(id)]);
    },
  };
}
