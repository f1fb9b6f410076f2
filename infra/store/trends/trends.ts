import { clipSpans, type Span } from "../../../protocol/api/review.ts";
import { noVitalMeans, type TrendPoint, type VitalMeans } from "../../../protocol/api/trend.ts";
import { isVitalName } from "../../../protocol/messages/vitals.ts";
import type { TrendStore } from "../../../protocol/ports/store/review.ts";
import { isoTime, MINUTE_MS } from "../../../support/time.ts";
import type { Database } from "../database.ts";
import { spanRows, spansJson } from "../spans.ts";
import { catchUp, QUARTER_MS, rollUp } from "./roll-up.ts";
import { type Level, MERGE, tallies } from "./tally.ts";
import { MERGE_VITAL, vitalTallies } from "./vital-tally.ts";

const ROLL_UPS = [
  ["trend_quarters", QUARTER_MS],
  ["trend_minutes", MINUTE_MS],
] as const;

const tenths = (value: string) => `round((${value})::numeric, 1)::float8`;
const mean = (name: string) => tenths(`${name}_sum / nullif(${name}_count, 0)`);
const percent = (part: string) => tenths(`100.0 * ${part} / nullif(seconds, 0)`);
const POINT = `${mean("rate")} AS "heartRate", ${tenths("rate_min")} AS "heartRateMin",
  ${tenths("rate_max")} AS "heartRateMax", seconds, ${percent("readable_seconds")} AS "readablePercent",
  ${percent("af_seconds")} AS "afPercent", beats, ventricular AS "ventricularBeats",
  supraventricular AS "supraventricularBeats", ${mean("sdnn")} AS "sdnnMs", ${mean("rmssd")} AS "rmssdMs",
  ${mean("pr")} AS "prMs", ${mean("qrs")} AS "qrsMs", ${mean("qtc")} AS "qtcMs", st`;

const VITAL_POINT = `${tenths("total / count")} AS mean, ${tenths("lowest")} AS lowest, ${tenths("highest")} AS highest`;
const BUCKET = "width_bucket(time, $1::timestamptz[]) - 1 AS bucket";

type EcgPoint = Omit<TrendPoint, "time" | keyof VitalMeans>;
type VitalRow = { bucket: number; name: string; mean: number; lowest: number; highest: number };

const NO_ECG: EcgPoint = {
  heartRate: null,
  heartRateMin: null,
  heartRateMax: null,
  seconds: 0,
  readablePercent: null,
  afPercent: null,
  beats: 0,
  ventricularBeats: 0,
  supraventricularBeats: 0,
  sdnnMs: null,
  rmssdMs: null,
  prMs: null,
  qrsMs: null,
  qtcMs: null,
  st: null,
};

/** SQL for a span's first or last second. If the seconds have expired, it gives the edge of their rolled-up minute. */
const edge = (pick: "min" | "max", minuteEdge: string, secondEdge: string) => `(
  SELECT coalesce((SELECT ${pick}(time) + interval '${secondEdge}' FROM vitals
      WHERE bed = span.bed AND time > minute AND time <= minute + interval '1 min'), minute + interval '${minuteEdge}')
  FROM (SELECT time AS minute FROM trend_minutes
    WHERE bed = span.bed AND time > from_time - interval '1 min' AND time < to_time
    ORDER BY time ${pick === "max" ? "DESC" : ""} LIMIT 1) found)`;
/** The same for the monitors' readings, each of which counts as a second long. */
const readingEdge = (pick: "min" | "max", minuteEdge: string, secondEdge: string) => `coalesce(
  (SELECT ${pick}(time) + interval '${secondEdge}' FROM readings WHERE bed = span.bed AND time >= from_time AND time < to_time),
  (SELECT ${pick}(time) + interval '${minuteEdge}' FROM vital_minutes WHERE bed = span.bed AND time >= from_time AND time < to_time
    HAVING NOT EXISTS (SELECT FROM trend_minutes WHERE bed = span.bed AND time > from_time - interval '1 min' AND time < to_time)))`;
