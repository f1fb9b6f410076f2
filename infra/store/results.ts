import type { Beat, BeatLabel, BeatType } from "../../protocol/messages/beat.ts";
import { beatId } from "../../protocol/messages/bed.ts";
import type { Condition } from "../../protocol/messages/conditions.ts";
import { vitalEntries } from "../../protocol/messages/numbers.ts";
import type { Result } from "../../protocol/messages/result.ts";
import { isWorse, severityOf } from "../../protocol/messages/severity.ts";
import type { VitalName } from "../../protocol/messages/vitals.ts";
import type { ResultStore } from "../../protocol/ports/store/results.ts";
import { type Database, insertRows, type Queryable, refuseBadData } from "./database.ts";
import { markStale } from "./trends/roll-up.ts";
import { epochMs } from "./ward/sql.ts";

const KEEP_FIRST = "ON CONFLICT DO NOTHING";
const IS_WORSE = "excluded.severity > conditions.severity";
const EXTEND_EPISODE = `ON CONFLICT (bed, raised, kind) DO UPDATE SET last_seen = excluded.last_seen,
    worst = CASE WHEN ${IS_WORSE} THEN coalesce(excluded.worst, excluded.evidence ->> 'text') ELSE conditions.worst END,
    severity = CASE WHEN ${IS_WORSE} THEN excluded.severity ELSE conditions.severity END
  WHERE excluded.last_seen > conditions.last_seen`;
/** An analyser that is warming up may place a beat a little differently. Two beats this close are the same beat. */
const SAME_BEAT_MS = 100;
/** A pacer pulse is stored with the second that reported it, which ends well within this time of the pulse. */
const PACER_REPORT_MS = 10_000;

interface BeatRow extends Omit<Beat, "timeMs" | "type"> {
  time: Date;
  type: BeatLabel;
  modelType: BeatType | null;
  by: string;
}

// A second that was stored without `interrupted` had its leads off if it has neither a good lead nor a rate.
const SECONDS = `SELECT ${epochMs("time")} AS "timeMs", rhythm,
    coalesce(interrupted, NOT readable AND heart_rate_bpm IS NULL) AS interrupted,
    CASE WHEN readable THEN '["good"]' ELSE coalesce(jsonb_path_query_array(poor_leads, '$.*'), '[]') END AS qualities
  FROM vitals WHERE bed = $1 AND time > $2 AND time < $3 ORDER BY time`;

export function resultStore(db: Database): ResultStore {
  return {
    async write(results) {
      await db.transaction((tx) => writeResults(tx, results)).catch(refuseBadData);
    },

    async beats(bed, { fromMs, toMs }, limit, { aami, latestFirst, artefacts = false } = {}) {
      const rows = await db.query<BeatRow>(
        `SELECT time, type, aami, confidence, shape, source, model_type AS "modelType", labelled_by AS by FROM beats
         WHERE bed = $1 AND time >= $2 AND time < $3 AND ($5::text IS NULL OR aami = $5) AND ($6 OR type <> 'artefact')
         ORDER BY time ${latestFirst ? "DESC" : ""} LIMIT $4`,
        [bed, new Date(Math.ceil(fromMs)), new Date(Math.ceil(toMs)), limit, aami, artefacts],
      );
      return rows.map(({ time, type, source, modelType, by, ...beat }) => ({
        id: beatId(bed, time.getTime()),
        timeMs: time.getTime(),
        type: type === "artefact" ? (modelType as BeatType) : type,
        ...beat,
        ...(type === "artefact" && { artefact: true }),
        ...(source && { source }),
        ...(modelType && { relabelled: { modelType, by } }),
      }));
    },

    seconds: (bed, { fromMs, toMs }) => db.query(SECONDS, [bed, new Date(fromMs), new Date(Math.ceil(toMs) + 1000)]),

    async pacerPulsesMs(bed, { fromMs, toMs }) {
      const rows = await db.query<{ time: Date; offsetsMs: number[] }>(
        `SELECT time, pacer_offsets_ms AS "offsetsMs" FROM vitals
         WHERE bed = $1 AND time >= $2 AND time < $3 AND pacer_offsets_ms IS NOT NULL`,
        [bed, new Date(fromMs - PACER_REPORT_MS), new Date(toMs + PACER_REPORT_MS)],
      );
      const timesMs = rows.flatMap(({ time, offsetsMs }) => offsetsMs.map((offsetMs) => time.getTime() + offsetMs));
      return [...new Set(timesMs)].filter((timeMs) => timeMs >= fromMs && timeMs < toMs).sort((a, b) => a - b);
    },
  };
}

async function writeResults(tx: Queryable, results: Result[]): Promise<void> {
  await writeBeats(tx, results);
  await insertRows(tx, "vitals", results.filter(hasSignal).map(vitalsRow), KEEP_FIRST);
  await insertRows(tx, "hrv", results.flatMap(hrvRows), KEEP_FIRST);
  await insertRows(tx, "intervals", results.flatMap(intervalRows), KEEP_FIRST);
  await insertRows(tx, "conditions", episodeRows(results), EXTEND_EPISODE);
  const heldBack = results.flatMap(({ bed, heldBack }) =>
    heldBack.map((candidate) => ({ ...conditionRow(bed, candidate), reason: candidate.reason })),
  );
  await insertRows(tx, "held_back", heldBack, KEEP_FIRST);
  const changed = results.flatMap(({ bed, timeMs, beats }) => [
    { bed, timeMs: timeMs - 1000 },
    ...beats.map((beat) => ({ bed, timeMs: beat.timeMs })),
  ]);
  await markStale(tx, changed);
}

