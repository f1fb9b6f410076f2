import { meanOf } from "../../../../support/statistics.ts";
import { isInUse } from "../../beats/lead-judge.ts";
import type { LeadState } from "../../signal/quality.ts";
import { isFromPulse, isSure, type RhythmBeat, uncertaintyOf } from "../rhythm-beat.ts";
import type { RuleContext } from "../rule-context.ts";
import { HEAVY_NOISE } from "../thresholds.ts";

/**
 * A fast rate may be interference when the beats' mean uncertainty and their noise in the cleaner lead both exceed
 * these.
 */
const FALSE_BEATS = { uncertainty: 0.2, noise: 0.5 };
/** Beats may have been missed if less than this share of those found are sure, or if no lead was clear for this long. */
const MIN_SURE_SHARE = 0.7;
const HIDDEN_SECONDS = 2;

export const areInHeavyNoise = (beats: RhythmBeat[]): boolean => meanOf(beats, (beat) => beat.leastNoise) > HEAVY_NOISE;

/** The reason to hold back a slow rate or a pause, if beats may have been missed. */
export function missedBeatsReason(beats: RhythmBeat[], { leadStates, nowMs }: RuleContext): string | undefined {
  const seconds = leadStates.slice(0, Math.ceil((nowMs - beats[0].timeMs) / 1000));
  const hidden = seconds.filter((leads) => leads.every((lead) => !isInUse(lead) || hidesBeats(lead)));
  const areWeak = meanOf(beats, (beat) => Number(isSure(beat) || isFromPulse(beat))) < MIN_SURE_SHARE;
  return areInHeavyNoise(beats) || areWeak || hidden.length >= HIDDEN_SECONDS ? "Noise may hide beats" : undefined;
}

const hidesBeats = ({ quality, noise }: LeadState): boolean =>
  quality === "clipped" || (quality === "noisy" && noise > HEAVY_NOISE);

/** The reason to hold back a rate, if some of the detections may not be beats. */
export function falseBeatsReason(beats: RhythmBeat[]): string | undefined {
  const areUncertain = meanOf(beats, uncertaintyOf) > FALSE_BEATS.uncertainty;
  const areNoisy = meanOf(beats, (beat) => beat.leastNoise) > FALSE_BEATS.noise;
  return areUncertain && areNoisy ? "Interference may be counted as beats" : undefined;
}
