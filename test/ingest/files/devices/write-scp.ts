import { crc16 } from "../../../../ingest/files/binary/crc.ts";
import { BEAT_SAMPLES, bitsOf, bytesOf, int16, int32, lead, PEAK_SAMPLE, packBits } from "./signal.ts";

export interface ScpOptions {
  /** Samples in each of the leads I and II. */
  length?: number;
  huffman?: keyof typeof CODINGS;
  differences?: number;
  subtracted?: boolean;
  /** Decimates the signal between the QRS complexes by this factor. */
  bimodal?: number;
  /** The rhythm's steps are this many times the reference beat's 5 µV. */
  coarser?: number;
  tags?: [tag: number, value: Buffer][];
  /** Sections to put in place of the usual ones. Undefined leaves one out. */
  sections?: Record<number, Buffer | undefined>;
  version?: number;
  /** Leaves every checksum at zero. */
  unsummed?: boolean;
}

const tableOf = (...codes: [bits: string, valueBits: number, value: number, mode?: number][]): Buffer =>
  bytesOf(
    int16(codes.length),
    ...codes.map(([bits, valueBits, value, mode = 1]) => {
      const reversed = Number.parseInt(`0${[...bits].reverse().join("")}`, 2);
      return bytesOf(bits.length, bits.length + valueBits, mode, int16(value), int32(reversed));
    }),
  );

function defaultCode(value: number): string {
  if (Math.abs(value) <= 8) return `${"1".repeat(Math.abs(value))}0${value === 0 ? "" : Number(value < 0)}`;
  return Math.abs(value) < 128 ? `1111111110${bitsOf(value, 8)}` : `1111111111${bitsOf(value, 16)}`;
}
const SMALL_CODES = new Map([
  [0, "00"],
  [1, "01"],
  [-1, "100"],
]);
const SMALL = [...SMALL_CODES].map(([value, bits]): [string, number, number] => [bits, 0, value]);
const coded = (code: (value: number) => string) => (values: number[]) => packBits(values.map(code).join(""));

/** Section 2, and how it codes a lead. */
const CODINGS = {
  none: { section: undefined, encode: (values: number[]) => int16(...values) },
  default: { section: int16(19_999), encode: coded(defaultCode) },
  custom: {
    section: bytesOf(int16(1), tableOf(...SMALL, ["11", 12, 0])),
    encode: coded((value) => SMALL_CODES.get(value) ?? `11${bitsOf(value, 12)}`),
  },
  // A large value switches to the second table, and back.
  switching: {
    section: bytesOf(int16(2), tableOf(...SMALL, ["11", 0, 2, 0]), tableOf(["1", 12, 0], ["0", 0, 1, 0])),
    encode: coded((value) => SMALL_CODES.get(value) ?? `111${bitsOf(value, 12)}0`),
  },
  fixedWidth: { section: bytesOf(int16(1), tableOf(["", 12, 0])), encode: coded((value) => bitsOf(value, 12)) },
};

const even = (bytes: Buffer): Buffer => bytesOf(bytes, bytes.length % 2 ? 0 : "");

/** Each beat but the third has the reference beat subtracted, and each QRS complex is protected. */
export function scp(options: ScpOptions = {}): Buffer {
  const { length = 5000, huffman = "default", differences = 2, subtracted, bimodal = 1, coarser = 1 } = options;
  const { version = 20, tags = [] } = options;
  const summed = (bytes: Buffer): Buffer => bytesOf(int16(options.unsummed ? 0 : crc16(bytes)), bytes);
  const leads = [lead(1, length), lead(2, length)];
  const references = leads.map((samples) => samples.slice(0, BEAT_SAMPLES));
  const starts = Array.from({ length: Math.floor(length / BEAT_SAMPLES) }, (_, beat) => beat * BEAT_SAMPLES);
  const isInZone = (i: number, from: number, to: number): boolean =>
    i < starts.length * BEAT_SAMPLES && i % BEAT_SAMPLES >= from && i % BEAT_SAMPLES < to;

  const stored = leads.map((samples, index) => {
    const isSubtracted = (i: number) => subtracted && isInZone(i, 20, 380) && Math.floor(i / BEAT_SAMPLES) !== 2;
    const rest = samples.map((value, i) => value - (isSubtracted(i) ? references[index][i % BEAT_SAMPLES] : 0));
    const values: number[] = [];
    for (let i = 0; i < length; ) {
      const group = rest.slice(i, i + (isInZone(i, 120, 180) || i + bimodal > length ? 1 : bimodal));
      values.push(Math.round(group.reduce((sum, value) => sum + value) / group.length / coarser));
      i += group.length;
    }
    return values;
  });

  function signals(all: number[][], stepNv: number, factor: number): Buffer {
    const differenced = (v: number[]) =>
      v.map((value, i) => (i < differences ? value : value - [0, v[i - 1], 2 * v[i - 1] - v[i - 2]][differences]));
    const data = all.map((values) => even(CODINGS[huffman].encode(differenced(values))));
    const lengths = int16(...data.map((bytes) => bytes.length));
    return bytesOf(int16(stepNv, 2000 * factor), differences, Number(factor > 1), lengths, ...data);
  }
  const allTags: [number, Buffer][] = [
    ...tags,
    [25, bytesOf(int16(2025), 6, 1)],
    [26, bytesOf(8, 30, 15)],
    [255, bytesOf()],
  ];
  const bodies: Record<number, Buffer | undefined> = {
    1: bytesOf(...allTags.map(([tag, value]) => bytesOf(tag, int16(value.length), value))),
    2: CODINGS[huffman].section,
    3: bytesOf(2, 0b10100 + Number(subtracted ?? false), int32(1, length), 1, int32(1, length), 2),
    4: bytesOf(
      int16(2 * BEAT_SAMPLES, PEAK_SAMPLE + 1, starts.length),
      ...starts.map((at, beat) => bytesOf(int16(Number(beat === 2)), int32(at + 21, at + PEAK_SAMPLE + 1, at + 380))),
      ...starts.map((at) => int32(at + 121, at + 180)),
    ),
    5: signals(references, 5000, 1),
    6: signals(stored, 5000 * coarser, bimodal),
    ...options.sections,
  };

  const section = (id: number, body: Buffer): Buffer =>
    summed(bytesOf(int16(id), int32(16 + body.length), version, version, id === 0 ? "SCPECG" : Buffer.alloc(6), body));
  const ids = Array.from({ length: bodies[12] ? 12 : 11 }, (_, i) => i + 1);
  const parts = ids.map((id) => (bodies[id] ? section(id, even(bodies[id])) : bytesOf()));
  const sizes = [16 + 10 * (ids.length + 1), ...parts.map((part) => part.length)];
  const before = (id: number): number => sizes.slice(0, id).reduce((sum, size) => sum + size, 6);
  const pointers = sizes.map((size, id) => bytesOf(int16(id), int32(size, size && before(id) + 1)));
  return summed(bytesOf(int32(before(sizes.length)), section(0, bytesOf(...pointers)), ...parts));
}
