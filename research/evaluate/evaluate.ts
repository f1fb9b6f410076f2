import { existsSync } from "node:fs";
import { analyseRecording } from "../../app/analyse-recording.ts";
import { openRecording } from "../../ingest/files/open.ts";
import { readAnnotations } from "../../ingest/files/wfdb/annotations.ts";
import { readHeader } from "../../ingest/files/wfdb/header.ts";
import type { Models } from "../../models/runtime.ts";
import type { MethodChoice } from "../../processors/analysis/methods/methods.ts";
import { AtrialFibrillation } from "../../processors/analysis/rhythm/atrial-fibrillation.ts";
import { channelRole } from "../../protocol/messages/channels.ts";
import type { Recording } from "../../protocol/ports/recording.ts";
import { WardbeatError } from "../../support/errors.ts";
import { type BeatPair, detailBeats, pairBeats, scoreBeats, type TestBeat } from "./beats.ts";
import { count } from "./counts.ts";
import type { RecordEntry } from "./dataset.ts";
import {
  type AnnotatedResult,
  type RecordResult,
  scoreAfByTime,
  scoreAfStrips,
  scoreAlarms,
  scoreFibrillation,
  scoreHighPriority,
} from "./episodes.ts";
import { MATCH_WINDOW_MS } from "./match.ts";
import { artefactSpans, type ReferenceBeat, referenceBeats, rhythmSpans, spansOf } from "./reference.ts";
import { isTrueAlarm } from "./true-alarm.ts";

/** EC57 gives an algorithm this long to learn. */
export const LEARNING_MS = 300_000;
/** A record with at least this share of paced beats is reported apart. */
const PACED_SHARE = 0.05;

export interface EvaluateOptions {
  annotator: string;
  /** Where scoring starts. The default is `LEARNING_MS`, or 0 for a record no longer than that. */
  fromMs?: number;
  leads?: string[];
  ecgOnly?: boolean;
  methods?: MethodChoice;
}

export type AnalysedRecord = AnnotatedResult & {
  label: RecordEntry["label"];
  beats: ReferenceBeat[];
  pairs: BeatPair[];
};

/** Runs one record through the live path. Undefined if there is nothing to score it against. */
export async function analyseEntry(
  entry: RecordEntry,
  models: Models,
  options: EvaluateOptions,
): Promise<AnalysedRecord | undefined> {
  const { path, record, label } = entry;
  const annotated = existsSync(`${path}.${options.annotator}`);
  if (!annotated && !label) return undefined;
  const { rateHz, frames = 0 } = await readHeader(`${path}.hea`);
  const marks = annotated ? await readAnnotations(`${path}.${options.annotator}`, rateHz) : [];
  const beats = referenceBeats(marks);
  if (existsSync(`${path}.qrs`) && !existsSync(`${path}.dat`) && !existsSync(`${path}.mat`)) {
    const result = await findAfInBeatTimes(
      record,
      referenceBeats(await readAnnotations(`${path}.qrs`, rateHz)),
      models,
    );
    return { ...result, label, beats: [], pairs: [], rhythms: rhythmSpans(marks, result.durationMs) };
  }
  const recording = await openRecording(`${path}.hea`, { leads: options.leads });
  const isCutShort = (recording.durationMs ?? Infinity) < (frames * 1000) / rateHz;
  if (isCutShort)
    throw new WardbeatError("file-corrupt", `only a whole record is scored. ${recording.notes?.join(". ")}`);
  const classes = new Map<number, number[]>();
  const found = await analyseRecording(options.ecgOnly ? ecgOf(recording) : recording, models, {
    ...options.methods,
    onDetection: (detection) => classes.set(detection.timeMs, detection.classes),
  });
  const { durationMs, episodes } = found;
  const test = found.beats.map((beat): TestBeat => ({ ...beat, classes: classes.get(beat.timeMs) ?? [] }));
  const rhythms = annotated ? rhythmSpans(marks, durationMs) : [];
  // A database may keep its beats under one annotator, and its mask of artefact in `.atr`.
  const maskMarks = existsSync(`${path}.atr`) ? await readAnnotations(`${path}.atr`, rateHz) : [];
  const fromMs = options.fromMs ?? (durationMs > LEARNING_MS ? LEARNING_MS : 0);
  // Some databases leave the beats at either end of a record unmarked.
  const scored = {
    fromMs: Math.max(fromMs, beats[0]?.timeMs - MATCH_WINDOW_MS),
    toMs: (beats.at(-1)?.timeMs ?? 0) + MATCH_WINDOW_MS,
  };
  return {
    record,
    label,
    durationMs,
    episodes,
    rhythms,
    beats,
    pairs: pairBeats(beats, test, scored, [...spansOf(rhythms, "VF"), ...artefactSpans(maskMarks, durationMs)]),
  };
}

