import { isInUse } from "../../beats/lead-judge.ts";
import { beatsAfter } from "../rhythm-beat.ts";
import { hasNoLead, isDisconnected, type RuleContext } from "../rule-context.ts";
import { VF_PROBABILITY } from "../thresholds.ts";
import { isGapReadable } from "./hidden-beats.ts";
import {
  isPulseLost,
  ONGOING_PULSES,
  ongoingPulseReason,
  PULSE_CHECK_MS,
  pulsesWithin,
  withPulse,
} from "./pulse-checks.ts";
import { evidence, leadsNote, type Rule, roundedSeconds } from "./rule.ts";

/** The alarm waits this much longer, at most, for the detector to decide on a wave that may be a QRS. */
const POSSIBLE_QRS_WAIT_MS = 1000;
/**
 * A standstill that has ended is still reported while the beat that ended it is younger than this. That covers the
 * detector's delay, and the wait for the next whole second.
 */
const JUST_ENDED_MS = 1800;
/** On a pulse channel with more than this reliability, fewer pulses are enough to hold the alarm back. */
const VERY_RELIABLE_PULSE = { reliability: 0.85, ongoingPulses: 2 };
/** Against a readable ECG, the pulse must keep this share of its beats. A stray wave or two can follow a standstill. */
const MIN_SHARE_OF_PULSES = 0.35;

export const asystole: Rule = {
  kind: "asystole",
  clearAfterSeconds: 2,
  find(context) {
    const { nowMs, lastBeatMs, limits, beats } = context;
    const limitMs = limits.asystoleSeconds * 1000;
    const sinceBeatMs = nowMs - lastBeatMs;
    const isOngoing =
      sinceBeatMs >= limitMs && (!context.hasPossibleQrs() || sinceBeatMs >= limitMs + POSSIBLE_QRS_WAIT_MS);
    // A standstill that reached the limit and ended between two whole seconds shows only as a long last interval.
    const previousBeatMs = beats.findLast((beat) => beat.timeMs < lastBeatMs)?.timeMs ?? lastBeatMs;
    const hasJustEnded = sinceBeatMs < JUST_ENDED_MS && lastBeatMs - previousBeatMs >= limitMs;
    if (!isOngoing && !hasJustEnded) return undefined;
    if ((context.arbiterScores[0]?.fibrillation ?? 0) > VF_PROBABILITY.raise) return undefined;
    const leads = context.leadStates[0];
    // One constant value from the very start means that the cable was not plugged in. That time is no standstill.
    const lastSeconds = context.leadStates.slice(0, Math.ceil(limits.asystoleSeconds) + 1);
    const wasUnplugged = lastSeconds.some((second) => second.every((lead) => lead.off));
    if (context.heightsMv.length === 0 && wasUnplugged) return undefined;
    if (hasNoLead(leads)) return undefined;

    const fromMs = isOngoing ? lastBeatMs : previousBeatMs;
    const toMs = isOngoing ? nowMs : lastBeatMs;
    const seconds = roundedSeconds(toMs - fromMs);
    const text = `No QRS for ${seconds} s${leadsNote(leads.filter((lead) => isInUse(lead) && !isDisconnected(lead)).length)}`;
    const lastBeats = beatsAfter(beats, fromMs - 1).slice(0, 1);
    return {
      onsetMs: fromMs,
      evidence: withPulse(evidence(text, { silenceSeconds: seconds }, lastBeats), context, fromMs, toMs),
      holdBackReason: whyNotAsystole(context, fromMs, toMs),
    };
  },
};

/** Why a span without beats may not be a standstill, if there is a reason. */
function whyNotAsystole(context: RuleContext, fromMs: number, toMs: number): string | undefined {
  const pulses = pulsesWithin(context, Math.max(fromMs, toMs - PULSE_CHECK_MS), toMs);
  const isVeryReliable = (context.pulse?.reliability ?? 0) > VERY_RELIABLE_PULSE.reliability;
  const neededPulses = isVeryReliable ? VERY_RELIABLE_PULSE.ongoingPulses : ONGOING_PULSES;
  const isReadable = isGapReadable(context, fromMs, toMs);
  const expectedPulses =
    Math.min(PULSE_CHECK_MS, toMs - fromMs) / (context.pulse?.intervalMs || Number.POSITIVE_INFINITY);
  const leastPulses = Math.max(neededPulses, isReadable ? MIN_SHARE_OF_PULSES * expectedPulses : 0);
  if (pulses && pulses.length >= leastPulses) return ongoingPulseReason(context);

  if (isReadable) return undefined;
  const seconds = context.leadStates.slice(0, Math.ceil((context.nowMs - fromMs) / 1000));
  if (seconds.some(hasNoLead)) return "The leads are off";
  // A reliable pulse that has stopped confirms the standstill, even under interference.
  return pulses && isPulseLost(context, fromMs, toMs) ? undefined : "Interference hides the ECG";
}
