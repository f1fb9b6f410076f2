import { readStartField, type WrittenTime } from "../../dates.ts";
import { readWhole } from "../bytes.ts";
import { corruptFile, quote } from "../errors.ts";
import { checkLimit } from "../limits.ts";

export interface SignalSpec {
  file: string;
  format: number;
  samplesPerFrame: number;
  /** The signal's first sample stands this many frames into the file. */
  skewFrames: number;
  offsetBytes: number;
  /** Stored steps in one physical unit. */
  gain: number;
  /** The stored value that stands for a physical value of zero. */
  baseline: number;
  unit: string;
  initialValue: number;
  checksum?: number;
  name: string;
}

export interface Header {
  name: string;
  /** Frames a second. A signal's own rate is this times its `samplesPerFrame`. */
  rateHz: number;
  /** Undefined when the header leaves it to the size of the signal files. */
  frames?: number;
  start?: WrittenTime;
  signals: SignalSpec[];
  /** The parts of a multi-segment record, in order. The name `~` is a gap. */
  segments: { name: string; frames: number }[];
}

// The defaults of header(5) in the WFDB Applications Guide.
const DEFAULT_RATE_HZ = 250;
const DEFAULT_GAIN = 200;

type Fail = (problem: string) => never;

export const withoutFolder = (name: string): string => name.split(/[\\/]/).at(-1) ?? name;

export async function readHeader(path: string): Promise<Header> {
  return parseHeader((await readWhole(path, "headerBytes")).toString(), path);
}

function parseHeader(text: string, path: string): Header {
  const [first, ...rest] = text
    .split(/\r\n?|\n/)
    .map((line, index) => ({
      fields: line.trim().split(/\s+/),
      fail: ((problem) => {
        throw corruptFile(path, `line ${index + 1}`, problem);
      }) as Fail,
    }))
    .filter(({ fields }) => fields[0] !== "" && !fields[0].startsWith("#"));
  if (!first) throw corruptFile(path, "line 1", "the header is empty");

  // name[/segments] signals [rate[/counter rate[(base)]] [frames [time [date]]]]
  const [record, signalField, rateField, framesField, time, date] = first.fields;
  // Some writers put the record's folder before its name. A segment's line has two fields, and names no file.
  const [, stem, count] = /^(.*)\/(\d+)$/.exec(record) ?? [];
  const listsSignals = rest.length > 0 && (rest[0].fields.length > 2 || rest[0].fields[0].includes("."));
  const segmentField = listsSignals ? undefined : count;
  const name = withoutFolder(segmentField === undefined ? record : stem);
  const signalCount = parseCount(signalField, "number of signals", first.fail);
  checkLimit(path, "channels", signalCount);
  const rateHz = rateField === undefined ? DEFAULT_RATE_HZ : Number(rateField.split("/")[0]);
  if (!(rateHz > 0 && Number.isFinite(rateHz))) first.fail(`${quote(rateField)} is not a sampling rate`);
  const frames = parseCount(framesField ?? "0", "number of samples", first.fail) || undefined;

  const segmented = segmentField !== undefined;
  const expected = segmented ? parseCount(segmentField, "number of segments", first.fail) : signalCount;
  if (rest.length < expected) {
    first.fail(`it announces ${expected} ${segmented ? "segments" : "signals"}, but ${rest.length} follow`);
  }
  const lines = rest.slice(0, expected);
  return {
    name,
    rateHz,
    frames,
    start: parseStart(time, date),
    signals: segmented ? [] : lines.map(({ fields, fail }, index) => parseSignal(fields, index, fail)),
    segments: segmented
      ? lines.map(({ fields, fail }) => ({
          name: localName(fields[0], fail),
          frames: parseCount(fields[1], "number of samples", fail),
        }))
      : [],
  };
}

// file format[xN][:skew][+offset] [gain[(baseline)][/unit] [bits [zero [initial [checksum [block [name]]]]]]]
function parseSignal(fields: string[], index: number, fail: Fail): SignalSpec {
  const [file, formatField = "", gainField = "0", , zeroField = "0", initialField, checksumField] = fields;
  const format = /^(\d+)(?:x(\d+))?(?::(\d+))?(?:\+(\d+))?$/.exec(formatField);
  if (!format) return fail(`${quote(formatField)} is not a sample format`);
  const calibration = /^([^(/]+)(?:\((-?\d+)\))?(?:\/(.*))?$/.exec(gainField);
  const gain = Number(calibration?.[1]);
  if (!calibration || !Number.isFinite(gain)) return fail(`${quote(gainField)} is not a gain`);
  const integer = (field: string): number =>
    /^[-+]?\d{1,15}$/.test(field) ? Number(field) : fail(`${quote(field)} is not a whole number`);
  const zero = integer(zeroField);
  return {
    file: localName(file, fail),
    format: Number(format[1]),
    samplesPerFrame: integer(format[2] ?? "1") || 1,
    skewFrames: integer(format[3] ?? "0"),
    offsetBytes: integer(format[4] ?? "0"),
    gain: gain || DEFAULT_GAIN,
    baseline: calibration[2] === undefined ? zero : integer(calibration[2]),
    unit: calibration[3] || "mV",
    initialValue: initialField === undefined ? zero : integer(initialField),
    checksum: checksumField === undefined ? undefined : integer(checksumField),
    name: fields.slice(8).join(" ") || `signal ${index + 1}`,
  };
}

function parseCount(field: string | undefined, what: string, fail: Fail): number {
  if (field === undefined) return fail(`the ${what} is missing`);
  return /^\d{1,15}$/.test(field) ? Number(field) : fail(`${quote(field)} is not a ${what}`);
}

/** Headers come from uploads too, so one must not be able to name a file outside its own folder. */
function localName(name: string, fail: Fail): string {
  const outside = /^[\\/]|^\w:|\0/.test(name) || name.split(/[\\/]/).includes("..");
  return outside ? fail(`${quote(name)} is outside the header's folder`) : name;
}

/** Headers state no time zone, so the time is read as UTC. One of only zeros stands for none. */
function parseStart(time = "", date = ""): WrittenTime | undefined {
  if (!/[1-9]/.test(time + date)) return undefined;
  // The hours may be left out.
  const clock = /^\d\d?:[\d.]+$/.test(time) ? `0:${time}` : time;
  return readStartField(`${clock} ${date}`, "day");
}
