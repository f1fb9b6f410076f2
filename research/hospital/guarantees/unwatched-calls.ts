// Guarantee 2: a patient who is not being watched is announced within 10 s of that being knowable.
import type { Alarm } from "../../../protocol/messages/alarm.ts";
import { type Ledger, spansWhere } from "../ledger.ts";
import { SIDES, type Side, type Span, within } from "../scenario.ts";
import { CALL_WITHIN_S, type Verdict, verdict } from "./verdict.ts";

/** This much unbroken ECG shows that a patient is in a bed, or is back from a standby. */
const PRESENT_AFTER_S = 10;
/** Less ECG than this shows no beat for sure. The loss before it goes on, and needs no second call. */
const BACK_AFTER_S = 2;

export const saysUnwatched = ({ kind, priority }: Pick<Alarm, "kind" | "priority">): boolean =>
  priority === "high" || ["no-data", "lead-off", "cannot-analyse"].includes(kind);

export const watchedSpans = (ledger: Ledger, side: Side): Span[] =>
  spansWhere((atS) => ledger.liveEcg(side, atS).length > 0);

/** When ECG that began at `afterS` or later first showed that a patient is there. */
function presentS(watched: Span[], afterS: number): number {
  const first = watched.find(({ fromS, toS }) => fromS >= afterS && toS - fromS >= PRESENT_AFTER_S);
  return (first?.fromS ?? Infinity) + PRESENT_AFTER_S;
}

/** From the nurse's request until its time is up or the patient is back. */
export function standbyOf(ledger: Ledger, side: Side): Span | undefined {
  for (const [notice, fromS] of ledger.givenS) {
    if (notice.by !== "nurse" || notice.action !== "standby" || notice.side !== side) continue;
    const leftS = ledger.scenario.monitors[0].connections[0].toS;
    return { fromS, toS: Math.min(notice.untilS, presentS(watchedSpans(ledger, side), Math.max(fromS, leftS))) };
  }
  return undefined;
}

export function unwatchedCalls(ledger: Ledger): Verdict[] {
  return SIDES.flatMap((side) => {
    const watched = watchedSpans(ledger, side);
    const standby = standbyOf(ledger, side);
    // Whoever is connected after the ward was last told that the bed is empty is a patient too, with or without a name.
    const listed = spansWhere((atS) => ledger.listed(side, atS).length > 0);
    const isExpected = (atS: number) =>
      listed.some((span) => within(span, atS)) ||
      atS >= presentS(watched, listed.findLast(({ toS }) => toS <= atS)?.toS ?? 0);
    const isUnwatched = (atS: number) =>
      !watched.some((span) => within(span, atS)) && isExpected(atS) && !(standby && within(standby, atS));

    return spansWhere(isUnwatched).flatMap(({ fromS, toS }) => {
      const { down } = ledger;
      // A server that is down can call nobody. The station says so by itself.
      const isInterrupted = down.toS > fromS && down.fromS <= fromS + CALL_WITHIN_S;
      const deadlineS = (isInterrupted ? down.toS : fromS) + CALL_WITHIN_S;
      if (deadlineS > toS) return [];
      const lostS = watched.findLast((span) => span.toS <= fromS && span.toS - span.fromS >= BACK_AFTER_S)?.toS ?? 0;
      const isCalled = ledger.called(side, { fromS: standby ? fromS : lostS, toS: deadlineS }, saysUnwatched);
      return [verdict("2: a patient without signal is announced within 10 s", isCalled, `bed ${side} from ${fromS} s`)];
    });
  });
}
