import { type Condition, isLethal } from "../../protocol/messages/conditions.ts";
import type { Result, Second } from "../../protocol/messages/result.ts";
import { MAX_JUMP_MS } from "../analysis/analysis.ts";
import { deviceLabel, SourceConditions } from "./source-conditions.ts";
import type { StreamAnalysis } from "./stream-analysis.ts";

/** Two ECGs are a conflict after this long together. A shorter overlap is one device taking over from another. */
const CONFLICT_AFTER_MS = 3000;
/** A stream keeps its rank for this long after its last real ECG, or its last good lead. */
const RANK_KEPT_MS = { real: 1000, good: 3000 };
/** When a correction or a change of source sets the bed back by up to this, the seconds that repeat are left out. */
const MAX_REPEAT_MS = MAX_JUMP_MS;

type Choice = Second & Pick<Result, "source">;

/**
 * Makes one series of seconds for a bed that has several sources at once. It follows the source with the most to say,
 * and adds the lethal conditions of the others. A backlog lies elsewhere in time, and passes as it is.
 */
export class SourceChooser {
  private readonly conditions = new SourceConditions();
  /** The last second of the bed's newest signal that was passed on. */
  private last?: { stream: StreamAnalysis; timeMs: number; offsetMs?: number };
  /** The streams whose lethal condition has been passed on in another's second. */
  private announced: StreamAnalysis[] = [];

  /** The seconds to publish, of those that `stream` has just completed. */
  choose(stream: StreamAnalysis, seconds: Second[], streams: StreamAnalysis[]): Choice[] {
    const { receivedMs, source } = stream.last;
    const isNear = ({ endMs }: StreamAnalysis) =>
      Math.abs(endMs - stream.endMs) <= MAX_JUMP_MS + stream.last.durationMs;
    const others = streams.filter(
      (other) => other.name !== stream.name && other.isSending(receivedMs) && isNear(other),
    );
    const { last } = this;
    const isBacklog =
      last && last.stream !== stream && stream.endMs < last.timeMs - MAX_REPEAT_MS && last.stream.isSending(receivedMs);
    if (seconds.length === 0 || (isBacklog && others.length === 0)) return seconds;
    if (others.some((other) => this.outranks(other, stream))) return [];

    const hasChanged = last && (last.stream.name !== stream.name || last.offsetMs !== source?.offsetMs);
    const isRepeat = ({ timeMs }: Second) =>
      hasChanged && timeMs <= last.timeMs && timeMs > last.timeMs - MAX_REPEAT_MS;
    const fresh = seconds.filter(
      (second) => !isRepeat(second) || (second.conditions.some(isLethal) && !this.announced.includes(stream)),
    );
    if (fresh.length === 0) return [];
    this.last = { stream, timeMs: fresh[fresh.length - 1].timeMs, offsetMs: source?.offsetMs };
    this.announced = others.filter((other) => lethalConditions(other).length > 0);
    return fresh.map((second) => this.join(second, stream, others));
  }

  private outranks(other: StreamAnalysis, stream: StreamAnalysis): boolean {
    const difference = this.rank(other) - this.rank(stream);
    if (difference !== 0) return difference > 0;
    // The stream that began first, as in the store.
    const seniority = (stream.last.source?.sinceMs ?? 0) - (other.last.source?.sinceMs ?? 0);
    return seniority === 0 ? other.name < stream.name : seniority > 0;
  }

  private rank(stream: StreamAnalysis): number {
    const { last } = this;
    // A stream that is behind takes over only after its lethal condition has gone out, so that the change delays nothing.
    const mayLead =
      stream === last?.stream || this.announced.includes(stream) || (stream.latest?.timeMs ?? 0) > (last?.timeMs ?? 0);
    if (mayLead && lethalConditions(stream).length > 0) return 3;
    if (!sendsRealEcg(stream)) return 0;
    return stream.goodMs >= (stream.latest?.timeMs ?? Infinity) - RANK_KEPT_MS.good ? 2 : 1;
  }

  private join(second: Second, stream: StreamAnalysis, others: StreamAnalysis[]): Choice {
    const real = [stream, ...others].filter(sendsRealEcg);
    const conflicting = overlapMs(real) >= CONFLICT_AFTER_MS ? real.map(({ name }) => name).sort() : [];
    const sources = [stream, ...real].map(({ last }) => last.source);
    const technical = this.conditions.at(second.timeMs, sources, conflicting);
    if (others.length === 0)
      return technical.length > 0 ? { ...second, conditions: [...second.conditions, ...technical] } : second;

    const conditions = second.conditions.map((condition) =>
      isLethal(condition) ? withDevice(condition, stream) : condition,
    );
    for (const other of others) {
      for (const condition of lethalConditions(other)) {
        if (!conditions.some(({ kind }) => kind === condition.kind)) conditions.push(withDevice(condition, other));
      }
    }
    return { ...second, conditions: [...conditions, ...technical], source: stream.name };
  }
}

const lethalConditions = ({ latest }: StreamAnalysis): Condition[] => latest?.conditions.filter(isLethal) ?? [];
const sendsRealEcg = ({ realToMs, endMs }: StreamAnalysis): boolean => realToMs >= endMs - RANK_KEPT_MS.real;

/** How long all of the streams have had real ECG for the same moments. */
function overlapMs(streams: StreamAnalysis[]): number {
  return (
    Math.min(...streams.map(({ realToMs }) => realToMs)) - Math.max(...streams.map(({ realFromMs }) => realFromMs))
  );
}

/** With two devices on a bed, the nurse must know which one to look at. */
function withDevice(condition: Condition, { name }: StreamAnalysis): Condition {
  const text = `${condition.evidence.text.replace(/\.$/, "")}, on device ${deviceLabel(name)}`;
  return { ...condition, evidence: { ...condition.evidence, text } };
}
