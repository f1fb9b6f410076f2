import { meanOf, quantile } from "../../../../support/statistics.ts";
import { MINUTE_MS } from "../../../../support/time.ts";
import { isInUse } from "../../beats/lead-judge.ts";
import { GRID_HZ } from "../../signal/grid.ts";
import { stillShare } from "../../signal/quality.ts";
import { beatsAfter, looksAbnormal, uncertaintyOf } from "../rhythm-beat.ts";
import { hasNoLead, type RuleContext } from "../rule-context.ts";
import { STRIP_BEATS_MS, VF_PROBABILITY } from "../thresholds.ts";
import { ONGOING_PULSES, ongoingPulseReason, pulsesWithin, withPulse } from "./pulse-checks.ts";
import { evidence, type Rule } from "./rule.ts";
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
/**
 * A rhythm is regular if it has enough intervals to tell, and `share` of them lie `within` this share of their median.
 */
const REGULAR = { minIntervals: 6, share: 0.8, within: 0.12 };
/** A VT that follows VF is steady if the beats `withinMs` have no more than this mean uncertainty. */
const STEADY_VT = { withinMs: 8000, uncertainty: 0.08 };
/** A shock blanks the leads for a second or two, and VF may well go on after it. */
const LEADS_OFF_SECONDS = 5;
/** The beats are organised if `beats` of those `withinMs`, and `share` of them, are less uncertain than this. */
const ORGANISED = { withinMs: 5000, beats: 2, share: 0.75, uncertainty: 0.15 };
/** The baseline is still if it moves less than `mv` for `share` of these seconds. Fine VF of 0.1 mV moves more. */
const STILL = { seconds: 3, mv: 0.03, share: 0.7 };

export const vfib: Rule = {
  kind: "vfib",
  clearAfterSeconds: 2,
  find(context) {
    const { nowMs, arbiterScores } = context;
    const probability = arbiterScores[0]?.fibrillation ?? 0;
    const previousProbability = arbiterScores[1]?.fibrillation ?? 0;
    const isRaised = context.holds("vfib");
    const needed = isRaised ? VF_PROBABILITY.hold : VF_PROBABILITY.raise;
    const isSeen = probability >= needed && (probability + previousProbability) / 2 >= needed;
    if (!isSeen && (!isRaised || showsOtherRhythm(context))) return undefined;
    // A sinusoidal VT looks like flutter to the arbiter. It is left to `vtach`, but only if that will be raised.
    const vtach = isRegularBelowFlutterRate(context, isRaised && isSeen) ? findVtach(context) : undefined;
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

/** Whether the ECG shows organised beats or a still baseline. Interference, as from chest compressions, shows neither. */
function showsOtherRhythm({ detections, nowMs, end, leadStates, leadSignals }: RuleContext): boolean {
  if (hasNoLead(leadStates[0])) return leadStates.slice(0, LEADS_OFF_SECONDS).every(hasNoLead);
  const recent = beatsAfter(detections, nowMs - ORGANISED.withinMs);
  const clear = recent.filter(
    (beat) => (beat.fitsTemplate && !looksAbnormal(beat)) || uncertaintyOf(beat) < ORGANISED.uncertainty,
  );
  if (clear.length >= ORGANISED.beats && clear.length >= ORGANISED.share * recent.length) return true;
  return leadSignals.every(({ buffer }, lead) => {
    const state = leadStates[0][lead];
    if (!state || !isInUse(state) || state.off) return true;
    return stillShare(buffer, end - STILL.seconds * GRID_HZ, end, STILL.mv) > STILL.share;
  });
}

/** Flutter is regular now and then. So to end a VF that the arbiter still sees, the beats must be sure, and for longer. */
function isRegularBelowFlutterRate({ detections, nowMs }: RuleContext, isStillVf: boolean): boolean {
  const recent = beatsAfter(detections, nowMs - (isStillVf ? STEADY_VT.withinMs : STRIP_BEATS_MS));
  if (isStillVf && meanOf(recent, uncertaintyOf) > STEADY_VT.uncertainty) return false;
  const intervalsMs = recent.slice(1).map((beat, i) => beat.timeMs - recent[i].timeMs);
  if (intervalsMs.length < REGULAR.minIntervals) return false;
  const medianMs = quantile(intervalsMs, 0.5);
  const regularShare = meanOf(intervalsMs, (ms) => Number(Math.abs(ms / medianMs - 1) < REGULAR.within));
  return regularShare >= REGULAR.share && MINUTE_MS / medianMs < MAX_VT_BPM;
}
