import { WardbeatError } from "../../support/errors.ts";
import { DAY_MS, MINUTE_MS } from "../../support/time.ts";

// YYYYMMDD[HH[MM[SS[.S...]]]][+/-ZZZZ]. Some monitors leave out the point before the milliseconds.
const TIMESTAMP = /^(\d{4})(\d\d)(\d\d)(?:(\d\d)(?:(\d\d)(?:(\d\d)(?:\.?(\d{1,9}))?)?)?)?([+-]\d{4})?$/;

export function formatTimestamp(timeMs: number): string {
  return `${new Date(timeMs).toISOString().replace(/[-:TZ]/g, "")}+0000`;
}

/** What decides a time that has no offset of its own. */
export interface TimeDefaults {
  /** MSH-7, whose offset is the default for its whole message. Without one, the sender is taken to share our zone. */
  messageTime?: string;
  /** The present, which says which pass is meant of a local hour that comes twice. Otherwise it is the first. */
  nowMs?: number;
}

/** Milliseconds from the Unix epoch. */
export function parseTimestamp(text: string, { messageTime = "", nowMs }: TimeDefaults = {}): number {
  const defaultZone = TIMESTAMP.exec(messageTime.trim())?.[8];
  const [, year, month, day, hour = "00", minute = "00", second = "00", fraction = "0", zone = defaultZone] =
    TIMESTAMP.exec(text.trim()) ?? [];
  const offset = zone ? `${zone.slice(0, 3)}:${zone.slice(3)}` : "";
  const timeMs = Date.parse(`${year}-${month}-${day}T${hour}:${minute}:${second}${offset}`);
  // Date.parse rolls 30 February over into March.
  const realDay = new Date(`${year}-${month}-${day}`).getUTCDate() === Number(day);
  if (Number.isNaN(timeMs) || !realDay) {
    throw new WardbeatError("hl7-invalid", `"${text.slice(0, 40)}" is not an HL7 time (YYYYMMDDHHMMSS.SSS+ZZZZ).`);
  }
  return (zone || nowMs === undefined ? timeMs : passNearest(timeMs, nowMs)) + Number(`0.${fraction}e3`);
}

/** Where the clocks were put back, a local time comes a second time. That is meant if it is about now. */
function passNearest(firstPassMs: number, nowMs: number): number {
  const minutesWest = (timeMs: number): number => new Date(timeMs).getTimezoneOffset();
  const putBackMs = (minutesWest(firstPassMs + DAY_MS) - minutesWest(firstPassMs)) * MINUTE_MS;
  const secondPassMs = firstPassMs + putBackMs;
  const comesTwice = putBackMs > 0 && minutesWest(secondPassMs) !== minutesWest(firstPassMs);
  return comesTwice && Math.abs(secondPassMs - nowMs) < putBackMs / 2 ? secondPassMs : firstPassMs;
}
