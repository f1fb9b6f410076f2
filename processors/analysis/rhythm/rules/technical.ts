import { meanOf } from "../../../../support/statistics.ts";
import { isInUse, VERDICT } from "../../beats/lead-judge.ts";
import type { LeadState } from "../../signal/quality.ts";
import { beatsAfter } from "../rhythm-beat.ts";
import type { RuleContext } from "../rule-context.ts";
import { LIGHT_NOISE, SURE_STRENGTH } from "../thresholds.ts";
import { evidence, type Rule } from "./rule.ts";

/**
 * How long a lead must be off, for each cause. A constant value or hum takes longer, because a lead can show just that
 * between two slow beats. `quiet` is a lead that has gone flat while another shows the heart.
 */
const OFF_SECONDS = { missing: 2, railed: 2, constant: 4, frozen: 2, hum: 4, silent: 4, quiet: 8 };
const OFF_WORDS = {
  missing: "no samples",
  railed: "at the amplifier's limit",
  constant: "one constant value",
  frozen: "frozen, as is the pressure",
  silent: "no signal",
  hum: "only mains hum",
  quiet: "no heartbeat",
};
/** An ECG that is hidden for this long is announced, since it may hide a lethal rhythm. */
const UNREADABLE_SECONDS = 10;
/**
 * This many of those seconds must be unreadable. A break of a second or two in the noise is too short to show the
 * rhythm.
 */
const RAISE_SECONDS = 8;
/** Once raised, `cannot-analyse` holds on this many seconds of noise, so that it does not come and go. */
const HOLD_SECONDS = UNREADABLE_SECONDS / 2;
/** Above this probability of interference from the arbiter, a second is unreadable even if a lead seems readable. */
const CERTAIN_INTERFERENCE = 0.95;
/**
 * The detector is only guessing if less than `sureShare` of its detections are sure, and their mean noise is above
 * `noise`. Once that is raised, it holds until the noise is light.
 */
const GUESSING = { sureShare: 0.2, noise: 0.62 };

export const leadOff: Rule = {
  kind: "lead-off",
  clearAfterSeconds: 2,
  find({ leadStates, nowMs }) {
    const [leads] = leadStates;
    if (leads.length === 0) {
      return { onsetMs: nowMs - 1000, evidence: evidence("No ECG lead is being sent", { leadsOff: 0, leadsOn: 0 }) };
    }
    const remaining = leads.filter((lead) => !lead.off && isInUse(lead)).map((lead) => lead.name);
    const lost = leads.flatMap((state, lead) => {
      const cause = causeOf(state);
      // An input that has never shown a beat is not worth a call while another lead shows the heart.
      const isUnused = (cause === "hum" || cause === "silent") && state.verdict !== VERDICT.lost;
      if (!cause || (isUnused && remaining.length > 0)) return [];
      const seconds = OFF_SECONDS[cause];
      const recent = leadStates.slice(0, seconds);
      const hasLasted = recent.length === seconds && recent.every((states) => states[lead] && causeOf(states[lead]));
      return hasLasted ? [{ text: `${state.name} (${OFF_WORDS[cause]})`, seconds }] : [];
    });
    if (lost.length === 0) return undefined;
    const outcome = remaining.length > 0 ? `analysis goes on in ${remaining.join(", ")}` : "no lead is left";
    const text = `Off: ${lost.map((lead) => lead.text).join(", ")}; ${outcome}`;
    return {
      onsetMs: nowMs - 1000 * Math.max(...lost.map((lead) => lead.seconds)),
      evidence: evidence(text, { leadsOff: lost.length, leadsOn: remaining.length }),
    };
  },
};

function causeOf({ off, verdict, quality }: LeadState): keyof typeof OFF_SECONDS | undefined {
  return off ?? (verdict === VERDICT.lost && quality === "flat" ? "quiet" : undefined);
}

export const cannotAnalyse: Rule = {
  kind: "cannot-analyse",
  clearAfterSeconds: 3,
  find(context) {
    const { leadStates, nowMs, lastBeatMs, arbiterScores, holds } = context;
    if (holds("vfib") || holds("vtach") || holds("asystole")) return undefined;
    const isUnreadable = (secondsAgo: number): boolean =>
      !leadStates[secondsAgo].some((lead) => lead.readable) ||
      (arbiterScores[secondsAgo]?.interference ?? 0) > CERTAIN_INTERFERENCE;
    let unreadableSeconds = 0;
    for (let i = 0; i < Math.min(leadStates.length, UNREADABLE_SECONDS); i++) {
      if (isUnreadable(i)) unreadableSeconds++;
    }
    const hasFullHistory = leadStates.length >= UNREADABLE_SECONDS;
    const hasLasted = holds("cannot-analyse")
      ? unreadableSeconds >= HOLD_SECONDS
      : hasFullHistory && isUnreadable(UNREADABLE_SECONDS - 1) && unreadableSeconds >= RAISE_SECONDS;
    const isNoisy = (hasLasted && isUnreadable(0)) || (hasFullHistory && isDetectorGuessing(context));
    if (!isNoisy && nowMs - lastBeatMs < 1000 * UNREADABLE_SECONDS) return undefined;
    const text = `No ${isNoisy ? "lead has been readable" : "beat has been found"} for ${UNREADABLE_SECONDS} s or more`;
    return { onsetMs: nowMs - 1000 * UNREADABLE_SECONDS, evidence: evidence(text, { unreadableSeconds }) };
  },
};

/** Whether the recent detections are only guesses in noise, which may hide any rhythm. */
function isDetectorGuessing({ detections, nowMs, holds }: RuleContext): boolean {
  const seconds = holds("cannot-analyse") ? HOLD_SECONDS : UNREADABLE_SECONDS;
  const recent = beatsAfter(detections, nowMs - 1000 * seconds);
  const sureShare = meanOf(recent, (beat) => Number(beat.strength > SURE_STRENGTH));
  return (
    sureShare < GUESSING.sureShare &&
    meanOf(recent, (beat) => beat.leastNoise) > (holds("cannot-analyse") ? LIGHT_NOISE : GUESSING.noise)
  );
}
