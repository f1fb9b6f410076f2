import type { ConditionFigures, MeasuredEvent, Summary, SummarySecond } from "../../../protocol/api/summary.ts";
import { CONDITIONS, type ConditionKind } from "../../../protocol/messages/conditions.ts";
import type { TimeRange } from "../../../support/time.ts";
import { MAX_RUN_INTERVAL_MS } from "../rhythm/beat-runs.ts";
import { asFound, type EpisodeMeasure, EpisodeMeter, type LiesInWorse } from "./episode-meter.ts";
import type { Interval, SummaryBeat, SummaryEpisode } from "./inputs.ts";
import { type FoundEpisode, type HeldBackCandidate, IntervalReader } from "./intervals.ts";
import { firstIndexWhere, RangeSet } from "./range-set.ts";
import { type BeatSpan, type EctopicClass, RATE_INTERVALS, Tally } from "./tally.ts";

/** A run within an episode of these kinds that was marked false is not counted as a run. */
const RUN_KINDS: ConditionKind[] = ["vfib", "vtach", "nsvt", "ventricular-rhythm", "svt"];

export interface SummariserOptions {
  /** The edges of the periods that get figures of their own. The first and the last bound the record. */
  edgesMs: number[];
  episodes: SummaryEpisode[];
  heldBack?: HeldBackCandidate[];
}

/** The next stretch of a record. Both lists are in order of time. */
export interface SummaryPage {
  seconds: SummarySecond[];
  beats: SummaryBeat[];
  /** The page's start, if its signal does not continue that of the page before. */
  breakMs?: number;
}

/**
 * Measures a record's figures on its beats. The report, the API and `analyze` all take theirs from here. It reads the
 * record a page at a time, and keeps only its episodes and a tally for each period. How the record is cut into pages
 * changes nothing.
 *
 * @example
 * ```ts
 * const summariser = new Summariser({ edgesMs: [0, 3_600_000], episodes });
 * summariser.add({ seconds, beats });
 * const { longestRr } = summariser.finish((timeMs) => timeMs / 1000).summary;
 * ```
 */
export class Summariser {
  private readonly edgesMs: number[];
  private readonly whole = new Tally();
  private readonly periods: Tally[];
  private readonly reader: IntervalReader;
  /** Undefined for an episode of which only the hold time lies in the record. */
  private readonly meters: (EpisodeMeter | undefined)[];
  /** The meters that no interval has reached yet, the earliest last, and those that the intervals now pass through. */
  private readonly waiting: EpisodeMeter[];
  private active: EpisodeMeter[] = [];
  /** The episodes of AF in order, each with the readable time in it. */
  private readonly af: { meter: EpisodeMeter; readableMs: number }[];
  private readonly falseRuns: RangeSet;
  private readonly recent: Interval[] = [];
  private group: (BeatSpan & { aami: EctopicClass }) | undefined;
  private artefacts = 0;

  constructor({ edgesMs, episodes: given, heldBack = [] }: SummariserOptions) {
    const range: TimeRange = { fromMs: edgesMs[0], toMs: edgesMs[edgesMs.length - 1] };
    const episodes = asFound(given, range);
    const rangesOf = (test: (episode: FoundEpisode) => boolean) =>
      new RangeSet(episodes.filter(test).map(({ onsetMs, lastFoundMs }) => ({ fromMs: onsetMs, toMs: lastFoundMs })));
    const asystoleOnsets = new RangeSet(
      episodes.filter(({ kind }) => kind === "asystole").map(({ onsetMs }) => ({ fromMs: onsetMs, toMs: onsetMs + 1 })),
    );
    const vts = rangesOf(({ kind }) => kind === "vtach");
    const liesInWorse: LiesInWorse = (kind, { from, to }) =>
      (kind === "pause" ? asystoleOnsets : vts).overlaps(from.timeMs, to.timeMs);
    this.edgesMs = edgesMs;
    this.periods = edgesMs.slice(1).map(() => new Tally());
    this.reader = new IntervalReader(episodes, heldBack);
    this.meters = episodes.map((one) =>
      one.lastFoundMs >= range.fromMs ? new EpisodeMeter(one, range, liesInWorse) : undefined,
    );
    const inOrder = this.meters
      .filter((meter) => meter !== undefined)
      .sort((a, b) => a.episode.onsetMs - b.episode.onsetMs);
    this.waiting = inOrder.toReversed();
    this.af = inOrder
      .filter(({ episode }) => episode.kind === "afib" && !episode.markedFalse)
      .map((meter) => ({ meter, readableMs: 0 }));
    this.falseRuns = rangesOf(({ kind, markedFalse }) => markedFalse && RUN_KINDS.includes(kind));
  }

  add({ seconds, beats, breakMs }: SummaryPage): void {
    if (breakMs !== undefined) this.reader.interrupt(breakMs);
    let next = 0;
    for (const beat of beats) {
      while (next < seconds.length && seconds[next].timeMs - 1000 <= beat.timeMs) this.addSecond(seconds[next++]);
      this.addBeat(beat);
    }
    while (next < seconds.length) this.addSecond(seconds[next++]);
  }

