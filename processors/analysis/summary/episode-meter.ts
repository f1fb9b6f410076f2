import type { MeasuredEvent } from "../../../protocol/api/summary.ts";
import type { ConditionKind } from "../../../protocol/messages/conditions.ts";
import { DEFAULT_LIMITS } from "../../../protocol/messages/limits.ts";
import { MINUTE_MS, type TimeRange } from "../../../support/time.ts";
import { MAX_RUN_INTERVAL_MS } from "../rhythm/beat-runs.ts";
import { RULES } from "../rhythm/rules/all-rules.ts";
import { APNOEA_CLEAR_SECONDS } from "../vitals/rules/apnoea.ts";
import type { Interval, SummaryEpisode } from "./inputs.ts";
import type { FoundEpisode } from "./intervals.ts";

/** The rules judge the mean of several intervals, so one interval may pass the limit by this factor. */
const ONE_INTERVAL_SLACK = 1.2;
/**
 * `vtach` is found up to 3.5 s after a run's last beat, and lasts 2 s more. If ventricular labels leave more of its
 * episode bare than this, it was raised on the waveform, and the labels would make it seem too short.
 */
const VT_BARE_MS = { atEnd: 4500, between: 7000 };

/** Which intervals make up an event. */
interface Pattern {
  fits(interval: Interval): boolean;
  /** This many intervals in a row may fail to fit within one event. At -1, each interval is an event of its own. */
  maxMisses: number;
  /** The least and the most intervals that fit, in one event. */
  minFits?: number;
  maxFits?: number;
  /** Whether the event is told by its beats and its rate. */
  isRun?: boolean;
}

/** Whether the interval belongs to an episode of the kind's worse form: asystole for a pause, VT for non-sustained VT. */
export type LiesInWorse = (kind: ConditionKind, interval: Interval) => boolean;

const intervalAt = (bpm: number): number => MINUTE_MS / bpm;
const endsVentricular = ({ to }: Interval): boolean => to.aami === "V";
const isInVentricularRun = ({ from, to, ms }: Interval): boolean =>
  from.aami === "V" && to.aami === "V" && ms < MAX_RUN_INTERVAL_MS;

/** A stay's limits are not stored with an episode, so the default is widened to take in what raised it. */
function patternOf({ kind, values }: SummaryEpisode, liesInWorse: LiesInWorse): Pattern | undefined {
  const { asystoleSeconds, pauseSeconds, svtBpm, vtachBpm } = DEFAULT_LIMITS;
  const isFasterThan = (bpm: number) => (interval: Interval) =>
    interval.ms < ONE_INTERVAL_SLACK * intervalAt(Math.min(bpm, values.rateBpm ?? bpm));
  const isFastVentricular = (interval: Interval) => isInVentricularRun(interval) && isFasterThan(vtachBpm)(interval);
  // The evidence gives a silence to a tenth of a second.
  const lastsAtLeast = (seconds: number, { ms }: Interval) =>
    ms >= 1000 * Math.min(seconds, (values.silenceSeconds ?? seconds) - 0.05);
  const patterns: Partial<Record<ConditionKind, Pattern>> = {
    asystole: { fits: (one) => lastsAtLeast(asystoleSeconds, one), maxMisses: -1 },
    pause: {
      fits: (one) => lastsAtLeast(pauseSeconds, one) && one.ms < 1000 * asystoleSeconds && !liesInWorse(kind, one),
      maxMisses: -1,
    },
    // One beat with another label does not end a VT.
    vtach: { fits: isFastVentricular, maxMisses: 2, minFits: 2, isRun: true },
    nsvt: { fits: (one) => isFastVentricular(one) && !liesInWorse(kind, one), maxMisses: 0, minFits: 2, isRun: true },
    "ventricular-rhythm": {
      fits: (one) =>
        isInVentricularRun(one) && one.ms > intervalAt(Math.max(vtachBpm, values.rateBpm ?? 0)) / ONE_INTERVAL_SLACK,
      maxMisses: 2,
      minFits: 2,
      isRun: true,
    },
    couplet: { fits: isInVentricularRun, maxMisses: 0, maxFits: 1, isRun: true },
    svt: { fits: (one) => !endsVentricular(one) && isFasterThan(svtBpm)(one), maxMisses: 1, minFits: 2, isRun: true },
    "extreme-tachy": { fits: ({ ms }) => ms < intervalAt(values.limitBpm), maxMisses: Infinity },
    "rate-high": { fits: ({ ms }) => ms < intervalAt(values.limitBpm), maxMisses: Infinity },
    "extreme-brady": { fits: ({ ms }) => ms > intervalAt(values.limitBpm), maxMisses: Infinity },
    "rate-low": { fits: ({ ms }) => ms > intervalAt(values.limitBpm), maxMisses: Infinity },
    bigeminy: { fits: endsVentricular, maxMisses: 1, minFits: 3 },
    trigeminy: { fits: endsVentricular, maxMisses: 2, minFits: 3 },
    "pvc-rate": { fits: endsVentricular, maxMisses: Infinity },
    "r-on-t": { fits: (one) => endsVentricular(one) && one.ms <= values.couplingMs, maxMisses: -1 },
  };
  return patterns[kind];
}

