import { readStartField, type WrittenTime } from "../../dates.ts";
import { readHead } from "../bytes.ts";
import { corruptFile, quote } from "../errors.ts";
import { checkLimit } from "../limits.ts";

/** The header's text fields and their widths in bytes, in order (Kemp et al. 1992; EDF+: Kemp and Olivan 2003). */
export const FILE_FIELDS = {
  version: 8,
  patient: 80,
  recording: 80,
  date: 8,
  time: 8,
  headerBytes: 8,
  variant: 44,
  records: 8,
  recordSeconds: 8,
  signals: 4,
};
/** The signals' fields follow those of the file. Each field is given for all signals before the next field starts. */
export const SIGNAL_FIELDS = {
  label: 16,
  transducer: 80,
  unit: 8,
  physicalMin: 8,
  physicalMax: 8,
  digitalMin: 8,
  digitalMax: 8,
  prefiltering: 80,
  samplesPerRecord: 8,
  reserved: 32,
};
/** The total size of the file's fields. One signal's fields have the same total. */
export const PART_BYTES = 256;
/** EDF has no mark for a missing sample. Our writer states its own in the transducer field. */
export const MISSING_NOTE = "The digital minimum marks a missing sample";
export const HIDDEN_DATE = "01.01.85";
const BDF_FIRST_BYTE = 0xff;

export interface EdfSignal {
  label: string;
  unit: string;
  isAnnotations: boolean;
  samplesPerRecord: number;
  /** Where its samples start within a data record. */
  offsetBytes: number;
  /** A physical value is `origin + step * digital`. */
  origin: number;
  step: number;
  /** The digital value that marks a missing sample, or NaN. */
  missingValue: number;
  /** The physical maximum, if the minimum is its opposite. */
  fullScale?: number;
  /** Why its samples cannot be turned into physical values, if they cannot. */
  fault?: string;
}

export interface EdfHeader {
  headerBytes: number;
  /** 2 in EDF, 3 in BDF. */
  sampleBytes: number;
  recordBytes: number;
  /** Undefined if the header does not say, as while a recorder is still writing. */
  records?: number;
  recordMs: number;
  discontinuous: boolean;
  start?: WrittenTime;
  signals: EdfSignal[];
}

interface HeaderField {
  text: string;
  /** NaN if it is not a number. */
  value: number;
  /** Refuses the file unless the field is a number that `fits`. */
  number(fits: (value: number) => boolean): number;
}

export async function readEdfHeader(path: string): Promise<EdfHeader> {
  const start = await readHead(path, PART_BYTES);
  const [file] = readFields(path, start, 0, FILE_FIELDS, 1);
  const count = file.signals.number((n) => Number.isInteger(n) && n > 0);
  checkLimit(path, "channels", count);
  const headerBytes = PART_BYTES * (count + 1);
  const sampleBytes = start[0] === BDF_FIRST_BYTE ? 3 : 2;

  let recordBytes = 0;
  const signals = readFields(path, await readHead(path, headerBytes), PART_BYTES, SIGNAL_FIELDS, count).map((field) => {
    const samplesPerRecord = field.samplesPerRecord.number((n) => Number.isInteger(n) && n >= 0);
    const { physicalMin, physicalMax, digitalMin, digitalMax } = field;
    const step = (physicalMax.value - physicalMin.value) / (digitalMax.value - digitalMin.value);
    const fault = rangeFault("physical", physicalMin, physicalMax) ?? rangeFault("digital", digitalMin, digitalMax);
    const offsetBytes = recordBytes;
    recordBytes += samplesPerRecord * sampleBytes;
    return {
      label: field.label.text,
      unit: field.unit.text,
      isAnnotations: /^[EB]DF Annotations$/.test(field.label.text),
      samplesPerRecord,
      offsetBytes,
      origin: physicalMin.value - step * digitalMin.value,
      step: fault ? Number.NaN : step,
      missingValue: field.transducer.text === MISSING_NOTE ? digitalMin.value : Number.NaN,
      fullScale: physicalMin.value === -physicalMax.value ? Math.abs(physicalMax.value) : undefined,
      fault,
    };
  });
  checkLimit(path, "recordBytes", recordBytes);
  const records = file.records.value;
  return {
    headerBytes,
    sampleBytes,
    recordBytes,
    records: Number.isInteger(records) && records > 0 ? records : undefined,
    recordMs: 1000 * file.recordSeconds.number((n) => n > 0 || signals.every((signal) => signal.isAnnotations)),
    discontinuous: /^[EB]DF\+D/.test(file.variant.text),
    start: parseStart(file.date.text, file.time.text, file.recording.text),
    signals,
  };
}

function rangeFault(kind: string, min: HeaderField, max: HeaderField): string | undefined {
  const width = max.value - min.value;
  if (Number.isFinite(width) && width !== 0) return undefined;
  return `has no ${kind} range: the header gives ${quote(min.text)} to ${quote(max.text)}`;
}

function readFields<Name extends string>(
  path: string,
  bytes: Buffer,
  fromByte: number,
  widths: Record<Name, number>,
  count: number,
): Record<Name, HeaderField>[] {
  if (bytes.length < fromByte + count * PART_BYTES) {
    throw corruptFile(path, `byte ${bytes.length}`, "the file ends inside its header");
  }
  const parts = Array.from({ length: count }, () => ({}) as Record<Name, HeaderField>);
  let next = fromByte;
  for (const [name, width] of Object.entries<number>(widths)) {
    for (const part of parts) {
      const at = next;
      next += width;
      const text = bytes.toString("latin1", at, next).replaceAll("\0", " ").trim();
      const value = Number(text.replace(",", ".") || Number.NaN);
      part[name as Name] = {
        text,
        value,
        number(fits) {
          if (Number.isFinite(value) && fits(value)) return value;
          const words = name.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
          throw corruptFile(path, `byte ${at}`, `the header's "${words}" cannot be ${quote(text)}`);
        },
      };
    }
  }
  return parts;
}

/**
 * EDF states no time zone, so the time is read as UTC, unless the recording field ends with an offset as our writer's
 * does. EDF+ gives the year in full there, and hides a date by writing X there and 01.01.85 in the date field.
 */
function parseStart(date: string, time: string, recording: string): WrittenTime | undefined {
  const clock = time.replace(/ /g, "").replace(/\D/g, ":");
  const day = date.replace(/ /g, "").replace(/\D/g, ".");
  if (!/[1-9]/.test(day) || (day === HIDDEN_DATE && recording.startsWith("Startdate X"))) {
    return /[1-9]/.test(clock) ? { problem: "has no date" } : undefined;
  }
  const year = /^Startdate \d\d-\w{3}-(\d{4})/.exec(recording)?.[1];
  const zone = / UTC[+-]\d\d:\d\d$/.exec(recording)?.[0] ?? "";
  const fullDay = year ? `${date.replace(/\D/g, ".").slice(0, 6)}${year}` : day;
  return readStartField(`${fullDay} ${clock}${zone}`);
}
