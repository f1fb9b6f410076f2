// A record's figures, as `GET /v1/{subject}/summary` and `analyze --json` give them. Durations are seconds, and rates
// are beats a minute. `Time` is ISO 8601 over HTTP, and seconds from the start in `analyze`. Null was not measured.
import type { ConditionKind } from "../messages/conditions.ts";
import type { Rhythm, SignalQuality } from "../messages/result.ts";
import type { VitalName } from "../messages/vitals.ts";

/** What the summary needs to know of one analysed second. */
export interface SummarySecond {
  /** Its end. */
  timeMs: number;
  rhythm: Rhythm;
  /** The leads' qualities. One `good` may stand for all. */
  qualities: SignalQuality[];
  interrupted?: boolean;
}

/** Consecutive ectopic beats. It lasts from its first beat to its last. */
export interface Run<Time> {
  time: Time;
  duration: number;
  beats: number;
  rate: number;
}

export interface EctopyCounts {
  beats: number;
  singles: number;
  pairs: number;
  /** Of three beats or more. */
  runs: number;
}

export interface Ectopy<Time> extends EctopyCounts {
  /** The one with the most beats. */
  longestRun: Run<Time> | null;
  fastestRun: Run<Time> | null;
}

/** The figures of a whole record, or of one period of it. */
export interface PeriodFigures {
  analysed: number;
  /** The part of `analysed` in which the ECG was missing, or could not be analysed. */
  unreadable: number;
  beats: number;
  meanRate: number | null;
  slowestRate: number | null;
  fastestRate: number | null;
  longestRr: number | null;
  /** RR intervals of 2 s or more. */
  pauses: number;
  ventricular: EctopyCounts;
  supraventricular: EctopyCounts;
  /** `burden` is the percentage of the readable time. */
  af: { duration: number; burden: number | null };
}

/** An event as the beats show it, without the time for which its alarm was held. */
export interface MeasuredEvent<Time> {
  time: Time;
  duration: number;
  /** Present if it is a run of beats. */
  beats?: number;
  rate?: number;
  /** Present if beats do not define it or show it. It is then timed from the seconds in which it was found. */
  estimated?: true;
}

export interface ConditionFigures<Time> {
  kind: ConditionKind;
  episodes: number;
  /** Those that were marked false, or whose beats were relabelled away. They add to no other figure. */
  ruledOut: number;
  duration: number;
  longest: MeasuredEvent<Time> | null;
}

export interface Summary<Time = string> extends PeriodFigures {
  /** The first of the beats that gave each figure. */
  longestRrAt: Time | null;
  slowestRateAt: Time | null;
  fastestRateAt: Time | null;
  /** Detections that were relabelled as artefact. They are not among `beats`. */
  artefacts: number;
  ventricular: Ectopy<Time>;
  supraventricular: Ectopy<Time>;
  af: PeriodFigures["af"] & { episodes: number; longest: MeasuredEvent<Time> | null };
  /** The worst kind first. */
  conditions: ConditionFigures<Time>[];
  vitals: Partial<Record<VitalName, { lowest: number; mean: number; highest: number }>>;
  /** Each hour in which something was analysed, from its start. */
  hours: (PeriodFigures & { time: Time })[];
}
