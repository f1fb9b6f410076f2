import { corruptFile } from "../errors.ts";

/** Reads the little-endian fields of one part of a file in turn. To read past the part's end is an error. */
export class Fields {
  private readonly path: string;
  private readonly part: string;
  private readonly firstByte: number;
  private readonly bytes: Buffer;
  private at = 0;

  /** `part` names it in errors, such as "section 3", and `firstByte` is its place in the file. */
  constructor(path: string, part: string, firstByte: number, bytes: Buffer) {
    this.path = path;
    this.part = part;
    this.firstByte = firstByte;
    this.bytes = bytes;
  }

  get bytesLeft(): number {
    return this.bytes.length - this.at;
  }

  /** `problem` goes on from the part's name: "is cut short". */
  fail(problem: string): never {
    throw corruptFile(this.path, `byte ${this.firstByte + this.at}`, `${this.part} ${problem}`);
  }

  take(count: number): Buffer {
    if (count > this.bytesLeft) this.fail("is cut short");
    this.at += count;
    return this.bytes.subarray(this.at - count, this.at);
  }

  uint8(): number {
    return this.take(1)[0];
  }

  int16(): number {
    return this.take(2).readInt16LE();
  }

  uint16(): number {
    return this.take(2).readUInt16LE();
  }

  uint32(): number {
    return this.take(4).readUInt32LE();
  }

  float32(): number {
    return this.take(4).readFloatLE();
  }

  float64(): number {
    return this.take(8).readDoubleLE();
  }
}
