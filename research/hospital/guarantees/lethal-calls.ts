// Guarantee 1: a lethal rhythm in live signal calls a person within 10 s, and goes on calling until someone answers.
import { DEFAULT_POLICIES } from "../../../protocol/api/routing.ts";
import type { Alarm } from "../../../protocol/messages/alarm.ts";
import { type Ledger, spansWhere } from "../ledger.ts";
import { SIDES, type Span, WATCH_S, within } from "../scenario.ts";
import { saysUnwatched } from "./unwatched-calls.ts";
import { CALL_WITHIN_S, type Verdict, verdict } from "./verdict.ts";

/** The policy's wait, and a tick of the router. */
const REPEAT_WITHIN_S = DEFAULT_POLICIES.high.steps[0].waitSeconds + 1;
/** Without this much of a heartbeat just before, a flat line may as well be a lead that is off. */
const HEARTBEAT_S = 4;

const isHigh = ({ priority }: Pick<Alarm, "priority">) => priority === "high";

function* firstCalls(ledger: Ledger): Iterable<Verdict> {
  for (const [patient, { lethal }] of ledger.scenario.hearts.entries()) {
    if (!lethal) continue;
    for (const side of SIDES) {
      for (const monitor of ledger.scenario.monitors.keys()) {
        const isLive = (atS: number) =>
          ledger.liveEcg(side, atS).some((frame) => frame.patient === patient && frame.monitor === monitor);
        for (const live of spansWhere(isLive)) {
          const fromS = Math.max(live.fromS, lethal.fromS);
          const deadlineS = fromS + CALL_WITHIN_S;
          if (deadlineS > Math.min(live.toS, lethal.toS)) continue;
          const mayBeLeadOff = lethal.kind === "asystole" && fromS - live.fromS < HEARTBEAT_S;
          const window = {
            fromS: mayBeLeadOff ? Math.min(lethal.fromS, silentSinceS(isLive, fromS)) : lethal.fromS,
            toS: deadlineS,
          };
          const isCalled = ledger.called(side, window, mayBeLeadOff ? saysUnwatched : isHigh);
          yield verdict(
            `1: ${lethal.kind} calls the nurse on duty within 10 s`,
            isCalled,
            `live in bed ${side} from ${fromS} s`,
          );
        }
      }
    }
  }
}

/** When the signal was last lost before `atS`. Someone who was called for that loss is still dealing with it. */
function silentSinceS(isLive: (atS: number) => boolean, atS: number): number {
  return spansWhere((stepS) => !isLive(stepS)).findLast(({ fromS }) => fromS <= atS)?.fromS ?? atS;
}

function* repeatedCalls(ledger: Ledger): Iterable<Verdict> {
  const pages = ledger.pages.filter(isHigh);
  // A nurse who discharges the patient has been at the bed.
  const discharges = [...ledger.givenS].filter(([notice]) => notice.by === "nurse" && notice.action === "discharge");
  const answersS = [...ledger.answers.filter(isHigh).map(({ atS }) => atS), ...discharges.map(([, atS]) => atS)];
  for (const page of pages) {
    const dueS = page.atS + REPEAT_WITHIN_S;
    const wait: Span = {
      fromS: page.atS,
      toS: within(ledger.down, dueS - 1) || within(ledger.down, dueS) ? ledger.down.toS + 1 : dueS,
    };
    if (wait.toS > WATCH_S || answersS.some((atS) => atS >= wait.fromS && atS <= wait.toS)) continue;
    const isRepeated = pages.some(({ atS, recipients }) => atS > page.atS && atS <= wait.toS && recipients.length > 0);
    yield verdict("1: an unanswered lethal alarm calls again", isRepeated, `${page.kind} last called at ${page.atS} s`);
  }
}

export const lethalCalls = (ledger: Ledger): Verdict[] => [...firstCalls(ledger), ...repeatedCalls(ledger)];
