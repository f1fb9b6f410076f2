import type { Handover, MonitoringChange } from "../../../../protocol/api/handover.ts";
import { CONDITIONS, type ConditionKind } from "../../../../protocol/messages/conditions.ts";
import { LIMITS, type Limits, withDefaultLimits } from "../../../../protocol/messages/limits.ts";
import type { UnitProfile } from "../../../../protocol/messages/profile.ts";
import type { Paced } from "../../../../protocol/messages/settings.ts";
import { url } from "../../api.ts";
import { formatShortTime } from "../../format.ts";
import { Loaded, useLoad } from "../../ui/load.tsx";
import { PACED_LABELS } from "../paced.tsx";

type LimitName = keyof Limits;

const kindLabel = (kind: unknown): string => CONDITIONS[kind as ConditionKind].label;

function limitChange([name, change]: [string, unknown]): string {
  const { label, unit } = LIMITS[name as LimitName];
  const { from, to } = change as { from: number; to: number };
  return `${label} from ${from} to ${to} ${unit}`;
}

const DESCRIPTIONS: Record<MonitoringChange["action"], (detail: MonitoringChange["detail"]) => string> = {
  "set-limits": (detail) => Object.entries(detail).map(limitChange).join("; "),
  "set-alarm": ({ kind, priority, reason }) => `${kindLabel(kind)} set to ${priority}: ${reason}`,
  "reset-alarm": ({ kind }) => `${kindLabel(kind)} back at its usual priority`,
  "set-paced": ({ to }) => `Pacemaker: ${PACED_LABELS[to as Paced]}`,
  "set-ecg": ({ noEcg }) => (noEcg ? "Watched without ECG" : "ECG expected again"),
  standby: ({ until }) => (until ? `Standby until ${formatShortTime(String(until))}` : "Standby ended"),
};

function ownLimitsText(limits: Limits, profile: UnitProfile): string {
  const usual = withDefaultLimits(profile.limits);
  const own = (Object.keys(LIMITS) as LimitName[])
    .filter((name) => limits[name] !== usual[name])
    .map((name) => `${LIMITS[name].label} ${limits[name]} ${LIMITS[name].unit} (usually ${usual[name]})`);
  return own.length === 0 ? "All limits are the unit's own." : `Limits unlike the unit's: ${own.join("; ")}.`;
}

/** What was changed in this time, and each limit that differs from the unit's, whenever it was set. */
export function Changes({ unit, handover: { changes, stay } }: { unit: string; handover: Handover }) {
  const profile = useLoad<UnitProfile>(url`/v1/units/${unit}/profile`);
  return (
    <>
      <ul>
        {changes.length === 0 && <li>No change in this time</li>}
        {changes.map(({ at, by, action, detail }, index) => (
          <li key={index}>
            <time>{formatShortTime(at)}</time> <b>{DESCRIPTIONS[action](detail)}</b>, by {by}
          </li>
        ))}
      </ul>
      <Loaded from={profile}>{(loaded) => <p>{ownLimitsText(stay.limits, loaded)}</p>}</Loaded>
    </>
  );
}
