import type { ConditionKind } from "../../../../protocol/messages/conditions.ts";
import type { Limits } from "../../../../protocol/messages/limits.ts";
import { evidence, type Rule, type RuleMatch } from "../../rhythm/rules/rule.ts";
import { areNeighbours } from "./neighbours.ts";

/** A change must last this long, not counting pauses. */
const LASTS_SECONDS = 60;
/** A raised alarm goes on through a pause this long. Noise is no sign that the change is over. */
const OUTLASTS_PAUSE_SECONDS = 120;
/**
 * Shares of a limit. A change from the baseline counts from the whole of it. But ST drifts and is measured with some
 * error, so a step of just that size would be missed half of the time. A change therefore counts too if `recent` of the
 * limit came in the last minutes, unless it only leads back to the baseline: to within `normal`, where any change ends.
 */
const ST_SHARE = { recent: 0.8, normal: 0.5 };
/** A QTc this far above the patient's baseline is long from `belowLimitMs` under the limit. */
const QTC_RISE = { ms: 60, belowLimitMs: 30 };
/** Once it is raised, the alarm ends only this far under its threshold. */
const QTC_HYSTERESIS_MS = 20;

export interface StChange {
  lead: string;
  /** From the baseline, and from the level of the last minutes. */
  changeMv: number;
  recentChangeMv: number;
}

/** Everything that the ST and QTc rules may read in one second. */
export interface StContext {
  nowMs: number;
  limits: Limits;
  /** Of each lead that is measured now. */
  changes: StChange[];
  /** Present while the QTc is measured. `wideMs` is how much of it is owed to a wide QRS. */
  qtc: { ms: number; wideMs: number; baselineMs: number } | undefined;
}

type Finding = RuleMatch["evidence"] | "paused" | undefined;
/** `foundSeconds` says for how long it has been finding the change, which then ends at a lower threshold. */
type Finder = (context: StContext, foundSeconds: number) => Finding;

export const stRules = (): Rule<StContext>[] => [
  lasting("st-elevation", stChangeFinder(1)),
  lasting("st-depression", stChangeFinder(-1)),
  lasting("qtc-long", findLongQtc),
];

/** A rule that matches once `find` has for a minute. A pause stops the count, and does not undo it. */
function lasting(kind: ConditionKind, find: Finder): Rule<StContext> {
  let match: RuleMatch | undefined;
  let foundSeconds = 0;
  let pausedSeconds = 0;
  return {
    kind,
    clearAfterSeconds: 1,
    find(context) {
      const found = find(context, foundSeconds);
      pausedSeconds = found === "paused" ? pausedSeconds + 1 : 0;
      if (!found || pausedSeconds > OUTLASTS_PAUSE_SECONDS) {
        match = undefined;
        foundSeconds = 0;
      } else if (found !== "paused") {
        match = { onsetMs: match?.onsetMs ?? context.nowMs, evidence: found };
        foundSeconds++;
      }
      return foundSeconds > LASTS_SECONDS ? match : undefined;
    },
  };
}

function stChangeFinder(sign: 1 | -1): Finder {
  let lastLeads: string[] = [];
  return (context, foundSeconds) => {
    const hasBegun = foundSeconds > 0;
    const changed = changedLeads(context, sign, hasBegun);
    if (changed.length === 0) {
      // Only the leads that showed a change can show that it is over.
      const isMeasured = (name: string) => context.changes.some(({ lead }) => lead === name);
      return hasBegun && !lastLeads.every(isMeasured) ? "paused" : undefined;
    }
    lastLeads = changed.map(({ lead }) => lead);
    const sizes = changed.map(({ lead, changeMv }) => `${Math.abs(changeMv).toFixed(2)} mV in ${lead}`).join(", ");
    return evidence(`ST ${sign > 0 ? "above" : "below"} the baseline by ${sizes}`, {
      stChangeMv: Math.round(100 * changed[0].changeMv) / 100,
      leads: changed.length,
    });
  };
}

/** The leads that have changed by a limit, the most changed first. */
function changedLeads({ changes, limits }: StContext, sign: 1 | -1, hasBegun: boolean): StChange[] {
  const reaches = ({ changeMv, recentChangeMv }: StChange, limitMv: number) => {
    const isNew = sign * recentChangeMv >= ST_SHARE.recent * limitMv;
    return sign * changeMv >= (hasBegun || isNew ? ST_SHARE.normal : 1) * limitMv;
  };
  const slight = changes.filter((change) => reaches(change, limits.stTwoLeadsMv));
  const isOneOfPair = (change: StChange) =>
    slight.includes(change) && slight.some(({ lead }) => areNeighbours(lead, change.lead));
  return changes
    .filter((change) => reaches(change, limits.stOneLeadMv) || isOneOfPair(change))
    .sort((a, b) => sign * (b.changeMv - a.changeMv));
}

function findLongQtc({ qtc, limits }: StContext, foundSeconds: number): Finding {
  if (!qtc) return "paused";
  const ms = qtc.ms - qtc.wideMs + (foundSeconds > LASTS_SECONDS ? QTC_HYSTERESIS_MS : 0);
  const hasRisen = ms - qtc.baselineMs >= QTC_RISE.ms && ms > limits.qtcHighMs - QTC_RISE.belowLimitMs;
  if (ms <= limits.qtcHighMs && !hasRisen) return undefined;
  const wide = qtc.wideMs > 0 ? ` (${qtc.ms - qtc.wideMs} ms without the wide QRS)` : "";
  return evidence(`QTc ${qtc.ms} ms${wide}, baseline ${qtc.baselineMs} ms, limit ${limits.qtcHighMs}`, {
    qtcMs: qtc.ms,
    baselineQtcMs: qtc.baselineMs,
  });
}
