import { type Condition, type ConditionKind, isLethal } from "../../protocol/messages/conditions.ts";
import type { Result, Second } from "../../protocol/messages/result.ts";
import { MAX_JUMP_MS } from "../analysis/analysis.ts";
import { continuedWith } from "./evidence-text.ts";
import { PossiblyLiveStreams } from "./possibly-live.ts";
import { deviceLabel, SourceConditions } from "./source-conditions.ts";
import type { StreamAnalysis } from "./stream-analysis.ts";

/** Two ECGs are a conflict after this long together. A shorter overlap is one device taking over from another. */
const CONFLICT_AFTER_MS = 3000;
/** A stream keeps its rank for this long after its last real ECG, or its last good lead. */
const RANK_KEPT_MS = { real: 1000, good: 3000 };
/** Streams that share less time than this only meet end to end. */
const MIN_SHARED_MS = 100;
/** A level line may be asystole, and calls as such. After this long, beside real ECG, it is a monitor left running. */
const LEVEL_LINE_CALLS_MS = 8000;

type Choice = Second & Pick<Result, "source">;

/**
 * Makes one series of seconds for a bed that has several sources at once. It follows the source with the most to say,
 * and adds the lethal conditions of the others. A backlog lies elsewhere in time, and passes as it is.
 */
export class SourceChooser {
  private readonly conditions = new SourceConditions();
  private readonly possiblyLive = new PossiblyLiveStreams();
  /** The last second of the bed's newest signal that was passed on, and where it came from. */
  private last?: { stream: StreamAnalysis; second: Second; offsetMs?: number };
  /** The lethal conditions of seconds that were left out. They go with the next second, even if they are over. */
  private readonly unannounced = new Map<ConditionKind, Condition>();

  /** The seconds to publish, of those that `stream` has just completed. */
  choose(stream: StreamAnalysis, seconds: Second[], streams: StreamAnalysis[]): Choice[] {
    if (seconds.length === 0) return seconds;
    const others = streams.filter((other) => runsBeside(other, stream));
    if (others.length === 0 && this.isBacklog(stream)) return seconds;
    if (isLeftRunning(stream, others)) return [];

    const isOutranked = others.some((other) => this.outranks(other, stream));
    const chosen = seconds.filter((second) => !this.isRepeat(stream, second) && (!isOutranked || this.isNews(second)));
    for (const second of chosen.length < seconds.length ? seconds : []) {
      for (const condition of chosen.includes(second) ? [] : second.conditions.filter(isLethal))
        this.unannounced.set(condition.kind, others.length > 0 ? withDevice(condition, stream) : condition);
    }
    for (const condition of chosen.length > 0 ? this.possiblyLive.lethalConditions(stream, streams) : [])
      this.unannounced.set(condition.kind, condition);
    const joined = chosen.map((second) => this.join(second, stream, others));
    if (joined.length > 0)
      this.last = { stream, second: joined[joined.length - 1], offsetMs: stream.last.source?.offsetMs };
    return joined;
  }

  private isBacklog(stream: StreamAnalysis): boolean {
    const newest = this.last?.stream;
    return newest !== undefined && stream.endMs < newest.endMs && newest.isSending(stream.last.receivedMs);
  }

  /** A correction of the clock, or a change of source, may bring the last few seconds again. */
  private isRepeat(stream: StreamAnalysis, { timeMs }: Second): boolean {
    const { last } = this;
    if (!last || (last.stream.name === stream.name && last.offsetMs === stream.last.source?.offsetMs)) return false;
    return timeMs <= last.second.timeMs && timeMs > Math.max(last.stream.fromMs, last.second.timeMs - MAX_JUMP_MS);
  }

  /** A lethal condition that the bed does not have yet never waits for another device's next frame. */
  private isNews({ conditions }: Second): boolean {
    return conditions.some((condition) => isLethal(condition) && !this.isAnnounced(condition));
  }

  private isAnnounced({ kind }: Condition): boolean {
    return this.last?.second.conditions.some((known) => known.kind === kind) ?? false;
  }

  private outranks(other: StreamAnalysis, stream: StreamAnalysis): boolean {
    const difference = this.rank(other) - this.rank(stream);
    if (difference !== 0) return difference > 0;
    // The stream that began first, as in the store.
    const seniority = (stream.last.source?.sinceMs ?? 0) - (other.last.source?.sinceMs ?? 0);
    return seniority === 0 ? other.name < stream.name : seniority > 0;
  }

  private rank(stream: StreamAnalysis): number {
    if (!sendsRealEcg(stream)) return 0;
    // It leads only once its lethal condition has gone out, so that a stream which is behind delays nothing.
    if (stream.lethalConditions.some((condition) => this.isAnnounced(condition))) return 3;
    return stream.goodMs >= (stream.latest?.timeMs ?? Infinity) - RANK_KEPT_MS.good ? 2 : 1;
  }

  private join(second: Second, stream: StreamAnalysis, others: StreamAnalysis[]): Choice {
    const real = [stream, ...others].filter(sendsRealEcg);
    const conflicting = overlapMs(real) >= CONFLICT_AFTER_MS ? real.map(({ name }) => name) : [];
    const sources = [stream, ...real].map(({ last }) => last.source);
    const technical = this.conditions.at(second.timeMs, sources, conflicting);
    if (others.length + technical.length + this.unannounced.size === 0) return second;

    const conditions = second.conditions.map((own) =>
      others.length > 0 && isLethal(own) ? withDevice(own, stream) : own,
    );
    const ofOthers = others
      .filter((other) => !isLeftRunning(other, [stream, ...others]))
      .flatMap((other) => other.lethalConditions.map((condition) => withDevice(condition, other)));
    for (const condition of [...ofOthers, ...this.unannounced.values()]) {
      if (!conditions.some(({ kind }) => kind === condition.kind)) conditions.push(condition);
    }
    this.unannounced.clear();
    return { ...second, conditions: [...conditions, ...technical], ...(others.length > 0 && { source: stream.name }) };
  }
}

/** Whether another source is sending signal for the same time as `stream`. */
function runsBeside(other: StreamAnalysis, stream: StreamAnalysis): boolean {
  if (other.name === stream.name || !other.isSending(stream.last.receivedMs)) return false;
  const sharedMs = Math.min(other.endMs, stream.endMs) - Math.max(other.fromMs, stream.fromMs);
  return sharedMs > MIN_SHARED_MS && Math.abs(other.endMs - stream.endMs) <= MAX_JUMP_MS + stream.last.durationMs;
}

const sendsRealEcg = ({ realToMs, endMs }: StreamAnalysis): boolean => realToMs >= endMs - RANK_KEPT_MS.real;

const isLeftRunning = ({ realToMs, endMs }: StreamAnalysis, beside: StreamAnalysis[]): boolean =>
  endMs - realToMs > LEVEL_LINE_CALLS_MS && beside.some(sendsRealEcg);

/** How long all of the streams have had real ECG for the same moments. */
function overlapMs(streams: StreamAnalysis[]): number {
  return (
    Math.min(...streams.map(({ realToMs }) => realToMs)) - Math.max(...streams.map(({ realFromMs }) => realFromMs))
  );
}

/** With two devices on a bed, the nurse must know which one to look at. */
function withDevice(condition: Condition, { name }: StreamAnalysis): Condition {
  return { ...condition, evidence: continuedWith(condition.evidence, `, on device ${deviceLabel(name)}`) };
}
