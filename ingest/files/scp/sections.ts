import { crc16 } from "../binary/crc.ts";
import { Fields } from "../binary/fields.ts";
import { corruptFile } from "../errors.ts";

/** The file starts with its checksum and its length. */
const FIRST_SECTION_BYTE = 6;
const SECTION_HEADER_BYTES = 16;
const POINTER_BYTES = 10;

export const SECTION = {
  header: 1,
  huffman: 2,
  leads: 3,
  beats: 4,
  referenceBeat: 5,
  rhythm: 6,
  measurements: 7,
  longRhythm: 12,
};

/** Section 0 carries the format's name. Before version 1.3 it shows only by its first pointer, which is to itself. */
export function startsAsScp(head: Buffer): boolean {
  if (head.length < 32 || head.readUInt16LE(8) !== 0) return false;
  const pointsToItself = head.readUInt16LE(22) === 0 && head.readUInt32LE(28) === FIRST_SECTION_BYTE + 1;
  return head.toString("latin1", 16, 22) === "SCPECG" || pointsToItself;
}

/** The sections of an SCP-ECG file, as its section 0 lists them. */
export class Sections {
  /** Ten times the version of the standard, such as 13 or 20. */
  readonly version: number;
  private readonly path: string;
  private readonly file: Buffer;
  private readonly places = new Map<number, { from: number; to: number }>();

  constructor(path: string, file: Buffer) {
    this.path = path;
    this.file = file;
    const start = new Fields(path, "section 0", 0, file);
    start.take(FIRST_SECTION_BYTE + 4);
    this.places.set(0, { from: FIRST_SECTION_BYTE, to: FIRST_SECTION_BYTE + start.uint32() });
    this.version = start.take(2)[1];
    for (const pointers = this.open(0); pointers.bytesLeft >= POINTER_BYTES; ) {
      const id = pointers.uint16();
      const bytes = pointers.uint32();
      // Pointers count bytes from 1.
      const from = pointers.uint32() - 1;
      if (bytes > SECTION_HEADER_BYTES && from >= 0) this.places.set(id, { from, to: from + bytes });
    }
  }

  has(id: number): boolean {
    return this.places.has(id);
  }

  /** The fields after a section's header. */
  open(id: number): Fields {
    const place = this.places.get(id);
    if (!place) throw corruptFile(this.path, `byte ${FIRST_SECTION_BYTE}`, `it lacks section ${id}, which it needs`);
    const { from, to } = place;
    if (to > this.file.length)
      throw corruptFile(this.path, `byte ${this.file.length}`, `the file ends in section ${id}`);
    const fields = new Fields(this.path, `section ${id}`, from, this.file.subarray(from, to));
    if (fields.take(SECTION_HEADER_BYTES).readUInt16LE(2) !== id) fields.fail("is not where section 0 says");
    return fields;
  }

  /**
   * The first of these sections that fails its checksum. Tools that remove a patient's name leave the whole file's sum
   * wrong, and some carts get only that one right, so either will do. A sum of zero was never worked out.
   */
  findDamaged(ids: number[]): number | undefined {
    const matches = (bytes: Buffer): boolean => bytes.length >= 2 && bytes.readUInt16LE() === crc16(bytes.subarray(2));
    if (matches(this.file.subarray(0, this.file.readUInt32LE(2)))) return undefined;
    return ids.find((id) => {
      const { from = 0, to = 0 } = this.places.get(id) ?? {};
      const bytes = this.file.subarray(from, to);
      return bytes.subarray(0, 2).some(Boolean) && !matches(bytes);
    });
  }
}