const EXTENT = `SELECT min(greatest(first, from_time)) AS first, max(least(last, to_time)) AS last
  FROM (SELECT *, least(${edge("min", "0 s", "-1 s")}, ${readingEdge("min", "0 s", "0 s")}) AS first,
      greatest(${edge("max", "1 min", "0 s")}, ${readingEdge("max", "1 min", "1 s")}) AS last
    FROM ${spanRows("$1")} span OFFSET 0) edges WHERE first < to_time AND last > from_time`;

/** Cuts the spans into pieces, each to be read from the coarsest level whose rows lie whole within one bucket. */
function splitByLevel(spans: Span[], edgesMs: number[]): Map<Level, Span[]> {
  const levels = new Map<Level, Span[]>();
  function add(bed: string, fromMs: number, toMs: number, depth: number): void {
    if (fromMs >= toMs) return;
    const [level, widthMs] = ROLL_UPS[depth] ?? ["results", 1];
    const lowMs = Math.ceil(fromMs / widthMs) * widthMs;
    const highMs = Math.floor(toMs / widthMs) * widthMs;
    if (lowMs >= highMs) {
      add(bed, fromMs, toMs, depth + 1);
      return;
    }
    add(bed, fromMs, lowMs, depth + 1);
    const pieces = levels.get(level) ?? [];
    const last = pieces.at(-1);
    if (last?.bed === bed && last.toMs === lowMs) last.toMs = highMs;
    else pieces.push({ bed, fromMs: lowMs, toMs: highMs });
    levels.set(level, pieces);
    add(bed, highMs, toMs, depth + 1);
  }
  for (const [i, toMs] of edgesMs.slice(1).entries()) {
    for (const span of clipSpans(spans, { fromMs: edgesMs[i], toMs })) {
      add(span.bed, Math.ceil(span.fromMs), Math.ceil(span.toMs), 0);
    }
  }
  return levels;
}

export function trendStore(db: Database): TrendStore {
  const bedsOf = (spans: Span[]) => spans.map(({ bed }) => bed);
  return {
    async extent(spans) {
      await catchUp(db, bedsOf(spans));
      const [{ first, last }] = await db.query<{ first: Date | null; last: Date }>(EXTENT, [spansJson(spans)]);
      return first && { fromMs: first.getTime(), toMs: last.getTime() };
    },

    async points(spans, edgesMs) {
      const levels = [...splitByLevel(spans, edgesMs)];
      if (levels.length === 0) return [];
      if (levels.some(([level]) => level !== "results")) await catchUp(db, bedsOf(spans));
      const edges = edgesMs.map((edgeMs) => new Date(Math.ceil(edgeMs)));
      const values = [edges, edges[0], edges.at(-1), ...levels.map(([, pieces]) => spansJson(pieces))];
      const union = (of: typeof tallies) =>
        levels
          .map(([level], i) => of(level, spanRows(`$${4 + i}`), "$2::timestamptz", "$3::timestamptz"))
          .join(" UNION ALL ");
      const ofEcg = await db.query<EcgPoint & { bucket: number }>(
        `SELECT bucket, ${POINT} FROM (SELECT ${BUCKET}, ${MERGE} FROM (${union(tallies)}) tally GROUP BY 1) merged`,
        values,
      );
      const ofVitals = await db.query<VitalRow>(
        `SELECT bucket, name, ${VITAL_POINT}
         FROM (SELECT ${BUCKET}, name, ${MERGE_VITAL} FROM (${union(vitalTallies)}) tally GROUP BY 1, 2) merged`,
        values,
      );
      const points = new Map<number, TrendPoint>();
      const pointOf = (bucket: number, ecg: EcgPoint) => ({
        time: isoTime(edgesMs[bucket]),
        ...ecg,
        ...noVitalMeans(),
      });
      for (const { bucket, ...ecg } of ofEcg) points.set(bucket, pointOf(bucket, ecg));
      for (const { bucket, name, mean, lowest, highest } of ofVitals) {
        if (!isVitalName(name)) continue;
        const point = points.get(bucket) ?? pointOf(bucket, NO_ECG);
        point[name] = mean;
        point.ranges[name] = [lowest, highest];
        points.set(bucket, point);
      }
      return [...points].sort(([a], [b]) => a - b).map(([, point]) => point);
    },

    rollUp: (settledMs) => rollUp(db, settledMs),
  };
}
