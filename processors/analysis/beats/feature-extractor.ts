import { GRID_HZ } from "../signal/grid.ts";
import { type Complex, distance, MARGIN_SAMPLES, PEAK_INDEX, qrsHeight, WINDOW_SAMPLES } from "./complex.ts";
import { BEAT_OFFSETS, EARLIER_DISTANCES, INPUT_SIZE, LEAD_OFFSETS } from "./features.ts";
import { IntervalHistory, KEPT_INTERVALS } from "./interval-history.ts";
import { type Shape, ShapeClusters } from "./shape-clusters.ts";

const LONGEST_INTERVAL_S = 3;
/** Taken as the interval after a beat when no other beat followed in time. */
const MISSING_NEXT_INTERVAL_S = 1.45;
const MIN_HEIGHT_MV = 0.15;
const ROUTINE = { unevenness: 0.06, oddness: 0.04, strength: 0.95 };
/** The interval between two beats that are both this close to the dominant shape is a sinus interval. */
const MAX_SINUS_ODDNESS = 0.2;
/** A small pacer pulse is seen only now and then. A family of this many beats is paced if this share showed one. */
const PACED_FAMILY = { beats: 3, share: 0.3 };
/** Where a P wave lies: from 264 ms to 72 ms before the R peak. */
const P_FROM = PEAK_INDEX - 33;
const P_TO = PEAK_INDEX - 9;

/** A beat compared with the patient's own shapes and rhythm. */
export interface BeatDescription {
  complex: Complex;
  /** The classifier's input, as features.ts lays it out. */
  features: Float32Array;
  /** The two leads shown to the classifier. They are the same lead if only one is usable. */
  shown: [number, number];
  shape: number;
  /** The `distance` of the QRS from the dominant shape: the smaller of the two leads' values, and their mean. */
  leastOddness: number;
  oddness: number;
  /** The `distance` of the P wave region from the previous beat's: the smaller of the two leads' values. */
  pWaveChange: number;
  /** Whether it is clean, of the dominant shape, and evenly spaced among its neighbours. */
  routine: boolean;
  /** The dominant QRS's height in each lead, in mV. */
  heightsMv: number[];
}

/** Turns each beat into the classifier's input, and learns the patient's shapes and rhythm. Training uses it too. */
export class FeatureExtractor {
  private readonly shapes = new ShapeClusters();
  private readonly intervals = new IntervalHistory();
  /** The `oddness` of the last beats, newest first. */
  private readonly oddnesses: number[] = [];
  private previous: Complex | undefined;

  relearn(): void {
    this.shapes.forget();
  }

  /** `next` is absent when no beat followed in time. */
  describe(complex: Complex, next: Complex | undefined): BeatDescription {
    const { shapes, intervals, oddnesses, previous } = this;
    const after = Math.log(next ? (next.position - complex.position) / GRID_HZ : MISSING_NEXT_INTERVAL_S);
    const before = previous
      ? Math.log(Math.min(LONGEST_INTERVAL_S, (complex.position - previous.position) / GRID_HZ))
      : after;
    intervals.add(before);
    const { shape, distance: matchDistance } = shapes.match(complex);
    const dominant = shapes.dominant ?? shape;
    const shown = chooseLeads(complex.trust);
    const heightsMv = dominant.mean.map(qrsHeight);
    const features = new Float32Array(INPUT_SIZE);
    const leadOddness = [0, 0];
    let pWaveChange = 2;

    for (let side = 0; side < 2; side++) {
      const at = LEAD_OFFSETS[side];
      const lead = shown[side];
      const own = complex.windows[lead];
      const last = previous?.windows.length === complex.windows.length ? previous.windows[lead] : own;
      const following =
        next?.windows[lead]?.subarray(MARGIN_SAMPLES, MARGIN_SAMPLES + WINDOW_SAMPLES) ?? dominant.mean[lead];
      const scale = 1 / Math.max(MIN_HEIGHT_MV, heightsMv[lead], 0.3 * qrsHeight(own));
      const pWaveDistance = distance(own, 0, last, P_FROM, P_TO);
      leadOddness[side] = distance(own, 0, dominant.mean[lead]);
      pWaveChange = Math.min(pWaveChange, pWaveDistance);

      writeWaveform(features, at.currentWaveform, own, scale);
      writeWaveform(features, at.dominantWaveform, dominant.onTime[lead], scale);
      writeWaveform(features, at.shapeWaveform, shape.mean[lead], scale);
      writeWaveform(features, at.previousWaveform, last, scale);
      writeWaveform(features, at.nextWaveform, following, scale);
      features[at.logScaleMv] = -Math.log(scale);
      features[at.noise] = complex.noise[lead];
      features[at.support] = complex.support[lead];
      features[at.logHeight] = Math.log(0.05 + qrsHeight(own) * scale);
      features[at.logDominantDistance] = logDistance(leadOddness[side]);
      features[at.logShapeDominantDistance] = logDistance(distance(shape.mean[lead], 0, dominant.mean[lead]));
      features[at.logPreviousDistance] = logDistance(distance(own, 0, last));
      features[at.logNextDistance] = logDistance(distance(own, 0, following));
      features[at.pWaveDominantDistance] = distance(own, 0, dominant.onTime[lead], P_FROM, P_TO);
      features[at.pWavePreviousDistance] = pWaveDistance;
    }
    this.writeDetectionFeatures(features, complex, next);
    intervals.writeFeatures(features, after);
    this.writeShapeFeatures(features, shape, dominant, matchDistance);

    const oddness = (leadOddness[0] + leadOddness[1]) / 2;
    const unevenness = Math.max(Math.abs(after - before), Math.abs(intervals.lastChange));
    const routine = unevenness < ROUTINE.unevenness && oddness < ROUTINE.oddness && complex.strength > ROUTINE.strength;
    if (oddness < MAX_SINUS_ODDNESS && oddnesses[0] < MAX_SINUS_ODDNESS) intervals.updateSinus(before);
    oddnesses.unshift(oddness);
    oddnesses.length = Math.min(oddnesses.length, EARLIER_DISTANCES);
    const onTime = intervals.isOnTime(before);
    shapes.learn(shape, complex, { earliness: before - intervals.recentMean, pause: before - after, onTime });
    complex.pacerSpike ||= shape.count >= PACED_FAMILY.beats && shape.paced > PACED_FAMILY.share;
    this.previous = complex;
    return {
      complex,
      features,
      shown,
      shape: shape.id,
      leastOddness: Math.min(...leadOddness),
      oddness,
      pWaveChange,
      routine,
      heightsMv,
    };
  }

