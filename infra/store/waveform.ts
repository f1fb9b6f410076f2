import { uploadOfBed } from "../../protocol/messages/bed.ts";
import type { Frame } from "../../protocol/messages/frame.ts";
import { joinTraces, sliceTrace, type Trace, traceEndMs, tracesOf } from "../../protocol/messages/trace.ts";
import type { WaveformStore } from "../../protocol/ports/store/waveform.ts";
import { type Database, type Queryable, refuseBadData } from "./database.ts";
import { mergeStreams, type StreamTraces } from "./overlaps.ts";
import { decodeTraces, encodeTraces, encodeTracesFast } from "./trace-codec.ts";

/** Part of the stored format: a sample's block is found by rounding its time down to this. */
const BLOCK_MS = 10_000;
/** Keeps each batch of packing short enough not to hold up live frames. */
const BLOCKS_PER_PACK = 50;

interface BlockRow {
  bed: string;
  time: Date;
  data: Uint8Array;
  sinceMs: number | null;
}

const blockStartMs = (timeMs: number) => Math.floor(timeMs / BLOCK_MS) * BLOCK_MS;
/** A block with provisional samples waits this many times longer to be packed, since packed samples cannot be moved. */
const PROVISIONAL_WAIT_FACTOR = 3;

const INSERT_PENDING = `INSERT INTO waveform_pending (bed, time, data, source_since_ms, provisional_stamp_ms)
  SELECT * FROM unnest($1::text[], $2::timestamptz[], $3::bytea[], $4::float8[], $5::float8[])`;
const DELETE_MOVED = `DELETE FROM waveform_pending WHERE bed = ANY($1)
  AND (bed, source_since_ms, provisional_stamp_ms) IN (SELECT * FROM unnest($1::text[], $2::float8[], $3::float8[]))`;

/**
 * Each bed's last written ranges, with how far each was analysed. Consecutive blocks share an `origin`. Looking back an
 * hour is enough, since the bus lets far less of a bed's signal wait for analysis.
 */
const LAST_WRITTEN = `WITH latest AS (
    SELECT bed, time FROM waveform_pending
    UNION SELECT id, (SELECT max(time) FROM waveform WHERE bed = id AND time > now() - interval '10 minutes') FROM beds
  ), blocks AS (
    SELECT bed, time, time - row_number() OVER (PARTITION BY bed ORDER BY time) * interval '${BLOCK_MS} ms' AS origin
    FROM latest WHERE time IS NOT NULL
  ), stretches AS (
    SELECT bed, min(time) AS since, max(time) + interval '${BLOCK_MS} ms' AS until FROM blocks GROUP BY bed, origin
  )
  SELECT bed, until, coalesce(
    (SELECT max(time) FROM vitals WHERE bed = s.bed AND time > since - interval '1 hour' AND time <= until),
    (SELECT min(time) FROM waveform WHERE bed = s.bed AND time > since - interval '1 hour' AND time <= since),
    since) AS analysed
  FROM stretches s ORDER BY bed, until`;

/** The values for `INSERT_PENDING`: a row for each block of each stream. A provisional frame has rows of its own. */
function pendingColumns(frames: Frame[]): unknown[] {
  const rows = new Map<string, StreamTraces & { bed: string; time: Date; stampMs: number | null }>();
  for (const frame of frames) {
    const { bed, source } = frame;
    const sinceMs = source?.sinceMs ?? 0;
    const stampMs = source?.timeStatus === "provisional" ? source.stampMs : null;
    for (const trace of tracesOf(frame)) {
      for (let fromMs = blockStartMs(trace.startMs); fromMs < traceEndMs(trace); fromMs += BLOCK_MS) {
        const part = sliceTrace(trace, { fromMs, toMs: fromMs + BLOCK_MS });
        if (part.samples.length === 0) continue;
        const key = `${bed} ${fromMs} ${sinceMs} ${stampMs}`;
        if (!rows.has(key)) rows.set(key, { bed, time: new Date(fromMs), sinceMs, stampMs, traces: [] });
        rows.get(key)?.traces.push(part);
      }
    }
  }
  const all = [...rows.values()];
  return [
    all.map(({ bed }) => bed),
    all.map(({ time }) => time),
    all.map((row) => encodeTracesFast(mergeStreams([row]))),
    all.map(({ sinceMs }) => sinceMs),
    all.map(({ stampMs }) => stampMs),
  ];
}

