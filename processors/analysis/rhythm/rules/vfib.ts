import { meanOf, median } from "../../../../support/statistics.ts";
import { MINUTE_MS } from "../../../../support/time.ts";
import { isInUse } from "../../beats/lead-judge.ts";
import { beatsAfter, isSure, uncertaintyOf } from "../rhythm-beat.ts";
import type { ArbiterScores, RuleContext } from "../rule-context.ts";
import { STRIP_BEATS_MS, VF_PROBABILITY } from "../thresholds.ts";
import { ONGOING_PULSES, ongoingPulseReason, pulsesWithin, withPulse } from "./pulse-checks.ts";
import { evidence, type Rule } from "./rule.ts";
import { hasVfEnded } from "./vfib-end.ts";
import { findVtach } from "./vtach.ts";

/** The arbiter is trained to report VF after this much fibrillation, as defined by Clifford et al. (2015). */
const VF_MS = 4000;
/** The rule needs the scores of two seconds, so the onset lies this much further back. */
const CONFIRMATION_MS = 1000;
/** Once VF has been certain for this long, a pulse no longer holds the alarm back. */
const CERTAIN_SECONDS = 4;
/** The onset is an estimate, so the pulses of beats this soon after it do not count against VF. */
const ONSET_MARGIN_MS = 500;
/** Flutter starts at about 250 a minute. A regular rhythm slower than this is VT. */
const MAX_VT_BPM = 240;
/** In a clean lead a lower mean probability is enough if it lasts, since the arbiter wavers between VF and VT. */
const LIKELY = { seconds: 3, probability: 0.5, interference: 0.2 };
/** Ventricular waves faster than this are flutter, whatever the arbiter calls them, if it is this sure of either. */
const FLUTTER = { bpm: 255, minIntervals: 12, probability: 0.9 };
/**
 * A rhythm is regular if it has enough intervals to tell, and `share` of them lie `within` this share of their median.
 */
const REGULAR = { minIntervals: 6, share: 0.8, within: 0.12 };
/** To end a VF that the arbiter still sees, a VT must be regular for `longMs`, or for `sureMs` with this little doubt. */
const STEADY_VT = { longMs: 18_000, sureMs: 8000, uncertainty: 0.08 };

export const vfib: Rule = {
  kind: "vfib",
  clearAfterSeconds: 2,
  find(context) {
    const { nowMs, arbiterScores } = context;
    const probability = arbiterScores[0]?.fibrillation ?? 0;
    const previousProbability = arbiterScores[1]?.fibrillation ?? 0;
    const isRaised = context.holds("vfib");
    const needed = isRaised ? VF_PROBABILITY.hold : VF_PROBABILITY.raise;
    const isSeen =
      (probability >= needed && (probability + previousProbability) / 2 >= needed) ||
      isLikelyForLonger(context) ||
      isVentricularWithoutBeats(context) ||
      isFlutter(context);
    if (!isSeen && (!isRaised || hasVfEnded(context))) return undefined;
    // A sinusoidal VT looks like flutter to the arbiter. It is left to `vtach`, but only if that will be raised.
    const isVt = isRaised && isSeen ? isSteadyVt(context) : isRegularVt(context, STRIP_BEATS_MS);
    const vtach = isVt ? findVtach(context) : undefined;
    if (vtach && !vtach.holdBackReason) return undefined;

    const onsetMs = nowMs - VF_MS - CONFIRMATION_MS;
    const swingMv =
      Math.round(10 * Math.max(0, ...context.leadStates[0].filter(isInUse).map((lead) => lead.swingMv))) / 10;
    const text = isSeen
      ? `Fibrillation or flutter waves of ${swingMv} mV with no clear QRS`
      : "No other rhythm has been seen since the fibrillation";
    // Fail safe: nothing may hold the alarm back while the waveform is certainly VF.
    const isCertain = arbiterScores
      .slice(0, CERTAIN_SECONDS)
      .every((scores) => (scores?.fibrillation ?? 0) > VF_PROBABILITY.certain);
    const pulses = isCertain || isRaised ? undefined : pulsesWithin(context, onsetMs + ONSET_MARGIN_MS, nowMs);
    return {
      onsetMs,
      evidence: withPulse(evidence(text, { probability, swingMv }), context, onsetMs, nowMs),
      holdBackReason: pulses && pulses.length >= ONGOING_PULSES ? ongoingPulseReason(context) : undefined,
    };
  },
};

function recentIntervalsMs({ detections, nowMs }: RuleContext, spanMs: number): number[] {
  const recent = beatsAfter(detections, nowMs - spanMs);
  return recent.slice(1).map((beat, i) => beat.timeMs - recent[i].timeMs);
}

/** The mean probability of VF in the newest seconds, if each of them is clean and `isSuspect`. Otherwise 0. */
function lastingProbability({ arbiterScores }: RuleContext, isSuspect: (scores: ArbiterScores) => boolean): number {
  const newest = arbiterScores.slice(0, LIKELY.seconds);
  const lasts =
    newest.length === LIKELY.seconds &&
    newest.every((scores) => scores && scores.interference < LIKELY.interference && isSuspect(scores));
  return lasts ? meanOf(newest, (scores) => scores?.fibrillation ?? 0) : 0;
}

function isLikelyForLonger(context: RuleContext): boolean {
  return lastingProbability(context, ({ fibrillation }) => fibrillation > VF_PROBABILITY.hold) > LIKELY.probability;
}

/** Waves that are VF or VT, where no beat is found for `vtach` to count. Even a weak score for VF rules out asystole. */
function isVentricularWithoutBeats(context: RuleContext): boolean {
  const isVentricular = ({ fibrillation, tachycardia }: ArbiterScores): boolean =>
    Math.max(fibrillation, tachycardia) > LIKELY.probability;
  return (
    lastingProbability(context, isVentricular) > VF_PROBABILITY.hold &&
    !beatsAfter(context.detections, context.nowMs - STRIP_BEATS_MS).some(isSure)
  );
}

function isFlutter(context: RuleContext): boolean {
  if ((context.arbiterScores[0]?.tachycardia ?? 0) < FLUTTER.probability) return false;
  const intervalsMs = recentIntervalsMs(context, STRIP_BEATS_MS);
  return intervalsMs.length >= FLUTTER.minIntervals && MINUTE_MS / median(intervalsMs) > FLUTTER.bpm;
}

function isRegularVt(context: RuleContext, spanMs: number): boolean {
  const intervalsMs = recentIntervalsMs(context, spanMs);
  if (intervalsMs.length < REGULAR.minIntervals) return false;
  const medianMs = median(intervalsMs);
  const regularShare = meanOf(intervalsMs, (ms) => Number(Math.abs(ms / medianMs - 1) < REGULAR.within));
  return regularShare >= REGULAR.share && MINUTE_MS / medianMs < MAX_VT_BPM;
}

/** Flutter is regular now and then, and each change of name calls the staff anew. */
function isSteadyVt(context: RuleContext): boolean {
  const newest = beatsAfter(context.detections, context.nowMs - STEADY_VT.sureMs);
  const areSure = meanOf(newest, uncertaintyOf) < STEADY_VT.uncertainty;
  return isRegularVt(context, STRIP_BEATS_MS) && isRegularVt(context, areSure ? STEADY_VT.sureMs : STEADY_VT.longMs);
}
