import type { ConditionKind } from "./conditions.ts";
import { VITAL_NAMES, type VitalName, vitalInfo } from "./vitals.ts";

/** Values in the table's units. Null says that the monitor has no valid value. A vital left out keeps its last. */
export type VitalValues = Partial<Record<VitalName, number | null>>;

/** What a monitor measured at one moment. Recordings count `timeMs` from their start, beds from the Unix epoch. */
export interface Reading {
  timeMs: number;
  values: VitalValues;
}

/** A bed's reading, as it travels on the frames topic. Its `timeMs` is ward time, and its values are in range. */
export interface Numbers extends Reading {
  bed: string;
  /** When the gateway took it. */
  receivedMs: number;
  device: string;
  simulated: boolean;
  /** The monitor's own alarms that have begun, go on or have ended. */
  alarms?: MonitorAlarm[];
}

/** What a bedside monitor says of one of its own alarms. */
export interface MonitorAlarm {
  /** The same in each message about this alarm. */
  key: string;
  /** Our kind for the same condition, or one of the `monitor-` kinds. */
  kind: ConditionKind;
  /** The monitor's own words. */
  text: string;
  /** An `instant` has no duration, and no message will end it. */
  phase: "active" | "instant" | "ended";
}

/** One vital in one second's result. */
export interface Vital {
  /** Null when the quality is `invalid` or `stale`. */
  value: number | null;
  source: "monitor" | "waveform";
  /** How long before the second's end it was measured. */
  ageMs: number;
  /** A `doubtful` value is shown with a question mark. If it is from a waveform, it is left out of trends. */
  quality: "good" | "doubtful" | "invalid" | "stale";
  /** Why it is not good, in a word or two for a tile: "flush", "zeroing", "damped", "motion". */
  reason?: string;
}

export type Vitals = Partial<Record<VitalName, Vital>>;

/** A feed that sends once a minute may miss one message. */
const STALE_INTERVALS = 2.5;
const SLOWEST_FEED_MS = 60_000;

/** For how long a value is current, given the usual time between its feed's values, if that is known yet. */
export function staleAfterMs(name: VitalName, feedIntervalMs = 0): number {
  return Math.max(vitalInfo(name).staleSeconds * 1000, STALE_INTERVALS * Math.min(feedIntervalMs, SLOWEST_FEED_MS));
}

export function isPlausible(name: VitalName, value: number): boolean {
  const [min, max] = vitalInfo(name).range;
  return value >= min && value <= max;
}

/** Whether a vital's sensor is still reporting, even if it has no valid value. One measured now and then tells nothing. */
export const isReporting = (name: VitalName, vital: Vital): boolean =>
  !vitalInfo(name).intermittent && vital.quality !== "stale";

export const trustedValue = (vital: Vital | undefined): number | null =>
  vital?.quality === "good" ? vital.value : null;

export const vitalEntries = <Value>(byName: Partial<Record<VitalName, Value>> = {}): [VitalName, Value][] =>
  VITAL_NAMES.flatMap((name) => (byName[name] === undefined ? [] : [[name, byName[name]]]));

/** A value as people read it, without its unit. */
export const formatVital = (name: VitalName, value: number): string => value.toFixed(vitalInfo(name).decimals);
