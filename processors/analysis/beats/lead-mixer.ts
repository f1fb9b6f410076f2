import { type Input, type Models, stack } from "../../../models/runtime.ts";
import type { Signal } from "../signal/channel-set.ts";
import { LEAD_STATE_SIZE, LEAD_WIDTH, STEP_SAMPLES } from "./detector-layout.ts";
import { LeadJudge, VERDICT } from "./lead-judge.ts";
import { StepSeries } from "./step-series.ts";

/** What is known of one lead by itself, step by step. */
export interface LeadSeries {
  /** Sums to about the probability of a beat, over the two steps around it. */
  beat: StepSeries;
  /** 0 is 3% of the QRS, and each 0.2 doubles it. */
  noise: StepSeries;
  /** One of `VERDICT`. */
  verdict: StepSeries;
  /** 1 where the lead is in the mix, and 0 elsewhere. */
  isMixed: StepSeries;
}

/** The lead reader's ratings: beat, noise, and the logit of the lead's weight. */
const RATINGS = 3;
/** Keeps every weight finite and above zero, whatever a faulty lead holds. */
const MAX_LOGIT = 100;

/** Reads each lead by itself, and mixes the features of those that work. The others have no effect on the mix at all. */
export class LeadMixer {
  readonly series: LeadSeries[];
  private readonly models: Models;
  private readonly leads: Signal[];
  private readonly state: Float32Array;
  private readonly judge: LeadJudge;

  constructor(models: Models, leads: Signal[], firstStep: number) {
    this.models = models;
    this.leads = leads;
    this.state = new Float32Array(leads.length * LEAD_STATE_SIZE);
    this.series = leads.map(() => ({
      beat: new StepSeries(firstStep),
      noise: new StepSeries(firstStep),
      verdict: new StepSeries(firstStep),
      isMixed: new StepSeries(firstStep),
    }));
    this.judge = new LeadJudge(this.series);
  }

  /** The detector's input for the steps from `first` up to `end`: the leads' weighted sum, then the first lead's share. */
  async mix(first: number, end: number): Promise<Input> {
    const { leads, series } = this;
    const steps = end - first;
    const { ratings, features, nextState } = await this.models.run("lead-reader", {
      signal: stack(leads.map(({ buffer }) => buffer.view(first * STEP_SAMPLES, end * STEP_SAMPLES))),
      state: { data: this.state, dims: [leads.length, LEAD_STATE_SIZE] },
    });
    this.state.set(nextState);
    const rating = (lead: number, row: number): Float32Array =>
      ratings.subarray((lead * RATINGS + row) * steps, (lead * RATINGS + row + 1) * steps);
    for (const [lead, { beat, noise }] of series.entries()) {
      beat.append(rating(lead, 0));
      noise.append(rating(lead, 1));
    }
    const { weights, firstLeads } = this.weigh(
      first,
      leads.map((_, lead) => rating(lead, 2)),
    );
    const size = LEAD_WIDTH * steps;
    const data = new Float32Array(2 * size);
    for (let lead = 0; lead < leads.length; lead++) {
      const weight = weights[lead];
      for (let row = 0; row < size; row += steps) {
        for (let i = 0; i < steps; i++) {
          const value = weight[i] * features[lead * size + row + i];
          data[row + i] += value;
          if (firstLeads[i] === lead) data[size + row + i] = value;
        }
      }
    }
    return { data, dims: [1, 2 * LEAD_WIDTH, steps] };
  }

  /** For each step, the softmax of the logits over the leads that are mixed, and the first of those leads. */
  private weigh(first: number, logits: Float32Array[]): { weights: Float64Array[]; firstLeads: Uint8Array } {
    const steps = logits[0].length;
    const weights = logits.map(() => new Float64Array(steps));
    const verdicts = logits.map(() => new Float32Array(steps));
    const firstLeads = new Uint8Array(steps);
    for (let i = 0; i < steps; i++) {
      this.judge.advance(first + i);
      let total = 0;
      let likeliest = -1;
      for (let lead = logits.length - 1; lead >= 0; lead--) {
        const verdict = this.judge.verdict(lead);
        verdicts[lead][i] = verdict;
        if (verdict === VERDICT.untried && !(logits[likeliest]?.[i] > logits[lead][i])) likeliest = lead;
        if (verdict !== VERDICT.working) continue;
        weights[lead][i] = Math.exp(Math.max(-MAX_LOGIT, Math.min(MAX_LOGIT, logits[lead][i])));
        total += weights[lead][i];
        firstLeads[i] = lead;
      }
      if (total > 0) {
        for (const weight of weights) weight[i] /= total;
      } else {
        // Until a lead is working, only the likeliest is mixed. Dead leads then leave no trace in the first beats either.
        firstLeads[i] = Math.max(0, likeliest);
        weights[firstLeads[i]][i] = 1;
      }
    }
    for (const [lead, { verdict, isMixed }] of this.series.entries()) {
      verdict.append(verdicts[lead]);
      isMixed.append(weights[lead].map(Math.sign));
    }
    return { weights, firstLeads };
  }
}
