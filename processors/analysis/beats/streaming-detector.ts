import type { Models } from "../../../models/runtime.ts";
import type { Signal } from "../signal/channel-set.ts";
import { GRID_HZ, SAMPLE_MS } from "../signal/grid.ts";
import { FUSED_LAG_SAMPLES, FUSED_STATE_SIZE, LEAD_LAG_SAMPLES, STEP_SAMPLES } from "./detector-layout.ts";
import type { Verdict } from "./lead-judge.ts";
import { LeadMixer } from "./lead-mixer.ts";
import { StepSeries } from "./step-series.ts";

const MIN_STRENGTH = 0.4;
/** A peak must be the highest point within this many steps on either side. */
const PEAK_RADIUS_STEPS = 3;
/** Steps from a peak until it is known. */
export const DECISION_STEPS = PEAK_RADIUS_STEPS + 2;
/** A beat is detected this many grid samples after its R peak. */
export const DETECTION_DELAY_SAMPLES = FUSED_LAG_SAMPLES + STEP_SAMPLES * DECISION_STEPS;
export const DETECTION_DELAY_MS = DETECTION_DELAY_SAMPLES * SAMPLE_MS;
const STEPS_PER_SECOND = GRID_HZ / STEP_SAMPLES;
/** A pacer pulse up to this many steps (120 ms) before the peak paced the ventricle. An earlier one paced the atrium. */
const PACED_WITHIN_STEPS = 3;
/** The summed output from which there is a pacer pulse. */
const MIN_PACER_PULSE = 0.6;

export interface Detection {
  /** The R peak on the grid, with a fraction. */
  position: number;
  /** Where its window is centred, if the usual beat has its peak on another wave of the QRS. */
  shapePosition?: number;
  /** The output step of its peak. */
  step: number;
  /** Roughly the probability that it is a beat. */
  strength: number;
  /** The detector's own guess that it is ventricular, from its shape and the last few seconds. */
  ventricular: number;
  /** For each lead, how clearly that lead alone shows the beat, from 0 to 1. */
  support: number[];
  /** For each lead, the noise around the beat, from 0 to 1. */
  noise: number[];
  /** For each lead, whether the beat was read from it. If this is left out, all are. */
  inUse?: boolean[];
  /** Whether the network saw a pacer pulse at the start of the QRS. */
  followsPacerPulse?: boolean;
  /** Whether it has the shape of this patient's usual QRS and T wave. */
  fitsTemplate?: boolean;
}

/** Finds beats and pacer pulses with the streaming networks, which also rate each lead. */
export class StreamingDetector {
  readonly leads: Signal[];
  private readonly models: Models;
  private readonly mixer: LeadMixer;
  private readonly state = new Float32Array(FUSED_STATE_SIZE);
  private readonly beat: StepSeries;
  private readonly ventricular: StepSeries;
  private readonly pacerPulse: StepSeries;

  /** Reads from grid index `start`. */
  constructor(models: Models, leads: Signal[], start: number) {
    const firstStep = start / STEP_SAMPLES;
    this.models = models;
    this.leads = leads;
    this.mixer = new LeadMixer(models, leads, firstStep);
    this.beat = new StepSeries(firstStep);
    this.ventricular = new StepSeries(firstStep);
    this.pacerPulse = new StepSeries(firstStep);
  }

  /** Reads on to grid index `end`. The other methods answer for any moment of this scan. */
  async scan(end: number): Promise<Detection[]> {
    const first = this.beat.end;
    const steps = end / STEP_SAMPLES - first;
    const { marks, nextState } = await this.models.run("detector", {
      features: await this.mixer.mix(first, first + steps),
      state: { data: this.state, dims: [1, FUSED_STATE_SIZE] },
    });
    this.state.set(nextState);
    for (const [row, series] of [this.beat, this.ventricular, this.pacerPulse].entries()) {
      series.append(marks.subarray(row * steps, (row + 1) * steps));
    }
    const found: Detection[] = [];
    for (let step = first - DECISION_STEPS + 1; step <= first + steps - DECISION_STEPS; step++) {
      const position = peakAt(this.beat, step, MIN_STRENGTH);
      if (position !== undefined) found.push(this.describe(step, position));
    }
    return found;
  }

  /** What the networks make of a beat at `position`, whose peak lies in `step`. */
  describe(step: number, position: number): Detection {
    const { beat, ventricular } = this;
    const { series } = this.mixer;
    const strength = beat.sum(step - 1, step + 2);
    let weighted = 0;
    for (let i = step - 1; i <= step + 1; i++) weighted += ventricular.at(i) * beat.at(i);
    const leadStep = step - (FUSED_LAG_SAMPLES - LEAD_LAG_SAMPLES) / STEP_SAMPLES;
    return {
      position,
      step,
      strength: Math.min(1, strength),
      ventricular: weighted / (strength || 1),
      support: series.map((lead) => Math.min(1, lead.beat.sum(leadStep - 2, leadStep + 3))),
      noise: series.map((lead) => lead.noise.sum(leadStep - 7, leadStep + 8) / 15),
      inUse: series.map((lead) => lead.isMixed.at(leadStep + 1) === 1),
      followsPacerPulse: this.pacerPulse.sum(step - PACED_WITHIN_STEPS, step + 2) > MIN_PACER_PULSE,
    };
  }

  /** A lead's mean noise over the second that ends at grid index `end`: 0 is 3% of its QRS, and each 0.2 doubles it. */
  noise(lead: number, end: number): number {
    const endStep = end / STEP_SAMPLES;
    return this.mixer.series[lead].noise.sum(endStep - STEPS_PER_SECOND, endStep) / STEPS_PER_SECOND;
  }

  /** Whether a lead by itself showed a beat in the second that ends at grid index `end`. */
  showsBeat(lead: number, end: number): boolean {
    const endStep = end / STEP_SAMPLES;
    return this.mixer.series[lead].beat.sum(endStep - STEPS_PER_SECOND, endStep) > MIN_STRENGTH;
  }

  /** The judge's verdict on a lead, just before grid index `end`. */
  verdict(lead: number, end: number): Verdict {
    return this.mixer.series[lead].verdict.at(end / STEP_SAMPLES - 1) as Verdict;
  }

  /** The grid positions of the pacer pulses that became known in the second that ends at grid index `end`. */
  pacerPulses(end: number): number[] {
    const lastStep = end / STEP_SAMPLES - DECISION_STEPS;
    const positions: number[] = [];
    for (let step = lastStep - STEPS_PER_SECOND + 1; step <= lastStep; step++) {
      const position = peakAt(this.pacerPulse, step, MIN_PACER_PULSE, 2);
      if (position !== undefined) positions.push(position);
    }
    return positions;
  }
}

/** The grid position of the mark, if `series` has a peak of at least `least` at this step. */
function peakAt(series: StepSeries, step: number, least: number, radius = PEAK_RADIUS_STEPS): number | undefined {
  const height = (i: number): number => series.at(i - 1) + 1.01 * series.at(i) + series.at(i + 1);
  const own = height(step);
  if (!(own >= least)) return undefined;
  for (let k = 1; k <= radius; k++) if (own < height(step - k) || own <= height(step + k)) return undefined;
  const lean = (series.at(step + 1) - series.at(step - 1)) / series.sum(step - 1, step + 2);
  // Rounded, so that the last bits of the network's arithmetic, which vary with the batch, change nothing.
  return step * STEP_SAMPLES - FUSED_LAG_SAMPLES + Math.round(16 * STEP_SAMPLES * lean) / 16;
}
