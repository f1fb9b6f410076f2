import { CONDITIONS, type ConditionKind } from "../../../../protocol/messages/conditions.ts";
import type { Rule } from "../../rhythm/rules/rule.ts";
import type { VitalsContext } from "../vitals-context.ts";

/** The longest that a doubt delays an alarm. Most artefact is over by then, and a true event must not wait longer. */
const MAX_HELD_SECONDS = { high: 20, medium: 45, low: 45 };

/**
 * Bounds a rule's holding back. Once the time is up, or the alarm is raised, a doubt is only added to the evidence.
 * The count starts again only after as long a time without a match, so an event that flickers is not held for ever.
 */
export function withBoundedHoldBack(rule: Rule<VitalsContext>): Rule<VitalsContext> {
  const mostSeconds = maxHeldSeconds(rule.kind);
  let heldSeconds = 0;
  let lastMatchMs = Number.NEGATIVE_INFINITY;
  return {
    ...rule,
    find(context) {
      const match = rule.find(context);
      if (!match) return undefined;
      if (context.nowMs - lastMatchMs > 1000 * mostSeconds) heldSeconds = 0;
      lastMatchMs = context.nowMs;
      const { onsetMs, evidence, holdBackReason } = match;
      if (!holdBackReason) return match;
      if (heldSeconds < mostSeconds && !context.holds(rule.kind)) {
        heldSeconds++;
        return match;
      }
      return {
        onsetMs,
        evidence: { ...evidence, text: `${evidence.text}. May be false: ${lowerFirst(holdBackReason)}` },
      };
    },
  };
}

const maxHeldSeconds = (kind: ConditionKind): number => MAX_HELD_SECONDS[CONDITIONS[kind].priority];
const lowerFirst = (text: string): string => text[0].toLowerCase() + text.slice(1);
