// The arbiter was trained on exactly these inputs, so a change to any number here means training it again. The
// divisors, caps and offsets in the lists of features only bring each feature near zero.

import { meanOf } from "../../../support/statistics.ts";
import { MINUTE_MS } from "../../../support/time.ts";
import { isInUse } from "../beats/lead-judge.ts";
import type { Signal } from "../signal/channel-set.ts";
import { GRID_HZ, gridIndex } from "../signal/grid.ts";
import type { LeadState } from "../signal/quality.ts";
import { findVtCandidate, type VtCandidate } from "./beat-runs.ts";
import { isFirm, type PulseReader } from "./pulse.ts";
import { beatsAfter, type RhythmBeat, rateBpmOf } from "./rhythm-beat.ts";
import type { RuleContext } from "./rule-context.ts";
import { STRIP_BEATS_MS } from "./thresholds.ts";

/** Six seconds at 125 Hz, as in Martini (2024). */
export const STRIP_SAMPLES = 6 * GRID_HZ;
/** The input is two leads, then a row of beat marks, and then the features. */
const MARKS_OFFSET = 2 * STRIP_SAMPLES;
const FEATURES_OFFSET = 3 * STRIP_SAMPLES;
const FEATURE_COUNT = 30;
/** A beat's mark covers this many samples on each side of it. */
const MARK_REACH_SAMPLES = 2;
/** Another lead replaces one of the first two only if its noise is lower by this much. */
const PREFERRED_LEAD_NOISE_MARGIN = 0.2;
/** The features describe this many of a run's newest beats, at most. */
const MAX_RUN_BEATS = 16;
/** The run is compared with up to `max` beats before it. Fewer than `minForRate` give no earlier rate. */
const EARLIER_BEATS = { max: 20, minForRate: 4 };
/** A run's pulses are those from this long after its first beat to this long after its last. */
const RUN_PULSES_MS = { afterFirst: 350, afterLast: 450 };
/** They are compared with the pulses from this long before the run's first beat to this long after it. */
const EARLIER_PULSES_MS = { beforeFirst: 6000, afterFirst: 150 };

/** The arbiter's input for the second that ends at grid index `end`. */
export function describeStrip(context: RuleContext, leads: Signal[], end: number): Float32Array {
  const strip = new Float32Array(FEATURES_OFFSET + FEATURE_COUNT);
  const start = end - STRIP_SAMPLES;
  const usable = usableLeads(leads, context.leadStates[0]);
  for (const [row, lead] of [usable[0], usable[1] ?? usable[0]].entries()) {
    strip.set(leads[lead].buffer.view(start, end), row * STRIP_SAMPLES);
  }
  for (const beat of context.detections) {
    const at = gridIndex(beat.timeMs) - start;
    const from = at - MARK_REACH_SAMPLES;
    const to = at + MARK_REACH_SAMPLES + 1;
    if (from >= 0 && to < STRIP_SAMPLES) strip.fill(2 * beat.ventricular - 1, MARKS_OFFSET + from, MARKS_OFFSET + to);
  }
  const candidate = findVtCandidate(context);
  const run = candidate?.beats.slice(-MAX_RUN_BEATS) ?? beatsAfter(context.detections, context.nowMs - STRIP_BEATS_MS);
  const features = [
    Number(candidate !== undefined),
    Number(candidate?.isLabelledVentricular === true),
    Number(usable.length > 1),
  ];
  if (run.length >= 2) features.push(...describeRun(run, candidate, context));
  strip.set(features, FEATURES_OFFSET);
  return strip;
}

/** The indexes of the leads that are on, and of those the ones in use if there are any. If there are more than two, the best come first. */
function usableLeads(leads: Signal[], states: LeadState[]): number[] {
  const on = leads.map((_, lead) => lead).filter((lead) => !states[lead].off);
  const inUse = on.filter((lead) => isInUse(states[lead]));
  const usable = inUse.length > 0 ? inUse : on;
  const second = usable[1];
  const margin = (lead: number): number => (lead <= second ? PREFERRED_LEAD_NOISE_MARGIN : 0);
  if (usable.length > 2) usable.sort((a, b) => states[a].noise - margin(a) - states[b].noise + margin(b));
  return usable;
}

