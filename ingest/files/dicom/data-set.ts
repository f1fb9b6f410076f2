/**
 * Walks through a DICOM file (PS3.5 and PS3.10), and keeps the few elements that a waveform needs. The usual libraries
 * want the whole file in memory, and a day of ambulatory ECG is one element of hundreds of megabytes.
 */
// biome-ignore-all lint/suspicious/noControlCharactersInRegex: a signature is bytes.
import { type ByteSource, ByteStream, SOURCE_CHUNK_BYTES } from "../binary/byte-stream.ts";
import { copies, readChunks, recut, storedBytes } from "../bytes.ts";
import { corruptFile } from "../errors.ts";
import { inflate } from "../gzip.ts";
import { checkLimit } from "../limits.ts";
import { SEQUENCE_TAGS, TAG, type TagName } from "./tags.ts";

const PREAMBLE_BYTES = 128;
const MAGIC = "DICM";
const META_GROUP = 2;
const BIG_ENDIAN_SYNTAX = "1.2.840.10008.1.2.2";
const DEFLATED_SYNTAX = "1.2.840.10008.1.2.1.99";
const ITEM_GROUP = 0xfffe;
const ITEM = 0xfffee000;
const ITEM_END = 0xfffee00d;
const SEQUENCE_END = 0xfffee0dd;
const UNDEFINED_LENGTH = 0xffffffff;
/** With explicit value representations, these have a length of 32 bits, and all others one of 16. */
const LONG_VR = /^(O[BDFLVW]|S[QV]|U[CNRTV])$/;
/** Of a longer value, which is the samples, only the place is kept. */
const MAX_KEPT_BYTES = 1024;
const KEPT_TAGS = new Set<number>(Object.values(TAG));

interface Syntax {
  explicit: boolean;
  bigEndian: boolean;
}
const IMPLICIT: Syntax = { explicit: false, bigEndian: false };

export interface DicomElement {
  firstByte: number;
  length: number;
  /** Empty for a sequence, and for a long value. */
  value: Buffer;
  items: DataSet[];
}

/** The elements of a file, or of one item of a sequence. */
export class DataSet {
  readonly firstByte: number;
  readonly bigEndian: boolean;
  readonly elements = new Map<number, DicomElement>();

  constructor(firstByte: number, bigEndian: boolean) {
    this.firstByte = firstByte;
    this.bigEndian = bigEndian;
  }

  element(name: TagName): DicomElement | undefined {
    return this.elements.get(TAG[name]);
  }

  items(name: TagName): DataSet[] {
    return this.element(name)?.items ?? [];
  }

  /** Empty if there is no such element. */
  text(name: TagName): string {
    return this.element(name)?.value.toString("latin1").replaceAll("\0", "").trim() ?? "";
  }

  /** A number that is written as text. NaN if it is something else, and undefined if it is empty. */
  decimal(name: TagName): number | undefined {
    return this.text(name) === "" ? undefined : Number(this.text(name).replace(",", "."));
  }

  /** A binary number of 16 or 32 bits. */
  unsigned(name: TagName): number | undefined {
    const value = this.element(name)?.value;
    if (value?.length !== 2 && value?.length !== 4) return undefined;
    return this.bigEndian ? value.readUIntBE(0, value.length) : value.readUIntLE(0, value.length);
  }
}

const hasPreamble = (head: Buffer): boolean => head.toString("latin1", PREAMBLE_BYTES, PREAMBLE_BYTES + 4) === MAGIC;

/** A file without a preamble starts with one of the first elements of group 2 or 8, which is short. */
export function startsAsDicom(head: Buffer): boolean {
  return (
    hasPreamble(head) ||
    /^[\x02\x08]\0[\0-\x2a]\0(UL|OB|UI|CS|D[AT]|[\0-\x40]\0\0\0)/.test(head.toString("latin1", 0, 8))
  );
}

/** Gives a file's data set, and the bytes that the places of its elements refer to. */
export async function readDataSet(path: string): Promise<{ root: DataSet; source: ByteSource }> {
  const stored: ByteSource = (from) => readChunks(path, from, SOURCE_CHUNK_BYTES);
  const { syntax, endByte } = await new Walker(path, stored, 0).readMeta();
  const packedBytes = await storedBytes(path);
  const inflated: ByteSource = (from) =>
    recut(inflate(path, copies(stored(endByte)), { packedBytes, raw: true }), from, SOURCE_CHUNK_BYTES);
  const source = syntax === DEFLATED_SYNTAX ? inflated : stored;
  const root = await new Walker(path, source, source === stored ? endByte : 0).readRoot(syntax === BIG_ENDIAN_SYNTAX);
  return { root, source };
}

/** Reads one part of a file: its meta information, or its data set. */
class Walker {
  private readonly path: string;
  private readonly stream: ByteStream;
  private parts = 0;

