// How reports write numbers. A dash is a value that was not measured.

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
