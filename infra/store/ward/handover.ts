import { type HandoverStore, MONITORING_CHANGES } from "../../../protocol/api/handover.ts";
import { HANDOVER_MARGIN_MS } from "../../../protocol/api/shifts.ts";
import type { Database } from "../database.ts";
import { spanRows, spansJson } from "../spans.ts";
import { epochMs, iso } from "./sql.ts";

export function handoverStore(db: Database): HandoverStore {
  return {
    async shiftStartMs(bed) {
      const now = db.now();
      const [{ startMs }] = await db.query<{ startMs: number | null }>(
        `SELECT ${epochMs("min(from_time)")} AS "startMs" FROM assignments
          WHERE duty = 'nurse' AND $1 = ANY(beds) AND from_time <= $2 AND to_time > $3`,
        [bed, now, new Date(now.getTime() - HANDOVER_MARGIN_MS)],
      );
      return startMs;
    },

    rhythms: (spans) =>
      db.query(
        `SELECT rhythm, count(*)::int AS seconds, ${iso("max(time)")} AS "lastAt"
          FROM ${spanRows("$1")} span JOIN vitals ON vitals.bed = span.bed AND time > from_time AND time <= to_time
          GROUP BY rhythm ORDER BY seconds DESC, rhythm`,
        [spansJson(spans)],
      ),

    changes: (stayId, beds, fromMs) =>
      db.query(
        `SELECT ${iso("time")} AS at, action, detail - 'stay' AS detail,
            coalesce(staff.name, CASE actor WHEN 'token:admin' THEN 'Administrator' ELSE 'Wardbeat' END) AS by
          FROM audit LEFT JOIN staff ON staff.id = actor
          WHERE bed = ANY($2) AND time >= $3 AND action = ANY($4) AND detail ->> 'stay' = $1 AND detail - 'stay' <> '{}'
          ORDER BY serial`,
        [stayId, beds, new Date(fromMs), MONITORING_CHANGES],
      ),
  };
}
