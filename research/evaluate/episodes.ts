import type { Episode } from "../../app/analyse-recording.ts";
import { CONDITIONS, type ConditionKind, isAboutVitals } from "../../protocol/messages/conditions.ts";
import { quantile } from "../../support/statistics.ts";
import { DAY_MS, type TimeRange } from "../../support/time.ts";
import { count, percent, type Rates, rates, sum } from "./counts.ts";
import { coveredMs, type RhythmSpan, spansOf } from "./reference.ts";

/** What the analysis made of one record. */
export interface RecordResult {
  record: string;
  durationMs: number;
  episodes: Pick<Episode, "kind" | "onsetMs" | "raisedMs" | "endMs">[];
}
export type AnnotatedResult = RecordResult & { rhythms: RhythmSpan[] };

/** The PhysioNet/CinC 2015 alarm types, and the conditions that count as raising each. */
const KINDS_BY_ALARM: Record<string, ConditionKind[]> = {
  Asystole: ["asystole"],
  Bradycardia: ["extreme-brady"],
  Tachycardia: ["extreme-tachy", "vtach"],
  Ventricular_Tachycardia: ["vtach", "vfib"],
  Ventricular_Flutter_Fib: ["vfib"],
};
const ALARM_WINDOW_MS = 15_000;
/** The Challenge's score counts a missed true alarm this many times. */
const MISS_COST = 5;
const MIN_VF_MS = 8000;
const VF_DEADLINE_MS = 10_000;

/** The periods in which a condition of these kinds was active. Each starts at `from`, and overlapping ones are joined. */
function activeRanges(
  { episodes, durationMs }: RecordResult,
  kinds: ConditionKind[],
  from: "raisedMs" | "onsetMs",
): TimeRange[] {
  const ranges: TimeRange[] = [];
  for (const episode of episodes.filter(({ kind }) => kinds.includes(kind)).sort((a, b) => a[from] - b[from])) {
    const last = ranges.at(-1);
    const toMs = episode.endMs ?? durationMs + 1;
    if (last && episode[from] <= last.toMs) last.toMs = Math.max(last.toMs, toMs);
    else ranges.push({ fromMs: episode[from], toMs });
  }
  return ranges;
}

const lengthMs = (ranges: TimeRange[]) => sum(ranges, (range) => range.toMs - range.fromMs);
const overlapMs = (a: TimeRange[], b: TimeRange[]) => sum(b, (range) => coveredMs(a, range));

export function scoreAlarms(records: (RecordResult & { alarm: string; isTrue: boolean })[]) {
  const judged = records.map((result) => {
    const window = { fromMs: result.durationMs - ALARM_WINDOW_MS, toMs: Number.POSITIVE_INFINITY };
    return {
      ...result,
      raised: coveredMs(activeRanges(result, KINDS_BY_ALARM[result.alarm] ?? [], "raisedMs"), window) > 0,
    };
  });
  const score = (some: typeof judged) => {
    const trueAlarms = count(some, (one) => one.isTrue);
    const raised = count(some, (one) => one.isTrue && one.raised);
    const heldBack = count(some, (one) => !one.isTrue && !one.raised);
    return {
      trueAlarms,
      falseAlarms: some.length - trueAlarms,
      trueRaised: percent(raised, trueAlarms),
      falseHeldBack: percent(heldBack, some.length - trueAlarms),
      score: percent(raised + heldBack, some.length + (MISS_COST - 1) * (trueAlarms - raised)),
    };
  };
  const types = Object.keys(KINDS_BY_ALARM).map(
    (alarm) => [alarm, score(judged.filter((one) => one.alarm === alarm))] as const,
  );
  const wrong = (isTrue: boolean) => judged.filter((one) => one.isTrue === isTrue && one.raised !== isTrue);
  return {
    all: score(judged),
    types: Object.fromEntries(types),
    missed: wrong(true).map((one) => one.record),
    falselyRaised: wrong(false).map((one) => one.record),
  };
}