function describeRun(run: RhythmBeat[], candidate: VtCandidate | undefined, { beats, pulse }: RuleContext): number[] {
  const fromMs = run[0].timeMs;
  const toMs = run[run.length - 1].timeMs;
  const rateBpm = rateBpmOf(run);
  const intervalMs = MINUTE_MS / rateBpm;
  const pairs = run.slice(1).map((beat, i) => ({ beat, last: run[i] }));
  const onsetMs = candidate?.beats[0].timeMs ?? fromMs;
  const earlier = beats.filter(({ timeMs }) => timeMs < onsetMs).slice(-EARLIER_BEATS.max);
  const earlierBpm = earlier.length >= EARLIER_BEATS.minForRate ? rateBpmOf(earlier) : rateBpm;
  const features = [
    Math.log(run.length / 5),
    Math.log(intervalMs / 400),
    Math.log(rateBpm / earlierBpm),
    Math.log(0.02 + meanOf(pairs, ({ beat, last }) => Math.abs((beat.timeMs - last.timeMs) / intervalMs - 1))),
    meanOf(pairs, ({ beat, last }) => Number(beat.shape === last.shape)),
    meanOf(run, (beat) => beat.ventricular),
    Math.min(...run.map((beat) => beat.ventricular)),
    meanOf(run, (beat) => Number(beat.aami === "Q")),
    meanOf(run, (beat) => beat.artefact),
    meanOf(run, (beat) => beat.strength),
    Math.min(...run.map((beat) => beat.strength)),
    meanOf(run, (beat) => Math.sqrt(beat.oddness)),
    meanOf(run, (beat) => Math.sqrt(beat.leastOddness)),
    Math.min(...run.map((beat) => Math.sqrt(beat.leastOddness))),
    meanOf(run, (beat) => beat.leastNoise),
    meanOf(run, (beat) => beat.mostNoise),
    meanOf(run, (beat) => beat.leastSupport),
    meanOf(earlier, (beat) => beat.leastNoise),
    meanOf(earlier, (beat) => beat.mostNoise),
    meanOf(earlier, (beat) => beat.ventricular),
    meanOf(earlier, (beat) => Math.sqrt(beat.oddness)),
  ];
  return pulse ? [...features, ...describePulse(pulse, fromMs, toMs, earlierBpm)] : features;
}

/** Compares the pulse during a run, whose beats lie from `fromMs` to `toMs`, with the pulse before it. */
function describePulse(pulse: PulseReader, fromMs: number, toMs: number, earlierBpm: number): number[] {
  const endMs = toMs + RUN_PULSES_MS.afterLast;
  const during = pulse.between(fromMs + RUN_PULSES_MS.afterFirst, endMs);
  const before = pulse.between(fromMs - EARLIER_PULSES_MS.beforeFirst, fromMs + EARLIER_PULSES_MS.afterFirst);
  const firm = during.filter(isFirm);
  const spanMs = toMs - fromMs + (RUN_PULSES_MS.afterLast - RUN_PULSES_MS.afterFirst);
  const expectedCount = (spanMs * earlierBpm) / MINUTE_MS;
  const timesMs = [before.at(-1)?.timeMs ?? fromMs, ...firm.map((one) => one.timeMs), endMs];
  const longestGapMs = Math.max(...timesMs.slice(1).map((timeMs, i) => timeMs - timesMs[i]));
  const features = [
    1,
    Math.min(2, firm.length / expectedCount) - 0.6,
    Math.min(1.5, meanOf(during, (one) => one.size) / (meanOf(before, (one) => one.size) || 1)) - 0.6,
    Math.min(1, ...during.map((one) => one.size)) - 0.5,
    meanOf(during, (one) => one.likeness) - 0.7,
    Math.min(1.5, Math.log((longestGapMs * earlierBpm) / MINUTE_MS)) - 0.4,
  ];
  // An unreliable pulse gives features of 0, the same as a bed without a pulse channel.
  const reliability = meanOf(before, (one) => Number(isFirm(one)));
  return features.map((value) => reliability * value);
}
