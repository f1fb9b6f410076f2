import type { Wave } from "../../../../protocol/api/explanation.ts";
import { isSameBaseline, type LeadBaseline, type StBeat } from "../../../../protocol/messages/st.ts";
import { correlation, interpolatedMedian, median } from "../../../../support/statistics.ts";
import { MINUTE_MS } from "../../../../support/time.ts";
import { between, height, indexAt, medianWindow } from "../../explain/beat-window.ts";
import { baselineMv, ST_AFTER_MS, stLevelMv } from "../../explain/delineator.ts";
import { GRID_HZ } from "../../signal/grid.ts";

/** The baseline, and the present level, are each the median of this many measurements. */
const MEDIAN_OF = 3;
/** A measurement is part of the present level for this long. */
const KEPT_MS = 45_000;
/** The earlier level is the median of the measurements of this age. */
const EARLIER_MS = { least: 30_000, most: 4 * MINUTE_MS };
/** The R peak may be marked up to this many samples (32 ms) from where it was at the baseline. */
const MAX_LAG_SAMPLES = 4;
/**
 * A QRS is another one, with another ST, if its slopes correlate less than `likeness` with the baseline's, or if it is
 * `heightFactor` times as tall or as small. The beat is then conducted another way, or an electrode has been moved.
 */
const SAME_QRS = { likeness: 0.6, heightFactor: 2 };
/** A QRS that has been different for this long is the patient's new one, and gets a new baseline. */
const NEW_QRS_MS = 5 * MINUTE_MS;

interface Baseline {
  kept: LeadBaseline;
  window: Float32Array;
  /** The level that counts as no change. */
  levelMv: number;
}

/**
 * One lead's ST level against its baseline. As on a bedside monitor, the measuring points stay where they were set at
 * the baseline: a raised ST segment blurs the end of the QRS, and points that followed it would hide the rise.
 */
export class LeadSt {
  readonly name: string;
  baseline: Baseline | undefined;
  /** Since when its QRS has been unlike the baseline's. */
  unlikeSinceMs: number | undefined;
  private learning: { timeMs: number; window: Float32Array; qrs: Wave }[] = [];
  private levels: { timeMs: number; levelMv: number }[] = [];
  private present: Float32Array | undefined;
  /** The change that the last QRS had reached. It is carried over, so that a slow infarct is not learned as normal. */
  private carriedMv = 0;
  private restored: LeadBaseline | undefined;

  constructor(name: string) {
    this.name = name;
  }

  /** Takes the stay's baseline. One that it has been given before must not replace a newer one of its own. */
  restore(given: LeadBaseline): void {
    const isPresent = isSameBaseline(given, this.baseline?.kept);
    if (!isPresent && isSameBaseline(given, this.restored)) return;
    this.restored = given;
    this.baseline = baselineOf(given);
    if (!isPresent) this.levels = [];
  }

  /** Takes a median beat, and the QRS that it was measured by. */
  add(timeMs: number, beat: Float32Array, qrs: Wave): void {
    if (!this.baseline) {
      this.learn(timeMs, beat, qrs);
      return;
    }
    const window = alignedWith(this.baseline, beat);
    this.unlikeSinceMs = window ? undefined : (this.unlikeSinceMs ?? timeMs);
    if (window) this.addLevel(timeMs, window, qrs);
    else if (timeMs - Number(this.unlikeSinceMs) >= NEW_QRS_MS) this.dropBaseline(this.baseline);
  }

  /** Undefined without a baseline, or without two recent measurements. */
  levelMv(nowMs: number): number | undefined {
    const levelsMv = this.levelsAged(nowMs, 0, KEPT_MS).slice(-MEDIAN_OF);
    return this.baseline && levelsMv.length > 1 ? interpolatedMedian(levelsMv) : undefined;
  }

  /** The level of the last few minutes, if it was measured then. */
  earlierLevelMv(nowMs: number): number | undefined {
    const levelsMv = this.levelsAged(nowMs, EARLIER_MS.least, EARLIER_MS.most);
    return levelsMv.length > 1 ? interpolatedMedian(levelsMv) : undefined;
  }

