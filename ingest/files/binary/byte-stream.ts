/** Streams a file's bytes from `fromByte`. Each chunk may be overwritten by the next. */
export type ByteSource = (fromByte: number) => AsyncGenerator<Buffer>;

/** A good size for the chunks of a `ByteSource`. */
export const SOURCE_CHUNK_BYTES = 2 ** 16;

/** Reads a file forwards, in parts of any length, and holds little more than one part in memory. */
export class ByteStream {
  /** The place in the file of the next byte. */
  position: number;
  private readonly chunks: AsyncGenerator<Buffer>;
  private held: Buffer = Buffer.alloc(0);
  private used = 0;

  constructor(source: ByteSource, fromByte = 0) {
    this.chunks = source(fromByte);
    this.position = fromByte;
  }

  /** The next `count` bytes, or fewer at the end of the file. They stay valid, and they stay unread. */
  async peek(count: number): Promise<Buffer> {
    if (this.used + count > this.held.length) await this.fill(count);
    return this.held.subarray(this.used, this.used + count);
  }

  /** The next `count` bytes, or fewer at the end of the file. They stay valid. */
  async read(count: number): Promise<Buffer> {
    const bytes = await this.peek(count);
    this.used += bytes.length;
    this.position += bytes.length;
    return bytes;
  }

  /** False if the file ends before `count` bytes have passed. */
  async skip(count: number): Promise<boolean> {
    for (let left = count; left > 0; left -= SOURCE_CHUNK_BYTES) {
      const part = Math.min(left, SOURCE_CHUNK_BYTES);
      if ((await this.read(part)).length < part) return false;
    }
    return true;
  }

  async close(): Promise<void> {
    await this.chunks.return(undefined);
  }

  private async fill(count: number): Promise<void> {
    const parts: Buffer[] = [this.held.subarray(this.used)];
    for (let bytes = parts[0].length; bytes < count; ) {
      const next = await this.chunks.next();
      if (next.done) break;
      parts.push(Buffer.from(next.value));
      bytes += next.value.length;
    }
    this.held = Buffer.concat(parts);
    this.used = 0;
  }
}
