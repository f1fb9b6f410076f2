import { WardbeatError } from "../errors.ts";
import type { Channel } from "../frame.ts";

const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
/** Every frame holds several short names, which are far cheaper to copy by hand than through those two. */
const SHORT_ASCII = /^[ -~]{0,16}$/;

export function unreadable(why: string): WardbeatError {
  return new WardbeatError("unreadable", `The message cannot be read: ${why}.`);
}

/** Maps 0, -1, 1, -2, ... to 0, 1, 2, 3, ..., so that small steps either way are small numbers. */
export const zigzag = (value: number): number => ((value << 1) ^ (value >> 31)) >>> 0;
export const unzigzag = (code: number): number => (code >>> 1) ^ -(code & 1);

/** Little-endian. A varint is unsigned LEB128 of up to 32 bits; a text is a varint length and UTF-8. */
export class ByteWriter {
  private bytes = new Uint8Array(512);
  private view = new DataView(this.bytes.buffer);
  private length = 0;

  u8(value: number): void {
    this.reserve(1);
    this.bytes[this.length++] = value;
  }

  varint(value: number): void {
    this.reserve(5);
    for (; value > 0x7f; value >>>= 7) this.bytes[this.length++] = value | 0x80;
    this.bytes[this.length++] = value;
  }

  f64(value: number): void {
    this.reserve(8);
    this.view.setFloat64(this.length, value, true);
    this.length += 8;
  }

  text(value: string): void {
    if (SHORT_ASCII.test(value)) {
      this.u8(value.length);
      for (let i = 0; i < value.length; i++) this.u8(value.charCodeAt(i));
      return;
    }
    const utf8 = encoder.encode(value);
    this.varint(utf8.length);
    this.reserve(utf8.length);
    this.bytes.set(utf8, this.length);
    this.length += utf8.length;
  }

  /** text name, text unit, f64 rateHz, f64 scale, varint count of samples */
  channelHeader(channel: Channel): void {
    this.text(channel.name);
    this.text(channel.unit);
    this.f64(channel.rateHz);
    this.f64(channel.scale);
    this.varint(channel.samples.length);
  }

  finish(): Uint8Array {
    return this.bytes.subarray(0, this.length);
  }

  private reserve(count: number): void {
    if (this.length + count <= this.bytes.length) return;
    const larger = new Uint8Array(2 * (this.length + count));
    larger.set(this.bytes);
    this.bytes = larger;
    this.view = new DataView(larger.buffer);
  }
}

/** Reads what `ByteWriter` wrote, and throws `unreadable` rather than run past the end. */
export class ByteReader {
  private readonly bytes: Uint8Array;
  private readonly view: DataView;
  private at = 0;

  constructor(bytes: Uint8Array) {
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  get remaining(): number {
    return this.bytes.length - this.at;
  }

  u8(): number {
    return this.bytes[this.take(1)];
  }

  varint(): number {
    for (let value = 0, shift = 0; shift < 35; shift += 7) {
      const byte = this.u8();
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) return value >>> 0;
    }
    throw unreadable("a number is too long");
  }

  f64(): number {
    return this.view.getFloat64(this.take(8), true);
  }

  text(): string {
    const from = this.take(this.varint());
    let ascii = "";
    for (let i = from; i < this.at && i < from + 16 && this.bytes[i] < 0x80; i++)
      ascii += String.fromCharCode(this.bytes[i]);
    if (ascii.length === this.at - from) return ascii;
    try {
      return decoder.decode(this.bytes.subarray(from, this.at));
    } catch {
      throw unreadable("a text is not UTF-8");
    }
  }

  /** The samples are left at zero. `maxSamples` keeps a false count from claiming memory. */
  channelHeader(maxSamples: number): Channel {
    const header = { name: this.text(), unit: this.text(), rateHz: this.f64(), scale: this.f64() };
    const count = this.varint();
    if (count > maxSamples) throw unreadable("it ends early");
    return { ...header, samples: new Float32Array(count) };
  }

  private take(count: number): number {
    if (count > this.remaining) throw unreadable("it ends early");
    this.at += count;
    return this.at - count;
  }
}
