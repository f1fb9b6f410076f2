/** Reads bits in turn, from the highest bit of each byte. */
export class BitReader {
  private readonly bytes: Uint8Array;
  private at = 0;

  constructor(bytes: Uint8Array) {
    this.bytes = bytes;
  }

  get bitsLeft(): number {
    return this.bytes.length * 8 - this.at;
  }

  /** The next `count` bits as a number without a sign. Check `bitsLeft` first. */
  read(count: number): number {
    let value = 0;
    for (const end = this.at + count; this.at < end; this.at++) {
      value = value * 2 + ((this.bytes[this.at >> 3] >> (7 - (this.at & 7))) & 1);
    }
    return value;
  }
}
