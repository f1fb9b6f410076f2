import type { SignalQuality } from "../../../protocol/messages/result.ts";
import { isInUse, VERDICT, type Verdict } from "../beats/lead-judge.ts";
import type { Signal } from "./channel-set.ts";
import { FLAG, GRID_HZ } from "./grid.ts";
import type { SampleBuffer } from "./sample-buffer.ts";

/** On the detector's scale of noise, 0.45 is an RMS of a seventh of the QRS height, and 0.72 of over a third. */
const NOISY = 0.45;
export const UNREADABLE_NOISE = 0.72;
const FLAT_MV = 0.04;
/** No electrode on a body is as quiet as this, unfiltered. It counts as off only in a lead that has never shown a beat. */
const SILENT_MV = 0.012;
/** A pacer pulse lies within this many samples of its flag. */
const SPIKE_SAMPLES = 3;
/** Pacing at 30 a minute. */
const LONGEST_PACING_SAMPLES = 2 * GRID_HZ;
/** A lead that shows no heartbeat, and swings less than this, is called flat and not noisy. */
const DEAD_FLAT_MV = 0.15;
/**
 * A lead holds only mains hum if the hum's amplitude is over `leastMv` and `timesUsual` what it was beside the heart's
 * beats, and the filters leave a swing of less than `restMv` plus `restShare` of the hum.
 */
const HUM = { leastMv: 0.08, timesUsual: 3, restMv: 0.08, restShare: 0.1 };
/** A lead is at its limit if it lies `awayMv` from zero and from its usual level, and swings less than `swingMv`. */
const RAILED = { awayMv: 1.5, swingMv: 0.05 };
/** A narrow QRS lasts 80 ms, and a gap of that length may lie half in each of two seconds. */
const MIN_GAP_SECONDS = 0.04;
/** At 125 Hz, 50 or 60 Hz changes from one sample to the next by this many times its amplitude, on average. */
const HUM_STEP_RATIO = 1.24;

/** One lead over one second. */
export interface LeadState {
  name: string;
  quality: SignalQuality;
  /** Why the lead carries no signal at all: no samples, one value, the amplifier's limit, only hum, only
   * the amplifier's own noise, or a stalled recorder. */
  off: "missing" | "constant" | "railed" | "hum" | "silent" | "frozen" | undefined;
  verdict: Verdict;
  noise: number;
  readable: boolean;
  /** Peak to peak. */
  swingMv: number;
  /** Whether enough samples are missing to hide a QRS. */
  hasGap: boolean;
}

/** Rates one lead, a second at a time. */
export class LeadRater {
  readonly signal: Signal;
  /** The hum in the seconds that showed a beat. */
  private usualHumMv = 0;
  /** The unfiltered level in those seconds. */
  private usualLevelMv = Number.NaN;
  /** The grid index of the last pacer pulse that the conditioner took out. */
  private lastSpike = Number.NEGATIVE_INFINITY;

  constructor(signal: Signal) {
    this.signal = signal;
  }

