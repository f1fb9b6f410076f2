import type { SummarySecond } from "../../../protocol/api/summary.ts";
import type { ConditionKind } from "../../../protocol/messages/conditions.ts";
import type { TimeRange } from "../../../support/time.ts";
import { LABEL_DELAY_MS } from "../rhythm/thresholds.ts";
import type { Interval, SummaryBeat, SummaryEpisode } from "./inputs.ts";
import { RangeSet } from "./range-set.ts";

/** The rules of these kinds have checked that noise hides no beat. */
const SLOW_KINDS: ConditionKind[] = ["asystole", "pause", "extreme-brady", "rate-low"];
/** The rules of these kinds have checked that the beats are not noise. */
const FAST_KINDS: ConditionKind[] = ["vtach", "nsvt", "svt", "extreme-tachy", "rate-high"];

/** An episode, up to the last second in which it was found. */
export interface FoundEpisode extends SummaryEpisode {
  lastFoundMs: number;
}

/** A candidate that the rules judged false. */
export interface HeldBackCandidate {
  kind: ConditionKind;
  onsetMs: number;
  raisedMs: number;
}

const hasNoEcg = ({ interrupted, qualities }: SummarySecond): boolean => interrupted === true || qualities.length === 0;

/** A flat line is a clear sight of a heart that does not beat. */
const isClear = ({ qualities }: SummarySecond): boolean =>
  qualities.includes("good") || qualities.every((quality) => quality === "flat");

/** The part of an episode that its rule has surely read. It holds at least the interval at its onset. */
const coreOf = ({ onsetMs, lastFoundMs }: FoundEpisode): TimeRange => ({
  fromMs: onsetMs,
  toMs: Math.max(onsetMs + 1, lastFoundMs - LABEL_DELAY_MS),
});

/**
 * Turns beats into intervals, and says how far each can be believed. One in a clear signal is believed unless a rule
 * or a clinician has spoken against it. One in noise is believed only if a rule has raised a condition on it.
 */
export class IntervalReader {
  private readonly fibrillation: RangeSet;
  private readonly notAnalysed: RangeSet;
  private readonly confirmedSlow: RangeSet;
  private readonly confirmedFast: RangeSet;
  private readonly doubtedSlow: RangeSet;
  private readonly doubtedFast: RangeSet;
  /** The end of the newest second, of the newest time that was not seen, and of the newest in noise. */
  private readToMs = -Infinity;
  private unseenToMs = -Infinity;
  private noisyToMs = -Infinity;
  private last: SummaryBeat | undefined;
  /** How many artefacts have come since `last`. */
  private artefacts = 0;

  constructor(episodes: FoundEpisode[], heldBack: HeldBackCandidate[]) {
    const episodesOf = (kinds: ConditionKind[], markedFalse = false) =>
      episodes.filter((episode) => kinds.includes(episode.kind) && episode.markedFalse === markedFalse);
    const whole = ({ onsetMs, lastFoundMs }: FoundEpisode) => ({ fromMs: onsetMs, toMs: lastFoundMs });
    const doubted = (kinds: ConditionKind[]) =>
      new RangeSet([
        ...episodesOf(kinds, true).map(whole),
        ...heldBack
          .filter(({ kind }) => kinds.includes(kind))
          .map((one) => ({ fromMs: one.onsetMs, toMs: one.raisedMs })),
      ]);
    this.fibrillation = new RangeSet(episodesOf(["vfib"]).map(whole));
    this.notAnalysed = new RangeSet(episodesOf(["cannot-analyse"]).map(whole));
    this.confirmedSlow = new RangeSet(episodesOf(SLOW_KINDS).map(coreOf));
    this.confirmedFast = new RangeSet(episodesOf(FAST_KINDS).map(whole));
    this.doubtedSlow = doubted(SLOW_KINDS);
    this.doubtedFast = doubted([...FAST_KINDS, "vfib"]);
  }

  isUnreadable(second: SummarySecond): boolean {
    return hasNoEcg(second) || this.notAnalysed.overlaps(second.timeMs - 1000, second.timeMs);
  }

  /** Each second must come before the beats that lie in it, and after those of the second before. */
  addSecond(second: SummarySecond): void {
    const { timeMs } = second;
    if (timeMs - 1000 > this.readToMs) this.unseenToMs = timeMs - 1000;
    if (hasNoEcg(second) || second.rhythm === "vfib") this.unseenToMs = timeMs;
    if (!isClear(second) || this.isUnreadable(second)) this.noisyToMs = timeMs;
    this.readToMs = timeMs;
  }

  /** The next beat does not follow the last, as after a move to another bed. */
  interrupt(atMs: number): void {
    this.unseenToMs = Math.max(this.unseenToMs, atMs);
  }

  /** Gives the interval that the beat ends. An artefact ends none, and the interval runs on across it. */
  addBeat(to: SummaryBeat): Interval | undefined {
    const { last: from, artefacts } = this;
    this.artefacts = to.artefact ? artefacts + 1 : 0;
    if (to.artefact) return undefined;
    this.last = to;
    if (!from) return undefined;
    const lies = (ranges: RangeSet) => ranges.overlaps(from.timeMs, to.timeMs);
    const isSeen = this.unseenToMs <= from.timeMs && to.timeMs <= this.readToMs && !lies(this.fibrillation);
    // A weak pulse is easily missed. Several artefacts in a row are interference, which may hide beats.
    const isClean = this.noisyToMs <= from.timeMs && !from.source && !to.source && artefacts <= 1;
    return {
      from,
      to,
      ms: to.timeMs - from.timeMs,
      isSeen,
      isSurelyThisLong: isSeen && (lies(this.confirmedSlow) || (isClean && !lies(this.doubtedSlow))),
      isSurelyThisShort: isSeen && (lies(this.confirmedFast) || (isClean && !lies(this.doubtedFast))),
      isRelabelled: artefacts > 0 || from.relabelled !== undefined || to.relabelled !== undefined,
    };
  }
}
