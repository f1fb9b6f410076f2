// Guarantees 1 and 5 for a desaturation: it calls within 10 s of its delay's end, and never without a cause.
import { VITALS } from "../../../protocol/messages/vitals.ts";
import { type Ledger, spansWhere } from "../ledger.ts";
import { SIDES } from "../scenario.ts";
import { CALL_WITHIN_S, type Verdict, verdict } from "./verdict.ts";

const LIMIT = VITALS.spo2.limits.desatPercent;

export function desatCalls(ledger: Ledger): Verdict[] {
  const onsetS = Math.min(...ledger.scenario.hearts.map(({ desatFromS }) => desatFromS ?? Infinity));
  const early = ledger.pages.find(({ kind, atS }) => kind === "desat" && atS <= onsetS);
  const verdicts = [verdict("5: no desaturation calls while SpO2 is normal", !early, `at ${early?.atS} s`)];
  for (const side of SIDES) {
    const isLow = (atS: number) => ledger.liveEcg(side, atS).some(({ spo2 = 100 }) => spo2 < LIMIT.default);
    for (const { fromS, toS } of spansWhere(isLow)) {
      const deadlineS = fromS + LIMIT.delaySeconds + CALL_WITHIN_S;
      if (deadlineS > toS) continue;
      const isCalled = ledger.called(side, { fromS: onsetS, toS: deadlineS }, ({ kind }) => kind === "desat");
      verdicts.push(
        verdict(
          "1: a desaturation calls the nurse on duty within 20 s",
          isCalled,
          `live in bed ${side} from ${fromS} s`,
        ),
      );
    }
  }
  return verdicts;
}
