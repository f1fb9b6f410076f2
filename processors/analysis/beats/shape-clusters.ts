import { type Complex, distance, MARGIN_SAMPLES, WINDOW_SAMPLES } from "./complex.ts";

const MAX_SHAPES = 12;
const SAME_SHAPE_DISTANCE = 0.11;
/** A beat this close to the dominant shape is not compared with the other shapes. */
const CLOSE_MATCH_DISTANCE = 0.03;
/** Each beat multiplies `count` and `recent` by these, so that they cover about 400 beats and about 12. */
const COUNT_DECAY = 0.9975;
const RECENT_DECAY = 0.92;
const AVERAGED_BEATS = 16;
/** A lead that was off for this many beats may have had its electrode moved. */
const MOVED_AFTER_BEATS = 3;

/** A cluster of beats that look alike, with statistics of its members. */
export interface Shape {
  id: number;
  /** The running mean for each lead. */
  mean: Float32Array[];
  /** The same, of the members that came on time. In the dominant shape these have the sinus P wave. */
  onTime: Float32Array[];
  /** The total weight of the beats in each lead's `mean`, followed by the same for each lead's `onTime`. */
  weights: number[];
  /** The number of members, in which older and less certain beats count less. */
  count: number;
  /** Its share of the most recent beats. */
  recent: number;
  /** The mean of the detector's probability that a member is ventricular. */
  ventricular: number;
  /** The share of members at whose start a pacer pulse was seen. */
  paced: number;
  /** The mean log ratio of the interval before a member to the usual interval. */
  earliness: number;
  /** The mean log ratio of the interval before a member to the interval after it. */
  pause: number;
  /** The mean distance of members from `mean`. */
  spread: number;
}

/** Learns a patient's beat shapes online, by leader clustering. */
export class ShapeClusters {
  private shapes: Shape[] = [];
  private beatsOffByLead: number[] = [];
  /** The patient's own conducted beat: the commonest shape, unless that is early or looks ventricular. */
  dominant: Shape | undefined;
  total = 0;

  forget(): void {
    this.shapes = [];
    this.beatsOffByLead = [];
    this.dominant = undefined;
    this.total = 0;
  }

  /** Finds the beat's shape or creates one, and trims the beat's windows to align with it. */
  match(complex: Complex): { shape: Shape; distance: number } {
    // Shapes learned only in leads that are now off cannot be compared with this beat.
    if (complex.trust.every((trust, lead) => trust === 0 || this.dominant?.weights[lead] === 0)) this.forget();
    let best = { shape: this.dominant, shift: MARGIN_SAMPLES, distance: Number.POSITIVE_INFINITY };
    if (this.dominant) best.distance = distanceFrom(this.dominant, complex, MARGIN_SAMPLES);
    for (const shape of best.distance < CLOSE_MATCH_DISTANCE ? [] : this.shapes) {
      // A shape seen once or twice is often noise, and must fit clearly better to win.
      const penalty = 0.04 / (1 + shape.count);
      for (let shift = 0; shift <= 2 * MARGIN_SAMPLES; shift++) {
        const d = distanceFrom(shape, complex, shift) + penalty;
        if (d < best.distance) best = { shape, shift, distance: d };
      }
    }
    const known = best.distance < SAME_SHAPE_DISTANCE * (2 - Math.max(...complex.trust)) ? best.shape : undefined;
    const shift = known ? best.shift : MARGIN_SAMPLES;
    complex.windows = complex.windows.map((window) => window.subarray(shift, shift + WINDOW_SAMPLES));
    return { shape: known ?? this.create(complex), distance: Math.min(1, best.distance) };
  }

  /** Adds a matched beat to its shape. `onTime` says that its interval was among the longer recent ones. */
  learn(shape: Shape, complex: Complex, beat: { earliness: number; pause: number; onTime: boolean }): void {
    const { windows, trust, isOff } = complex;
    const moved = trust.some((level, lead) => level > 0 && this.beatsOffByLead[lead] >= MOVED_AFTER_BEATS);
    this.beatsOffByLead = isOff.map((off, lead) => (off ? (this.beatsOffByLead[lead] ?? 0) + 1 : 0));
    const weight = complex.strength * (0.1 + 0.9 * Math.max(...trust));
    const decay = moved ? Math.min(COUNT_DECAY, 6 / this.total) : COUNT_DECAY;
    this.total = this.total * decay + weight;
    for (const other of this.shapes) {
      other.count *= decay;
      other.recent *= RECENT_DECAY;
    }
    shape.count += weight;
    shape.recent += 1 - RECENT_DECAY;
    const share = weight / Math.min(shape.count, 2 * AVERAGED_BEATS);
    shape.ventricular += share * (complex.ventricular - shape.ventricular);
    shape.paced += share * (Number(complex.pacerSpike) - shape.paced);
    shape.earliness += share * (beat.earliness - shape.earliness);
    shape.pause += share * (beat.pause - shape.pause);
    shape.spread += share * (distanceFrom(shape, complex, 0) - shape.spread);
    for (let lead = 0; lead < windows.length; lead++) {
      blend(shape, lead, shape.mean[lead], windows[lead], trust[lead]);
      blend(shape, windows.length + lead, shape.onTime[lead], windows[lead], trust[lead] * (beat.onTime ? 1 : 0.02));
    }
    if (!this.dominant || dominanceScore(shape) > 1.1 * dominanceScore(this.dominant)) this.dominant = shape;
  }

  private create({ windows, position }: Complex): Shape {
    if (this.shapes.length >= MAX_SHAPES) {
      const keepScore = (shape: Shape) => (shape === this.dominant ? Infinity : shape.count + 20 * shape.recent);
      const least = this.shapes.reduce((a, b) => (keepScore(b) < keepScore(a) ? b : a));
      this.shapes.splice(this.shapes.indexOf(least), 1);
    }
    const shape: Shape = {
      // Review relabels beats by this number, so an analysis that restarts must not use it again.
      id: Math.floor(position) % 2 ** 31,
      mean: windows.map((window) => window.slice()),
      onTime: windows.map((window) => window.slice()),
      weights: new Array(2 * windows.length).fill(0),
      count: 0,
      recent: 0,
      ventricular: 0,
      paced: 0,
      earliness: 0,
      pause: 0,
      spread: 0,
    };
    this.shapes.push(shape);
    return shape;
  }
}

function dominanceScore({ count, recent, ventricular, earliness }: Shape): number {
  return count * (0.15 + Math.min(recent, 0.3)) * (1.02 - ventricular) ** 2 * Math.exp(3 * Math.min(0, earliness));
}

function distanceFrom(shape: Shape, { windows, trust }: Complex, shift: number): number {
  let sum = 0;
  let weights = 1e-9;
  for (let lead = 0; lead < windows.length; lead++) {
    const weight = trust[lead] * Math.min(1, shape.weights[lead] + 0.01);
    if (weight > 0) sum += weight * distance(windows[lead], shift, shape.mean[lead]);
    weights += weight;
  }
  return sum / weights;
}

function blend(shape: Shape, slot: number, mean: Float32Array, window: Float32Array, weight: number): void {
  if (weight === 0) return;
  shape.weights[slot] = Math.min(AVERAGED_BEATS, shape.weights[slot] + weight);
  const share = weight / shape.weights[slot];
  for (let i = 0; i < WINDOW_SAMPLES; i++) mean[i] += share * (window[i] - mean[i]);
}
