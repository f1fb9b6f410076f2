import type { Ectopy, PeriodFigures, Run } from "../../../protocol/api/summary.ts";
import { MINUTE_MS } from "../../../support/time.ts";
import type { Interval, SummaryBeat } from "./inputs.ts";

/** Holter reports commonly count pauses from this length. */
export const PAUSE_MS = 2000;
/** The slowest and the fastest rate are means of this many intervals, so that one early or late beat sets neither. */
export const RATE_INTERVALS = 8;
/** By convention one ectopic beat is a single, two are a pair, and three or more are a run. */
const MIN_RUN_BEATS = 3;

export type EctopicClass = "V" | "S";

/** Consecutive beats, from the first to the last. */
export interface BeatSpan {
  fromMs: number;
  toMs: number;
  beats: number;
}

const rateOf = ({ fromMs, toMs, beats }: BeatSpan): number => (MINUTE_MS * (beats - 1)) / (toMs - fromMs);
const lengthOf = ({ fromMs, toMs }: BeatSpan): number => toMs - fromMs;
const roundedRate = (span?: BeatSpan): number | null => (span ? Math.round(rateOf(span)) : null);

/** The one that scores higher, or on a tie the earlier. */
const best = (kept: BeatSpan | undefined, next: BeatSpan, score: (span: BeatSpan) => number): BeatSpan =>
  kept && score(kept) >= score(next) ? kept : next;

class EctopyTally {
  readonly counts = { beats: 0, singles: 0, pairs: 0, runs: 0 };
  private longest: BeatSpan | undefined;
  private fastest: BeatSpan | undefined;

  addGroup(group: BeatSpan): void {
    if (group.beats < MIN_RUN_BEATS) {
      this.counts[group.beats === 1 ? "singles" : "pairs"]++;
      return;
    }
    this.counts.runs++;
    this.longest = best(this.longest, group, ({ beats }) => beats);
    this.fastest = best(this.fastest, group, rateOf);
  }

  figures<Time>(timeOf: (timeMs: number) => Time): Ectopy<Time> {
    const runOf = (span?: BeatSpan): Run<Time> | null =>
      span
        ? {
            time: timeOf(span.fromMs),
            duration: lengthOf(span) / 1000,
            beats: span.beats,
            rate: Math.round(rateOf(span)),
          }
        : null;
    return { ...this.counts, longestRun: runOf(this.longest), fastestRun: runOf(this.fastest) };
  }
}

/** The counts and extremes of one period, or of the whole record. */
export class Tally {
  readonly ectopy = { V: new EctopyTally(), S: new EctopyTally() };
  longestRr: BeatSpan | undefined;
  slowest: BeatSpan | undefined;
  fastest: BeatSpan | undefined;
  private analysedMs = 0;
  private unreadableMs = 0;
  private afMs = 0;
  private beats = 0;
  private pauses = 0;
  private intervals = 0;
  private intervalsMs = 0;

  addTime(ms: number, isUnreadable: boolean, afMs: number): void {
    this.analysedMs += ms;
    if (isUnreadable) this.unreadableMs += ms;
    this.afMs += afMs;
  }

  addBeat({ aami }: SummaryBeat): void {
    this.beats++;
    if (aami === "V" || aami === "S") this.ectopy[aami].counts.beats++;
  }

  /** `recent` are the newest intervals, up to `RATE_INTERVALS`. The last is the one to add. */
  addInterval(recent: Interval[]): void {
    const { from, to, ms, isSeen, isSurelyThisLong } = recent[recent.length - 1];
    // A long interval in noise is more likely missed beats than a pause.
    if (isSurelyThisLong || (isSeen && ms < PAUSE_MS)) {
      this.intervals++;
      this.intervalsMs += ms;
    }
    if (isSurelyThisLong) {
      this.longestRr = best(this.longestRr, { fromMs: from.timeMs, toMs: to.timeMs, beats: 2 }, lengthOf);
      this.pauses += Number(ms >= PAUSE_MS);
    }
    if (recent.length < RATE_INTERVALS) return;
    const span = { fromMs: recent[0].from.timeMs, toMs: to.timeMs, beats: RATE_INTERVALS + 1 };
    if (recent.every((one) => one.isSurelyThisLong)) this.slowest = best(this.slowest, span, lengthOf);
    if (recent.every((one) => one.isSurelyThisShort)) this.fastest = best(this.fastest, span, rateOf);
  }

  figures(): PeriodFigures {
    const readableMs = this.analysedMs - this.unreadableMs;
    return {
      analysed: Math.round(this.analysedMs) / 1000,
      unreadable: Math.round(this.unreadableMs) / 1000,
      beats: this.beats,
      meanRate: this.intervals > 0 ? Math.round((MINUTE_MS * this.intervals) / this.intervalsMs) : null,
      slowestRate: roundedRate(this.slowest),
      fastestRate: roundedRate(this.fastest),
      longestRr: this.longestRr ? lengthOf(this.longestRr) / 1000 : null,
      pauses: this.pauses,
      ventricular: this.ectopy.V.counts,
      supraventricular: this.ectopy.S.counts,
      af: {
        duration: Math.round(this.afMs) / 1000,
        burden: readableMs > 0 ? Math.round((1000 * this.afMs) / readableMs) / 10 : null,
      },
    };
  }
}
