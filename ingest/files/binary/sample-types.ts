/** A way to store a sample. */
export interface SampleType {
  bytes: number;
  /** The least and the greatest value. Both are infinite for a floating-point type. */
  min: number;
  max: number;
  read(buffer: Buffer, at: number): number;
}

export function integerType(bytes: number, { signed = true, bigEndian = false } = {}): SampleType {
  const values = 2 ** (8 * bytes);
  const min = signed ? -values / 2 : 0;
  const method = `read${signed ? "" : "U"}Int${bigEndian ? "BE" : "LE"}` as const;
  return { bytes, min, max: min + values - 1, read: (buffer, at) => buffer[method](at, bytes) };
}

export const INT16 = integerType(2);
export const FLOAT32: SampleType = { bytes: 4, min: -Infinity, max: Infinity, read: (b, at) => b.readFloatLE(at) };
export const FLOAT64: SampleType = { bytes: 8, min: -Infinity, max: Infinity, read: (b, at) => b.readDoubleLE(at) };

/** The whole samples that `bytes` holds. */
export function readSamples(bytes: Buffer, type: SampleType): Float64Array {
  return new Float64Array(Math.floor(bytes.length / type.bytes)).map((_, i) => type.read(bytes, i * type.bytes));
}
