import { formatVital } from "../../../../protocol/messages/numbers.ts";
import { type NamedVitalLimit, VITAL_LIMITS, type VitalKind, vitalInfo } from "../../../../protocol/messages/vitals.ts";
import { evidence, type Rule } from "../../rhythm/rules/rule.ts";
import { ecgRateBpm, type VitalsContext } from "../vitals-context.ts";
import { Breach } from "./breach.ts";
import { doubtAbout } from "./cross-checks.ts";

/** A new rule for each kind that the table of vitals names. */
export function limitRules(): Rule<VitalsContext>[] {
  return [...new Set(VITAL_LIMITS.map(({ alarm }) => alarm.kind))].map(limitRule);
}

function limitRule(kind: VitalKind): Rule<VitalsContext> {
  const breaches = VITAL_LIMITS.filter(({ alarm }) => alarm.kind === kind).map((limit) => new Breach(limit));
  return {
    kind,
    clearAfterSeconds: 1,
    find(context) {
      const { nowMs, vitals, limits } = context;
      for (const breach of breaches) {
        const { vital, name } = breach.limit;
        if (applies(breach.limit, context)) breach.advance(nowMs, vitals[vital]?.value ?? null, limits[name]);
        else breach.end();
      }
      const due = breaches.filter((breach) => breach.isDue);
      if (due.length === 0) return undefined;
      // Without a value, a raised alarm goes on for a moment, but none is raised.
      if (!context.holds(kind) && due.every(({ valueMs }) => valueMs < nowMs)) return undefined;
      const doubts = due.map(({ limit }) => doubtAbout(limit.vital, context));
      return {
        onsetMs: Math.min(...due.map(({ onsetMs }) => onsetMs as number)) - 1000,
        evidence: evidence(
          due.map((breach) => describe(breach, context)).join("; "),
          Object.fromEntries(due.map(({ limit, value }) => [limit.vital, value])),
        ),
        holdBackReason: doubts.every(Boolean) ? doubts[0] : undefined,
      };
    },
  };
}

function applies({ vital, alarm }: NamedVitalLimit, context: VitalsContext): boolean {
  // The ECG's own rate alarms speak for a bed that has one.
  if (vital === "pulseRate") return ecgRateBpm(context) === null;
  // A low pressure in a line that may not be in an artery still calls, but not at high priority.
  const isFromLine = vitalInfo(vital).wave === "arterial" && context.vitals[vital]?.source === "waveform";
  return !(isFromLine && alarm.priority === "high" && context.vitals[vital]?.value && !context.waves.line?.isProven);
}

function describe({ limit, value, valueMs }: Breach, { limits, nowMs }: VitalsContext): string {
  const { label, unit } = vitalInfo(limit.vital);
  const space = unit === "%" || unit === "/min" ? "" : " ";
  const name = valueMs < nowMs ? `${label} was last` : label;
  return `${name} ${formatVital(limit.vital, value)}${space}${unit}, limit ${limits[limit.name]}`;
}
