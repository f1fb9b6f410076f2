// The tallies of the vitals: as in tally.ts, but with a row for each vital, so that no SQL names one.
import type { Level } from "./tally.ts";

export const VITAL_TABLES = { trend_minutes: "vital_minutes", trend_quarters: "vital_quarters" } as const;

/** A select list that merges a group of one vital's tallies. */
export const MERGE_VITAL =
  "sum(total) AS total, sum(count)::int AS count, min(lowest) AS lowest, max(highest) AS highest";

const tallyOfValues = (table: string, column: string, time: string) => `(
  SELECT bed, time AS stored, ${time} AS time, key AS name, value::float8 AS total, 1 AS count,
    value::real AS lowest, value::real AS highest
  FROM ${table}, jsonb_each_text(${column}) WHERE value IS NOT NULL) ${table}`;

/** A query for the vitals' tallies of one level. The arguments are those of `tallies`. */
export function vitalTallies(level: Level, pieces: string, from: string, to: string): string {
  const select = (relation: string, indexed: string, lag = "0 s") => {
    const within = (low: string, high: string) =>
      `${indexed} >= ${low} + interval '${lag}' AND ${indexed} < ${high} + interval '${lag}'`;
    return `SELECT found.* FROM ${pieces} piece, LATERAL (
      SELECT bed, time, name, total, count, lowest, highest FROM ${relation}
      WHERE bed = piece.bed AND ${within("from_time", "to_time")} AND ${within(from, to)} OFFSET 0) found`;
  };
  if (level !== "results") return select(VITAL_TABLES[level], "time");
  // A second's results are timed at its end.
  const derived = tallyOfValues("vitals", "derived", "time - interval '1 s'");
  return `${select(tallyOfValues("readings", "measured", "time"), "stored")} UNION ALL ${select(derived, "stored", "1 s")}`;
}
