import type { Condition } from "../../protocol/messages/conditions.ts";
import type { Second } from "../../protocol/messages/result.ts";
import type { LeadBaseline, LiveSt } from "../../protocol/messages/st.ts";

/** The same findings, `byMs` later. */
export function shiftSecond(second: Second, byMs: number): Second {
  const shift = (timeMs: number): number => timeMs + byMs;
  return {
    ...second,
    timeMs: shift(second.timeMs),
    beats: second.beats.map((beat) => ({ ...beat, timeMs: shift(beat.timeMs) })),
    conditions: second.conditions.map((condition) => shiftCondition(condition, byMs)),
    heldBack: second.heldBack.map((condition) => shiftCondition(condition, byMs)),
    ...(second.pacerPulsesMs && { pacerPulsesMs: second.pacerPulsesMs.map(shift) }),
    ...(second.st && { st: shiftSt(second.st, byMs) }),
  };
}

export function shiftCondition<T extends Condition>(condition: T, byMs: number): T {
  const { onsetMs, raisedMs, evidence } = condition;
  const beatTimesMs = evidence.beatTimesMs.map((timeMs) => timeMs + byMs);
  return { ...condition, onsetMs: onsetMs + byMs, raisedMs: raisedMs + byMs, evidence: { ...evidence, beatTimesMs } };
}

function shiftSt(st: LiveSt, byMs: number): LiveSt {
  return {
    ...st,
    ...(st.baselineMs !== undefined && { baselineMs: st.baselineMs + byMs }),
    ...(st.beats && { beats: shiftBaselines(st.beats, byMs) }),
  };
}

export const shiftBaselines = <T extends LeadBaseline>(baselines: T[], byMs: number): T[] =>
  baselines.map((baseline) => ({ ...baseline, baselineMs: baseline.baselineMs + byMs }));
