/** What a channel's first samples look like, whatever its name and unit claim. */

import type { SignalBlock } from "../../protocol/messages/frame.ts";
import { median } from "../../support/statistics.ts";
import { MINUTE_MS } from "../../support/time.ts";

export interface SignalShape {
  /** How many samples are not missing. */
  count: number;
  low: number;
  high: number;
  /** The median peak-to-peak height of the windows that are not flat. 0 if all are flat. */
  height: number;
  /** The same without pacer pulses, which can be hundreds of millivolts tall. */
  lastingHeight: number;
  /** The smallest change from one sample to the next. */
  finestStep: number;
  /** Whether it changes as often as a waveform does, and not only now and then, as a number or a marker does. */
  isWave: boolean;
  /** Whether it counts up or down in equal steps, and now and then starts again. */
  isCounter: boolean;
  /** Whether most windows have short steep parts between quiet ones, as QRS complexes are. Noise and hum have none. */
  hasComplexes: boolean;
  /** Whether it is nearly all mains hum. */
  isHum: boolean;
}

/** A window holds a beat at any rate from 30 bpm. */
export const WINDOW_SECONDS = 2;
/** A monitor's numbers change about once a second. */
const MIN_WAVE_CHANGES_PER_SECOND = 5;
/** Slopes are taken over about one cycle of hum, which cancels most of it, and is about a QRS's upstroke. */
const SLOPE_SECONDS = 0.02;
/** A window's steepest slope over its mean slope is 1.6 for a sine, about 4 for noise, and over 10 for a usual ECG. */
const MIN_COMPLEX_STEEPNESS = 6;
/** Pacer pulses last up to 2 ms. */
const LASTING_SECONDS = 0.003;
/** A counter's rises are this share alike, allowing for lost packets, and outnumber its falls by this factor. */
const COUNTER = { equalShare: 0.9, risesPerFall: 2.5, minRises: 8 };
const MAINS_HZ = [50, 60];
const MIN_HUM_SHARE = 0.9;

function rangeOf(values: number[]): { low: number; high: number } {
  return {
    low: values.reduce((a, b) => Math.min(a, b), Infinity),
    high: values.reduce((a, b) => Math.max(a, b), -Infinity),
  };
}

function lastingHeightOf(window: number[], rateHz: number): number {
  const lag = Math.ceil(LASTING_SECONDS * rateHz);
  const later = window.slice(lag);
  const { high } = rangeOf(later.map((value, i) => Math.min(value, window[i])));
  const { low } = rangeOf(later.map((value, i) => Math.max(value, window[i])));
  return Math.max(0, high - low);
}

function hasComplex(window: number[], rateHz: number): boolean {
  const lag = Math.max(1, Math.round(SLOPE_SECONDS * rateHz));
  const slopes = window.slice(lag).map((value, i) => Math.abs(value - window[i]));
  return rangeOf(slopes).high * slopes.length > MIN_COMPLEX_STEEPNESS * slopes.reduce((a, b) => a + b, 0);
}

/** A sine gives x[n-1] + x[n+1] = 2 cos(w) x[n], even if the mains is a little off its frequency. */
function isHum(window: number[], rateHz: number): boolean {
  const mean = window.reduce((a, b) => a + b, 0) / window.length;
  return MAINS_HZ.some((hz) => {
    // Samples a quarter of a cycle apart tell hum from slow waves at any sampling rate.
    const lag = Math.max(1, Math.round(rateHz / hz / 4));
    const twiceCosine = 2 * Math.cos((2 * Math.PI * hz * lag) / rateHz);
    let power = 0;
    let rest = 0;
    for (let i = lag; i < window.length - lag; i++) {
      power += (window[i] - mean) ** 2;
      rest += (window[i - lag] + window[i + lag] - 2 * mean - twiceCosine * (window[i] - mean)) ** 2;
    }
    return rest < (1 - MIN_HUM_SHARE) * power;
  });
}

function countsUp(changes: number[]): boolean {
  const rises = changes.filter((change) => change > 0);
  if (rises.length < Math.max(COUNTER.minRises, COUNTER.risesPerFall * (changes.length - rises.length))) return false;
  const usual = median(rises);
  return rises.filter((rise) => Math.abs(rise / usual - 1) < 0.01).length >= COUNTER.equalShare * rises.length;
}

export function shapeOf(values: number[], rateHz: number): SignalShape {
  const length = Math.ceil(WINDOW_SECONDS * rateHz);
  const windows: { samples: number[]; height: number }[] = [];
  for (let at = 0; at < values.length; at += length) {
    const samples = values.slice(at, at + length).filter(Number.isFinite);
    const { low, high } = rangeOf(samples);
    if (high > low) windows.push({ samples, height: high - low });
  }
  const mostly = (test: (window: number[], rateHz: number) => boolean): boolean =>
    2 * windows.filter(({ samples }) => test(samples, rateHz)).length > windows.length;
  const present = values.filter(Number.isFinite);
  const changes = present
    .slice(1)
    .map((value, i) => value - present[i])
    .filter((change) => change !== 0);
  const liveSeconds = Math.min(windows.length * WINDOW_SECONDS, values.length / rateHz);
  return {
    count: present.length,
    ...rangeOf(present),
    height: windows.length > 0 ? median(windows.map(({ height }) => height)) : 0,
    lastingHeight: windows.length > 0 ? median(windows.map(({ samples }) => lastingHeightOf(samples, rateHz))) : 0,
    finestStep: rangeOf(changes.map(Math.abs)).low,
    isWave: windows.length > 0 && changes.length > MIN_WAVE_CHANGES_PER_SECOND * liveSeconds,
    isCounter: countsUp(changes) || countsUp(changes.map((change) => -change)),
    hasComplexes: mostly(hasComplex),
    isHum: mostly(isHum),
  };
}

const OPENING_MS = MINUTE_MS;
/** Bounds the memory that a file with many fast channels takes. */
const MAX_OPENING_VALUES = 2_000_000;

/** Keeps the first minute of a recording's blocks. */
export class Opening {
  private readonly channels: { rateHz: number; values: number[] }[] = [];
  private count = 0;
  private keptMs = 0;

  get isFull(): boolean {
    return this.keptMs >= OPENING_MS || this.count >= MAX_OPENING_VALUES;
  }

  get seconds(): number {
    return this.keptMs / 1000;
  }

  /** Does nothing once it is full. */
  add({ channels }: SignalBlock): void {
    if (this.isFull) return;
    for (const [i, { rateHz, samples }] of channels.entries()) {
      this.channels[i] ??= { rateHz, values: [] };
      const kept = this.channels[i].values;
      for (const value of samples.subarray(0, MAX_OPENING_VALUES / channels.length)) kept.push(value);
      this.count += samples.length;
      this.keptMs = Math.max(this.keptMs, (kept.length * 1000) / rateHz);
    }
  }

  shape(channel: number): SignalShape {
    const { values = [], rateHz = 1 } = this.channels[channel] ?? {};
    return shapeOf(values, rateHz);
  }
}