async function writeBeats(tx: Queryable, results: Result[]): Promise<void> {
  const rows = results.flatMap(({ bed, beats }) =>
    beats.map((beat) => ({ ...beat, bed, time: new Date(beat.timeMs) })),
  );
  const near = `interval '${SAME_BEAT_MS} ms'`;
  // OFFSET 0 keeps this an index probe for each beat: as a join, the planner may choose to read the whole table.
  const unlessKnown = `WHERE NOT EXISTS (SELECT FROM beats known WHERE known.bed = fresh.bed
    AND known.time > fresh.time - ${near} AND known.time < fresh.time + ${near} OFFSET 0)`;
  // A statement does not see its own rows, so a new statement starts where a bed's beats step back in time.
  const lastMs = new Map<string, number>();
  let from = 0;
  for (const [i, { bed, timeMs }] of rows.entries()) {
    if (timeMs < (lastMs.get(bed) ?? -Infinity) + SAME_BEAT_MS) {
      await insertRows(tx, "beats", rows.slice(from, i), `${unlessKnown} ${KEEP_FIRST}`);
      lastMs.clear();
      from = i;
    }
    lastMs.set(bed, timeMs);
  }
  await insertRows(tx, "beats", rows.slice(from), `${unlessKnown} ${KEEP_FIRST}`);
}

/** The monitor's own values are stored as they came, in `readings`. */
function derivedValues({ vitals }: Result): [VitalName, number | null][] {
  const good = vitalEntries(vitals).filter(([, { source, quality }]) => source === "waveform" && quality === "good");
  return good.map(([name, { value }]) => [name, value]);
}

/** A second that only numbers made must not take the place of the signal, which may yet come. */
const hasSignal = (result: Result): boolean => !result.withoutEcg || derivedValues(result).length > 0;

function vitalsRow(result: Result): object {
  const { bed, timeMs, heartRateBpm, pvcPerMinute, rhythm, leads, pacerPulsesMs } = result;
  const derived = derivedValues(result);
  const poor = leads.filter((lead) => lead.quality !== "good");
  return {
    bed,
    time: new Date(timeMs),
    heart_rate_bpm: heartRateBpm,
    pvc_per_minute: pvcPerMinute,
    rhythm,
    readable: poor.length < leads.length,
    interrupted: result.interrupted ?? false,
    poor_leads: poor.length > 0 ? Object.fromEntries(poor.map((lead) => [lead.name, lead.quality])) : null,
    derived: derived.length > 0 ? Object.fromEntries(derived) : null,
    pacer_offsets_ms: pacerPulsesMs?.map((pulseMs) => Math.round(pulseMs) - Math.trunc(timeMs)),
  };
}

function hrvRows({ bed, timeMs, hrv }: Result): object[] {
  if (!hrv) return [];
  return [
    {
      bed,
      time: new Date(timeMs),
      mean_nn_ms: hrv.meanNnMs,
      sdnn_ms: hrv.sdnnMs,
      rmssd_ms: hrv.rmssdMs,
      pnn50_percent: hrv.pnn50Percent,
      lf_ms2: hrv.lfMs2,
      hf_ms2: hrv.hfMs2,
    },
  ];
}

function intervalRows({ bed, timeMs, intervals }: Result): object[] {
  if (!intervals) return [];
  const { prMs, qrsMs, qtMs, qtcMs, st } = intervals;
  return [{ bed, time: new Date(timeMs), pr_ms: prMs, qrs_ms: qrsMs, qt_ms: qtMs, qtc_ms: qtcMs, st }];
}

function conditionRow(bed: string, { kind, raisedMs, onsetMs, evidence }: Condition): object {
  return { bed, kind, raised: new Date(raisedMs), onset: new Date(onsetMs), evidence };
}

function episodeRows(results: Result[]): object[] {
  const episodes = new Map<string, { bed: string; first: Condition; worst: Condition; lastSeenMs: number }>();
  for (const { bed, timeMs, conditions } of results) {
    for (const condition of conditions) {
      const key = `${bed} ${condition.kind} ${Math.trunc(condition.raisedMs)}`;
      const episode = episodes.get(key) ?? { bed, first: condition, worst: condition, lastSeenMs: timeMs };
      episode.lastSeenMs = Math.max(episode.lastSeenMs, timeMs);
      if (isWorse(condition.kind, condition.evidence.values, episode.worst.evidence.values)) episode.worst = condition;
      episodes.set(key, episode);
    }
  }
  return [...episodes.values()].map(({ bed, first, worst, lastSeenMs }) => ({
    ...conditionRow(bed, first),
    last_seen: new Date(lastSeenMs),
    worst: worst === first ? null : worst.evidence.text,
    severity: severityOf(worst.kind, worst.evidence.values),
  }));
}
