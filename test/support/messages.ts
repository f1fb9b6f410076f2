import type { Alarm } from "../../protocol/alarm.ts";
import type { Beat } from "../../protocol/beat.ts";
import type { Condition, ConditionKind } from "../../protocol/conditions.ts";
import type { Frame } from "../../protocol/frame.ts";
import type { Result } from "../../protocol/result.ts";

export const T0 = Date.UTC(2026, 0, 5, 8);

/** One lead at 250 Hz in whole microvolts. NaN is missing. */
export function frameOf(bed: string, startMs: number, microvolts: number[] = [1, 2, 3]): Frame {
  const samples = Float32Array.from(microvolts, (steps) => steps * 0.001);
  const channels = [{ name: "II", unit: "mV", rateHz: 250, scale: 0.001, samples }];
  return { bed, startMs, receivedMs: T0, simulated: false, channels };
}

export const beatAt = (timeMs: number): Beat => ({ timeMs, type: "normal", aami: "N", confidence: 0.5, shape: 1 });

export function resultOf(bed: string, timeMs: number, more: Partial<Result> = {}): Result {
  const vitals = { heartRateBpm: 60, pvcPerMinute: 0, rhythm: "sinus" } as const;
  const lists = { beats: [beatAt(timeMs - 500)], conditions: [], heldBack: [] };
  const leads = [{ name: "II", quality: "good" } as const];
  return { bed, timeMs, receivedMs: timeMs, settingsRevision: 0, ...vitals, ...lists, leads, ...more };
}

export const EVIDENCE = { text: "No beat for 4 s.", values: { silentSeconds: 4 }, beatTimesMs: [T0] };

export function conditionOf(kind: ConditionKind, raisedMs: number): Condition {
  return { kind, onsetMs: raisedMs - 2000, raisedMs, evidence: EVIDENCE };
}

export function alarmOf(bed: string, more: Partial<Alarm> = {}): Alarm {
  return {
    ...{ id: `${bed}.asystole.${T0}`, revision: 1, bed, sourceBed: bed, stayId: null },
    ...{ kind: "asystole", priority: "high", onsetMs: T0, raisedMs: T0, latestRaisedMs: T0, evidence: EVIDENCE },
    ...{ episodes: 1, late: false, clearedMs: null, hiddenBy: null, shelved: false, calling: true },
    ...{ escalation: null, dueMs: null, acknowledgedMs: null, acknowledgedBy: null, answerTimeMs: null },
    ...{ reminding: false, notice: null, timeline: [], endedMs: null, ...more },
  };
}

/** What a result holds once a minute. */
export const MEASURED = {
  hrv: { meanNnMs: 1000, sdnnMs: 40, rmssdMs: 30, pnn50Percent: 10, lfMs2: 500, hfMs2: 400 },
  intervals: { prMs: 160, qrsMs: 90, qtMs: 400, qtcMs: 410, st: [{ lead: "II", levelMv: -0.1 }] },
};
