import type { BurdenReport, BurdenRow } from "../../../protocol/api/alarm-history.ts";
import type { BedScope } from "../../../protocol/api/review.ts";
import type { AlarmKind } from "../../../protocol/messages/alarm.ts";
import type { Queryable } from "../database.ts";
import { inScope, scopeValues } from "../spans.ts";

const answerSeconds = (fraction: number): string =>
  `percentile_cont(${fraction}) WITHIN GROUP (ORDER BY (state ->> 'answerTimeMs')::float8 / 1000)`;
const countWithEvent = (event: string): string =>
  `(count(*) FILTER (WHERE state -> 'timeline' @> '[{"type": "${event}"}]'))::int`;

const COUNTS = `SELECT priority, kind, bed, count(*)::int AS alarms, count(acknowledged)::int AS acknowledged,
    ${countWithEvent("delivered")} AS called, ${countWithEvent("escalated")} AS escalated,
    (count(*) FILTER (WHERE verdict))::int AS "markedTrue", (count(*) FILTER (WHERE NOT verdict))::int AS "markedFalse",
    (count(*) FILTER (WHERE state -> 'doubted' IS NOT NULL))::int AS doubted,
    ${answerSeconds(0.5)} AS "answerSecondsMedian", ${answerSeconds(0.9)} AS "answerSecondsP90"
  FROM alarms LEFT JOIN marks ON (subject, marks.id) = ('alarm', alarms.id)
  WHERE raised >= $1 AND raised < $2 AND ${inScope(3, "alarms.bed", "raised")}
  GROUP BY GROUPING SETS ((), priority, kind, bed) ORDER BY count(*) DESC, priority, kind, bed`;
const OCCUPIED = `SELECT bed,
    sum(extract(epoch FROM least(coalesce(to_time, $5), $2) - greatest(from_time, $1)))::float8 / 86400 AS days
  FROM placements WHERE from_time < $2 AND coalesce(to_time, $5) > $1
    AND ${inScope(3, "placements.bed", "coalesce(placements.to_time, $5)")} GROUP BY bed`;

type Counts = Omit<BurdenRow, "perBedDay"> & { priority: string | null; kind: AlarmKind | null; bed: string | null };

/** Rates are per day of occupied bed, so that empty beds do not make a unit look quiet. */
export async function burden(db: Queryable, from: Date, to: Date, scope: BedScope): Promise<BurdenReport> {
  const rows = await db.query<Counts>(COUNTS, [from, to, ...scopeValues(scope)]);
  const occupied = await db.query<{ bed: string; days: number }>(OCCUPIED, [from, to, ...scopeValues(scope), db.now()]);
  const daysOf = new Map(occupied.map(({ bed, days }) => [bed, days]));
  const bedDays = occupied.reduce((sum, { days }) => sum + days, 0);

  const withRate = ({ priority: _priority, kind: _kind, bed, ...counts }: Counts): BurdenRow => {
    const days = bed === null ? bedDays : (daysOf.get(bed) ?? 0);
    return { ...counts, perBedDay: days > 0 ? counts.alarms / days : null };
  };
  return {
    from: from.toISOString(),
    to: to.toISOString(),
    bedDays,
    total: rows.filter(({ priority, kind, bed }) => !priority && !kind && !bed).map(withRate)[0],
    priorities: rows.flatMap((row) => (row.priority ? { priority: row.priority, ...withRate(row) } : [])),
    kinds: rows.flatMap((row) => (row.kind ? { kind: row.kind, ...withRate(row) } : [])),
    beds: rows.flatMap((row) => (row.bed ? { bed: row.bed, ...withRate(row) } : [])),
  };
}
