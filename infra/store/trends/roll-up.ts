import { MINUTE_MS } from "../../../support/time.ts";
import type { Database, Queryable } from "../database.ts";
import { COLUMNS, type Level, MERGE, tallies } from "./tally.ts";
import { MERGE_VITAL, VITAL_TABLES, vitalTallies } from "./vital-tally.ts";

export const QUARTER_MS = 15 * MINUTE_MS;
/** Writers of results wait while a batch is rolled up, so batches are small. */
const MINUTES_PER_BATCH = 200;
/**
 * Writers hold this lock, shared, from marking a minute stale until they commit. A roll-up holds it alone, so it never
 * clears a minute's mark while some of that minute's rows are uncommitted.
 */
const LOCK = "hashtext('wardbeat roll-ups')";

interface Moment {
  bed: string;
  timeMs: number;
}

/** The distinct periods that hold the moments, as arrays of beds and starts. */
function periodsOf(moments: Moment[], widthMs: number): [string[], Date[]] {
  const periods = new Map<string, Moment>();
  for (const { bed, timeMs } of moments) {
    const startMs = Math.floor(timeMs / widthMs) * widthMs;
    periods.set(`${bed} ${startMs}`, { bed, timeMs: startMs });
  }
  const all = [...periods.values()];
  return [all.map(({ bed }) => bed), all.map(({ timeMs }) => new Date(timeMs))];
}

/** The last statement of a transaction that changes results. It writes one row for each bed and minute. */
export async function markStale(tx: Queryable, moments: Moment[]): Promise<void> {
  await tx.query(
    `INSERT INTO trend_stale (bed, time)
     SELECT bed, time FROM unnest($1::text[], $2::timestamptz[]) AS minute (bed, time), pg_advisory_xact_lock_shared(${LOCK})
     ORDER BY bed, time ON CONFLICT DO NOTHING`,
    periodsOf(moments, MINUTE_MS),
  );
}

/** Recomputes whole periods from the level below, so that late, repeated and relabelled results count correctly. */
async function recount(
  tx: Queryable,
  level: Exclude<Level, "results">,
  below: Level,
  widthMs: number,
  moments: Moment[],
): Promise<void> {
  const width = `interval '${widthMs} ms'`;
  const pieces = `(SELECT *, from_time + ${width} AS to_time FROM unnest($1::text[], $2::timestamptz[]) AS p (bed, from_time))`;
  const [beds, starts] = periodsOf(moments, widthMs);
  const startsMs = starts.map(Number);
  const values = [beds, starts, new Date(Math.min(...startsMs)), new Date(Math.max(...startsMs) + widthMs)];
  // A smaller count means that some of the results have expired, so the old count is kept.
  await tx.query(
    `INSERT INTO ${level} AS kept (bed, time, ${COLUMNS})
     SELECT bed, date_bin(${width}, time, 'epoch'), ${MERGE}
     FROM (${tallies(below, pieces, "$3::timestamptz", "$4::timestamptz")}) tally GROUP BY 1, 2
     ON CONFLICT (bed, time) DO UPDATE SET ${COLUMNS.map((column) => `${column} = excluded.${column}`)}
     WHERE excluded.seconds >= kept.seconds`,
    values,
  );
  await tx.query(
    `INSERT INTO ${VITAL_TABLES[level]} AS kept (bed, time, name, total, count, lowest, highest)
     SELECT bed, date_bin(${width}, time, 'epoch'), name, ${MERGE_VITAL}
     FROM (${vitalTallies(below, pieces, "$3::timestamptz", "$4::timestamptz")}) tally GROUP BY 1, 2, 3
     ON CONFLICT (bed, time, name) DO UPDATE
     SET (total, count, lowest, highest) = (excluded.total, excluded.count, excluded.lowest, excluded.highest)
     WHERE excluded.count >= kept.count`,
    values,
  );
}

/** Rolls up some of the stale minutes that pass `test`, and returns whether there may be more. */
function rollUpBatch(db: Database, test: string, values: unknown[]): Promise<boolean> {
  return db.transaction(async (tx) => {
    // A batch that a crash undoes leaves its minutes stale, so it need not wait for the disk.
    await tx.query(`SET LOCAL synchronous_commit = off; SELECT pg_advisory_xact_lock(${LOCK})`);
    const taken = await tx.query<{ bed: string; time: Date }>(
      `DELETE FROM trend_stale WHERE (bed, time) IN
         (SELECT bed, time FROM trend_stale WHERE ${test} LIMIT ${MINUTES_PER_BATCH}) RETURNING bed, time`,
      values,
    );
    if (taken.length === 0) return false;
    const moments = taken.map(({ bed, time }) => ({ bed, timeMs: time.getTime() }));
    await recount(tx, "trend_minutes", "results", MINUTE_MS, moments);
    await recount(tx, "trend_quarters", "trend_minutes", QUARTER_MS, moments);
    return taken.length === MINUTES_PER_BATCH;
  });
}

export function rollUp(db: Database, settledMs: number): Promise<boolean> {
  return rollUpBatch(db, "since <= now() - $1 * interval '1 ms'", [settledMs]);
}

/** Makes the roll-ups of some beds, or of all (null), hold all that has been committed so far. */
export async function catchUp(db: Database, beds: string[] | null): Promise<void> {
  const ofBeds = "($1::text[] IS NULL OR bed = ANY($1))";
  const [stale] = await db.query<{ now: string }>(`SELECT now()::text FROM trend_stale WHERE ${ofBeds} LIMIT 1`, [
    beds,
  ]);
  if (!stale) return;
  // Live beds go stale again at once. Minutes that are marked from now on are left for the next reader.
  let moreIsDue = true;
  while (moreIsDue) moreIsDue = await rollUpBatch(db, `${ofBeds} AND since <= $2`, [beds, stale.now]);
}
