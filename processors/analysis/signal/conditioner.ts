import { Biquad } from "./biquad.ts";
import { Cleaner } from "./cleaner.ts";
import { FLAG, GRID_HZ, gridTimeMs, SAMPLE_MS } from "./grid.ts";
import { SampleBuffer } from "./sample-buffer.ts";

export const ECG_BAND_HZ = { low: 0.5, high: 40 };
const PULSE_BAND_HZ = { low: 0.4, high: 12 };
const MAINS_HZ = [50, 60];
/** The two sections of a fourth-order Butterworth filter. */
const BUTTERWORTH_Q = [0.541196, 1.306563];
/** Devices' time stamps jitter. A frame this close to the end of the last one continues it. */
const JITTER_MS = 20;
/** Cubic interpolation reaches back this many raw samples. */
const CARRIED_SAMPLES = 4;
const CHUNK_SAMPLES = 2048;

// All channels share these work arrays. That is safe because `push` is synchronous.
const raw = new Float64Array(CHUNK_SAMPLES + 16);
const rawFlags = new Uint8Array(CHUNK_SAMPLES + 16);
const rawTail = raw.subarray(CARRIED_SAMPLES);
const rawFlagsTail = rawFlags.subarray(CARRIED_SAMPLES);
const resampled = new Float64Array(2 * CHUNK_SAMPLES);

/**
 * Turns one channel, at any rate, into band-limited samples on the grid. It is causal, and its output does not depend
 * on how the samples were cut into frames.
 */
export class Conditioner {
  readonly buffer: SampleBuffer;
  /** The raw sample nearest to each point of the grid, or NaN. It keeps the pressure's level, and the mains hum. */
  readonly unfiltered: SampleBuffer;
  readonly rateHz: number;
  private readonly cleaner: Cleaner;
  private readonly antiAlias: Biquad[];
  private readonly highPass: Biquad;
  private readonly notches: Biquad[];
  private readonly carried = new Float64Array(CARRIED_SAMPLES);
  private readonly carriedFlags = new Uint8Array(CARRIED_SAMPLES).fill(FLAG.missing);
  /** The time of raw sample 0. */
  private readonly anchorMs: number;
  /** Grid sample `firstIndex` lies at this raw position, counting the delay of the cleaner and the filter. */
  private readonly firstPosition: number;
  private readonly firstIndex: number;
  private taken = 0;

  /** The buffer starts at grid index `start`. Its samples are flagged as missing until `firstSampleMs`. */
  constructor(rateHz: number, ecg: boolean, start: number, firstSampleMs: number) {
    const band = ecg ? ECG_BAND_HZ : PULSE_BAND_HZ;
    const cutoffHz = Math.min(band.high, 0.42 * rateHz);
    this.rateHz = rateHz;
    this.cleaner = new Cleaner(rateHz, ecg);
    this.antiAlias = (ecg ? BUTTERWORTH_Q : [Math.SQRT1_2]).map((q) => new Biquad("lowpass", cutoffHz, rateHz, q));
    this.highPass = new Biquad("highpass", band.low, GRID_HZ);
    this.notches = ecg ? MAINS_HZ.map((hz) => new Biquad("notch", hz, GRID_HZ, hz === 50 ? 2 : 0.8)) : [];
    const groupDelay = ecg ? 1.306563 / Math.tan((Math.PI * cutoffHz) / rateHz) : 0;
    this.anchorMs = firstSampleMs;
    this.firstIndex = start;
    this.firstPosition = ((gridTimeMs(start) - firstSampleMs) * rateHz) / 1000 + this.cleaner.lag + groupDelay;
    this.buffer = new SampleBuffer(start);
    this.unfiltered = new SampleBuffer(start);
    const before = Math.max(0, Math.ceil((1 - CARRIED_SAMPLES - this.firstPosition) / this.step) + 1);
    const at = this.buffer.extend(before);
    this.buffer.flags.fill(FLAG.missing, at, at + before);
  }

  /** The instant just after the last raw sample taken. */
  get endMs(): number {
    return this.anchorMs + (this.taken * 1000) / this.rateHz;
  }

  /** Samples from before `endMs` are dropped, and a jump forward is filled with missing ones. */
  push(startMs: number, samples: Float32Array, gain: number): void {
    const aheadMs = startMs - this.endMs;
    const toleranceMs = Math.min(JITTER_MS, (samples.length * 500) / this.rateHz);
    const ahead = Math.abs(aheadMs) <= toleranceMs ? 0 : Math.round((aheadMs * this.rateHz) / 1000);
    this.take(null, 0, ahead, 1);
    this.take(samples, Math.max(0, -ahead), samples.length, gain);
  }