export function scoreFibrillation(records: AnnotatedResult[]) {
  const episodes = records.flatMap((result) => {
    const alarms = activeRanges(result, ["vfib", "vtach"], "raisedMs");
    return spansOf(result.rhythms, "VF").flatMap(({ fromMs, toMs }) => {
      const raisedMs = alarms.find((alarm) => alarm.toMs > fromMs)?.fromMs ?? Number.POSITIVE_INFINITY;
      return toMs - fromMs >= MIN_VF_MS
        ? [{ record: result.record, fromMs, delayMs: Math.max(0, raisedMs - fromMs) }]
        : [];
    });
  });
  const inTime = episodes.filter(({ delayMs }) => delayMs <= VF_DEADLINE_MS);
  const delaysMs = inTime.map(({ delayMs }) => Math.round(delayMs));
  const specificity = (kinds: ConditionKind[], ...except: string[]) => {
    const others = (result: AnnotatedResult) => result.rhythms.filter((span) => !except.includes(span.rhythm));
    const totalMs = sum(records, (result) => lengthMs(others(result)));
    return percent(
      totalMs - sum(records, (one) => overlapMs(activeRanges(one, kinds, "raisedMs"), others(one))),
      totalMs,
    );
  };
  const vf = (result: AnnotatedResult) => spansOf(result.rhythms, "VF");
  return {
    episodes: episodes.length,
    raisedInTime: percent(inTime.length, episodes.length),
    medianDelayMs: delaysMs.length > 0 ? quantile(delaysMs, 0.5) : null,
    sensitivityByTime: percent(
      sum(records, (result) => overlapMs(activeRanges(result, ["vfib"], "raisedMs"), vf(result))),
      sum(records, (result) => lengthMs(vf(result))),
    ),
    specificityByTime: specificity(["vfib"], "VF"),
    specificityOutsideVt: specificity(["vfib"], "VF", "VT"),
    specificityOfEither: specificity(["vfib", "vtach"], "VF", "VT"),
    missed: episodes
      .filter((one) => !inTime.includes(one))
      .map((one) => `${one.record}@${Math.round(one.fromMs / 1000)}`),
  };
}

/** Flutter and junctional rhythm count as not AF. */
export function scoreAfByTime(records: AnnotatedResult[]) {
  const af = (result: AnnotatedResult) => spansOf(result.rhythms, "AFIB");
  const afMs = sum(records, (result) => lengthMs(af(result)));
  const otherMs = sum(records, (result) => result.durationMs) - afMs;
  const score = (from: "raisedMs" | "onsetMs") => {
    const hitMs = sum(records, (result) => overlapMs(activeRanges(result, ["afib"], from), af(result)));
    const falseMs = sum(records, (result) => lengthMs(activeRanges(result, ["afib"], from))) - hitMs;
    return { sensitivity: percent(hitMs, afMs), specificity: percent(otherMs - falseMs, otherMs) };
  };
  return { afHours: Math.round(afMs / 360_000) / 10, fromOnset: score("onsetMs"), fromRaising: score("raisedMs") };
}

export function scoreAfStrips(
  records: (RecordResult & { isAf: boolean })[],
): Rates & { strips: number; afStrips: number } {
  const called = records.filter((result) => result.episodes.some(({ kind }) => kind === "afib"));
  const afStrips = count(records, ({ isAf }) => isAf);
  const hits = count(called, ({ isAf }) => isAf);
  return { strips: records.length, afStrips, ...rates(hits, afStrips - hits, called.length - hits) };
}

/** An alarm is false unless `isTrue` finds its definition met by the reference, which says nothing of the vitals. */
export function scoreHighPriority<T extends RecordResult>(
  records: T[],
  isTrue: (record: T, episode: T["episodes"][0]) => boolean,
) {
  const alarms = records.flatMap((result) =>
    result.episodes
      .filter(({ kind }) => CONDITIONS[kind].priority === "high" && !isAboutVitals({ kind }))
      .map((episode) => ({ ...episode, record: result.record, isTrue: isTrue(result, episode) })),
  );
  const falseAlarms = alarms.filter((alarm) => !alarm.isTrue);
  const days = sum(records, (result) => result.durationMs) / DAY_MS;
  return {
    hours: Math.round(days * 240) / 10,
    raised: alarms.length,
    falsePerBedDay: Math.round((10 * falseAlarms.length) / days) / 10,
    false: falseAlarms.map(({ record, kind, raisedMs }) => `${kind} ${record}@${Math.round(raisedMs / 1000)}`),
  };
}