  private writeDetectionFeatures(features: Float32Array, complex: Complex, next: Complex | undefined): void {
    const at = BEAT_OFFSETS;
    features[at.detectorVentricular] = complex.ventricular;
    features[at.strength] = complex.strength;
    features[at.previousStrength] = this.previous?.strength ?? 1;
    features[at.nextStrength] = next?.strength ?? 1;
    features[at.nextIsMissing] = next ? 0 : 1;
    features[at.logBeatsSeen] = Math.log(Math.min(this.intervals.count, KEPT_INTERVALS));
  }

  private writeShapeFeatures(features: Float32Array, shape: Shape, dominant: Shape, matchDistance: number): void {
    const at = BEAT_OFFSETS;
    const { total } = this.shapes;
    for (let i = 0; i < EARLIER_DISTANCES; i++) features[at.earlierDistances + i] = Math.sqrt(this.oddnesses[i] ?? 0);
    features[at.isDominant] = shape === dominant ? 1 : 0;
    features[at.logMatchDistance] = logDistance(matchDistance);
    features[at.logTotalCount] = Math.log(1 + total);
    features[at.logShapeCount] = Math.log(1 + shape.count);
    features[at.shapeShare] = shape.count / (total + 1);
    features[at.shapeRecentShare] = shape.recent;
    features[at.shapeEarliness] = shape.earliness;
    features[at.shapePause] = shape.pause;
    features[at.logShapeSpread] = logDistance(shape.spread);
    features[at.dominantShare] = dominant.count / (total + 1);
    features[at.dominantRecentShare] = dominant.recent;
    features[at.dominantEarliness] = dominant.earliness;
    features[at.dominantPause] = dominant.pause;
    features[at.logDominantSpread] = logDistance(dominant.spread);
    features[at.dominantVentricular] = dominant.ventricular;
  }
}

function writeWaveform(features: Float32Array, offset: number, waveform: Float32Array, scale: number): void {
  for (let i = 0; i < WINDOW_SAMPLES; i++) features[offset + i] = waveform[i] * scale;
}

function logDistance(value: number): number {
  return Math.log(0.01 + value);
}

/** The first two usable leads, unless others are clearly cleaner. */
function chooseLeads(trust: number[]): [number, number] {
  const usable = trust.map((_, lead) => lead).filter((lead) => trust[lead] > 0);
  const second = usable[1];
  const score = (lead: number) => trust[lead] + (lead <= second ? 0.3 : 0);
  if (usable.length > 2) usable.sort((a, b) => score(b) - score(a));
  return [usable[0] ?? 0, usable[1] ?? usable[0] ?? 0];
}
