import { meanOf } from "../../../../support/statistics.ts";
import { MINUTE_MS } from "../../../../support/time.ts";
import { findVtCandidate, type VtCandidate } from "../beat-runs.ts";
import { beatsAfter, isFromPulse, type RhythmBeat, rateBpmOf } from "../rhythm-beat.ts";
import type { RuleContext } from "../rule-context.ts";
import { POSSIBLY_VENTRICULAR, RUN_RATE_BEATS, SURE_STRENGTH } from "../thresholds.ts";
import { ONGOING_PULSES, pulsesWithin, withPulse } from "./pulse-checks.ts";
import { evidence, leadsNote, type Rule, type RuleMatch } from "./rule.ts";

/**
 * The arbiter's probabilities of VT: from which a run of beats raises `vtach`, down to which it holds, and from which
 * the waveform alone raises it.
 */
const VT_PROBABILITY = { raise: 0.35, hold: 0.15, certain: 0.9 };
/** Without a run of beats, the arbiter must be certain for this long, so that one wrong score raises nothing. */
const CERTAIN_SECONDS = 3;
/** The span of waveform that such a VT is reported for. */
const WAVEFORM_MS = 5000;
/** One beat in that span that is stronger than this, and is not ventricular, rules such a VT out. */
const CLEAR_BEAT_STRENGTH = 0.8;
/** Fewer beats than this give no rate to compare with the limit. */
const MIN_COUNTED_BEATS = 3;
/** A VT seldom keeps the pulse above this share of its usual size. */
const FULL_PULSE_SIZE = 0.75;
/** A pulse keeps its own pace if each interval is `within` this share of the usual, and the run is `runRatio` as fast. */
const OWN_PACE = { within: 0.15, runRatio: 1.25 };
/** The time allowed for the pulse of a run's last beat to arrive. */
const LAST_PULSE_DELAY_MS = 400;

/** Below this mean distance from the dominant QRS, the beats are the patient's usual ones. */
const USUAL_ODDNESS = 0.2;

// These two only choose the words for a run that the arbiter has already rejected.
/** Below this mean support, one of the leads does not show the beats. */
const AGREEING_SUPPORT = 0.5;
/** Above this probability, interference is more likely than not. */
const LIKELY_INTERFERENCE = 0.5;

export const vtach: Rule = {
  kind: "vtach",
  clearAfterSeconds: 3,
  find: findVtach,
};

/** Looks for VT, whether or not `vfib` holds. */
export function findVtach(context: RuleContext): RuleMatch | undefined {
  const [scores] = context.arbiterScores;
  if (!scores) return undefined;
  const candidate = findVtCandidate(context);
  if (!candidate) return findVtachInWaveform(context);
  const { beats, isLabelledVentricular } = candidate;
  const arbiterAgrees = scores.tachycardia >= (context.holds("vtach") ? VT_PROBABILITY.hold : VT_PROBABILITY.raise);
  if (!arbiterAgrees && !isLabelledVentricular) return undefined;
  const rateBpm = Math.round(rateBpmOf(beats.slice(-RUN_RATE_BEATS)));
  const lastMs = beats[beats.length - 1].timeMs;
  const text = `${beats.length} ventricular beats at ${rateBpm}/min${leadAgreementNote(beats)}`;
  return {
    onsetMs: beats[0].timeMs,
    evidence: withPulse(
      evidence(text, { beats: beats.length, rateBpm, probability: scores.tachycardia }, beats),
      context,
      beats[0].timeMs,
      Math.max(lastMs + LAST_PULSE_DELAY_MS, context.lastBeatMs),
    ),
    holdBackReason: arbiterAgrees ? pulseReason(candidate, context) : whyNotVtach(beats, context),
  };
}

