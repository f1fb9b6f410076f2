import type { RoutedStay } from "../../protocol/api/routing.ts";
import { type Alarm, unanswered } from "../../protocol/messages/alarm.ts";
import { CONDITIONS } from "../../protocol/messages/conditions.ts";
import { DEFAULT_LIMITS } from "../../protocol/messages/limits.ts";
import { vitalEntries } from "../../protocol/messages/numbers.ts";
import type { Result } from "../../protocol/messages/result.ts";
import type { BedSettings } from "../../protocol/messages/settings.ts";
import { textHash } from "../../support/text-hash.ts";
import { isAttachedAsystole, showsSignal, showsVitals } from "./contact.ts";
import { end } from "./ending.ts";
import { standbyOf } from "./standby.ts";
import {
  addToTimeline,
  type BedState,
  clear,
  isOfPresentStay,
  latched,
  openAlarms,
  type Stage,
  type StageContext,
  update,
  vacatedMs,
} from "./state.ts";

const SETTINGS_RETRY_MS = 2000;
/** Time for the new bed's first results to clear an acknowledged alarm that came with the patient. */
const NEW_BED_REMINDER_MS = 2000;
/** Signal this soon after a stay has left is still that patient's: putting another on the monitor takes longer. */
const SAME_SIGNAL_MS = 10_000;

export function plainStay(id: string, fromMs: number): RoutedStay {
  return { id, fromMs, standbyUntilMs: null, limits: DEFAULT_LIMITS, paced: "unknown", relearnMs: 0 };
}

/** Whether a bed that a patient has left shows a patient. Its monitor may just have been left running. */
function showsPatient({ contact }: BedState, result: Result, leftMs: number, unconfirmed: boolean): boolean {
  if (showsVitals(result, leftMs)) return true;
  const asystole = result.conditions.find(({ kind }) => kind === "asystole");
  if (!asystole) return showsSignal(result);
  // Staff saw this flat line when they ended the stay, and the leads have not been changed since.
  if (!unconfirmed && asystole.onsetMs <= leftMs && contact.leadsOffMs <= leftMs) return false;
  return showsSignal(result) || isAttachedAsystole(contact, result, asystole);
}

/** Signal for an empty bed opens an unnamed stay, so that monitoring does not wait for an admission. */
export function openStay({ bed, ward }: StageContext, result: Result): void {
  if (bed.stay) return;
  // A monitor with nobody on it may go on sending numbers that are all invalid.
  const isBlank = result.withoutEcg && !result.conditions.some(({ kind }) => !CONDITIONS[kind].technical);
  if (isBlank && !vitalEntries(result.vitals).some(([, { value }]) => value)) return;
  const { vacated } = ward.bed(bed.id);
  const id = `${bed.id}.${Math.round(result.receivedMs)}`;
  if (vacated) {
    const sinceLeavingMs = Math.min(result.timeMs, result.receivedMs) - vacated.atMs;
    const earlier = sinceLeavingMs < SAME_SIGNAL_MS ? vacated.unconfirmed : null;
    if (sinceLeavingMs <= 0 || !showsPatient(bed, result, vacated.atMs, Boolean(vacated.unconfirmed))) return;
    if (earlier) {
      // Most likely the paperwork is ahead of the patient, so their limits and their analysis go on.
      const continues = earlier.id;
      bed.stay = { ...earlier, id, fromMs: vacated.atMs, standbyUntilMs: null, continues, origin: "opened" };
      return;
    }
  }
  const signalMs = Math.min(result.timeMs - 1000, result.receivedMs, ...result.beats.map(({ timeMs }) => timeMs));
  bed.stay = { ...plainStay(id, Math.max(signalMs, vacated?.atMs ?? -Infinity)), origin: "opened" };
}

/** The last router may have opened a stay while the store was down. Dropping it would give one patient two stays. */
function inheritUnsavedStay(context: StageContext): void {
  const { bed, ward } = context;
  if (bed.stay?.origin !== "remembered" || !bed.stay.id.startsWith(`${bed.id}.`)) return;
  const { id } = bed.stay;
  const openedMs = Number(id.slice(bed.id.length + 1));
  if (!ward.hasStay(id) && openedMs > vacatedMs(context)) bed.stay = { ...plainStay(id, openedMs), origin: "opened" };
}

