import type { Models } from "../../../models/runtime.ts";
import type { Signal } from "../signal/channel-set.ts";
import { GRID_HZ } from "../signal/grid.ts";
import { type Complex, cutComplex } from "./complex.ts";
import { STEP_SAMPLES } from "./detector-layout.ts";
import { type BeatDescription, FeatureExtractor } from "./feature-extractor.ts";
import { DECISION_STEPS, type Detection, StreamingDetector } from "./streaming-detector.ts";
import { TwoOpinions } from "./two-opinions.ts";

/** A beat waits 1.28 s for the next. With the detector's delay, no signal past 2 s can change its label. */
const WAIT_STEPS = 32;
/** A new set of leads is read from this far back, so that no beat falls between the old set and the new. */
const WARM_UP_SAMPLES = 3 * GRID_HZ;

export interface FoundBeat extends BeatDescription {
  /** The grid index at which it was detected. */
  foundAt: number;
  /** The grid index up to which the signal can affect its label. */
  finalAt: number;
  /** The grid positions of its neighbours: infinitely far if there was none in time. */
  previousAt: number;
  nextAt: number;
}

/**
 * Creates a source of beats for the streaming detector's leads. It reads from grid index `start`, and reports beats
 * after position `after`. Its `scan` must also call the streaming detector's, because only that rates the leads' noise.
 */
export type Detector = (
  models: Models,
  streamingDetector: StreamingDetector,
  start: number,
  after: number,
) => DetectionSource;
interface DetectionSource {
  scan(end: number): Promise<Detection[]>;
}

export const defaultDetector: Detector = (_, streamingDetector, start, after) =>
  new TwoOpinions(streamingDetector, start, after);

/** Detects beats and describes each one once its successor is known. */
export class BeatFinder {
  streamingDetector: StreamingDetector | undefined;
  /** The newest beat, which has no label yet. */
  waiting: Complex | undefined;
  private readonly models: Models;
  private readonly featureExtractor = new FeatureExtractor();
  private lastPosition = Number.NEGATIVE_INFINITY;
  private previousAt = Number.NEGATIVE_INFINITY;
  private readonly detector: Detector;
  private source: DetectionSource | undefined;

  constructor(models: Models, detector: Detector = defaultDetector) {
    this.detector = detector;
    this.models = models;
  }

  relearn(): void {
    this.featureExtractor.relearn();
  }

  /** Reads the leads from grid index `from` up to `to`. */
  async advance(leads: Signal[], from: number, to: number): Promise<FoundBeat[]> {
    const beats: FoundBeat[] = [];
    if (leads !== this.streamingDetector?.leads) {
      this.release(beats, undefined, from / STEP_SAMPLES);
      this.relearn();
      this.startDetector(leads, from);
    }
    for (const detection of (await this.source?.scan(to)) ?? []) {
      const complex = cutComplex(detection, leads);
      if (complex.trust.every((trust) => trust === 0)) continue;
      this.releaseOverdue(beats, complex.step - 1);
      this.release(beats, complex, complex.step + DECISION_STEPS);
      this.waiting = complex;
      this.lastPosition = complex.position;
    }
    this.releaseOverdue(beats, to / STEP_SAMPLES - DECISION_STEPS);
    return beats;
  }

  private startDetector(leads: Signal[], from: number): void {
    if (leads.length === 0) {
      this.streamingDetector = undefined;
      this.source = undefined;
      return;
    }
    const start = from - WARM_UP_SAMPLES;
    const after = Math.max(this.lastPosition, from - 2 * GRID_HZ);
    this.streamingDetector = new StreamingDetector(this.models, leads, start);
    this.source = this.detector(this.models, this.streamingDetector, start, after);
  }

  private releaseOverdue(beats: FoundBeat[], decidedStep: number): void {
    const due = (this.waiting?.step ?? Number.POSITIVE_INFINITY) + WAIT_STEPS;
    if (due <= decidedStep) this.release(beats, undefined, due + DECISION_STEPS);
  }

  private release(beats: FoundBeat[], next: Complex | undefined, step: number): void {
    if (!this.waiting) return;
    const nextAt = next?.position ?? Number.POSITIVE_INFINITY;
    const timing = {
      foundAt: foundAt(this.waiting),
      finalAt: step * STEP_SAMPLES,
      previousAt: this.previousAt,
      nextAt,
    };
    this.previousAt = this.waiting.position;
    beats.push(Object.assign(this.featureExtractor.describe(this.waiting, next), timing));
    this.waiting = undefined;
  }
}

export const foundAt = (complex: Complex): number => (complex.step + DECISION_STEPS) * STEP_SAMPLES;