/** The beat detector can fail on fast polymorphic VT that is still too organised to be called VF. */
function findVtachInWaveform(context: RuleContext): RuleMatch | undefined {
  const { nowMs, arbiterScores, beats, limits } = context;
  const probabilities = Array.from({ length: CERTAIN_SECONDS }, (_, i) => arbiterScores[i]?.tachycardia ?? 0);
  const probability = Math.min(...probabilities);
  if (probability < VT_PROBABILITY.certain) return undefined;
  const onsetMs = nowMs - WAVEFORM_MS;
  const recent = beatsAfter(beats, onsetMs).filter((beat) => !isFromPulse(beat));
  if (recent.some((beat) => beat.ventricular < POSSIBLY_VENTRICULAR && beat.strength > CLEAR_BEAT_STRENGTH)) {
    return undefined;
  }
  const areCountable = recent.length >= MIN_COUNTED_BEATS && recent.every((beat) => beat.strength > SURE_STRENGTH);
  if (areCountable && (recent.length < limits.vtachBeats || rateBpmOf(recent) <= limits.vtachBpm)) return undefined;
  const text = `Fast wide complexes for ${WAVEFORM_MS / 1000} s, too disordered to count`;
  return {
    onsetMs,
    evidence: withPulse(evidence(text, { probability }, recent), context, onsetMs, nowMs),
    holdBackReason: hasFullPulse(context, onsetMs) ? undisturbedReason(context) : undefined,
  };
}

function hasFullPulse(context: RuleContext, fromMs: number): boolean {
  const pulses = pulsesWithin(context, fromMs, context.nowMs) ?? [];
  return pulses.filter(({ size }) => size > FULL_PULSE_SIZE).length >= ONGOING_PULSES;
}

/** Why the pulse contradicts a run that the arbiter takes for VT, if it does. It never ends an alarm that holds. */
function pulseReason({ beats, isLabelledVentricular }: VtCandidate, context: RuleContext): string | undefined {
  if (context.holds("vtach") || !hasFullPulse(context, beats[0].timeMs)) return undefined;
  if (keepsSlowerPace(context, beats)) return undisturbedReason(context);
  // A patient's own wide beats can look like VT as soon as they pass the rate limit.
  const areUsual = !isLabelledVentricular && meanOf(beats, (beat) => beat.oddness) < USUAL_ODDNESS;
  return areUsual ? "The beats have the patient's usual shape, and a full pulse" : undefined;
}

/** Whether every pulse from before the run until now is full and on time, at a rate that the run far exceeds. */
function keepsSlowerPace({ pulse }: RuleContext, run: RhythmBeat[]): boolean {
  if (!pulse || rateBpmOf(run) < (OWN_PACE.runRatio * MINUTE_MS) / pulse.intervalMs) return false;
  const pulses = pulse.between(run[0].timeMs - pulse.intervalMs, pulse.knownToMs);
  return pulses.every(({ timeMs, size }, i) => {
    const ratio =
      ((pulses[i + 1]?.timeMs ?? Math.max(pulse.knownToMs, timeMs + pulse.intervalMs)) - timeMs) / pulse.intervalMs;
    return size > FULL_PULSE_SIZE && Math.abs(ratio - 1) < OWN_PACE.within;
  });
}

function whyNotVtach(beats: RhythmBeat[], context: RuleContext): string {
  if (meanOf(beats, (beat) => beat.leastOddness) < USUAL_ODDNESS)
    return "One lead still shows the patient's usual beats";
  if (meanOf(beats, (beat) => beat.leastSupport) < AGREEING_SUPPORT) return "The leads do not agree on the beats";
  if ((context.arbiterScores[0]?.interference ?? 0) > LIKELY_INTERFERENCE)
    return "The waveform looks like interference";
  const pulses = pulsesWithin(context, beats[0].timeMs, beats[beats.length - 1].timeMs + LAST_PULSE_DELAY_MS);
  return pulses?.length ? undisturbedReason(context) : "The waveform does not look like VT";
}

const undisturbedReason = ({ pulse }: RuleContext): string => `The ${pulse?.signal.name} pulse is undisturbed`;

function leadAgreementNote(beats: RhythmBeat[]): string {
  const seenIn = Math.round(meanOf(beats, (beat) => beat.seenIn));
  const leadsOn = Math.round(meanOf(beats, (beat) => beat.leadsOn));
  return seenIn >= leadsOn ? leadsNote(leadsOn) : `, clear in ${seenIn} of ${leadsOn} leads`;
}
