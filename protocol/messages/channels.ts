import type { Channel } from "./frame.ts";

export type ChannelRole = "ecg" | "arterial" | "pleth" | "respiration" | "other";

const RESPIRATION = /resp(?!\w*[ _-]?rate)|\bimp(edance)?\b|imped_tthor/i;

const MILLIVOLTS_PER_UNIT = new Map([
  ["mv", 1],
  ["uv", 0.001],
  ["µv", 0.001],
  ["μv", 0.001],
  ["v", 1000],
]);
const ARTERIAL = /^(abp|art|bp)\d?$|arterial/i;
const PLETH = /pleth|ppg/i;
const NOT_ECG = /resp|eeg|emg|eog|cvp|pap|co2|spo2|temp|flow|sound|pcg/i;

/** How many millivolts one `unit` is, or undefined if it is no voltage. */
export function millivoltsPerUnit(unit: string): number | undefined {
  return MILLIVOLTS_PER_UNIT.get(unit.trim().toLowerCase());
}

/** Leads go by too many names to list, so a voltage is ECG unless its name says otherwise. */
export function channelRole({ name, unit }: Pick<Channel, "name" | "unit">): ChannelRole {
  if (ARTERIAL.test(name.trim())) return "arterial";
  if (PLETH.test(name)) return "pleth";
  if (RESPIRATION.test(name)) return "respiration";
  return millivoltsPerUnit(unit) !== undefined && !NOT_ECG.test(name) ? "ecg" : "other";
}
