import { uploadOfBed } from "../../../protocol/messages/bed.ts";
import type { Retention } from "../../../protocol/ports/store/review.ts";
import { DAY_MS } from "../../../support/time.ts";
import type { Database } from "../database.ts";
import { catchUp } from "../trends/roll-up.ts";
import { exists } from "../ward/sql.ts";

/**
 * The tables of each kind of data, each with the column that tells a row's age. `strips` comes after `waveform`,
 * because strips are copied from the waveform as it expires.
 */
export const RETENTION_TABLES: Record<keyof Retention, Record<string, string>> = {
  waveform: { waveform: "time" },
  strips: { waveform_strips: "time" },
  beats: { beats: "time", vitals: "time", readings: "time" },
  trends: {
    trend_minutes: "time",
    trend_quarters: "time",
    vital_minutes: "time",
    vital_quarters: "time",
    hrv: "time",
    intervals: "time",
    conditions: "last_seen",
    held_back: "raised",
    source_spans: "to_time",
  },
};

/** This much waveform is kept before and after the moment at which each episode of an alarm was raised. */
const STRIP_MARGIN = "interval '30 s'";
const KEEP_STRIPS = `INSERT INTO waveform_strips SELECT block.* FROM (
    SELECT state ->> 'sourceBed' AS bed, kind, raised,
      to_timestamp((state ->> 'latestRaisedMs')::float8 / 1000) AS latest
    FROM alarms WHERE raised > $2::timestamptz - interval '31 days' AND raised < $3::timestamptz + ${STRIP_MARGIN}
      AND state ->> 'sourceBed' = $1
  ) alarm, LATERAL (
    SELECT alarm.raised UNION SELECT raised FROM conditions
    WHERE bed = alarm.bed AND kind = alarm.kind AND raised BETWEEN alarm.raised AND latest + interval '1 ms'
  ) episode, LATERAL (
    SELECT * FROM waveform WHERE bed = alarm.bed AND time >= $2 AND time < $3
      AND time > episode.raised - ${STRIP_MARGIN} - interval '10 s' AND time < episode.raised + ${STRIP_MARGIN} OFFSET 0
  ) block ON CONFLICT DO NOTHING`;

/** The beds, not uploads, that have rows before `cutoff`, with their oldest row's time. One index probe a bed. */
async function* bedsWithExpiredRows(
  db: Database,
  table: string,
  timeColumn: string,
  cutoff: Date,
): AsyncGenerator<{ bed: string; oldest: Date }> {
  const next = `SELECT bed, ${timeColumn} AS oldest FROM ${table} WHERE bed > $1 ORDER BY bed, ${timeColumn} LIMIT 1`;
  for (let bed = ""; ; ) {
    const [row] = await db.query<{ bed: string; oldest: Date }>(next, [bed]);
    if (!row) return;
    bed = row.bed;
    if (row.oldest < cutoff && uploadOfBed(bed) === undefined) yield row;
  }
}

/** Dropping a chunk costs nothing, whatever it holds. One that holds part of an upload must stay. */
async function dropChunks(db: Database, table: string, timeColumn: string, cutoff: Date): Promise<void> {
  if (!(await exists(db, "pg_extension WHERE extname = 'timescaledb'"))) return;
  const chunks = await db.query<{ range_start: Date; range_end: Date }>(
    `SELECT range_start, range_end FROM timescaledb_information.chunks
     WHERE hypertable_name = $1 AND range_end <= $2 AND NOT EXISTS (SELECT FROM uploads, LATERAL (
       SELECT FROM ${table} WHERE bed = uploads.bed AND ${timeColumn} >= range_start AND ${timeColumn} < range_end LIMIT 1) held)`,
    [table, cutoff],
  );
  for (const { range_start, range_end } of chunks) {
    const sql = "SELECT drop_chunks($1, newer_than => $2::timestamptz, older_than => $3::timestamptz)";
    await db.query(sql, [table, range_start, range_end]);
  }
}

/** Deletes what is past its retention, in whole UTC days. It can be interrupted anywhere, and run again. */
export async function expire(db: Database, retention: Retention, nowMs: number, signal?: AbortSignal): Promise<void> {
  for (const [kind, tables] of Object.entries(RETENTION_TABLES)) {
    const days = retention[kind as keyof Retention];
    if (days === undefined) continue;
    const cutoff = new Date((Math.floor(nowMs / DAY_MS) - days) * DAY_MS);
    if (kind === "beats") await catchUp(db, null);
    if (kind === "waveform") {
      for await (const { bed, oldest } of bedsWithExpiredRows(db, "waveform", "time", cutoff)) {
        signal?.throwIfAborted();
        await db.query(KEEP_STRIPS, [bed, oldest, cutoff]);
      }
    }
    for (const [table, timeColumn] of Object.entries(tables)) {
      // A day's last second is timed at midnight.
      const before = new Date(cutoff.getTime() + (table === "vitals" ? 1 : 0));
      await dropChunks(db, table, timeColumn, before);
      const deleteOldestDay = `WITH gone AS (DELETE FROM ${table} WHERE bed = $1 AND ${timeColumn} < $2
        AND ${timeColumn} < (SELECT min(${timeColumn}) FROM ${table} WHERE bed = $1) + interval '1 day' RETURNING 1) SELECT FROM gone LIMIT 1`;
      for await (const { bed } of bedsWithExpiredRows(db, table, timeColumn, before)) {
        let deleted: unknown[];
        do {
          signal?.throwIfAborted();
          deleted = await db.query(deleteOldestDay, [bed, before]);
        } while (deleted.length > 0);
      }
    }
  }
}
