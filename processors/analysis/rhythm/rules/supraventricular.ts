import { meanOf } from "../../../../support/statistics.ts";
import { MINUTE_MS } from "../../../../support/time.ts";
import { newestFastPart, runsOf } from "../beat-runs.ts";
import { beatsAfter, isFromPulse, isVentricular, type RhythmBeat, rateBpmOf } from "../rhythm-beat.ts";
import { HEART_RATE_INTERVALS, LABEL_DELAY_MS } from "../thresholds.ts";
import { falseBeatsReason } from "./noise-checks.ts";
import { hysteresis } from "./rate.ts";
import { evidence, type Rule } from "./rule.ts";

/**
 * One interval of an SVT may be this many times the interval at the limit, so that a slower beat does not split the
 * run.
 */
const MAX_INTERVAL_RATIO = 1.15;
/** The onset is sudden if the interval before the run is more than this many times the run's own. */
const SUDDEN_ONSET_RATIO = 1.3;
/** Without a sudden onset, this share of the beats must be labelled supraventricular. */
const MIN_SUPRAVENTRICULAR_SHARE = 0.6;
/** The evidence for AF describes the beats of this last span. */
const AF_EVIDENCE_MS = 15_000;

export const svt: Rule = {
  kind: "svt",
  clearAfterSeconds: 3,
  find(context) {
    const { svtBpm, svtBeats } = context.limits;
    const limitBpm = svtBpm * (1 - hysteresis(context, "svt"));
    const fromMs = context.nowMs - LABEL_DELAY_MS;
    const maxIntervalMs = (MAX_INTERVAL_RATIO * MINUTE_MS) / limitBpm;
    const mayBeSvt = (beat: RhythmBeat): boolean =>
      !isVentricular(beat) && !isFromPulse(beat) && beat.intervalMs < maxIntervalMs;
    for (const run of runsOf(context.beats, fromMs, mayBeSvt)) {
      const beats = newestFastPart(run.beats, fromMs, svtBeats, limitBpm);
      if (!beats || beats[beats.length - 1].afSinceMs !== null) continue;
      // Sinus tachycardia speeds up gradually, and SVT starts at once. The labels alone cannot tell them apart, because
      // the classifier soon takes an SVT for the patient's usual rhythm.
      const isSudden = (run.before?.intervalMs ?? 0) > (SUDDEN_ONSET_RATIO * MINUTE_MS) / rateBpmOf(beats);
      const supraventricularShare = meanOf(beats, (beat) => Number(beat.aami === "S"));
      if (!context.holds("svt") && !isSudden && supraventricularShare < MIN_SUPRAVENTRICULAR_SHARE) continue;
      const rateBpm = Math.round(rateBpmOf(beats.slice(-HEART_RATE_INTERVALS)));
      const text = `${beats.length} supraventricular beats at ${rateBpm}/min, of sudden onset`;
      return {
        onsetMs: beats[0].timeMs,
        evidence: evidence(text, { beats: beats.length, rateBpm }, beats),
        holdBackReason: falseBeatsReason(beats),
      };
    }
    return undefined;
  },
};

/** Reports the episodes that `AtrialFibrillation` has marked on the beats. */
export const afib: Rule = {
  kind: "afib",
  clearAfterSeconds: 1,
  find(context) {
    const onsetMs = context.beats.at(-1)?.afSinceMs ?? null;
    const beats = beatsAfter(context.beats, context.nowMs - AF_EVIDENCE_MS).filter((beat) => beat.intervalMs > 0);
    if (onsetMs === null || beats.length < 2) return undefined;
    const intervalsMs = beats.map((beat) => beat.intervalMs);
    const shortestMs = Math.min(...intervalsMs);
    const longestMs = Math.max(...intervalsMs);
    const rateBpm = Math.round(MINUTE_MS / meanOf(beats, (beat) => beat.intervalMs));
    const text = `Irregular rhythm at ${rateBpm}/min, with ${shortestMs} to ${longestMs} ms between beats`;
    return { onsetMs, evidence: evidence(text, { rateBpm, shortestMs, longestMs }, beats) };
  },
};