  /** Treats whatever has not arrived as missing, until the buffer reaches grid index `end`. */
  fillTo(end: number): void {
    while (this.buffer.end < end) this.take(null, 0, Math.ceil((end - this.buffer.end) * this.step), 1);
  }

  /** Raw samples in one grid sample. */
  private get step(): number {
    return (SAMPLE_MS * this.rateHz) / 1000;
  }

  private take(samples: Float32Array | null, from: number, to: number, gain: number): void {
    const chunk = Math.floor(CHUNK_SAMPLES * Math.min(1, this.step));
    const offset = CARRIED_SAMPLES + this.cleaner.lag;
    for (let first = from; first < to; first += chunk) {
      const count = Math.min(chunk, to - first);
      if (samples) for (let i = 0; i < count; i++) raw[offset + i] = samples[first + i] * gain;
      else raw.fill(Number.NaN, offset, offset + count);
      this.keepUnfiltered(offset, count);
      this.cleaner.run(rawTail, rawFlagsTail, count);
      this.antiAlias[0].run(rawTail, count, this.antiAlias[1]);
      this.resample(count);
    }
  }

  /** Reads the `count` new raw samples, which lie in the work array from `offset` on. */
  private keepUnfiltered(offset: number, count: number): void {
    const { unfiltered, step, taken } = this;
    const origin = ((gridTimeMs(this.firstIndex) - this.anchorMs) * this.rateHz) / 1000 + 0.5;
    const done = unfiltered.end - this.firstIndex;
    let made = Math.max(0, Math.floor(count / step) - 2);
    while (origin + (done + made) * step < taken + count) made++;
    const at = unfiltered.extend(made);
    for (let n = 0; n < made; n++) {
      const i = Math.floor(origin + (done + n) * step) - taken;
      unfiltered.values[at + n] = i >= 0 ? raw[offset + i] : Number.NaN;
    }
  }

  private resample(count: number): void {
    const { buffer, step, firstPosition, carried, carriedFlags } = this;
    raw.set(carried);
    rawFlags.set(carriedFlags);
    const origin = this.taken - CARRIED_SAMPLES;
    this.taken += count;
    const done = buffer.end - this.firstIndex;
    let made = Math.max(0, Math.floor(count / step) - 8);
    while (made > 0 && firstPosition + (done + made - 1) * step >= this.taken - 2) made--;
    while (firstPosition + (done + made) * step < this.taken - 2) made++;
    const at = buffer.extend(made);
    const { flags, values } = buffer;
    for (let n = 0; n < made; n++) {
      const position = firstPosition + (done + n) * step;
      const whole = Math.floor(position);
      const t = position - whole;
      const i = whole - origin;
      const a = raw[i - 1];
      const b = raw[i];
      const c = raw[i + 1];
      const d = raw[i + 2];
      // Catmull-Rom. If the two rates are close, linear interpolation would flatten each QRS by a varying amount.
      resampled[n] = b + 0.5 * t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)));
      flags[at + n] = rawFlags[i] & ~FLAG.pacerSpike;
    }
    this.markSpikes(count, origin);
    this.highPass.run(resampled, made);
    this.notches[0]?.run(resampled, made, this.notches[1]);
    values.set(resampled.subarray(0, made), at);
    for (let i = 0; i < CARRIED_SAMPLES; i++) {
      carried[i] = raw[count + i];
      carriedFlags[i] = rawFlags[count + i];
    }
  }

  /** A pacer pulse can fall between grid samples, so its flag goes on the newest one that existed when it arrived. */
  private markSpikes(count: number, origin: number): void {
    const flags = rawFlagsTail.subarray(0, count);
    for (let i = flags.indexOf(FLAG.pacerSpike); i >= 0; i = flags.indexOf(FLAG.pacerSpike, i + 1)) {
      const index = this.firstIndex + Math.floor((origin + CARRIED_SAMPLES + i - 2 - this.firstPosition) / this.step);
      if (index >= this.buffer.start && index < this.buffer.end) {
        this.buffer.flags[index - this.buffer.start] |= FLAG.pacerSpike;
      }
    }
  }
}
