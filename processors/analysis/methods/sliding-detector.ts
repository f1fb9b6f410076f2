import { type Models, stack } from "../../../models/runtime.ts";
import { STEP_SAMPLES } from "../beats/detector-layout.ts";
import { isInUse } from "../beats/lead-judge.ts";
import { DECISION_STEPS, type Detection, type StreamingDetector } from "../beats/streaming-detector.ts";
import { FLAG, GRID_DELAY_MS, GRID_HZ, SAMPLE_MS } from "../signal/grid.ts";
import { chooseLead, knownMs } from "./choose-lead.ts";
import type { Network } from "./network.ts";
import { PEAK_RANGE_MS, type PeakWindow, peakInput, pickPeaks, WINDOW_MS } from "./peak-windows.ts";

/** A peak is reported this many steps after it occurs. By then the streaming detector has rated that moment. */
const LAG_STEPS = 14;
/** Two windows may put one peak on either side of their border, so each also takes this many steps before its own. */
const OVERLAP_STEPS = 2;
/** A peak takes the rating of a streaming detection that lies within this of it. */
const SAME_BEAT_MS = 150;

/**
 * Finds beats with a network that gives each sample of a window the probability of being an R peak. The streaming
 * detector runs too, but only to rate the leads around each peak: it neither adds nor removes a beat.
 */
export class SlidingDetector {
  private readonly models: Models;
  private readonly network: Network;
  private readonly window: PeakWindow;
  private readonly streamingDetector: StreamingDetector;
  private streamingDetections: Detection[] = [];
  private scannedTo: number;
  private lastPosition: number;

  constructor(
    models: Models,
    network: Network,
    window: PeakWindow,
    streamingDetector: StreamingDetector,
    start: number,
    after: number,
  ) {
    this.models = models;
    this.network = network;
    this.window = window;
    this.streamingDetector = streamingDetector;
    this.scannedTo = start;
    this.lastPosition = after;
  }

  async scan(to: number): Promise<Detection[]> {
    const recent = this.streamingDetections.filter(({ position }) => position > this.scannedTo - 3 * GRID_HZ);
    this.streamingDetections = recent.concat(await this.streamingDetector.scan(to));
    const found: Detection[] = [];
    while (this.scannedTo < to) {
      found.push(...(await this.detectInSecond(this.scannedTo + GRID_HZ)));
      this.scannedTo += GRID_HZ;
    }
    return found;
  }

  /** The peaks to report in the second that ends at grid index `end`. */
  private async detectInSecond(end: number): Promise<Detection[]> {
    const { leads } = this.streamingDetector;
    const { rateHz, knowledge } = this.window;
    // A lead is on if it is in use, unless nearly all of the last second is missing or flat.
    const isOn = (index: number) =>
      isInUse({ verdict: this.streamingDetector.verdict(index, end) }) &&
      leads[index].buffer.count(FLAG.missing | FLAG.unchanged, end - GRID_HZ, end) < GRID_HZ - 1;
    const lead = chooseLead(leads, isOn);
    if (!lead) return [];
    const input = stack([peakInput(lead, knownMs(end), this.window)], knowledge ? 2 : 1, (WINDOW_MS * rateHz) / 1000);
    const probabilities = await this.network(this.models, input);
    const lastStep = end / STEP_SAMPLES - DECISION_STEPS;
    const firstStep = lastStep - GRID_HZ / STEP_SAMPLES + 1;
    return pickPeaks(probabilities, rateHz).flatMap((peak) => {
      const position = (knownMs(end) - WINDOW_MS + (1000 * peak) / rateHz + GRID_DELAY_MS) / SAMPLE_MS;
      const step = Math.ceil(position / STEP_SAMPLES) + LAG_STEPS;
      const isDuplicate = (position - this.lastPosition) * SAMPLE_MS < PEAK_RANGE_MS;
      if (isDuplicate || step > lastStep || step < firstStep - OVERLAP_STEPS) return [];
      this.lastPosition = position;
      return [{ ...this.rating(position, end), position, step: Math.max(firstStep, step) }];
    });
  }

  private rating(position: number, end: number): Omit<Detection, "position" | "step"> {
    const { streamingDetector } = this;
    const same = (other: Detection) =>
      (other.step + DECISION_STEPS) * STEP_SAMPLES <= end &&
      Math.abs(other.position - position) * SAMPLE_MS <= SAME_BEAT_MS;
    const noise = streamingDetector.leads.map((_, lead) => streamingDetector.noise(lead, end));
    const inUse = noise.map((_, lead) => isInUse({ verdict: streamingDetector.verdict(lead, end) }));
    const unseen = { strength: 0.5, ventricular: 0, support: noise.map(() => 0.5), noise, inUse };
    return this.streamingDetections.find(same) ?? unseen;
  }
}
