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
export const MMHG_PER_KPA = 7.50062;
const ARTERIAL = /^(abp|art|bp)\d?$|arterial/i;
/** Some recorders number their pressure inputs, and do not say which line each one carries. */
const UNNAMED_PRESSURE = /^pressure\s*\d*$/i;
const PLETH = /pleth|ppg/i;
const NOT_ECG =
  /resp|eeg|emg|eog|cvp|pap|co2|spo2|temp|flow|sound|pcg|\bpress|\b(icp|lap|pcwp?|nibp|imp(edance)?|eda|gsr|accel\w*)\b/i;
/** The names of inputs that have nothing plugged in, and of channels that carry marks. */
const UNUSED =
  /^(no[ _-]?(signal|data|input)|not[ _-]?(used|connected)|nothing|none|unused|empty|spare|off|n\/a|(event|marker|trigger|status)s?)[\s\d]*$/i;

/** How many millivolts one `unit` is, or undefined if it is no voltage. */
export function millivoltsPerUnit(unit: string): number | undefined {
  return MILLIVOLTS_PER_UNIT.get(unit.trim().toLowerCase());
}

/** How many mmHg one `unit` is, or undefined if it is no pressure. */
export function mmHgPerUnit(unit: string): number | undefined {
  if (/mm ?\[?hg/i.test(unit)) return 1;
  return /^kpa$/i.test(unit.trim()) ? MMHG_PER_KPA : undefined;
}

/** Leads go by too many names to list, so a voltage is ECG unless its name says otherwise. */
export function channelRole({ name, unit }: Pick<Channel, "name" | "unit">): ChannelRole {
  if (UNUSED.test(name.trim())) return "other";
  if (ARTERIAL.test(name.trim()) || UNNAMED_PRESSURE.test(name.trim())) return "arterial";
  if (PLETH.test(name)) return "pleth";
  if (RESPIRATION.test(name)) return "respiration";
  return millivoltsPerUnit(unit) !== undefined && !NOT_ECG.test(name) ? "ecg" : "other";
}