function ecgOf(recording: Recording): Pick<Recording, "blocks"> {
  return {
    async *blocks() {
      for await (const { startMs, channels } of recording.blocks()) {
        yield { startMs, channels: channels.filter((channel) => channelRole(channel) === "ecg") };
      }
    },
  };
}

/** For a record with beat times and no signal, only AF can be looked for. */
async function findAfInBeatTimes(record: string, beats: ReferenceBeat[], models: Models): Promise<RecordResult> {
  const follower = new AtrialFibrillation();
  const episodes: RecordResult["episodes"] = [];
  for (let first = 0; first < beats.length; first += 256) {
    for (const [i, onsetMs] of (await follower.follow(models, beats.slice(first, first + 256))).entries()) {
      const last = episodes.at(-1);
      const { timeMs } = beats[first + i];
      if (onsetMs === null && last?.endMs === null) last.endMs = timeMs;
      if (onsetMs !== null && last?.endMs !== null)
        episodes.push({ kind: "afib", onsetMs, raisedMs: timeMs, endMs: null });
    }
  }
  return { record, durationMs: beats.at(-1)?.timeMs ?? 0, episodes };
}

function scoreGroup(records: AnalysedRecord[]) {
  const pairs = records.flatMap((record) => record.pairs);
  return {
    gross: { ...scoreBeats(pairs), ...detailBeats(pairs) },
    records: records.map(({ record, pairs }) => ({ record, ...scoreBeats(pairs) })),
  };
}

/** Scores whatever the records' annotations and labels allow. A score that no record allows is left out. */
export function scoreAll(records: AnalysedRecord[]) {
  const ifAny = <T, R>(some: T[], score: (some: T[]) => R) => (some.length > 0 ? score(some) : undefined);
  const withBeats = records.filter((record) => record.pairs.length > 0);
  const isPaced = ({ beats }: AnalysedRecord) =>
    count(beats, (beat) => "/f".includes(beat.symbol)) > PACED_SHARE * beats.length;
  const annotated = records.filter((record) => record.rhythms.length > 0);
  const having = (rhythm: string) =>
    annotated.some((one) => spansOf(one.rhythms, rhythm).length > 0) ? annotated : [];
  const alarms = records.flatMap(({ label, ...result }) =>
    label?.alarm ? [{ ...result, alarm: label.alarm, isTrue: label.true_alarm === "1" }] : [],
  );
  const strips = records.flatMap(({ label, ...result }) => {
    const rhythm = label?.rhythm ?? label?.label;
    return rhythm ? [{ ...result, isAf: rhythm === "A" || rhythm === "AFIB" }] : [];
  });
  return {
    records: records.length,
    beats: ifAny(
      withBeats.filter((record) => !isPaced(record)),
      scoreGroup,
    ),
    pacedBeats: ifAny(withBeats.filter(isPaced), scoreGroup),
    highPriority: ifAny(withBeats, (some) => scoreHighPriority(some, isTrueAlarm)),
    alarms: ifAny(alarms, scoreAlarms),
    fibrillation: ifAny(having("VF"), scoreFibrillation),
    afByTime: ifAny(having("AFIB"), scoreAfByTime),
    afStrips: ifAny(strips.some((strip) => strip.isAf) ? strips : [], scoreAfStrips),
  };
}
export type Evaluation = ReturnType<typeof scoreAll>;
