/** What the made-up files of every device hold. */

export const STEP_MV = 0.005;
export const START_MS = Date.UTC(2025, 5, 1, 8, 30, 15);
export const BEAT_SAMPLES = 400;
/** Where each beat's R peak is, counted from the start of that beat. */
export const PEAK_SAMPLE = 150;

/** A lead in steps, with 75 beats a minute on a slow wave. Each `seed` gives another. */
export function lead(seed: number, length = 5000): number[] {
  const bell = (i: number, middle: number, width: number) => Math.exp(-((((i % BEAT_SAMPLES) - middle) / width) ** 2));
  return Array.from({ length }, (_, i) => {
    const beat = 20 * bell(i, 70, 14) + (200 + 31 * seed) * bell(i, PEAK_SAMPLE, 6) + 50 * bell(i, 280, 28);
    return Math.round(beat + 9 * Math.sin(i / 170 + seed)) + 0;
  });
}

export const millivolts = (steps: number[], stepMv = STEP_MV): number[] => steps.map((value) => value * stepMv);
export const missing = (count: number): number[] => Array(count).fill(Number.NaN);

/** The samples of all leads at one time, then those at the next. */
export const interleave = (leads: number[][]): number[] => leads[0].flatMap((_, i) => leads.map((one) => one[i]));

export const int16 = (...values: number[]): Buffer => Buffer.from(Int16Array.from(values).buffer);
export const int32 = (...values: number[]): Buffer => Buffer.from(Int32Array.from(values).buffer);
export const bytesOf = (...parts: (Buffer | string | number)[]): Buffer =>
  Buffer.concat(parts.map((part) => (typeof part === "number" ? Buffer.from([part]) : Buffer.from(part))));

/** A text of 0 and 1 as bytes, filled up with zeros. */
export const packBits = (bits: string): Buffer =>
  Buffer.from((bits.match(/.{1,8}/g) ?? []).map((byte) => Number.parseInt(byte.padEnd(8, "0"), 2)));
export const bitsOf = (value: number, count: number): string =>
  (value >>> 0).toString(2).padStart(count, "0").slice(-count);