  constructor(path: string, source: ByteSource, fromByte: number) {
    this.path = path;
    this.stream = new ByteStream(source, fromByte);
  }

  async readMeta(): Promise<{ syntax: string; endByte: number }> {
    try {
      if (hasPreamble(await this.stream.peek(PREAMBLE_BYTES + 4))) await this.stream.skip(PREAMBLE_BYTES + 4);
      const meta = new DataSet(0, false);
      const syntax = await this.syntaxAhead(false);
      while ((await this.stream.peek(2)).equals(Buffer.from([META_GROUP, 0]))) await this.readElement(meta, syntax, 0);
      return { syntax: meta.text("transferSyntax"), endByte: this.stream.position };
    } finally {
      await this.stream.close();
    }
  }

  async readRoot(bigEndian: boolean): Promise<DataSet> {
    try {
      const root = new DataSet(this.stream.position, bigEndian);
      const syntax = await this.syntaxAhead(bigEndian);
      // What follows the waveforms is not needed, and may be padding.
      while (!root.element("waveforms") && (await this.stream.peek(1)).length > 0) {
        await this.readElement(root, syntax, 0);
      }
      return root;
    } finally {
      await this.stream.close();
    }
  }

  /** Files often state the wrong syntax, so the next element decides whether it is explicit. */
  private async syntaxAhead(bigEndian: boolean): Promise<Syntax> {
    return { explicit: /^[A-Z]{2}$/.test((await this.stream.peek(6)).toString("latin1", 4)), bigEndian };
  }

  private fail(problem: string): never {
    throw corruptFile(this.path, `byte ${this.stream.position}`, problem);
  }

  private async take(count: number): Promise<Buffer> {
    const bytes = await this.stream.read(count);
    return bytes.length === count ? bytes : this.fail("the file ends inside a DICOM element");
  }

  private async skip(count: number): Promise<void> {
    if (!(await this.stream.skip(count))) this.fail("the file ends inside a DICOM element");
  }

  private async readHeader({ explicit, bigEndian }: Syntax): Promise<{ tag: number; vr: string; length: number }> {
    this.parts++;
    checkLimit(this.path, "dicomElements", this.parts);
    const number = (bytes: Buffer, at: number, size: number): number =>
      bigEndian ? bytes.readUIntBE(at, size) : bytes.readUIntLE(at, size);
    const header = await this.take(8);
    const group = number(header, 0, 2);
    const tag = group * 0x10000 + number(header, 2, 2);
    if (!explicit || group === ITEM_GROUP) return { tag, vr: "", length: number(header, 4, 4) };
    const vr = header.toString("latin1", 4, 6);
    return { tag, vr, length: LONG_VR.test(vr) ? number(await this.take(4), 0, 4) : number(header, 6, 2) };
  }

  /** Adds the next element to `set` if it is needed. False if the end of an item came in its place. */
  private async readElement(set: DataSet, syntax: Syntax, depth: number): Promise<boolean> {
    const { tag, vr, length } = await this.readHeader(syntax);
    if (tag === ITEM_END) return false;
    const element: DicomElement = { firstByte: this.stream.position, length, value: Buffer.alloc(0), items: [] };
    if (SEQUENCE_TAGS.has(tag) || length === UNDEFINED_LENGTH) {
      // A sequence that a relay did not know is passed on in the implicit syntax.
      element.items = await this.readItems(length, vr === "UN" ? IMPLICIT : syntax, depth + 1, SEQUENCE_TAGS.has(tag));
    } else if (KEPT_TAGS.has(tag) && length <= MAX_KEPT_BYTES) element.value = Buffer.from(await this.take(length));
    else await this.skip(length);
    if (KEPT_TAGS.has(tag)) set.elements.set(tag, element);
    return true;
  }

  private async readItems(length: number, syntax: Syntax, depth: number, isNeeded: boolean): Promise<DataSet[]> {
    checkLimit(this.path, "nesting", depth);
    const endOf = (bytes: number): number => (bytes === UNDEFINED_LENGTH ? Infinity : this.stream.position + bytes);
    const items: DataSet[] = [];
    for (const end = endOf(length); this.stream.position < end; ) {
      const header = await this.readHeader(syntax);
      if (header.tag === SEQUENCE_END) break;
      if (header.tag !== ITEM) this.fail("a DICOM sequence holds something that is no item");
      const item = new DataSet(this.stream.position, syntax.bigEndian);
      const itemEnd = endOf(header.length);
      if (!isNeeded && itemEnd < Infinity) await this.skip(header.length);
      while (this.stream.position < itemEnd && (await this.readElement(item, syntax, depth)));
      if (this.stream.position > itemEnd) this.fail("a DICOM element is longer than the item that holds it");
      if (isNeeded) items.push(item);
    }
    return items;
  }
}