/** Joins the rows of each block. They must be in order of arrival. */
function mergeBlocks(rows: BlockRow[]): { bed: string; time: Date; traces: Trace[] }[] {
  const blocks = new Map<string, { bed: string; time: Date; streams: StreamTraces[] }>();
  for (const { bed, time, data, sinceMs } of rows) {
    const key = `${bed} ${time.getTime()}`;
    if (!blocks.has(key)) blocks.set(key, { bed, time, streams: [] });
    blocks.get(key)?.streams.push({ sinceMs: sinceMs ?? 0, traces: decodeTraces(data) });
  }
  return [...blocks.values()].map(({ bed, time, streams }) => ({ bed, time, traces: mergeStreams(streams) }));
}

export function waveformStore(db: Database): WaveformStore {
  return {
    async write(frames) {
      await db.query(INSERT_PENDING, pendingColumns(frames)).catch(refuseBadData);
      // After the insert, so that a failure between the two loses nothing.
      const moved = frames.filter(({ source }) => source?.timeStatus === "moved");
      if (moved.length === 0) return;
      await db.query(DELETE_MOVED, [
        moved.map(({ bed }) => bed),
        moved.map(({ source }) => source?.sinceMs),
        moved.map(({ source }) => source?.stampMs),
      ]);
    },

    async read(bed, range) {
      // One statement, so that packing cannot move samples between the tables meanwhile.
      const where = "WHERE bed = $1 AND time >= $2 AND time <= $3";
      const rows = await db.query<BlockRow>(
        `SELECT bed, time, 0 AS arrival, data, NULL::float8 AS "sinceMs" FROM waveform ${where}
         UNION ALL SELECT bed, time, -1, data, NULL FROM waveform_strips ${where}
         UNION ALL SELECT bed, time, arrival, data, source_since_ms FROM waveform_pending ${where}
         ORDER BY time, arrival`,
        [bed, new Date(blockStartMs(range.fromMs)), new Date(range.toMs)],
      );
      return joinTraces(mergeBlocks(rows).flatMap(({ traces }) => traces))
        .map((trace) => sliceTrace(trace, range))
        .filter((trace) => trace.samples.length > 0);
    },

    async lastWritten() {
      const rows = await db.query<{ bed: string; analysed: Date; until: Date }>(LAST_WRITTEN);
      return rows
        .filter(({ bed }) => !uploadOfBed(bed))
        .map(({ bed, analysed, until }) => ({ bed, analysedMs: analysed.getTime(), toMs: until.getTime() }));
    },

    pack: (settledMs) => db.transaction((tx) => pack(tx, settledMs)),
  };
}

async function pack(tx: Queryable, settledMs: number): Promise<boolean> {
  const [{ alone }] = await tx.query<{ alone: boolean }>(
    "SELECT pg_try_advisory_xact_lock(hashtext('wardbeat packing')) AS alone",
  );
  if (!alone) return false;
  const rows = await tx.query<BlockRow>(
    `WITH due AS (
       SELECT bed, time FROM waveform_pending GROUP BY bed, time
       HAVING min(written) <= now() - $1 * interval '1 ms'
         * CASE WHEN count(provisional_stamp_ms) > 0 THEN ${PROVISIONAL_WAIT_FACTOR} ELSE 1 END LIMIT $2
     ), taken AS (
       DELETE FROM waveform_pending p USING due WHERE p.bed = due.bed AND p.time = due.time RETURNING p.*
     )
     SELECT bed, time, arrival, data, source_since_ms AS "sinceMs" FROM taken
     UNION ALL SELECT due.bed, due.time, 0, packed.data, NULL FROM due,
       LATERAL (SELECT data FROM waveform w WHERE w.bed = due.bed AND w.time = due.time LIMIT 1) packed
     ORDER BY arrival`,
    [settledMs, BLOCKS_PER_PACK],
  );
  if (rows.length === 0) return false;
  const blocks = mergeBlocks(rows);
  const written = await tx.query(
    `INSERT INTO waveform (bed, time, data) SELECT * FROM unnest($1::text[], $2::timestamptz[], $3::bytea[])
     ON CONFLICT (bed, time) DO UPDATE SET data = excluded.data RETURNING bed`,
    [blocks.map(({ bed }) => bed), blocks.map(({ time }) => time), blocks.map(({ traces }) => encodeTraces(traces))],
  );
  return written.length === BLOCKS_PER_PACK;
}
