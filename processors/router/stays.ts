import type { RoutedStay } from "../../protocol/api/routing.ts";
import { DEFAULT_LIMITS } from "../../protocol/messages/limits.ts";
import type { Result } from "../../protocol/messages/result.ts";
import type { BedSettings } from "../../protocol/messages/settings.ts";
import { textHash } from "../../support/text-hash.ts";
import { end } from "./ending.ts";
import { addToTimeline, openAlarms, type Stage, type StageContext, update, vacatedMs } from "./state.ts";

const SETTINGS_RETRY_MS = 2000;

export function plainStay(id: string, fromMs: number): RoutedStay {
  return { id, fromMs, standbyUntilMs: null, limits: DEFAULT_LIMITS, paced: "unknown", relearnMs: 0 };
}

/** Signal for an empty bed opens an unnamed stay, so that monitoring does not wait for an admission. */
export function openStay({ bed, ward }: StageContext, result: Result): void {
  if (bed.stay) return;
  const { vacated } = ward.bed(bed.id);
  if (vacated) {
    const beforeLeaving = Math.min(result.timeMs, result.receivedMs) <= vacated.atMs;
    const noPatientConnected =
      result.conditions.some(({ kind }) => kind === "lead-off") || result.leads.every((l) => l.quality === "flat");
    if (beforeLeaving || noPatientConnected) return;
  }
  const signalMs = Math.min(result.timeMs - 1000, result.receivedMs, ...result.beats.map(({ timeMs }) => timeMs));
  const fromMs = Math.max(signalMs, vacated?.atMs ?? -Infinity);
  bed.stay = { ...plainStay(`${bed.id}.${Math.round(result.receivedMs)}`, fromMs), origin: "opened" };
}

/** The last router may have opened a stay while the store was down. Dropping it would give one patient two stays. */
function inheritUnsavedStay(context: StageContext): void {
  const { bed, ward } = context;
  if (bed.stay?.origin !== "remembered" || !bed.stay.id.startsWith(`${bed.id}.`)) return;
  const { id } = bed.stay;
  const openedMs = Number(id.slice(bed.id.length + 1));
  const known = ward.bedOfStay(id) !== undefined || ward.isDischarged(id);
  if (!known && openedMs > vacatedMs(context)) bed.stay = { ...plainStay(id, openedMs), origin: "opened" };
}

/** Brings a bed in line with the ward: open alarms follow their patient to another bed, or end at discharge. */
export const followWard: Stage = (context) => {
  const { bed, ward } = context;
  if (!ward.known) return;
  inheritUnsavedStay(context);
  const { stay, vacated } = ward.bed(bed.id);
  const before = bed.stay;
  const unsaved = before?.origin === "opened" && !stay && vacated?.stayId !== before.id;
  if (!unsaved) bed.stay = stay && { ...stay, origin: "ward" };
  if (bed.stay?.id !== before?.id) {
    bed.watchedMs = context.nowMs;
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
      const restart = alarm.calling ? { escalation: null } : {};
      update(context, alarm, { bed: elsewhere.id, hiddenBy: null, ...restart });
      addToTimeline(context, alarm, "moved", `Moved with the patient to ${elsewhere.label}.`);
      bed.alarms = bed.alarms.filter((other) => other !== alarm);
    } else if (ward.isDischarged(alarm.stayId)) {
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
  const { id: stayId, limits, paced, relearnMs } = bed.stay;
  const revision = textHash(JSON.stringify([stayId, limits, paced, relearnMs]));
  const { reportedRevision, sentRevision, sentMs } = bed.settings;
  if (revision === reportedRevision || (revision === sentRevision && nowMs - sentMs < SETTINGS_RETRY_MS)) return null;
  bed.settings = { reportedRevision, sentRevision: revision, sentMs: nowMs };
  return { bed: bed.id, revision, stayId, limits, paced, relearnMs };
}
