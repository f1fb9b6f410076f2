import type { Signal } from "../signal/channel-set.ts";
import { FLAG } from "../signal/grid.ts";
import type { Detection } from "./streaming-detector.ts";

/** A beat's window on the grid: from 288 ms before its R peak to 352 ms after it. */
export const WINDOW_SAMPLES = 80;
export const PEAK_INDEX = 36;
/** Windows are cut this much wider on each side, so that they can be slid onto a template. */
export const MARGIN_SAMPLES = 2;
/** The part of a window in which shapes are compared: the QRS and the start of the ST segment. */
const QRS_FROM = PEAK_INDEX - 11;
const QRS_TO = PEAK_INDEX + 17;
/** A pacer pulse up to 120 ms before the peak paced the ventricle. An earlier one paced the atrium. */
const PACED_WITHIN_SAMPLES = 15;

/** A detected beat with its signal. */
export interface Complex extends Detection {
  /** One for each lead, with its mean subtracted. */
  windows: Float32Array[];
  /** How far each lead can be trusted here: 0 when it is off or not in use, towards 1 when it is clean. */
  trust: number[];
  /** For each lead, whether it has no samples here, or one constant value. */
  isOff: boolean[];
  pacerSpike: boolean;
}

export function cutComplex(detection: Detection, leads: Signal[]): Complex {
  const centre = detection.shapePosition ?? detection.position;
  const peak = Math.floor(centre);
  const t = centre - peak;
  // Catmull-Rom weights: a shift of half a sample would otherwise look like a change of shape.
  const a = 0.5 * t * (t * (2 - t) - 1);
  const b = 1 + 0.5 * t * t * (3 * t - 5);
  const c = 0.5 * t * (1 + t * (4 - 3 * t));
  const d = 0.5 * t * t * (t - 1);
  const length = WINDOW_SAMPLES + 2 * MARGIN_SAMPLES;
  const all = new Float32Array(leads.length * length);
  const windows = leads.map(({ buffer: { values, start } }, lead) => {
    const window = all.subarray(lead * length, (lead + 1) * length);
    let sum = 0;
    const first = peak - PEAK_INDEX - MARGIN_SAMPLES - start;
    for (let i = 0; i < length; i++) {
      const at = first + i;
      window[i] = a * values[at - 1] + b * values[at] + c * values[at + 1] + d * values[at + 2];
      sum += window[i];
    }
    for (let i = 0; i < length; i++) window[i] -= sum / length;
    return window;
  });
  const isOff = leads.map(({ buffer }) => buffer.count(FLAG.missing | FLAG.unchanged, peak - 12, peak + 12) >= 23);
  const trust = isOff.map((off, lead) =>
    off || detection.inUse?.[lead] === false ? 0 : 1 / (1 + 0.02 * 2 ** (10 * detection.noise[lead])),
  );
  const hasFlaggedSpike = leads.some(
    ({ buffer }, lead) => trust[lead] > 0 && buffer.count(FLAG.pacerSpike, peak - PACED_WITHIN_SAMPLES, peak + 2) > 0,
  );
  const pacerSpike = hasFlaggedSpike || detection.followsPacerPulse === true;
  const { position, step, strength, ventricular, support, noise, fitsTemplate } = detection;
  return { position, step, strength, ventricular, support, noise, fitsTemplate, windows, trust, isOff, pacerSpike };
}

/** The peak-to-peak height of a window's QRS, in mV. */
export function qrsHeight(window: Float32Array): number {
  let low = window[QRS_FROM];
  let high = low;
  for (let i = QRS_FROM; i < QRS_TO; i++) {
    if (window[i] < low) low = window[i];
    else if (window[i] > high) high = window[i];
  }
  return high - low;
}

/**
 * 0 for equal shapes, 1 for unrelated ones and 2 for opposite ones. A constant offset makes no difference.
 * `a` is read `shift` samples later than `b`.
 */
export function distance(a: Float32Array, shift: number, b: Float32Array, from = QRS_FROM, to = QRS_TO): number {
  let sumA = 0;
  let sumB = 0;
  let squares = 0;
  let products = 0;
  for (let i = from; i < to; i++) {
    const x = a[i + shift];
    const y = b[i];
    sumA += x;
    sumB += y;
    squares += x * x + y * y;
    products += x * y;
  }
  const count = to - from;
  return 1 - (2 * (products - (sumA * sumB) / count)) / (squares - (sumA * sumA + sumB * sumB) / count + 1e-5);
}
