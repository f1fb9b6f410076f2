import { checkLimit } from "../limits.ts";
import { type Part, readParts } from "./packets.ts";
import { copyOf, minuteOf, type Series, seriesKey, WaveClock } from "./survey.ts";

/** A part with its time freed from jitter, and the index of its series. */
export type TimedPart = Part & { index: number };

/** What a part costs in memory besides its values. */
const PART_OVERHEAD_BYTES = 200;

/** Series that are interleaved in the file, and so are read through one stream. */
interface Lane {
  members: Series[];
  endByte: number;
  doneByte: number;
  parts: AsyncGenerator<Part>;
}

function lanesOf(path: string, wanted: Series[]): Lane[] {
  const lanes: Lane[] = [];
  for (const series of wanted.toSorted((a, b) => a.firstByte - b.firstByte)) {
    const { firstByte, endByte, definitions } = series;
    const lane = lanes.at(-1);
    if (lane && firstByte < lane.endByte) {
      lane.members.push(series);
      lane.endByte = Math.max(lane.endByte, endByte);
    } else
      lanes.push({ members: [series], endByte, doneByte: 0, parts: readParts(path, firstByte, copyOf(definitions)) });
  }
  return lanes;
}

/** Streams the parts of some series in order of time. It holds a minute of them, and what the file has out of order. */
export async function* partsInOrder(path: string, wanted: Series[]): AsyncGenerator<TimedPart> {
  const indexes = new Map(wanted.map(({ track }, index) => [seriesKey(track), index]));
  const minutes = [...new Set(wanted.flatMap((series) => [...series.minutes.keys()]))].sort((a, b) => a - b);
  const lanes = lanesOf(path, wanted);
  const clock = new WaveClock();
  const held = new Map<number, TimedPart[]>();
  let heldBytes = 0;

  function hold(part: Part): void {
    const index = indexes.get(seriesKey(part.track));
    if (index === undefined) return;
    const timeMs = clock.span(part).fromMs;
    const minute = minuteOf(timeMs);
    if (!wanted[index].minutes.has(minute)) return;
    if (!held.has(minute)) held.set(minute, []);
    // A copy, so that the rest of the chunk is not kept.
    held.get(minute)?.push({ ...part, values: Buffer.from(part.values), timeMs, index });
    heldBytes += part.values.length + PART_OVERHEAD_BYTES;
    checkLimit(path, "vitalHeldBytes", heldBytes);
  }

  try {
    for (const minute of minutes) {
      for (const lane of lanes) {
        const neededByte = Math.max(...lane.members.map((series) => series.minutes.get(minute)?.endByte ?? 0));
        while (lane.doneByte < neededByte) {
          const next = await lane.parts.next();
          lane.doneByte = next.done ? Infinity : next.value.endByte;
          if (!next.done) hold(next.value);
        }
      }
      const parts = held.get(minute) ?? [];
      held.delete(minute);
      for (const { values } of parts) heldBytes -= values.length + PART_OVERHEAD_BYTES;
      yield* parts.sort((a, b) => a.timeMs - b.timeMs);
    }
  } finally {
    for (const { parts } of lanes) await parts.return(undefined);
  }
}
