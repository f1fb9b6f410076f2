import { gridIndex } from "../../signal/grid.ts";
import type { SampleBuffer } from "../../signal/sample-buffer.ts";

/** A pulse's time is the end of its steepest rise. Its foot lies within this many samples (200 ms) before that. */
const FOOT_SAMPLES = 25;
/** No artery with a pulse reads outside this. */
const PLAUSIBLE_MMHG = { least: 8, most: 290, mostMean: 200 };
/**
 * A clean cycle goes up once and down once, with a dicrotic notch. It is disturbed if its path is longer than this many
 * times that, taken every `stepSamples`.
 */
const ROUGH = { pathRatio: 2.2, stepSamples: 3 };

/** One heartbeat of an arterial line, from foot to foot, in mmHg. */
export interface PressureCycle {
  endMs: number;
  durationMs: number;
  systolic: number;
  diastolic: number;
  mean: number;
  /** Whether an artery could have made it. */
  isPlausible: boolean;
}

/** Measures the cycle between two pulses. */
export function measureCycle({ values, start }: SampleBuffer, fromMs: number, toMs: number): PressureCycle {
  const footBefore = (timeMs: number): number => {
    const at = gridIndex(timeMs) - start;
    let foot = at;
    for (let i = at - FOOT_SAMPLES; i < at; i++) if (values[i] < values[foot]) foot = i;
    return foot;
  };
  const from = footBefore(fromMs);
  const to = footBefore(toMs);
  let systolic = values[from];
  let lowest = values[from];
  let sum = 0;
  for (let i = from; i < to; i++) {
    systolic = Math.max(systolic, values[i]);
    lowest = Math.min(lowest, values[i]);
    sum += values[i];
  }
  let path = 0;
  for (let i = from + ROUGH.stepSamples; i < to; i += ROUGH.stepSamples) {
    path += Math.abs(values[i] - values[i - ROUGH.stepSamples]);
  }
  const mean = sum / (to - from);
  const { least, most, mostMean } = PLAUSIBLE_MMHG;
  const isInRange = lowest >= least && systolic <= most && mean <= mostMean;
  const isPlausible = isInRange && path < ROUGH.pathRatio * 2 * (systolic - lowest);
  return { endMs: toMs, durationMs: toMs - fromMs, systolic, diastolic: values[from], mean, isPlausible };
}