/** The length of a short event by the evidence that raised it, for when its beats cannot be read. */
function evidenceLengthMs({ kind, values }: SummaryEpisode): number | undefined {
  if (kind === "pause") return 1000 * values.silenceSeconds;
  if (kind === "nsvt") return (values.beats - 1) * intervalAt(values.rateBpm);
  return values.apartMs ?? values.couplingMs;
}

/**
 * Takes the alarms' hold time off the episodes. One that the range cuts off was not held. A VT that follows VF begins
 * where that ends, though its rule counts the waves before.
 */
export function asFound(episodes: SummaryEpisode[], range: TimeRange): FoundEpisode[] {
  const found = episodes.map((episode) => {
    const { kind, onsetMs, endMs } = episode;
    const clearSeconds =
      kind === "apnoea" ? APNOEA_CLEAR_SECONDS : RULES.find((rule) => rule.kind === kind)?.clearAfterSeconds;
    const heldMs = endMs >= range.toMs ? 0 : 1000 * ((clearSeconds ?? 1) - 1);
    return { ...episode, lastFoundMs: Math.max(onsetMs, Math.min(range.toMs, endMs - heldMs)) };
  });
  // An onset is never put before the end of the last episode, though a short run may have begun in its hold time.
  for (const kind of ["nsvt", "couplet", "r-on-t"]) {
    const ofKind = found.filter((episode) => episode.kind === kind);
    for (const [i, next] of ofKind.slice(1).entries()) {
      if (next.onsetMs === ofKind[i].endMs + 1000) next.onsetMs = ofKind[i].lastFoundMs;
    }
  }
  const fibrillations = found.filter(({ kind, markedFalse }) => kind === "vfib" && !markedFalse);
  for (const vt of found.filter(({ kind }) => kind === "vtach")) {
    const before = fibrillations.findLast(
      ({ lastFoundMs }) => lastFoundMs > vt.onsetMs && lastFoundMs < vt.lastFoundMs,
    );
    vt.onsetMs = before?.lastFoundMs ?? vt.onsetMs;
  }
  return found;
}

/** What an episode held: one event or, if they came within its alarm's hold time, several. Times are milliseconds. */
export interface EpisodeMeasure {
  durationMs: number;
  /** Null if the episode was ruled out. */
  longest: MeasuredEvent<number> | null;
}

/** Measures one episode on the intervals that overlap it. Its memory does not grow with the episode. */
export class EpisodeMeter {
  readonly episode: FoundEpisode;
  private readonly fromMs: number;
  private readonly pattern: Pattern | undefined;
  private measure: EpisodeMeasure = { durationMs: 0, longest: null };
  private event: (TimeRange & { beats: number; fits: number }) | undefined;
  private misses = 0;
  private isRelabelled = false;
  /** The end of the newest event and of the newest interval, and the longest time before an event. */
  private eventEndMs: number;
  private readToMs: number;
  private longestBareMs = 0;

