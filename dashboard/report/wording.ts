// How reports write numbers. A dash is a value that was not measured.
import type { MeasuredEvent } from "../../protocol/api/summary.ts";

export const count = (value: number): string => value.toLocaleString("en");
export const whole = (value: number | null, unit = ""): string => (value === null ? "–" : `${value.toFixed(0)}${unit}`);
export const percent = (value: number | null): string => (value === null ? "–" : `${value.toFixed(1)}%`);

export function duration(ms: number): string {
  const seconds = Math.max(0, Math.round(ms / 1000));
  const hours = Math.floor(seconds / 3600);
  const minutes = Math.floor(seconds / 60) % 60;
  if (hours > 0) return `${hours} h ${minutes} min`;
  return minutes > 0 ? `${minutes} min ${seconds % 60} s` : `${seconds} s`;
}

/** Rounded down, so that a pause of 3.996 s does not read as one of 4 s, which is asystole. */
export const hundredths = (seconds: number): string => (Math.floor(Math.round(1000 * seconds) / 10) / 100).toFixed(2);

/** For a measured event, in which hundredths of a second matter. */
export const exactDuration = (seconds: number): string =>
  seconds < 60 ? `${hundredths(seconds)} s` : duration(1000 * seconds);

export function describeEvent({ duration: seconds, beats, rate, estimated }: MeasuredEvent<unknown>): string {
  if (estimated) return `about ${duration(Math.max(1000, 1000 * seconds))}`;
  return beats ? `${count(beats)} beats at ${rate}/min, ${exactDuration(seconds)}` : exactDuration(seconds);
}