  /** The present beat over the baseline. */
  beat(nowMs: number): StBeat | undefined {
    if (!this.baseline || !this.present || this.levelMv(nowMs) === undefined) return undefined;
    const { kept } = this.baseline;
    const stIndex = indexAt(kept.qrs.toMs + ST_AFTER_MS);
    return { ...kept, rateHz: GRID_HZ, stIndex, presentUv: microvolts(this.present, kept.qrs) };
  }

  private learn(timeMs: number, beat: Float32Array, qrs: Wave): void {
    const recent = this.learning.filter((one) => one.timeMs < timeMs && timeMs - one.timeMs < KEPT_MS);
    this.learning = [...recent, { timeMs, window: beat, qrs }];
    if (this.learning.length < MEDIAN_OF) return;
    const point = (name: keyof Wave) => median(this.learning.map((one) => one.qrs[name]));
    const points = { fromMs: point("fromMs"), peakMs: point("peakMs"), toMs: point("toMs") };
    const baselineUv = microvolts(medianWindow(this.learning.map((one) => one.window)), points);
    const carriedUv = Math.round(1000 * this.carriedMv) + 0;
    this.baseline = baselineOf({ lead: this.name, baselineMs: timeMs, qrs: points, baselineUv, carriedUv });
    this.learning = [];
    this.levels = [];
    // A level needs two measurements, and the baseline is made of more.
    this.addLevel(timeMs, this.baseline.window, points);
    this.addLevel(timeMs, this.baseline.window, points);
  }

  private addLevel(timeMs: number, window: Float32Array, qrs: Wave): void {
    const kept = this.levels.filter((one) => one.timeMs <= timeMs && timeMs - one.timeMs < EARLIER_MS.most);
    this.levels = [...kept, { timeMs, levelMv: stLevelMv(window, qrs) }];
    this.present = window;
  }

  private dropBaseline({ levelMv, kept }: Baseline): void {
    // The median of minutes leaves out the last measurements, in which the QRS was already changing.
    const lastMv = this.levels.map((one) => one.levelMv);
    this.carriedMv = lastMv.length > 0 ? median(lastMv) - levelMv : kept.carriedUv / 1000;
    this.baseline = undefined;
    this.unlikeSinceMs = undefined;
  }

  private levelsAged(nowMs: number, leastMs: number, mostMs: number): number[] {
    return this.levels
      .filter(({ timeMs }) => nowMs - timeMs >= leastMs && nowMs - timeMs < mostMs)
      .map(({ levelMv }) => levelMv);
  }
}

function baselineOf(kept: LeadBaseline): Baseline {
  const window = Float32Array.from(kept.baselineUv, (uv) => uv / 1000);
  return { kept, window, levelMv: stLevelMv(window, kept.qrs) - kept.carriedUv / 1000 };
}

function microvolts(window: Float32Array, qrs: Wave): number[] {
  const zeroMv = baselineMv(window, qrs);
  return Array.from(window, (mv) => Math.round(1000 * (mv - zeroMv)) + 0);
}

/** The beat, moved so that its QRS lies on the baseline's. Undefined if the two are unlike. */
function alignedWith({ window, kept: { qrs } }: Baseline, beat: Float32Array): Float32Array | undefined {
  const slopes = (samples: Float32Array, lag: number) =>
    samples
      .slice(indexAt(qrs.fromMs) + lag, indexAt(qrs.toMs) + lag)
      .map((mv, i) => mv - samples[indexAt(qrs.fromMs) + lag + i - 1]);
  const wanted = slopes(window, 0);
  let best = { lag: 0, likeness: -1 };
  for (let lag = -MAX_LAG_SAMPLES; lag <= MAX_LAG_SAMPLES; lag++) {
    const likeness = correlation(wanted, slopes(beat, lag));
    if (likeness > best.likeness) best = { lag, likeness };
  }
  const aligned = beat.map((_, i) => beat[Math.max(0, Math.min(beat.length - 1, i + best.lag))]);
  const growth = height(between(aligned, qrs.fromMs, qrs.toMs)) / height(between(window, qrs.fromMs, qrs.toMs));
  const isSame = best.likeness >= SAME_QRS.likeness && Math.max(growth, 1 / growth) < SAME_QRS.heightFactor;
  return isSame ? aligned : undefined;
}