  /** Call it once. `measures` has one for each episode that was given, or undefined if that lies before the record. */
  finish<Time>(timeOf: (timeMs: number) => Time): {
    summary: Omit<Summary<Time>, "vitals">;
    measures: (EpisodeMeasure | undefined)[];
  } {
    this.endGroup();
    const { whole } = this;
    const measures = this.measures();
    const conditions = (Object.keys(CONDITIONS) as ConditionKind[])
      .map((kind) =>
        conditionFigures(
          kind,
          measures.filter((_, i) => this.meters[i]?.episode.kind === kind),
          timeOf,
        ),
      )
      .filter(({ episodes }) => episodes > 0);
    const af = conditions.find(({ kind }) => kind === "afib");
    const startOf = (span?: BeatSpan) => (span ? timeOf(span.fromMs) : null);
    const figures = whole.figures();
    const summary = {
      ...figures,
      longestRrAt: startOf(whole.longestRr),
      slowestRateAt: startOf(whole.slowest),
      fastestRateAt: startOf(whole.fastest),
      artefacts: this.artefacts,
      ventricular: whole.ectopy.V.figures(timeOf),
      supraventricular: whole.ectopy.S.figures(timeOf),
      af: { ...figures.af, episodes: af ? af.episodes - af.ruledOut : 0, longest: af?.longest ?? null },
      conditions,
      hours: this.periods
        .map((period, i) => ({ time: timeOf(this.edgesMs[i]), ...period.figures() }))
        .filter(({ analysed, beats }) => analysed + beats > 0),
    };
    return { summary, measures };
  }

  /** An episode of AF lasts as long as it adds to the burden, so that the two agree. */
  private measures(): (EpisodeMeasure | undefined)[] {
    const readableMs = new Map(this.af.map((one) => [one.meter, one.readableMs]));
    return this.meters.map((meter) => {
      const measure = meter?.finish();
      const durationMs = meter && readableMs.get(meter);
      if (!durationMs || !measure?.longest) return measure;
      return { durationMs, longest: { time: measure.longest.time, duration: durationMs / 1000 } };
    });
  }

  private talliesAt(timeMs: number): Tally[] {
    const index = firstIndexWhere(this.edgesMs, (edgeMs) => edgeMs > timeMs) - 1;
    return [this.whole, this.periods[Math.max(0, Math.min(this.periods.length - 1, index))]];
  }

  private addSecond(second: SummarySecond): void {
    this.reader.addSecond(second);
    const fromMs = Math.max(second.timeMs - 1000, this.edgesMs[0]);
    const toMs = Math.min(second.timeMs, this.edgesMs[this.periods.length]);
    if (fromMs >= toMs) return;
    const isUnreadable = this.reader.isUnreadable(second);
    const afMs = isUnreadable ? 0 : this.countAf(fromMs, toMs);
    for (const tally of this.talliesAt(fromMs)) tally.addTime(toMs - fromMs, isUnreadable, afMs);
  }

  /** Adds the range to the episodes of AF that overlap it, and gives how much of it they cover. */
  private countAf(fromMs: number, toMs: number): number {
    let coveredMs = 0;
    let countedToMs = fromMs;
    const first = firstIndexWhere(this.af, ({ meter }) => meter.episode.lastFoundMs > fromMs);
    for (let i = first; i < this.af.length && this.af[i].meter.episode.onsetMs < toMs; i++) {
      const { onsetMs, lastFoundMs } = this.af[i].meter.episode;
      const ms = Math.max(0, Math.min(toMs, lastFoundMs) - Math.max(countedToMs, onsetMs));
      this.af[i].readableMs += ms;
      coveredMs += ms;
      countedToMs = Math.max(countedToMs, lastFoundMs);
    }
    return coveredMs;
  }

  private addBeat(beat: SummaryBeat): void {
    const interval = this.reader.addBeat(beat);
    if (beat.artefact) {
      this.artefacts++;
      return;
    }
    const tallies = this.talliesAt(beat.timeMs);
    for (const tally of tallies) tally.addBeat(beat);
    this.followEctopy(beat, interval);
    if (!interval) return;
    this.recent.push(interval);
    if (this.recent.length > RATE_INTERVALS) this.recent.shift();
    for (const tally of tallies) tally.addInterval(this.recent);
    while ((this.waiting.at(-1)?.episode.onsetMs ?? Infinity) < beat.timeMs)
      this.active.push(this.waiting.pop() as EpisodeMeter);
    this.active = this.active.filter(({ episode }) => episode.lastFoundMs > interval.from.timeMs);
    for (const meter of this.active) meter.add(interval);
  }

  private followEctopy({ timeMs, aami }: SummaryBeat, interval?: Interval): void {
    if (aami !== this.group?.aami || !interval?.isSeen || interval.ms >= MAX_RUN_INTERVAL_MS) this.endGroup();
    if (aami !== "V" && aami !== "S") return;
    this.group ??= { aami, fromMs: timeMs, toMs: timeMs, beats: 0 };
    this.group.toMs = timeMs;
    this.group.beats++;
  }

  private endGroup(): void {
    const { group } = this;
    this.group = undefined;
    if (!group || (group.beats > 2 && this.falseRuns.overlaps(group.fromMs, group.toMs))) return;
    for (const tally of this.talliesAt(group.fromMs)) tally.ectopy[group.aami].addGroup(group);
  }
}

function conditionFigures<Time>(
  kind: ConditionKind,
  measures: (EpisodeMeasure | undefined)[],
  timeOf: (timeMs: number) => Time,
): ConditionFigures<Time> {
  const events = measures.flatMap((measure) => measure?.longest ?? []);
  const longest = events.reduce<MeasuredEvent<number> | null>((a, b) => (a && a.duration >= b.duration ? a : b), null);
  return {
    kind,
    episodes: measures.length,
    ruledOut: measures.length - events.length,
    duration: Math.round(measures.reduce((sum, measure) => sum + (measure?.durationMs ?? 0), 0)) / 1000,
    longest: longest && {
      ...longest,
      time: timeOf(longest.time),
      duration: Math.round(1000 * longest.duration) / 1000,
    },
  };
}
