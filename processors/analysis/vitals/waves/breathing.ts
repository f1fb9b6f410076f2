import type { Vital } from "../../../../protocol/messages/numbers.ts";
import { meanOf, median, quantile } from "../../../../support/statistics.ts";
import { MINUTE_MS } from "../../../../support/time.ts";
import { RESPIRATION_LAG_SAMPLES, type Signal } from "../../signal/channel-set.ts";
import { gridTimeMs } from "../../signal/grid.ts";
import { ChestWave } from "./chest-wave.ts";
import { measured, unmeasured } from "./measured.ts";
import { type Rise, risesOf } from "./turning-points.ts";

/** The rate is counted over this long, the window of Charlton et al. (2021). */
export const BREATHING_WINDOW_MS = 32_000;
/** A rate needs this much signal, and this many breaths. */
const LEAST = { ms: 15_000, breaths: 2 };
/** A breath is deeper than this share of the window's typical one. */
const BREATH_SHARE = 0.3;
/** The typical depth is this quantile, but at most `timesUsual` the usual one, so that coughs do not hide breaths. */
const TYPICAL = { quantile: 0.7, timesUsual: 1.5 };
/** A breath is also deeper than this share of the patient's usual one. Anything shallower is taken as no breath. */
const USUAL_SHARE = 0.12;
/** And deeper than this share of the usual second's raw swing, which is more than is left of heartbeats and noise. */
const RAW_SWING_SHARE = 0.3;
/** The weight of each regular second in the usual depth, which thus follows about the last minute. */
const USUAL_WEIGHT = 0.02;
/** The standard deviation of the intervals, as a share of their mean, up to which a rate is good, and is shown. */
const SCATTER = { good: 0.25, shown: 0.4 };
/** A wave that has one value for this long is no patient's: even without breaths, the heart moves it. */
const CONSTANT_MS = 10_000;

/** Counts the breaths in one impedance channel, a second at a time. */
export class Breathing {
  readonly signal: Signal;
  rate: Vital = unmeasured("learning");
  /** The last breath, or the last moment at which one could have been missed. */
  quietSinceMs: number;
  /** Whether the wave has had one value for some time. */
  isConstant = false;
  private readonly wave = new ChestWave();
  private readonly rawSwings: number[] = [];
  private usualDepth = 0;
  private signalSinceMs: number;
  private lastChangeMs = Number.NEGATIVE_INFINITY;

  constructor(signal: Signal, startMs: number) {
    this.signal = signal;
    this.signalSinceMs = startMs;
    this.quietSinceMs = startMs;
  }

  /** Forgets the usual depth, as after the electrodes were moved. */
  relearn(): void {
    this.usualDepth = 0;
  }

  /** Reads the second that ends at grid index `end`. */
  advance(end: number, heartRateBpm: number | null): void {
    const nowMs = gridTimeMs(end - RESPIRATION_LAG_SAMPLES);
    this.wave.advance(this.signal.unfiltered, end - RESPIRATION_LAG_SAMPLES, heartRateBpm);
    const { rawSwing } = this.wave;
    if (rawSwing > 0) this.lastChangeMs = nowMs;
    this.isConstant = nowMs - this.lastChangeMs > CONSTANT_MS;
    // An input that has never moved has nothing plugged in.
    if (Number.isNaN(rawSwing) || this.lastChangeMs === Number.NEGATIVE_INFINITY) {
      // One lost second could hide no whole breath of a patient who has all but stopped.
      if (this.rawSwings.length === 0) this.quietSinceMs = nowMs;
      this.rawSwings.length = 0;
      this.signalSinceMs = nowMs;
      this.rate = unmeasured("no signal");
      return;
    }
    this.rawSwings.push(rawSwing);
    if (this.rawSwings.length > BREATHING_WINDOW_MS / 1000) this.rawSwings.shift();
    const breaths = this.findBreaths(Math.max(this.signalSinceMs, nowMs - BREATHING_WINDOW_MS));
    this.quietSinceMs = Math.max(this.quietSinceMs, breaths.at(-1)?.toMs ?? this.quietSinceMs);
    const peaked = breaths.filter(({ toMs }) => toMs < (this.wave.points.at(-1)?.timeMs ?? 0));
    this.rate = nowMs - this.signalSinceMs < LEAST.ms ? unmeasured("learning") : rateOf(peaked, nowMs);
    if (this.rate.quality !== "good" || peaked.length <= LEAST.breaths) return;
    const depth = median(peaked.map((breath) => breath.depth));
    this.usualDepth += (this.usualDepth === 0 ? 1 : USUAL_WEIGHT) * (depth - this.usualDepth);
  }

  /** The depth that counts as a breath comes from the window itself, so it follows a change of posture at once. */
  private findBreaths(fromMs: number): Rise[] {
    const { points } = this.wave;
    const inWindow = (least: number) => risesOf(points, least).filter(({ toMs }) => toMs > fromMs);
    const floor = Math.max(USUAL_SHARE * this.usualDepth, RAW_SWING_SHARE * median(this.rawSwings));
    const depths = inWindow(floor).map(({ depth }) => depth);
    if (depths.length === 0) return [];
    const typical = Math.min(quantile(depths, TYPICAL.quantile), TYPICAL.timesUsual * this.usualDepth || Infinity);
    return inWindow(Math.max(floor, BREATH_SHARE * typical));
  }
}

function rateOf(breaths: Rise[], nowMs: number): Vital {
  if (breaths.length < LEAST.breaths) return unmeasured("irregular");
  const intervalsMs = breaths.slice(1).map(({ toMs }, i) => toMs - breaths[i].toMs);
  // A breath that is overdue lowers the rate before it comes.
  const openMs = nowMs - breaths[breaths.length - 1].toMs;
  if (openMs > 2 * median(intervalsMs)) intervalsMs.push(openMs);
  const meanMs = meanOf(intervalsMs, (ms) => ms);
  const scatter = Math.sqrt(meanOf(intervalsMs, (ms) => (ms - meanMs) ** 2)) / meanMs;
  if (scatter > SCATTER.shown) return unmeasured("irregular");
  return measured(MINUTE_MS / meanMs, scatter > SCATTER.good ? "irregular" : undefined);
}
