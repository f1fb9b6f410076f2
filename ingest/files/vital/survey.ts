/**
 * A `.vital` file has no list of its tracks, and no fixed order: a recorder interleaves the tracks, each a little late,
 * and a converter writes one after another. So a first pass finds where each track's minutes are.
 */
import { MINUTE_MS } from "../../../support/time.ts";
import { Fields } from "../binary/fields.ts";
import { readHead } from "../bytes.ts";
import { unsupportedFile } from "../errors.ts";
import { checkLimit } from "../limits.ts";
import type { OpenOptions } from "../options.ts";
import { type Definitions, type Part, readParts, type Track } from "./packets.ts";

/** The name, and then a version below 256. A table may start with the same four letters. */
export const VITAL_START = /^VITA.\0\0\0/s;
const LATEST_VERSION = 3;
/** Where the header says that the file is packed, counted after its length. */
const PACKED_FLAG_BYTE = 26;
/** Records are stamped by a computer's clock. One that starts this close to the end of the last goes on from it. */
const JITTER_MS = 50;
/** In a file with dates, a time before this one, in 1973, is a stamp that was never set. */
const EARLIEST_DATE_MS = 1e11;

/** The parts of a series that start in one minute. */
interface Minute {
  fromMs: number;
  toMs: number;
  /** Where the last of them ends. */
  endByte: number;
}

/** The tracks of one device with one name, unit and rate. A device that is plugged in again gets new tracks. */
export interface Series {
  /** The first of them. */
  track: Track;
  /** The finest gain of any of them. */
  step: number;
  firstByte: number;
  endByte: number;
  /** The definitions that hold at `firstByte`. */
  definitions: Definitions;
  /** By minutes from the Unix epoch. */
  minutes: Map<number, Minute>;
}

const keys = new WeakMap<Track, string>();

export function seriesKey(track: Track): string {
  const { kind, device, name, unit, rateHz } = track;
  const key = keys.get(track) ?? JSON.stringify([kind, device, name, unit, kind === "wave" ? rateHz : 0]);
  keys.set(track, key);
  return key;
}

export const minuteOf = (timeMs: number): number => Math.floor(timeMs / MINUTE_MS);
export const copyOf = ({ devices, tracks }: Definitions): Definitions => ({
  devices: new Map(devices),
  tracks: new Map(tracks),
});

/** Takes the jitter out of the times of waves. Give it each series' parts in the file's order. */
export class WaveClock {
  private readonly runs = new Map<string, { startMs: number; samples: number }>();

  span({ track, timeMs, values }: Part): { fromMs: number; toMs: number } {
    if (track.kind === "number") return { fromMs: timeMs, toMs: timeMs };
    const periodMs = 1000 / track.rateHz;
    let run = this.runs.get(seriesKey(track));
    if (!run || !(Math.abs(run.startMs + run.samples * periodMs - timeMs) <= JITTER_MS)) {
      run = { startMs: timeMs, samples: 0 };
      this.runs.set(seriesKey(track), run);
    }
    const fromMs = run.startMs + run.samples * periodMs;
    run.samples += Math.floor(values.length / track.type.bytes);
    return { fromMs, toMs: run.startMs + run.samples * periodMs };
  }
}

export interface Survey {
  /** In order of their first record. */
  series: Series[];
  /** Set if the gaps in the waves are filled with a value that marks them. */
  isPacked: boolean;
  /** False if its times count from its start. */
  isDated: boolean;
}

export async function survey(path: string, { onWarning }: OpenOptions): Promise<Survey> {
  const header = new Fields(path, "the header", 0, await readHead(path, 2 ** 16 + 10));
  header.take(4);
  const version = header.uint32();
  if (version > LATEST_VERSION) throw unsupportedFile(path, `version ${version} of the .vital format is not read`);
  const rest = header.take(header.uint16());

  const found = new Map<string, Series>();
  const definitions: Definitions = { devices: new Map(), tracks: new Map() };
  const clock = new WaveClock();
  const onCutShort = () => onWarning?.(`${path}: it is cut short. What comes before the cut was read`);
  let entries = 0;
  let hasBadTimes = false;
  for await (const part of readParts(path, 10 + rest.length, definitions, onCutShort)) {
    const { track, packetByte, endByte } = part;
    const series = found.get(seriesKey(track)) ?? {
      track,
      step: Infinity,
      firstByte: packetByte,
      endByte,
      definitions: copyOf(definitions),
      minutes: new Map<number, Minute>(),
    };
    found.set(seriesKey(track), series);
    checkLimit(path, "vitalTracks", found.size);
    series.step = Math.min(series.step, Math.abs(track.gain));
    series.endByte = endByte;
    const { fromMs, toMs } = clock.span(part);
    if (Number.isNaN(new Date(toMs).getTime())) {
      hasBadTimes = true;
      continue;
    }
    const known = series.minutes.get(minuteOf(fromMs));
    if (!known) checkLimit(path, "vitalMinutes", ++entries);
    const minute = { fromMs: Math.min(fromMs, known?.fromMs ?? fromMs), toMs: Math.max(toMs, known?.toMs ?? toMs) };
    series.minutes.set(minuteOf(fromMs), { ...minute, endByte });
  }

  const all = [...found.values()];
  const isDate = (minute: number): boolean => minute >= minuteOf(EARLIEST_DATE_MS);
  const isDated = all.some(({ minutes }) => [...minutes.keys()].some(isDate));
  for (const { minutes } of isDated ? all : []) {
    for (const minute of minutes.keys()) if (!isDate(minute)) hasBadTimes = minutes.delete(minute);
  }
  if (hasBadTimes) onWarning?.(`${path}: some records have no real time, and were left out`);
  return { series: all.filter(({ minutes }) => minutes.size > 0), isPacked: rest[PACKED_FLAG_BYTE] === 1, isDated };
}
