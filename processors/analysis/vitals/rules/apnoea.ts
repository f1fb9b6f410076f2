import { evidence, type Rule, type RuleMatch } from "../../rhythm/rules/rule.ts";
import type { VitalsContext } from "../vitals-context.ts";

/** When the chest's wave last showed a breath, if that is longer ago than the limit. */
export function breathlessSinceMs({ waves, nowMs, limits }: VitalsContext): number | undefined {
  const sinceMs = waves.breathing?.quietSinceMs;
  return sinceMs !== undefined && nowMs - sinceMs >= 1000 * limits.apnoeaSeconds ? sinceMs : undefined;
}

export const APNOEA_CLEAR_SECONDS = 3;

/** No breath in the impedance wave, or a breathing rate of 0 from the monitor, for the limit's time. */
export function apnoeaRule(): Rule<VitalsContext> {
  let zeroSinceMs: number | undefined;
  return {
    kind: "apnoea",
    clearAfterSeconds: APNOEA_CLEAR_SECONDS,
    find(context) {
      const { nowMs, limits, waves, monitor, ecg } = context;
      const sent = monitor.vital("respRate", nowMs);
      zeroSinceMs = sent?.value === 0 ? (zeroSinceMs ?? nowMs - sent.ageMs) : undefined;
      const match = (onsetMs: number, text: string, holdBackReason?: string): RuleMatch => {
        const silenceSeconds = Math.round((nowMs - onsetMs) / 1000);
        const found = evidence(`${text} for ${silenceSeconds} s`, { respRate: 0, silenceSeconds });
        return { onsetMs, evidence: found, holdBackReason };
      };
      const sinceMs = breathlessSinceMs(context);
      if (sinceMs !== undefined) {
        // Impedance is measured through the ECG's electrodes.
        const isOff = waves.breathing?.isConstant && ecg.conditions.some(({ kind }) => kind === "lead-off");
        return match(sinceMs, "No breath", isOff ? "The wave is flat, and an electrode is off" : undefined);
      }
      if (zeroSinceMs === undefined || nowMs - zeroSinceMs < 1000 * limits.apnoeaSeconds) return undefined;
      const isBreathing = waves.vitals.respRate?.quality === "good";
      return match(
        zeroSinceMs,
        "The monitor has counted no breath",
        isBreathing ? "The wave shows breaths" : undefined,
      );
    },
  };
}
