// A tally is a row of counts, sums and extremes for a period. This SQL turns results into tallies and merges tallies.
// Roll-ups and reads share it, so they cannot disagree.

/** For each table of results, what one of its rows adds to the columns of a roll-up. */
const SOURCES: Record<string, Record<string, string>> = {
  vitals: {
    seconds: "1",
    readable_seconds: "readable::int",
    af_seconds: "(rhythm = 'afib')::int",
    rate_min: "heart_rate_bpm",
    rate_max: "heart_rate_bpm",
    ...forMean("rate", "heart_rate_bpm"),
  },
  beats: {
    beats: "(type <> 'artefact')::int",
    ventricular: "(aami = 'V')::int",
    supraventricular: "(aami = 'S')::int",
  },
  hrv: { ...forMean("sdnn", "sdnn_ms"), ...forMean("rmssd", "rmssd_ms") },
  intervals: {
    ...forMean("pr", "pr_ms"),
    ...forMean("qrs", "qrs_ms"),
    ...forMean("qtc", "qtc_ms"),
    st_peak_mv: "(SELECT max(abs((level ->> 'levelMv')::real)) FROM jsonb_array_elements(st) level)",
    st: "st",
  },
};

function forMean(name: string, column: string): Record<string, string> {
  return { [`${name}_sum`]: column, [`${name}_count`]: `(${column} IS NOT NULL)::int` };
}

export const COLUMNS = Object.values(SOURCES).flatMap(Object.keys);

function merged(column: string): string {
  if (column === "st") return "(array_agg(st ORDER BY st_peak_mv DESC) FILTER (WHERE st_peak_mv IS NOT NULL))[1]";
  if (column.endsWith("_min")) return `min(${column})`;
  if (/_max$|_peak_/.test(column)) return `max(${column})`;
  return column.endsWith("_sum") ? `sum(${column}::float8)` : `coalesce(sum(${column}), 0)::int`;
}

/** A select list that merges a group of tallies into one. */
export const MERGE = COLUMNS.map((column) => `${merged(column)} AS ${column}`).join(", ");

export type Level = "results" | "trend_minutes" | "trend_quarters";

function typedNull(column: string): string {
  if (column === "st") return "NULL::jsonb";
  return /_(sum|min|max|mv)$/.test(column) ? "NULL::real" : "NULL::int";
}

/**
 * A query for the tallies of one level that begin within `pieces`, a relation of `bed`, `from_time` and `to_time`.
 * `from` and `to` bound them all, which lets TimescaleDB leave out chunks while it plans.
 */
export function tallies(level: Level, pieces: string, from: string, to: string): string {
  const select = (table: string, columns: string[], lag: string) => {
    const plusLag = lag ? ` + ${lag}` : "";
    const minusLag = lag ? ` - ${lag}` : "";
    const within = (low: string, high: string) => `time >= ${low}${plusLag} AND time < ${high}${plusLag}`;
    // OFFSET 0 keeps this one index range for each piece.
    return `SELECT found.* FROM ${pieces} piece, LATERAL (
      SELECT bed, time${minusLag} AS time, ${columns.join(", ")} FROM ${table}
      WHERE bed = piece.bed AND ${within("from_time", "to_time")} AND ${within(from, to)} OFFSET 0) found`;
  };
  if (level !== "results") return select(level, COLUMNS, "");
  return Object.entries(SOURCES)
    .map(([table, adds]) => {
      const columns = COLUMNS.map((column) => `${adds[column] ?? typedNull(column)} AS ${column}`);
      // A second's results are timed at its end.
      return select(table, columns, table === "beats" ? "" : "interval '1 s'");
    })
    .join(" UNION ALL ");
}
