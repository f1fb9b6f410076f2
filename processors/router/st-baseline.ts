import type { StayBaseline } from "../../protocol/api/routing.ts";
import type { Result } from "../../protocol/messages/result.ts";
import { isSameBaseline, withBaselinesOf } from "../../protocol/messages/st.ts";
import { isLate } from "./conditions.ts";
import type { StageContext } from "./state.ts";

/**
 * The stay's ST baseline, if this result adds to the one in the store. Results repeat it, so a write that fails is made
 * up for. Only an analyser that has the stay's present settings is heard: any other has not been given its baseline.
 */
export function newStBaseline({ bed }: StageContext, result: Result): StayBaseline | undefined {
  const { stay, settings } = bed;
  const { st, settingsRevision } = result;
  if (!st?.beats || stay?.origin !== "ward" || isLate(result) || settingsRevision !== settings.wantedRevision)
    return undefined;
  const { leads = [], qtcMs } = stay.stBaseline ?? {};
  const hasNewLead = st.beats.some((beat) => !leads.some((kept) => isSameBaseline(kept, beat)));
  if (!hasNewLead && (qtcMs !== undefined || st.baselineQtcMs === undefined)) return undefined;
  return { stayId: stay.id, relearnMs: stay.relearnMs, baseline: withBaselinesOf(st, stay.stBaseline) };
}
