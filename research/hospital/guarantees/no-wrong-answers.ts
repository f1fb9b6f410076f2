// Guarantee 5: a stale, implausible or unreadable value is shown as such, never as a number or a diagnosis.
import { type Ledger, spansWhere } from "../ledger.ts";
import { SIDES, WATCH_S, within } from "../scenario.ts";
import { saysUnwatched, standbyOf } from "./unwatched-calls.ts";
import { type Verdict, verdict } from "./verdict.ts";

/** A result this near to the present is what the station shows. */
const CURRENT_WITHIN_MS = 3000;
/** A rate is stale once no ECG has been taken for this long. */
const STALE_AFTER_S = 8;
/** A rate is the mean of up to 12 intervals, so it takes about this long to forget a patient or a rhythm. */
const RATE_MEMORY_S = 15;
const RATE_TOLERANCE = 0.2;

function rates(ledger: Ledger): Verdict[] {
  const { hearts } = ledger.scenario;
  const stale: string[] = [];
  const wrong: string[] = [];
  for (const { atS, side, timeMs, heartRateBpm } of ledger.results) {
    if (!side || heartRateBpm === null || Math.abs(ledger.wardMs(atS) - timeMs) > CURRENT_WITHIN_MS) continue;
    if (ledger.wentFlat(side, { fromS: atS - RATE_MEMORY_S, toS: atS })) continue;
    const shown = `${heartRateBpm} bpm in bed ${side} at ${atS} s`;
    const hasEcg = ledger.frames.some(
      (frame) => frame.side === side && frame.patient !== null && frame.toS <= atS && frame.toS > atS - STALE_AFTER_S,
    );
    if (!hasEcg) stale.push(shown);
    const recent = ledger.connected(side, { fromS: atS - RATE_MEMORY_S, toS: atS }).map((patient) => hearts[patient]);
    if (!hasEcg || recent.some(({ lethal }) => lethal && lethal.fromS <= atS && atS < lethal.toS + RATE_MEMORY_S))
      continue;
    const trueBpm = recent.map(({ bpm }) => bpm);
    const isPlausible =
      heartRateBpm >= Math.min(...trueBpm) * (1 - RATE_TOLERANCE) &&
      heartRateBpm <= Math.max(...trueBpm) * (1 + RATE_TOLERANCE);
    if (!isPlausible) wrong.push(`${shown}, not ${trueBpm.join(" or ")}`);
  }
  return [
    verdict("5: no heart rate is shown without ECG", stale.length === 0, stale[0]),
    verdict("5: a heart rate is within 20% of the patient's", wrong.length === 0, wrong[0]),
  ];
}

function falseLethalCalls(ledger: Ledger): Verdict {
  const onsetS = Math.min(...ledger.scenario.hearts.map(({ lethal }) => lethal?.fromS ?? Infinity));
  const page = ledger.pages.find(
    ({ priority, atS, kind }) =>
      priority === "high" &&
      kind !== "desat" &&
      atS <= onsetS &&
      !(kind === "asystole" && SIDES.some((side) => ledger.wentFlat(side, { fromS: 0, toS: atS }))),
  );
  return verdict("5: no lethal alarm calls without a lethal rhythm", !page, `${page?.kind} at ${page?.atS} s`);
}

/** From the patient's disconnection in standby until they are connected again, or the standby's time is up. */
function quietStandby(ledger: Ledger): Verdict[] {
  return SIDES.flatMap((side) => {
    const standby = standbyOf(ledger, side);
    const [away] = spansWhere((atS) => ledger.connected(side, { fromS: atS, toS: atS }).length === 0);
    if (!standby || !away || !within(standby, away.fromS)) return [];
    if (ledger.scenario.hearts.some(({ lethal }) => lethal && lethal.fromS < away.fromS)) return [];
    const quiet = { fromS: away.fromS, toS: Math.min(away.toS, standby.toS, WATCH_S) };
    const page = ledger.pages.find((each) => each.isFirst && saysUnwatched(each) && within(quiet, each.atS));
    return [verdict("5: a disconnection in standby calls nobody", !page, `${page?.kind} at ${page?.atS} s`)];
  });
}

export const noWrongAnswers = (ledger: Ledger): Verdict[] => [
  ...rates(ledger),
  falseLethalCalls(ledger),
  ...quietStandby(ledger),
];
