import { mmHgPerUnit } from "../../../protocol/messages/channels.ts";
import { median } from "../../../support/statistics.ts";
import { distance } from "../beats/complex.ts";
import { PULSE_LAG_SAMPLES, type Signal } from "../signal/channel-set.ts";
import { gridTimeMs } from "../signal/grid.ts";
import { PressureLevel } from "./pressure-level.ts";
import { PulseTiming } from "./pulse-timing.ts";
import type { RhythmBeat } from "./rhythm-beat.ts";

/** An upstroke is the rise over 112 ms, after the slope sum of Zong et al. (2003). */
const RISE_SAMPLES = 14;
/** A pulse is the steepest upstroke within 200 ms on either side. */
const REACH_SAMPLES = 25;
/** An upstroke below this share of the usual one is ripple, not a pulse. */
const MIN_SIZE = 0.15;
/** So is one below this pressure on an arterial line. */
const MIN_ARTERIAL_RISE_MMHG = 2;
/** Other channels have no known scale, so only a flat line is rejected. */
const MIN_UNSCALED_RISE = 1e-6;
/**
 * An upstroke `withinMs` of a pulse, and below `share` of its size, is its dicrotic wave. That size is capped, so that
 * a large artefact does not hide the pulse after it.
 */
const DICROTIC = { withinMs: 450, share: 0.4, maxPulseSize: 1.5 };
/** A firm pulse is larger than this, and more like the usual shape than this. Smaller pulses are not learned from. */
const FIRM = { size: 0.35, likeness: 0.8 };
/** The least weight of a new pulse in the running means, which thus follow about the last ten pulses. */
const MIN_LEARNING_WEIGHT = 0.1;
/** A larger pulse is learned as this size, so that one artefact cannot inflate the usual upstroke. */
const MAX_LEARNED_SIZE = 2.5;
const FIRST_PULSES = 2;
/**
 * The usual upstroke shrinks by this factor each second, to follow a weakening signal. It shrinks slowly, so that it
 * takes minutes before the ripple of a stopped heart is mistaken for a pulse.
 */
const USUAL_RISE_DECAY = 0.985;
/** Once a channel has been this reliable, missing pulses are taken to mean a lost pulse and not a poor sensor. */
const PROVEN_RELIABILITY = 0.7;
/** A channel is trusted if most of its recent pulses were firm, or the last few, and, unless it is a pressure, if it has kept time with the QRS. */
const TRUSTED = { reliability: 0.5, inARow: 4, agreement: 0.45 };
/** An unnamed pressure may be venous, and its atrial waves go on when the ventricles stop. It stays under these. */
const VENOUS_MMHG = { mean: 30, rise: 8 };
/** The usual interval is the median of this many. */
const USUAL_INTERVALS = 7;
const KEPT_MS = 20_000;
/** The longest time from an R peak to the end of the upstroke at the wrist or finger. */
export const PULSE_TRANSIT_MS = 700;

export interface Pulse {
  timeMs: number;
  /** Its upstroke, as a multiple of the usual one. */
  size: number;
  /** How like the usual shape it is: 1 if equal. */
  likeness: number;
}

/** Whether a pulse surely comes from a heartbeat, and not from artefact. */
export const isFirm = (pulse: Pulse): boolean => pulse.size > FIRM.size && pulse.likeness > FIRM.likeness;

/** Finds the pulses of an arterial pressure or pleth channel. */
export class PulseReader {
  readonly signal: Signal;
  pulses: Pulse[] = [];
  /** The share of recent pulses that were firm. */
  reliability = 0;
  hasBeenReliable = false;
  /** The usual time between two firm pulses in a row, or NaN before there is one. */
  intervalMs = Number.NaN;
  /** The newest pulse that was large enough to be learned from. */
  lastPulseMs = Number.NEGATIVE_INFINITY;
  readonly timing: PulseTiming;
  /** Only for a channel in a unit of pressure. */
  readonly level: PressureLevel | undefined;
  private readonly intervalsMs: number[] = [];
  private readonly template = new Float32Array(2 * REACH_SAMPLES);
  private usualRise = 0;
  private pulseCount = 0;
  private firmInARow = 0;
  /** The grid index of the next sample to read. */
  private next: number;

  constructor(signal: Signal, start: number) {
    this.signal = signal;
    this.next = start;
    this.timing = new PulseTiming(signal);
    this.level = mmHgPerUnit(signal.unit) ? new PressureLevel() : undefined;
  }

