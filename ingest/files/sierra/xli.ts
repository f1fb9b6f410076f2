/**
 * XLI, the compression of Philips' carts. It follows the description of the sierra-ecg-tools project: each lead is
 * predicted from its last two samples, and the high and the low bytes of the errors are packed with LZW.
 */
import { BitReader } from "../binary/bit-reader.ts";
import type { Fields } from "../binary/fields.ts";

const CODE_BITS = 10;
const END_CODE = 2 ** CODE_BITS - 1;
const BYTE_VALUES = 256;
/** What is added to each error before it is stored. */
const ERROR_BIAS = 64;

/** Reads the next lead of an XLI stream, which may hold up to `maxSamples`. */
export function readXliLead(stream: Fields, maxSamples: number): Int16Array {
  const packedBytes = stream.uint32();
  stream.take(2);
  let error = stream.int16();
  const bytes = unpackLzw(stream.take(packedBytes), 2 * maxSamples) ?? stream.fail("does not unpack to a lead");
  // The last byte may be left out.
  const count = Math.ceil(bytes.length / 2);
  const samples = new Int16Array(count).map((_, i) => (bytes[i] << 8) | (bytes[count + i] ?? 0));
  for (let i = 2; i < count; i++) {
    const nextError = samples[i] - ERROR_BIAS;
    samples[i] = 2 * samples[i - 1] - samples[i - 2] - error;
    error = nextError;
  }
  return samples;
}

/** Undefined if a code is not yet defined, or if the result would pass `maxBytes`. */
function unpackLzw(packed: Uint8Array, maxBytes: number): Uint8Array | undefined {
  const bits = new BitReader(packed);
  const out = new Uint8Array(maxBytes);
  /** Each code from 256 up stands for a stretch of what is already unpacked. */
  const stretches: { from: number; length: number }[] = [];
  let length = 0;
  while (bits.bitsLeft >= CODE_BITS) {
    const code = bits.read(CODE_BITS);
    if (code === END_CODE) break;
    const stretch = code < BYTE_VALUES ? { from: length, length: 1 } : stretches[code - BYTE_VALUES];
    if (!stretch || length + stretch.length > maxBytes) return undefined;
    if (code < BYTE_VALUES) out[length] = code;
    // Byte by byte, since the newest stretch ends with the first byte that is written here.
    for (let i = 0; i < stretch.length; i++) out[length + i] = out[stretch.from + i];
    if (BYTE_VALUES + stretches.length < END_CODE) stretches.push({ from: length, length: stretch.length + 1 });
    length += stretch.length;
  }
  return out.subarray(0, length);
}

/** Four limb leads are stored as what their prediction from the others misses. This restores them in place. */
export function restoreLimbLeads([one, two, three, aVR, aVL, aVF]: Int16Array[]): void {
  for (let i = 0; i < one.length; i++) {
    three[i] = two[i] - one[i] - three[i];
    aVR[i] = -((one[i] + two[i]) >> 1) - aVR[i];
    aVL[i] = ((one[i] - three[i]) >> 1) - aVL[i];
    aVF[i] = ((two[i] + three[i]) >> 1) - aVF[i];
  }
}
