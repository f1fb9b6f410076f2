import { MINUTE_MS } from "../../../support/time.ts";
import { readStartNumbers, statedStartMs } from "../../dates.ts";
import type { OpenOptions } from "../options.ts";
import { SECTION, type Sections } from "./sections.ts";

const TAG = { date: 25, time: 26, history: 32, zone: 34, end: 255 };
const TAG_HEADER_BYTES = 3;
/** The code in the standard's own table of medical history. */
const IMPLANTED_PACEMAKER = 42;
/** A larger offset from UTC says that the zone is not known. */
const MAX_ZONE_MINUTES = 14 * 60;

/** The values in section 1. Some carts state a wrong length there, and the signal does not depend on it. */
function readTags(sections: Sections): { tag: number; value: Buffer }[] {
  const tags: { tag: number; value: Buffer }[] = [];
  const section = sections.has(SECTION.header) ? sections.open(SECTION.header) : undefined;
  while (section && section.bytesLeft >= TAG_HEADER_BYTES) {
    const tag = section.uint8();
    if (tag === TAG.end) break;
    const bytes = section.uint16();
    const value = section.take(Math.min(bytes, section.bytesLeft));
    if (Object.values(TAG).includes(tag)) tags.push({ tag, value });
  }
  return tags;
}

/** When the ECG was taken, and whether the patient's history or the cart's measurements show a pacemaker. */
export function readHeader(path: string, sections: Sections, options: OpenOptions) {
  const tags = readTags(sections);
  const tagged = (wanted: number, bytes: number): Buffer | undefined =>
    tags.find(({ tag, value }) => tag === wanted && value.length >= bytes)?.value;
  const date = tagged(TAG.date, 4);
  const time = [...(tagged(TAG.time, 3)?.subarray(0, 3) ?? [])];
  const start = date && readStartNumbers([date.readUInt16LE(), date[2], date[3]], time);
  const localMs = statedStartMs(path, start, options.onWarning);
  const zoneMinutes = tagged(TAG.zone, 2)?.readInt16LE() ?? 0;
  const zoneMs = Math.abs(zoneMinutes) <= MAX_ZONE_MINUTES ? zoneMinutes * MINUTE_MS : 0;

  // A history's first byte is 0 if its codes are the standard's.
  const isImplanted = tags.some(
    ({ tag, value }) => tag === TAG.history && value[0] === 0 && value.includes(IMPLANTED_PACEMAKER),
  );
  const measurements = sections.has(SECTION.measurements) ? sections.open(SECTION.measurements) : undefined;
  const pacerSpikes = measurements && measurements.bytesLeft >= 2 ? measurements.take(2)[1] : 0;
  return { startedAtMs: localMs === undefined ? undefined : localMs - zoneMs, paced: isImplanted || pacerSpikes > 0 };
}