  /** Whether it may contradict the ECG, or stand in for it. */
  get isTrusted(): boolean {
    const isSteady = this.reliability > TRUSTED.reliability || this.firmInARow >= TRUSTED.inARow;
    if (!this.level) return isSteady && this.timing.agreement > TRUSTED.agreement;
    const mayBeVenous =
      !this.level.usualMean && this.level.second.mean < VENOUS_MMHG.mean && this.usualRise < VENOUS_MMHG.rise;
    return isSteady && !mayBeVenous;
  }

  /** Every pulse before this time has been found. */
  get knownToMs(): number {
    return gridTimeMs(this.next);
  }

  /** Reads the new samples, for the second that ends at grid index `end`. */
  advance(end: number, detections: RhythmBeat[]): void {
    const { values, start } = this.signal.buffer;
    const rise = (i: number): number => values[i] - values[i - RISE_SAMPLES];
    const minRise = this.level ? MIN_ARTERIAL_RISE_MMHG : MIN_UNSCALED_RISE;
    for (; this.next < end - PULSE_LAG_SAMPLES - REACH_SAMPLES; this.next++) {
      const i = this.next - start;
      let isPeak = rise(i) > Math.max(minRise, MIN_SIZE * this.usualRise);
      for (let k = 1; isPeak && k <= REACH_SAMPLES; k++) isPeak = rise(i) >= rise(i - k) && rise(i) > rise(i + k);
      if (isPeak)
        this.addUpstroke(gridTimeMs(this.next), rise(i), values.subarray(i - REACH_SAMPLES, i + REACH_SAMPLES));
    }
    this.usualRise *= USUAL_RISE_DECAY;
    const firmMs = this.pulses.filter(isFirm).map(({ timeMs }) => timeMs);
    this.timing.follow(detections, firmMs, this.knownToMs);
    const hasPulse = firmMs.some((ms) => ms > gridTimeMs(end) - 1000);
    this.level?.advance(
      this.signal.unfiltered,
      end - PULSE_LAG_SAMPLES,
      hasPulse,
      this.reliability > PROVEN_RELIABILITY,
    );
    while (this.pulses.length > 0 && this.pulses[0].timeMs < gridTimeMs(end) - KEPT_MS) this.pulses.shift();
  }

  between(fromMs: number, toMs: number): Pulse[] {
    return this.pulses.filter(({ timeMs }) => timeMs > fromMs && timeMs <= toMs);
  }

  private addUpstroke(timeMs: number, rise: number, wave: Float32Array): void {
    const last = this.pulses.at(-1);
    // The first upstrokes may have been ripple, so learning starts again from a much larger one.
    if (this.pulseCount <= FIRST_PULSES && rise > MAX_LEARNED_SIZE * this.usualRise) this.pulseCount = 0;
    const size = this.pulseCount > 0 ? rise / this.usualRise : 1;
    const isDicrotic =
      last &&
      timeMs - last.timeMs < DICROTIC.withinMs &&
      size < DICROTIC.share * Math.min(last.size, DICROTIC.maxPulseSize);
    if (isDicrotic) return;
    const shape = wave.map((value) => value / rise);
    const pulse = { timeMs, size, likeness: 1 - distance(shape, 0, this.template, 0, shape.length) };
    this.pulses.push(pulse);
    this.pulseCount++;
    this.firmInARow = isFirm(pulse) ? this.firmInARow + 1 : 0;
    const weight = Math.max(MIN_LEARNING_WEIGHT, 1 / this.pulseCount);
    // The first pulse has no shape to be compared with, and counts as half firm.
    this.reliability += weight * ((this.pulseCount > 1 ? Number(isFirm(pulse)) : 0.5) - this.reliability);
    if (this.reliability > PROVEN_RELIABILITY) this.hasBeenReliable = true;
    if (last && isFirm(last) && isFirm(pulse)) {
      this.intervalsMs.push(timeMs - last.timeMs);
      if (this.intervalsMs.length > USUAL_INTERVALS) this.intervalsMs.shift();
      this.intervalMs = median(this.intervalsMs);
    }
    if (size < FIRM.size) return;
    this.lastPulseMs = timeMs;
    this.usualRise =
      this.pulseCount > 1 ? this.usualRise * (1 + weight * (Math.min(size, MAX_LEARNED_SIZE) - 1)) : rise;
    for (let i = 0; i < shape.length; i++) this.template[i] += weight * (shape[i] - this.template[i]);
  }
}
