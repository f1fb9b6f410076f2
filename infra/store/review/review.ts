import type { ShapeGroup } from "../../../protocol/api/review.ts";
import { BEAT_LABEL_INFO, BEAT_LABELS } from "../../../protocol/messages/beat.ts";
import { CONDITIONS } from "../../../protocol/messages/conditions.ts";
import type { ReviewStore, StoredEpisode } from "../../../protocol/ports/store/review.ts";
import type { Database } from "../database.ts";
import { spanRows, spansJson } from "../spans.ts";
import { markStale } from "../trends/roll-up.ts";
import { epochMs, iso } from "../ward/sql.ts";
import { outdateDocuments } from "./documents.ts";
import { findPatient, staysOfAlarms } from "./patients.ts";
import { search } from "./search.ts";

const AAMI_OF_TYPE = JSON.stringify(Object.fromEntries(BEAT_LABELS.map((type) => [type, BEAT_LABEL_INFO[type].aami])));
const MODEL_TYPE = "coalesce(model_type, type)";
const IN_SPAN = "beats.bed = span.bed AND time >= from_time AND time < to_time";

/** The bounds on `raised` make this an index range: no episode lasts a month, or is raised an hour after its onset. */
const NEAR_SPAN = "bed = span.bed AND raised > from_time - interval '31 days' AND raised < to_time + interval '1 hour'";
// A `no-data` episode has no results, so it is read from its alarm.
const EPISODES = `SELECT kind, ${iso("onset")} AS onset, ${iso("raised")} AS raised, ${iso("last_seen")} AS "end",
    evidence ->> 'text' AS evidence, evidence -> 'values' AS values, worst, verdict
  FROM (SELECT DISTINCT ON (raised, kind) found.* FROM ${spanRows("$1")} span, LATERAL (
      SELECT bed, kind, onset, raised, last_seen, evidence, worst FROM conditions WHERE ${NEAR_SPAN}
      UNION ALL SELECT bed, kind, to_timestamp((state ->> 'onsetMs')::float8 / 1000), raised,
        coalesce(to_timestamp((state ->> 'clearedMs')::float8 / 1000), ended, $6), state -> 'evidence', NULL
      FROM alarms WHERE kind = 'no-data' AND ${NEAR_SPAN}) found
    WHERE onset < to_time AND last_seen >= from_time AND kind = ANY($2) AND (raised, kind) > ($3, $4)
    ORDER BY raised, kind LIMIT $5) episode
  LEFT JOIN marks ON (subject, id) = ('alarm', concat_ws('.', bed, kind, round(${epochMs("raised")})::bigint))
  ORDER BY episode.raised, kind`;

const HELD_BACK = `SELECT kind, ${epochMs("onset")} AS "onsetMs", ${epochMs("raised")} AS "raisedMs"
  FROM ${spanRows("$1")} span JOIN held_back ON held_back.bed = span.bed AND raised >= from_time AND raised <= to_time`;

const SHAPES = `SELECT shape, ${MODEL_TYPE} AS "modelType", count(*)::int AS beats,
    mode() WITHIN GROUP (ORDER BY type) AS type, count(model_type)::int AS relabelled,
    percentile_disc('{0.5, 0.1, 0.3, 0.7, 0.9}'::float8[]) WITHIN GROUP (ORDER BY time) AS examples
  FROM ${spanRows("$1")} span, LATERAL (SELECT * FROM beats WHERE ${IN_SPAN} AND source IS NULL OFFSET 0) found
  GROUP BY 1, 2 HAVING $2::text IS NULL OR bool_or(aami = $2) ORDER BY count(*) DESC, 1, 2 OFFSET $3 LIMIT $4`;

const RELABEL = `UPDATE beats SET type = coalesce($4::text, ${MODEL_TYPE}),
    aami = '${AAMI_OF_TYPE}'::json ->> coalesce($4, ${MODEL_TYPE}),
    model_type = CASE WHEN $4 IS NOT NULL THEN ${MODEL_TYPE} END, labelled_by = CASE WHEN $4 IS NOT NULL THEN $5 END
  WHERE bed = $1 AND time >= $2 AND time < $3 AND source IS NULL AND ($6::int IS NULL OR (shape = $6 AND ${MODEL_TYPE} = $7))
  RETURNING bed, ${epochMs("time")} AS "timeMs"`;

export function reviewStore(db: Database): ReviewStore {
  return {
    async episodes(spans, { priority, after, limit }) {
      const kinds = Object.entries(CONDITIONS).filter(([, info]) => (priority ?? info.priority) === info.priority);
      const start = after ? [new Date(after.raisedMs), after.kind] : ["-infinity", ""];
      const values = [spansJson(spans), kinds.map(([kind]) => kind), ...start, limit, db.now()];
      const rows = await db.query<StoredEpisode>(EPISODES, values);
      return rows.map(({ worst, ...episode }) => (worst ? { ...episode, worst } : episode));
    },

    heldBack: (spans) => db.query(HELD_BACK, [spansJson(spans)]),

    async shapes(spans, { aami, offset, limit }) {
      type Row = Omit<ShapeGroup, "exampleTimesMs"> & { examples: Date[] };
      const rows = await db.query<Row>(SHAPES, [spansJson(spans), aami, offset, limit]);
      return rows.map(({ examples, ...group }) => ({ ...group, exampleTimesMs: [...new Set(examples.map(Number))] }));
    },

    relabel: (spans, { type, by }, group) =>
      db.transaction(async (tx) => {
        let changed: { bed: string; timeMs: number }[] = [];
        for (const { bed, fromMs, toMs } of spans) {
          const range = [fromMs, toMs].map((timeMs) => new Date(Math.ceil(timeMs)));
          const beats = await tx.query<(typeof changed)[0]>(RELABEL, [
            bed,
            ...range,
            type,
            by,
            group?.shape,
            group?.modelType,
          ]);
          const timesMs = beats.map(({ timeMs }) => timeMs).sort((a, b) => a - b);
          if (beats.length > 0)
            await outdateDocuments(tx, { bed, fromMs: timesMs[0], toMs: timesMs[beats.length - 1] + 1 });
          changed = changed.concat(beats);
        }
        await markStale(tx, changed);
        return changed.length;
      }),

    search: (...args) => search(db, ...args),
    findPatient: (...args) => findPatient(db, ...args),
    staysOfAlarms: (alarms) => staysOfAlarms(db, alarms),
  };
}
