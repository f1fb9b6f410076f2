import { type Models, stack } from "../../../models/runtime.ts";
import type { Wave, Waves } from "../../../protocol/api/explanation.ts";
import { SAMPLE_MS } from "../signal/grid.ts";
import { BEAT_WINDOW_SAMPLES, meanLevel, offsetMs } from "./beat-window.ts";

/** A wave counts as not found when the network's own standard deviation for the edge that matters is larger. */
const MAX_DEVIATION_MS = { p: 45, qrs: 30, t: 55 };
/** Bedside monitors read the ST level this long after the J point. */
export const ST_AFTER_MS = 60;
/** The middle of the stretch that counts as level lies this long before the QRS. */
export const ISOELECTRIC_BEFORE_MS = 16;

export interface Delineation extends Waves {
  /** The probability that a P wave precedes the beat. */
  pWave: number;
}

/** Finds the waves in one lead's window. A second lead of the same beat, if any, helps to tell them from noise. */
export async function delineate(models: Models, window: Float32Array, other = window): Promise<Delineation> {
  const { data } = stack([window, other]);
  const { points, doubts, pWave } = await models.run("delineator", {
    leads: { data, dims: [1, 2, BEAT_WINDOW_SAMPLES] },
  });
  // `points` and `doubts` hold the onset, peak and end of the P wave, then of the QRS, then of the T wave.
  const wave = (onset: number, edges: number[], maxDeviationMs: number): Wave | null => {
    const fromMs = Math.round(offsetMs(points[onset]));
    const peakMs = Math.round(offsetMs(points[onset + 1]));
    const toMs = Math.round(offsetMs(points[onset + 2]));
    const sure = edges.every((edge) => doubts[edge] * SAMPLE_MS <= maxDeviationMs);
    return sure && fromMs < toMs ? { fromMs, peakMs: Math.max(fromMs, Math.min(toMs, peakMs)), toMs } : null;
  };
  return {
    p: pWave[0] >= 0.5 ? wave(0, [0], MAX_DEVIATION_MS.p) : null,
    qrs: wave(3, [3, 5], MAX_DEVIATION_MS.qrs),
    t: wave(6, [8], MAX_DEVIATION_MS.t),
    pWave: pWave[0],
  };
}

/** The isoelectric level: that of the PR segment just before the QRS. */
export const baselineMv = (window: Float32Array, qrs: Wave): number =>
  meanLevel(window, qrs.fromMs - ISOELECTRIC_BEFORE_MS - 8, qrs.fromMs - ISOELECTRIC_BEFORE_MS + 8);

export const stLevelMv = (window: Float32Array, qrs: Wave): number =>
  meanLevel(window, qrs.toMs + ST_AFTER_MS - 8, qrs.toMs + ST_AFTER_MS + 8) - baselineMv(window, qrs);
