import type { Wave } from "../../../../protocol/api/explanation.ts";
import type { StBeat } from "../../../../protocol/messages/st.ts";
import { correlation, interpolatedMedian } from "../../../../support/statistics.ts";
import { MINUTE_MS } from "../../../../support/time.ts";
import { indexAt } from "../../explain/beat-window.ts";
import { baselineMv, ST_AFTER_MS, stLevelMv } from "../../explain/delineator.ts";
import { GRID_HZ } from "../../signal/grid.ts";

/** The baseline, and the present level, are each the median of this many measurements. */
const MEDIAN_OF = 3;
/** A measurement is part of the present level for this long. */
const KEPT_MS = 45_000;
/** The R peak may be marked up to this many samples (32 ms) from where it was at the baseline. */
const MAX_LAG_SAMPLES = 4;
/** A QRS whose slopes correlate less than this with the baseline's is conducted another way, with another ST. */
const SAME_QRS = 0.6;
/** A QRS that has been different for this long is the patient's new one, and gets a new baseline. */
const NEW_QRS_MS = 5 * MINUTE_MS;

/** One lead's median beat. */
interface Measurement {
  timeMs: number;
  window: Float32Array;
  qrs: Wave;
  levelMv: number;
}

/**
 * One lead's ST level against its baseline. As on a bedside monitor, the measuring points stay where they were set at
 * the baseline: a raised ST segment blurs the end of the QRS, and points that followed it would hide the rise.
 */
export class LeadSt {
  readonly name: string;
  baseline: Measurement | undefined;
  /** Since when its QRS has been unlike the baseline's. */
  unlikeSinceMs: number | undefined;
  private recent: Measurement[] = [];

  constructor(name: string) {
    this.name = name;
  }

  /** Takes a median beat. `qrs` is needed only until there is a baseline. */
  add(timeMs: number, beat: Float32Array, qrs: Wave | null | undefined): void {
    const window = this.baseline ? alignedWith(this.baseline, beat) : beat;
    this.unlikeSinceMs = window ? undefined : (this.unlikeSinceMs ?? timeMs);
    if (timeMs - (this.unlikeSinceMs ?? timeMs) >= NEW_QRS_MS) this.baseline = undefined;
    const points = this.baseline?.qrs ?? qrs;
    if (!window || !points) return;
    const measurement = { timeMs, window, qrs: points, levelMv: stLevelMv(window, points) };
    this.recent = [...this.current(timeMs), measurement].slice(-MEDIAN_OF);
    if (this.baseline || this.recent.length < MEDIAN_OF) return;
    this.baseline = this.recent.toSorted((a, b) => a.levelMv - b.levelMv)[MEDIAN_OF >> 1];
    this.recent = [this.baseline, this.baseline].map((one) => ({ ...one, timeMs }));
  }

  /** Undefined without a baseline, or without two recent measurements. */
  levelMv(nowMs: number): number | undefined {
    const current = this.current(nowMs);
    return this.baseline && current.length > 1 ? interpolatedMedian(current.map((one) => one.levelMv)) : undefined;
  }

  /** The present beat over the baseline. */
  beat(nowMs: number): StBeat | undefined {
    const present = this.current(nowMs).at(-1);
    if (!this.baseline || !present) return undefined;
    return {
      lead: this.name,
      rateHz: GRID_HZ,
      stIndex: indexAt(this.baseline.qrs.toMs + ST_AFTER_MS),
      presentUv: microvolts(present),
      baselineUv: microvolts(this.baseline),
    };
  }

  private current(nowMs: number): Measurement[] {
    return this.recent.filter(({ timeMs }) => timeMs <= nowMs && nowMs - timeMs < KEPT_MS);
  }
}

function microvolts({ window, qrs }: Measurement): number[] {
  const zeroMv = baselineMv(window, qrs);
  return Array.from(window, (mv) => Math.round(1000 * (mv - zeroMv)) + 0);
}

/** The beat, moved so that its QRS lies on the baseline's. Undefined if the two are unlike. */
function alignedWith({ window, qrs }: Measurement, beat: Float32Array): Float32Array | undefined {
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
  if (best.likeness < SAME_QRS) return undefined;
  return beat.map((_, i) => beat[Math.max(0, Math.min(beat.length - 1, i + best.lag))]);
}
