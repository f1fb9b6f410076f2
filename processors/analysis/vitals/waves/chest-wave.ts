import { GRID_HZ, gridTimeMs, SAMPLE_MS } from "../../signal/grid.ts";
import type { SampleBuffer } from "../../signal/sample-buffer.ts";
import type { TurningPoint } from "./turning-points.ts";

/** Breathing is slow, so the mean of this many grid samples makes one step: 25 a second. */
const STEP_SAMPLES = 5;
const STEP_MS = STEP_SAMPLES * SAMPLE_MS;
/** The heart's period is taken to be `usual` when it is not known. It is kept within the rates of 150 and 40. */
const HEART_PERIOD_MS = { usual: 800, least: 400, most: 1500 };
/** The weight of each second's heart period in the one that is used. A sudden change would put a step in the wave. */
const PERIOD_WEIGHT = 0.2;
const KEPT_STEPS = Math.ceil(HEART_PERIOD_MS.most / STEP_MS) + 1;
/** The weight of each step in a last smoothing, whose time constant is about 0.15 s. */
const SMOOTHING_WEIGHT = 0.25;
const KEPT_MS = 64_000;

/**
 * The chest's impedance without the heartbeat, as its peaks and troughs. Each heartbeat changes the impedance too, and
 * would be counted as a breath during an apnoea. The mean over one heart period takes out that ripple and its harmonics.
 */
export class ChestWave {
  /** Oldest first. The last is the newest value, which may not have turned yet. */
  readonly points: TurningPoint[] = [];
  /** From trough to peak in the last second, with the heartbeat still in. NaN if most of the second is missing. */
  rawSwing = Number.NaN;
  private steps: number[] = [];
  private periodMs = Number.NaN;
  private direction = 0;

  /** Reads the second that ends at grid index `end`. */
  advance({ values, start }: SampleBuffer, end: number, heartRateBpm: number | null): void {
    const { usual, least, most } = HEART_PERIOD_MS;
    const periodMs = heartRateBpm ? Math.max(least, Math.min(most, 60_000 / heartRateBpm)) : usual;
    this.periodMs = this.periodMs + PERIOD_WEIGHT * (periodMs - this.periodMs) || periodMs;
    const known: number[] = [];
    for (let at = end - GRID_HZ; at < end; at += STEP_SAMPLES) {
      let sum = 0;
      for (let i = at - start; i < at - start + STEP_SAMPLES; i++) sum += values[i];
      if (!Number.isFinite(sum)) continue;
      known.push(sum / STEP_SAMPLES);
      this.addStep(gridTimeMs(at), sum / STEP_SAMPLES);
    }
    const isMissing = known.length < GRID_HZ / STEP_SAMPLES / 2;
    this.rawSwing = isMissing ? Number.NaN : Math.max(...known) - Math.min(...known);
    while (this.points[0]?.timeMs < gridTimeMs(end) - KEPT_MS) this.points.shift();
  }

  private addStep(timeMs: number, raw: number): void {
    if (this.steps.length === 0) this.steps = new Array(KEPT_STEPS).fill(raw);
    const { steps, points } = this;
    steps.pop();
    steps.unshift(raw);
    const width = this.periodMs / STEP_MS;
    const whole = Math.floor(width);
    // Summed as differences from the newest step, so that rounding cannot put a ripple on a constant signal.
    let sum = (width - whole) * (steps[whole] - raw);
    for (let i = 0; i < whole; i++) sum += steps[i] - raw;
    const last = points.at(-1)?.value ?? raw;
    const value = last + SMOOTHING_WEIGHT * (raw + sum / width - last);
    const direction = Math.sign(value - last) || this.direction;
    if (direction === this.direction && points.length > 1) points.pop();
    this.direction = direction;
    points.push({ timeMs, value });
  }
}