/** No message ends a lethal alarm. It stays under its own stay, and ends as usual: once it is answered and over. */
function outliveStay(context: StageContext, alarm: Alarm): void {
  if (context.bed.stay && !isOfPresentStay(context.bed, alarm)) clear(context, alarm);
  if (alarm.timeline.some(({ type }) => type === "stay-ended")) return;
  addToTimeline(context, alarm, "stay-ended", "Its stay has ended, but nobody has seen the patient leave. It goes on.");
}

/** Brings a bed in line with the ward: open alarms follow their patient to another bed, or end at discharge. */
export const followWard: Stage = (context) => {
  const { bed, ward } = context;
  if (!ward.known) return;
  inheritUnsavedStay(context);
  const { stay, vacated } = ward.bed(bed.id);
  const before = bed.stay;
  const unsaved = before?.origin === "opened" && !stay && vacated?.stayId !== before.id && !ward.hasStay(before.id);
  if (!unsaved) bed.stay = stay && { ...stay, standbyUntilMs: standbyOf(bed, stay), origin: "ward" };
  if (!stay) bed.standby = null;
  if (bed.stay?.id !== before?.id) {
    // A bed that was already silent under another name gets no more time.
    if (!before) bed.watchedMs = context.nowMs;
    // What was silenced for one patient must not be silent for the next. After a transfer, staff must ask again.
    if (before || bed.lastStatus?.stayId !== bed.stay?.id) {
      bed.audioPause = null;
      bed.shelves = [];
    }
  }

  for (const alarm of openAlarms(bed)) {
    if (alarm.late || alarm.stayId === null || alarm.stayId === bed.stay?.id) continue;
    const elsewhere = ward.bedOfStay(alarm.stayId);
    if (elsewhere) {
      // The new bed's staff have not heard of it, so it starts again with them.
      const restart = unanswered(alarm) ? { escalation: null } : {};
      const needsReminder =
        alarm.priority === "high" || (alarm.priority === "medium" && CONDITIONS[alarm.kind].technical);
      const remind = needsReminder && !unanswered(alarm) ? { dueMs: context.nowMs + NEW_BED_REMINDER_MS } : {};
      update(context, alarm, { bed: elsewhere.id, hiddenBy: null, ...restart, ...remind });
      addToTimeline(context, alarm, "moved", `Moved with the patient to ${elsewhere.label}.`);
      bed.alarms = bed.alarms.filter((other) => other !== alarm);
    } else if (alarm.priority === "high" && ward.isUnconfirmed(alarm.stayId)) {
      outliveStay(context, alarm);
    } else if (ward.isDischarged(alarm.stayId)) {
      if (latched(alarm)) addToTimeline(context, alarm, "stay-ended", "Discharged before anyone answered this alarm.");
      end(context, alarm, "Ended by discharge.");
    } else if (bed.stay) {
      // Its unnamed stay turned out to be this one.
      update(context, alarm, { stayId: bed.stay.id });
    }
  }
};

/** The settings to send, if the bed's analyser last reported others. */
export function settingsToSend({ bed, ward, nowMs }: StageContext): BedSettings | null {
  if (!bed.stay || !ward.known) return null;
  const { limits, paced, relearnMs, noEcg } = bed.stay;
  // Another stay's id would make the analysis start afresh.
  const stayId = bed.stay.continues ?? bed.stay.id;
  const stBaseline = bed.stay.stBaseline ?? undefined;
  const baselineKey = [stBaseline?.qtcMs, stBaseline?.leads.map(({ baselineMs }) => baselineMs)];
  const revision = textHash(JSON.stringify([stayId, limits, paced, relearnMs, noEcg, baselineKey]));
  bed.settings.wantedRevision = revision;
  const { reportedRevision, sentRevision, sentMs } = bed.settings;
  if (revision === reportedRevision || (revision === sentRevision && nowMs - sentMs < SETTINGS_RETRY_MS)) return null;
  bed.settings = { ...bed.settings, sentRevision: revision, sentMs: nowMs };
  return { bed: bed.id, revision, stayId, limits, paced, relearnMs, noEcg, stBaseline };
}
