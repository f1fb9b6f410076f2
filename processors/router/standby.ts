import type { EndedStandby, RoutedStay } from "../../protocol/api/routing.ts";
import type { Condition } from "../../protocol/messages/conditions.ts";
import type { Result } from "../../protocol/messages/result.ts";
import { allLeadsOff, isAttachedAsystole } from "./contact.ts";
import { type BedState, inStandby, type StageContext } from "./state.ts";

/** After a break, this many seconds of ECG mean that the patient is back. Handling the leads gives fewer. */
const RETURN_SECONDS = 5;
/** Staff start a standby before they take the leads off. If the ECG goes on for this long, the patient has not left. */
const NEVER_LEFT_SECONDS = 300;

/** The ward's standby for a stay, unless this router has ended it and the store does not show that yet. */
export function standbyOf(bed: BedState, { id, standbyUntilMs }: RoutedStay): number | null {
  const { standby } = bed;
  if (standby?.stayId !== id || standby.untilMs !== standbyUntilMs) {
    const { heartSeconds } = bed.contact;
    bed.standby = standbyUntilMs === null ? null : { stayId: id, untilMs: standbyUntilMs, heartSeconds, ended: false };
  }
  return bed.standby?.ended ? null : standbyUntilMs;
}

/** Ends a standby when the ECG is back. Call it after `trackContact`. */
export function endStandbyOnEcg(context: StageContext, result: Result): void {
  const { stay, standby, contact } = context.bed;
  if (!stay || !standby || !inStandby(context) || contact.heartMs !== result.timeMs) return;
  const { heartSeconds } = contact;
  // The count starts again at a break. ECG that was already running when the standby began is no return.
  if (heartSeconds <= standby.heartSeconds) standby.heartSeconds = 0;
  const neededSeconds = standby.heartSeconds === 0 ? RETURN_SECONDS : standby.heartSeconds + NEVER_LEFT_SECONDS;
  if (heartSeconds < neededSeconds) return;
  standby.ended = true;
  stay.standbyUntilMs = null;
}

/** Whether a condition only shows that the patient has been taken off the monitor. */
export function isDisconnection({ bed }: StageContext, result: Result, condition: Condition): boolean {
  return condition.kind === "asystole" ? !isAttachedAsystole(bed.contact, result, condition) : allLeadsOff(result);
}

export function unsavedStandbyEnd({ id, standby }: BedState): EndedStandby[] {
  return standby?.ended ? [{ bed: id, stayId: standby.stayId, untilMs: standby.untilMs }] : [];
}
