import { parseCursor } from "../../../protocol/api/alarm-history.ts";
import type { BedScope, SearchMeasure, SearchQuery, StayMatch } from "../../../protocol/api/review.ts";
import { isVitalName, type VitalName } from "../../../protocol/messages/vitals.ts";
import type { TimeRange } from "../../../support/time.ts";
import type { Database } from "../database.ts";
import { inScope, scopeValues } from "../spans.ts";
import { catchUp } from "../trends/roll-up.ts";
import { iso } from "../ward/sql.ts";
import { PATIENT_JSON } from "../ward/stay-records.ts";

/** For each measure, the SQL for a minute's value in a search for values above a limit, and below one if it differs. */
const MEASURE_SQL: Record<Exclude<SearchMeasure, VitalName>, { above: string; below?: string }> = {
  pvcPerMinute: { above: "ventricular" },
  heartRate: { above: "rate_max", below: "rate_min" },
  qtcMs: { above: "qtc_sum / nullif(qtc_count, 0)" },
  stMv: { above: "st_peak_mv" },
};

/** A minute that two stays share belongs to the one that holds its middle. */
const HOLDS_MIDDLE = "time >= part.from_time - interval '30 s' AND time < part.until - interval '30 s'";
/** A stay's first minute may hold its only cuff pressure. */
const IS_UNSHARED = `NOT EXISTS (SELECT FROM placements other WHERE other.bed = part.bed AND other.stay_id <> part.stay_id
  AND other.from_time < time + interval '1 min' AND coalesce(other.to_time, 'infinity') > time)`;

/** A query for the `at` and `value` of what matches in `part` of a stay, and the order that puts the worst first. */
function matching({ kind, measure, above, below }: SearchQuery): { sql: string; worst: string; value?: unknown } {
  if (kind) {
    const sql = `SELECT greatest(onset, part.from_time) AS at, NULL::float8 AS value FROM conditions
      WHERE bed = part.bed AND kind = $6 AND raised < part.to_time AND last_seen > part.from_time`;
    return { sql, worst: "at DESC", value: kind };
  }
  if (!measure) return { sql: "SELECT NULL::timestamptz AS at, $6::float8 AS value", worst: "at" };
  const columns = isVitalName(measure) ? { above: "highest", below: "lowest" } : MEASURE_SQL[measure];
  const value = (below !== undefined && columns.below) || columns.above;
  const minutes = isVitalName(measure)
    ? `(SELECT * FROM vital_minutes WHERE name = '${measure}') minutes`
    : "trend_minutes";
  const sql = `SELECT time AS at, round((${value})::numeric, 2)::float8 AS value FROM ${minutes}
    WHERE bed = part.bed AND time > part.from_time - interval '1 min' AND time < part.until
      AND (${HOLDS_MIDDLE} ${isVitalName(measure) ? `OR ${IS_UNSHARED}` : ""})
      AND time > $1::timestamptz - interval '1 min' AND time < $2 AND ${value} ${below === undefined ? ">" : "<"} $6::float8`;
  return { sql, worst: `value ${below === undefined ? "DESC" : ""}, at DESC`, value: above ?? below };
}

export async function search(
  db: Database,
  query: SearchQuery,
  range: TimeRange,
  scope: BedScope,
  visible: BedScope,
): Promise<StayMatch[]> {
  if (query.measure) await catchUp(db, scope?.beds ?? null);
  const { sql, worst, value } = matching(query);
  const after = query.cursor === undefined ? undefined : parseCursor(query.cursor);
  const before = after ? [new Date(after.raisedMs), after.id] : ["infinity", ""];
  return db.query(
    `WITH part AS (
       SELECT stay_id, bed, greatest(from_time, $1) AS from_time, least(to_time, $2) AS to_time,
         coalesce(to_time, 'infinity') AS until
       FROM placements WHERE from_time < $2 AND coalesce(to_time, 'infinity') > $1
         AND ${inScope(7, "placements.bed", "coalesce(placements.to_time, $11)")}
     ), found AS (
       SELECT stay_id, nullif(count(at), 0)::int AS count,
         (array_agg(at ORDER BY ${worst}))[1] AS at, (array_agg(value ORDER BY ${worst}))[1] AS value
       FROM part, LATERAL (${sql} OFFSET 0) hit GROUP BY stay_id
     )
     SELECT id AS stay, bed, ${iso("admitted")} AS "admittedAt", ${iso("discharged")} AS "dischargedAt",
       (SELECT ${PATIENT_JSON} FROM patients WHERE stay_id = id) AS patient, count, ${iso("at")} AS at, value
     FROM found JOIN stays ON id = stay_id,
       LATERAL (SELECT bed, to_time FROM placements WHERE stay_id = id ORDER BY serial DESC LIMIT 1) latest
     WHERE ${inScope(9, "latest.bed", "coalesce(latest.to_time, $11)")} AND (admitted, id) < ($3, $4)
     ORDER BY admitted DESC, id DESC LIMIT $5`,
    [
      new Date(range.fromMs),
      new Date(range.toMs),
      ...before,
      query.limit,
      value,
      ...scopeValues(scope),
      ...scopeValues(visible),
      db.now(),
    ],
  );
}
