import type { Models } from "../../../models/runtime.ts";
import { findVtCandidate } from "./beat-runs.ts";
import { beatsAfter, looksAbnormal, type RhythmBeat, uncertaintyOf } from "./rhythm-beat.ts";
import type { ArbiterScores, RuleContext } from "./rule-context.ts";
import { HEAVY_NOISE, STRIP_BEATS_MS, SURE_STRENGTH } from "./thresholds.ts";

/**
 * A strip with fewer detections may be VF that the detector misses. One with more, above about 130 a minute, may be VT
 * or VF.
 */
const ORDINARY_DETECTIONS = { min: 2, max: 12 };
/** After this long without a beat the arbiter runs, so that it can tell VF from asystole before the asystole limit. */
const MAX_BEAT_GAP_MS = 2500;
/** The same, if one unknown wave lies in the gap. It is longer, since the next beat may still wait for its label. */
const MAX_GAP_WITH_UNKNOWN_WAVE_MS = 3500;
/** The detections are unreliable when their uncertainties add up to more than this: about one false beat. */
const MAX_TOTAL_UNCERTAINTY = 1;
/** What a detection in heavy noise adds to that total, however sure it seems. */
const NOISE_UNCERTAINTY = 0.3;
/** This many abnormal beats in a row may be the start of VT. Fewer are enough at the end of a VT candidate. */
const ABNORMAL_IN_A_ROW = { alone: 4, withCandidate: 2 };

/** This many doubtful or abnormal detections in a row that the template does not know may be the first waves of VF. */
const UNKNOWN_IN_A_ROW = 2;
/** The probability of VF from which the arbiter is asked again in the next second. */
const SUSPECTED_VF = 0.2;

/** Tells true VT and VF from interference. Training replaces it with one that records its inputs. */
export type Arbiter = (strip: Float32Array, context: RuleContext) => Promise<ArbiterScores>;

export function networkArbiter(models: Models): Arbiter {
  return async (strip) => {
    const outputs = await models.run("arbiter", { strip: { data: strip, dims: [1, strip.length] } });
    const [fibrillation, tachycardia, interference] = [...outputs.verdict].map(
      (value) => Math.round(value * 1000) / 1000,
    );
    return { fibrillation, tachycardia, interference };
  };
}

const isUnknownWave = (beat: RhythmBeat): boolean =>
  !beat.fitsTemplate && (beat.strength < SURE_STRENGTH || looksAbnormal(beat));

/** False if every lead is off, or if the last seconds hold only clear beats at a rate that VF never has. */
export function needsArbiter(context: RuleContext): boolean {
  if (context.leadStates[0].every((lead) => lead.off)) return false;
  // The detector can take the waves of VF for a few ordinary beats, so a suspicion is always followed up.
  if ((context.arbiterScores[0]?.fibrillation ?? 0) > SUSPECTED_VF) return true;
  const recent = beatsAfter(context.detections, context.nowMs - STRIP_BEATS_MS);
  if (recent.length < ORDINARY_DETECTIONS.min || recent.length > ORDINARY_DETECTIONS.max) return true;
  if (context.nowMs - context.lastBeatMs > MAX_BEAT_GAP_MS) return true;
  if (recent.slice(-UNKNOWN_IN_A_ROW).every(isUnknownWave)) return true;
  const [beforeLast, last] = recent.slice(-2);
  if (isUnknownWave(last) && context.nowMs - beforeLast.timeMs > MAX_GAP_WITH_UNKNOWN_WAVE_MS) return true;
  let uncertainty = 0;
  let abnormalInARow = 0;
  for (const beat of recent) {
    uncertainty += uncertaintyOf(beat) + (beat.leastNoise > HEAVY_NOISE ? NOISE_UNCERTAINTY : 0);
    abnormalInARow = looksAbnormal(beat) ? abnormalInARow + 1 : 0;
    if (abnormalInARow >= ABNORMAL_IN_A_ROW.alone) return true;
  }
  if (uncertainty > MAX_TOTAL_UNCERTAINTY) return true;
  return abnormalInARow >= ABNORMAL_IN_A_ROW.withCandidate && findVtCandidate(context) !== undefined;
}