  constructor(episode: FoundEpisode, range: TimeRange, liesInWorse: LiesInWorse) {
    this.episode = episode;
    this.fromMs = Math.max(range.fromMs, episode.onsetMs);
    this.eventEndMs = this.fromMs;
    this.readToMs = this.fromMs;
    this.pattern = patternOf(episode, liesInWorse);
  }

  add(interval: Interval): void {
    const { pattern, episode } = this;
    const { from, to, isSeen } = interval;
    if (!pattern) return;
    this.isRelabelled ||= interval.isRelabelled;
    this.readToMs = to.timeMs;
    if (!isSeen) this.addOpenSilence(from.timeMs, to.timeMs);
    // The rule had not seen a later beat yet, so that belongs to the next episode.
    const isInside = to.timeMs <= episode.lastFoundMs || from.timeMs <= episode.onsetMs || episode.kind === "asystole";
    const fits = isSeen && pattern.fits(interval);
    // A run that goes on past the episode is not the one that the episode found.
    if (fits && !isInside && pattern.maxMisses === 0) this.event = undefined;
    if (fits && isInside) {
      this.event ??= { fromMs: from.timeMs, toMs: 0, beats: 1, fits: 0 };
      this.event.beats += 1 + (this.event.fits > 0 ? this.misses : 0);
      this.event.fits++;
      this.event.toMs = to.timeMs;
      this.misses = 0;
    } else this.misses++;
    if (this.misses > pattern.maxMisses || !isSeen) this.endEvent();
  }

  finish(): EpisodeMeasure {
    const { episode, fromMs } = this;
    if (episode.markedFalse) return { durationMs: 0, longest: null };
    this.endEvent();
    this.addOpenSilence(this.readToMs, episode.lastFoundMs);
    const isBare = this.longestBareMs > VT_BARE_MS.between || episode.lastFoundMs - this.eventEndMs > VT_BARE_MS.atEnd;
    const isShown = this.measure.longest !== null && !(episode.kind === "vtach" && isBare);
    const isRelabelledAway = this.isRelabelled && this.measure.longest === null;
    if (isShown || isRelabelledAway) return this.measure;
    const durationMs = evidenceLengthMs(episode) || episode.lastFoundMs - fromMs;
    return { durationMs, longest: { time: fromMs, duration: durationMs / 1000, estimated: true } };
  }

  /** An asystole may have no beat at one end: it followed VF, or the leads came off, or the record ended. */
  private addOpenSilence(fromMs: number, toMs: number): void {
    const time = Math.max(fromMs, this.fromMs);
    const ms = Math.min(toMs, this.episode.lastFoundMs) - time;
    if (this.episode.kind === "asystole" && ms >= MAX_RUN_INTERVAL_MS) this.count(ms, { time, estimated: true });
  }

  private endEvent(): void {
    const { event, pattern } = this;
    this.event = undefined;
    if (!event || event.fits < (pattern?.minFits ?? 1) || event.fits > (pattern?.maxFits ?? Infinity)) return;
    const { fromMs, toMs, beats } = event;
    this.longestBareMs = Math.max(this.longestBareMs, fromMs - this.eventEndMs);
    this.eventEndMs = toMs;
    const rate = Math.round((MINUTE_MS * (beats - 1)) / (toMs - fromMs));
    this.count(toMs - fromMs, { time: fromMs, ...(pattern?.isRun && { beats, rate }) });
  }

  private count(ms: number, event: Omit<MeasuredEvent<number>, "duration">): void {
    const { durationMs, longest } = this.measure;
    const duration = ms / 1000;
    this.measure = {
      durationMs: durationMs + ms,
      longest: duration > (longest?.duration ?? 0) ? { ...event, duration } : longest,
    };
  }
}
