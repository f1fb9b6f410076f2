import type { Alarm, AlarmKind, Person } from "./alarm.ts";
import { CONDITIONS } from "./conditions.ts";

export type StaffAction =
  /** The router forgets ended alarms, so the command that acknowledges one includes it as `ended`. */
  | { action: "acknowledge"; alarmId: string; ended?: Alarm }
  | { action: "busy"; alarmId: string }
  /** A duration of 0 ends the pause or the shelving. */
  | { action: "pause-audio"; durationMs: number }
  | { action: "shelve"; kind: AlarmKind; durationMs: number };

/** ECG that a gateway has taken for a bed since it last said so. The times are those of the first frame. */
export interface ArrivingSignal {
  startMs: number;
  receivedMs: number;
  durationMs: number;
}

/** What is asked of the router. Commands travel on the results topic, so they work while the store is down. */
export type Command =
  | (StaffAction & { bed: string; by: Person; atMs: number })
  /**
   * Whichever router receives this has the bed's partition, and must watch it. Routers send it about silent beds, and
   * gateways about empty beds that get `signal`.
   */
  | { action: "watch"; bed: string; signal?: ArrivingSignal };

export const DEFAULT_AUDIO_PAUSE_MS = 120_000;
export const MAX_AUDIO_PAUSE_MS = 180_000;

/** How long a kind of alarm may be shelved. It is 0 for lethal ones, and short where the patient goes unwatched. */
export function maxShelveMs(kind: AlarmKind): number {
  const { priority, technical } = CONDITIONS[kind];
  if (priority === "high") return 0;
  return (technical ? 15 : 8 * 60) * 60_000;
}
