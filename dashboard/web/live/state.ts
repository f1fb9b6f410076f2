import { computed, signal } from "@preact/signals";
import type { Tick } from "../../../protocol/api/live.ts";
import { type Alarm, type BedStatus, isShown } from "../../../protocol/messages/alarm.ts";
import { mostUrgentFirst } from "../alarms/order.ts";
import { nowMs, serverMs } from "./clock.ts";

/** How long an ended alarm stays on screen to show who answered it. */
const ANSWER_SHOWN_MS = 60_000;

/** While the connection is down, the time of the server's last tick. Otherwise null. */
export const lostSinceMs = signal<number | null>(null);
export const lastTick = signal<Tick | null>(null);
export const sendingBeds = signal<string[]>([]);
export const statuses = signal(new Map<string, BedStatus>());
/** Open alarms, and those that have just ended. */
export const alarms = signal<Alarm[]>([]);

const justEnded = (alarm: Alarm, atMs: number): boolean => atMs - (alarm.endedMs ?? atMs) < ANSWER_SHOWN_MS;

export function upsertAlarm(alarm: Alarm): void {
  alarms.value = [...alarms.value.filter(({ id }) => id !== alarm.id), alarm].filter((one) =>
    justEnded(one, serverMs()),
  );
}

/** The alarms on screen. */
export const shownAlarms = computed(() => alarms.value.filter(isShown).sort(mostUrgentFirst));

/** A bed's alarms on screen, followed by those of its present patient that were answered and have just ended. */
export function alarmsOf(bed: string): Alarm[] {
  const stayId = statuses.value.get(bed)?.stayId;
  const answered = alarms.value.filter(
    (alarm) =>
      alarm.bed === bed &&
      alarm.stayId === stayId &&
      alarm.endedMs !== null &&
      alarm.acknowledgedBy !== null &&
      alarm.hiddenBy === null &&
      justEnded(alarm, nowMs.value),
  );
  return [...shownAlarms.value.filter((alarm) => alarm.bed === bed), ...answered.reverse()];
}

/** A bed's audio pause. The browser checks its expiry too, so that a failed router cannot keep a screen silent. */
export function audioPauseOf(bed: string): BedStatus["audioPause"] {
  const pause = statuses.value.get(bed)?.audioPause;
  return pause && pause.untilMs > nowMs.value ? pause : null;
}

export function standbyUntilMs(bed: string): number | null {
  const untilMs = statuses.value.get(bed)?.standbyUntilMs;
  return untilMs && untilMs > nowMs.value ? untilMs : null;
}