  /** Rates the second that ends at grid index `end`. */
  rate(end: number, noise: number, verdict: Verdict, showsBeat: boolean): LeadState {
    const { name, buffer, unfiltered } = this.signal;
    const { flags, start } = buffer;
    const spikes = [this.lastSpike];
    let missing = 0;
    let unchanged = 0;
    let clipped = 0;
    for (let i = end - GRID_HZ - start; i < end - start; i++) {
      missing += flags[i] & FLAG.missing ? 1 : 0;
      unchanged += flags[i] & FLAG.unchanged ? 1 : 0;
      if (flags[i] & FLAG.pacerSpike) spikes.push(start + i);
      clipped += flags[i] & FLAG.clipped ? 1 : 0;
    }
    this.lastSpike = spikes[spikes.length - 1];
    const swingMv = peakToPeak(buffer, end - GRID_HZ, end);
    const humMv = humAmplitudeMv(unfiltered, end, spikes);
    // A beat is found late, so this second's hum may have begun after it. The mean therefore moves slowly.
    if (showsBeat && swingMv > restOfHumMv(humMv)) {
      this.usualHumMv += (this.usualHumMv === 0 ? 1 : 0.1) * (humMv - this.usualHumMv);
    }
    if (showsBeat && swingMv > FLAT_MV) {
      const levelMv = unfiltered.values[end - GRID_HZ - unfiltered.start];
      this.usualLevelMv = this.usualLevelMv + 0.05 * (levelMv - this.usualLevelMv) || levelMv;
    }
    let off: LeadState["off"];
    if (missing > 0.6 * GRID_HZ) off = "missing";
    else if (clipped > 0.8 * GRID_HZ || this.isFarAndStill(end)) off = "railed";
    else if (missing + unchanged >= GRID_HZ - 1) off = "constant";
    else if (humMv > Math.max(HUM.leastMv, HUM.timesUsual * this.usualHumMv) && swingMv < restOfHumMv(humMv))
      off = "hum";
    else if (verdict === VERDICT.untried && this.isSilent(end)) off = "silent";
    // A low-resolution converter stays on one value between beats. If that is its lowest value, it looks like clipping.
    // So clipping counts only if few other samples are unchanged.
    const clipping = off === "railed" || (clipped > 0.08 * GRID_HZ && unchanged - clipped < 0.1 * GRID_HZ);
    const inUse = isInUse({ verdict });
    let quality: SignalQuality = "good";
    if (clipping) quality = "clipped";
    else if (off === "hum") quality = "noisy";
    else if (off || swingMv < (inUse ? FLAT_MV : DEAD_FLAT_MV)) quality = "flat";
    else if (noise > NOISY || !inUse) quality = "noisy";
    const readable = inUse && !off && (quality === "flat" || noise < UNREADABLE_NOISE);
    return { name, quality, off, verdict, noise, readable, swingMv, hasGap: missing >= MIN_GAP_SECONDS * GRID_HZ };
  }

  /** A lead that shows pacer pulses is on a patient, however quiet it is without them. */
  private isSilent(end: number): boolean {
    const showsPacing = end - this.lastSpike < LONGEST_PACING_SAMPLES;
    return !showsPacing && peakToPeak(this.signal.unfiltered, end - GRID_HZ, end) < SILENT_MV;
  }

  /** An amplifier at its limit may still flicker by a step or two, so that few of its samples count as clipped. */
  private isFarAndStill(end: number): boolean {
    const { unfiltered } = this.signal;
    const levelMv = unfiltered.values[end - 1 - unfiltered.start];
    const awayMv = Math.min(Math.abs(levelMv), Math.abs(levelMv - this.usualLevelMv));
    return awayMv > RAILED.awayMv && peakToPeak(unfiltered, end - GRID_HZ, end) < RAILED.swingMv;
  }
}

const restOfHumMv = (humMv: number): number => HUM.restMv + HUM.restShare * humMv;

/**
 * The amplitude that hum would need to make the unfiltered second before `end` change as fast as it does. One tall pacer
 * pulse would pass for a second of hum, so the samples around `spikes` are left out.
 */
function humAmplitudeMv({ values, start }: SampleBuffer, end: number, spikes: number[]): number {
  const hasSpike = spikes[spikes.length - 1] >= end - GRID_HZ - SPIKE_SAMPLES;
  let sum = 0;
  for (let at = end - GRID_HZ; at < end; at++) {
    if (hasSpike && spikes.some((spike) => Math.abs(at - spike) <= SPIKE_SAMPLES)) continue;
    sum += Math.abs(values[at - start] - values[at - start - 1]) || 0;
  }
  return sum / GRID_HZ / HUM_STEP_RATIO;
}

/** Peak to peak, from grid index `from` up to `to`. */
export function peakToPeak({ values, start }: SampleBuffer, from: number, to: number): number {
  let low = values[from - start];
  let high = low;
  for (let i = from - start; i < to - start; i++) {
    if (values[i] < low) low = values[i];
    else if (values[i] > high) high = values[i];
  }
  return high - low;
}

/**
 * The share of the time, from grid index `from` up to `to`, in which the baseline is still: the mean of 32 ms differs
 * by less than `limitMv` from the mean 48 ms before. Single waves on a baseline leave it high, and fibrillation or
 * interference does not.
 */
export function stillShare({ values, start }: SampleBuffer, from: number, to: number, limitMv: number): number {
  const mean = (i: number): number => (values[i] + values[i - 1] + values[i - 2] + values[i - 3]) / 4;
  let still = 0;
  for (let i = from - start; i < to - start; i++) if (Math.abs(mean(i) - mean(i - 6)) < limitMv) still++;
  return still / (to - from);
}
