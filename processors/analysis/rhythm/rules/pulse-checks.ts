import type { Evidence } from "../../../../protocol/messages/conditions.ts";
import { meanOf } from "../../../../support/statistics.ts";
import { isFirm, PULSE_TRANSIT_MS, type Pulse } from "../pulse.ts";
import type { RuleContext } from "../rule-context.ts";

/** This many firm pulses show that the heart still pumps. Fewer may be artefact. */
export const ONGOING_PULSES = 3;
/** Of a long episode only this last span is checked, since the question is whether there is a pulse now. */
export const PULSE_CHECK_MS = 5000;
/** The evidence says nothing of the pulse during a shorter episode, which may hold no pulse by chance. */
const MIN_NOTE_SPAN_MS = 1500;
/** The mean sizes, as shares of the usual upstroke, below which the evidence calls the pulse lost or weak. */
const PULSE_SIZE = { lost: 0.2, weak: 0.6 };

/** The firm pulses caused by beats between these times. Undefined if the bed has no reliable pulse channel. */
export function pulsesWithin({ pulse }: RuleContext, fromMs: number, toMs: number): Pulse[] | undefined {
  return pulse?.isTrusted ? pulse.between(fromMs + PULSE_TRANSIT_MS, toMs).filter(isFirm) : undefined;
}

export const ongoingPulseReason = (context: RuleContext): string => `The ${context.pulse?.signal.name} pulse goes on`;

/** How the pulse fared during an episode. Undefined if there is no channel to tell, or too little time. */
function pulseDuring({ pulse }: RuleContext, fromMs: number, toMs: number): "lost" | "weak" | "present" | undefined {
  if (!pulse?.hasBeenReliable || toMs - fromMs < MIN_NOTE_SPAN_MS) return undefined;
  const pulses = pulse.between(Math.max(fromMs + PULSE_TRANSIT_MS, toMs - PULSE_CHECK_MS), toMs);
  const size = meanOf(pulses, (one) => one.size);
  if (size < PULSE_SIZE.lost) return "lost";
  return size < PULSE_SIZE.weak ? "weak" : "present";
}

export const isPulseLost = (context: RuleContext, fromMs: number, toMs: number): boolean =>
  pulseDuring(context, fromMs, toMs) === "lost";

/** The evidence, with the state of the pulse during the episode added to its sentence and its values. */
export function withPulse(found: Evidence, context: RuleContext, fromMs: number, toMs: number): Evidence {
  const state = pulseDuring(context, fromMs, toMs);
  if (!state) return found;
  const values = state === "lost" ? { ...found.values, pulseLost: 1 } : found.values;
  return { ...found, text: `${found.text}; pulse ${state}`, values };
}
