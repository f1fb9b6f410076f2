import type { Wave } from "../../../../protocol/api/explanation.ts";
import type { Beat } from "../../../../protocol/messages/beat.ts";
import { median } from "../../../../support/statistics.ts";
import { cutWindow, height, isIntact, medianWindow } from "../../explain/beat-window.ts";
import { ISOELECTRIC_BEFORE_MS, stLevelMv } from "../../explain/delineator.ts";
import { MIN_BEATS, MIN_HEIGHT_MV } from "../../explain/interval-meter.ts";
import { Biquad } from "../../signal/biquad.ts";
import { HISTORY_SAMPLES, type Signal } from "../../signal/channel-set.ts";
import { ECG_BAND_HZ } from "../../signal/conditioner.ts";
import { GRID_HZ, gridIndex } from "../../signal/grid.ts";

/** The standard error of a median is this many times the median absolute deviation, over the root of the count. */
const ERROR_PER_DEVIATION = 1.86;
/** Beats whose ST levels agree less well than this are too noisy to show a change of 0.1 mV. */
const MAX_ERROR_MV = 0.08;

/**
 * A lead's median beat, for measuring ST. Undefined if the lead is too noisy.
 *
 * Even without a phase shift, the high-pass filter takes up to a fifth off an ST change at slow rates. So it is undone,
 * and the wander is taken out as bedside monitors do it: by lines that join the beats' PR segments.
 */
export function stBeat({ buffer }: Signal, beats: Beat[], qrs: Wave, end: number): Float32Array | undefined {
  const intact = beats.filter(({ timeMs }) => isIntact(buffer, timeMs));
  if (intact.length < MIN_BEATS) return undefined;
  const start = end - HISTORY_SAMPLES;
  const values = new Float64Array(buffer.view(start, end));
  new Biquad("highpass", ECG_BAND_HZ.low, GRID_HZ).undo(values);
  const knots = intact.map(({ timeMs }) => gridIndex(timeMs + qrs.fromMs - ISOELECTRIC_BEFORE_MS) - start);
  subtractLines(values, knots);
  const windows = intact.map(({ timeMs }) => cutWindow({ start, values }, timeMs));
  const window = medianWindow(windows);
  const levelMv = stLevelMv(window, qrs);
  const deviationMv = median(windows.map((one) => Math.abs(stLevelMv(one, qrs) - levelMv)));
  const errorMv = (ERROR_PER_DEVIATION * deviationMv) / Math.sqrt(windows.length);
  return errorMv <= MAX_ERROR_MV && height(window) >= MIN_HEIGHT_MV ? window : undefined;
}

/** Subtracts the line from each knot to the next. The first and the last line are drawn on to the ends. */
function subtractLines(values: Float64Array, knots: number[]): void {
  const levels = knots.map((at) => (values[at - 1] + values[at] + values[at + 1]) / 3);
  let k = 0;
  for (let i = 0; i < values.length; i++) {
    if (k < knots.length - 2 && i >= knots[k + 1]) k++;
    values[i] -= levels[k] + ((levels[k + 1] - levels[k]) * (i - knots[k])) / (knots[k + 1] - knots[k]);
  }
}
