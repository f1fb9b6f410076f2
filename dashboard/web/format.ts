type Time = number | string;

const timeFormat = (options: Intl.DateTimeFormatOptions) => {
  const format = new Intl.DateTimeFormat(undefined, {
    hourCycle: "h23",
    hour: "2-digit",
    minute: "2-digit",
    ...options,
  });
  return (time: Time): string => format.format(new Date(time));
};

/** Times are in the browser's zone, on a 24-hour clock. */
export const formatShortTime = timeFormat({});
export const formatTime = timeFormat({ second: "2-digit" });
export const formatShortDateTime = timeFormat({ day: "numeric", month: "short" });
export const formatDateTime = timeFormat({ day: "numeric", month: "short", second: "2-digit" });

export function duration(ms: number): string {
  const seconds = Math.max(0, Math.round(ms / 1000));
  if (seconds < 120) return `${seconds} s`;
  if (seconds < 7200) return `${Math.round(seconds / 60)} min`;
  return seconds < 48 * 3600 ? `${Math.round(seconds / 3600)} h` : `${Math.round(seconds / 86_400)} days`;
}

/** In its two largest units, like "1 h 5 min", where `duration` would round too much. */
export function preciseDuration(ms: number): string {
  const seconds = Math.max(0, Math.round(ms / 1000));
  const parts = [
    [Math.floor(seconds / 86_400), "d"],
    [Math.floor(seconds / 3600) % 24, "h"],
    [Math.floor(seconds / 60) % 60, "min"],
    [seconds % 60, "s"],
  ] as const;
  const first = parts.findIndex(([count]) => count > 0);
  const shown = parts.slice(first, first + 2).filter(([count]) => count > 0);
  return first < 0 ? "0 s" : shown.map((part) => part.join(" ")).join(" ");
}

export const iso = (time: Time): string => new Date(time).toISOString();

/** The value of a `datetime-local` input. */
export function localInput(timeMs: number): string {
  return iso(timeMs - new Date(timeMs).getTimezoneOffset() * 60_000).slice(0, 16);
}

export const plural = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;
export const capitalised = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

/** Puts "Bed 2" before "Bed 10". */
export const naturalOrder = new Intl.Collator(undefined, { numeric: true }).compare;
