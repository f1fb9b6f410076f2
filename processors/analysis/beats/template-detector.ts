import { FLAG } from "../signal/grid.ts";
import type { SampleBuffer } from "../signal/sample-buffer.ts";
import { BeatTemplate, type Fit, MAX_LEAD_SAMPLES } from "./beat-template.ts";
import { DETECTION_DELAY_SAMPLES } from "./streaming-detector.ts";

/** A template is used once it has this many beats. A rival replaces it after that many in a row. */
const MIN_BEATS = 4;
const RIVAL_BEATS = 8;
const EARLIER_TEMPLATES = 3;
/** A beat joins a template if its QRS correlates this well with it. */
const SAME_FAMILY = 0.8;
/** A detection lies within this many samples of where the template's own peak would. */
const NEAR_SAMPLES = 2;
/** The R and the S wave of one QRS lie within this many samples (56 ms). */
const OTHER_WAVE_SAMPLES = 7;
/** The signal is known this far past a detection, whatever its place within its step. */
const KNOWN_SAMPLES = DETECTION_DELAY_SAMPLES - 8;

/** A beat fits if its QRS and its T wave each correlate this well, at a size between these. */
const SAME_QRS = { correlation: 0.92, leastSize: 0.55, mostSize: 1.8 };
const SAME_T = { correlation: 0.6, leastSize: 0.5, mostSize: 3 };
/** If the usual QRS follows a wave, this much likeness is enough: sampling changes a pacer pulse from beat to beat. */
const SIMILAR_WAVE = { correlation: 0.5, leastSize: 0.3, mostSize: 3.5 };
/** A part of the template with a lower RMS than this is baseline. Neither its presence nor its absence proves anything. */
const MIN_RMS_MV = { precursor: 0.012, ventricular: 0.025 };
/** A wave this many samples (96 ms) or more before the R peak is no part of the QRS. */
const SEPARATE_WAVE_SAMPLES = 12;
/** A beat reaches this many samples (200 ms) past its peak at least. Intervals over a second count as one second. */
const PREVIOUS_BEAT_SAMPLES = 25;
const MAX_INTERVAL_SAMPLES = 125;
/**
 * The ventricles have not answered a wave that has this `likeness` to the template's, if what follows is under `rest` of
 * the template's QRS and T. Nor have they answered a spike whose slow waves swing under `slow` of the template's. A small
 * beat after tall ones comes close to both, so far more is asked when nothing else casts doubt on it.
 */
const UNANSWERED: Record<Doubt, Bounds> = {
  none: { likeness: 0.93, rest: 0.15, slow: 0.2 },
  context: { likeness: 0.8, rest: 0.3, slow: 0.25 },
  network: { likeness: 0.8, rest: 0.3, slow: 0.3 },
};
/** In a standstill the network can take a lone P wave for a small QRS. It is under this share of the usual QRS's RMS. */
const SPECK = { share: 0.15, rmsMv: 0.05 };
/** The template's slow waves must swing this much, or their absence proves nothing. */
const MIN_SLOW_SWING_MV = 0.12;
/** Pacer pulses alone can fit a template that they dominate. A beat also has this share of its slow waves. */
const MIN_SLOW_SHARE = 0.45;

/** What casts doubt on a detection: nothing, where it lies (at a pacer pulse, or in a standstill), or its low strength. */
export type Doubt = "none" | "context" | "network";
interface Bounds {
  likeness: number;
  rest: number;
  slow: number;
}

/** What one lead's templates say of a detection. */
export type Opinion =
  /** The QRS and T wave that this patient has, or had before. */
  | "usual"
  /** The pacer pulse or P wave that comes before the usual beat, or a spike with no T wave. */
  | "no-beat"
  /** The signal ends before its T wave would. */
  | "cut-short"
  /** Anything else, and everything while there is no template. */
  | "other";

/** Follows the patient's usual QRS and T wave in one lead, and recognises it without the networks. */
export class TemplateDetector {
  private readonly buffer: SampleBuffer;
  private usual: BeatTemplate;
  /** The beats since the last usual one, if they are all alike. */
  private rival: BeatTemplate;
  /** The templates that were usual for longest, so that the rhythm from before a run is known when it returns. */
  private earlier: BeatTemplate[] = [];
  private lastPeak = Number.NEGATIVE_INFINITY;
  private intervalSamples = MAX_INTERVAL_SAMPLES;

  constructor(buffer: SampleBuffer) {
    this.buffer = buffer;
    this.usual = new BeatTemplate(buffer);
    this.rival = new BeatTemplate(buffer);
  }

  /** Learns from a sure beat near grid index `near`. */
  learn(near: number): void {
    this.intervalSamples += 0.2 * (Math.min(near - this.lastPeak, MAX_INTERVAL_SAMPLES) - this.intervalSamples);
    this.lastPeak = near;
    if (join(this.usual, near)) {
      this.rival.count = 0;
      return;
    }
    if (!join(this.rival, near)) {
      this.rival.count = 0;
      this.rival.learn(near);
    }
    const isEstablished = this.usual.count >= MIN_BEATS;
    if (this.rival.count < (isEstablished ? RIVAL_BEATS : this.usual.count)) return;
    if (isEstablished) {
      this.earlier = [this.usual, ...this.earlier].sort((a, b) => b.count - a.count).slice(0, EARLIER_TEMPLATES);
    }
    this.usual = this.rival;
    this.rival = new BeatTemplate(this.buffer);
  }

  /** Whether a usual beat has its R peak at exactly this grid index. */
  findsBeatAt(peak: number): boolean {
    const { usual } = this;
    if (usual.count < MIN_BEATS || !usual.mayFit(peak) || !fits(usual, peak)) return false;
    return bestPeak(usual, peak, 1) === peak && slowShare(usual, peak) > MIN_SLOW_SHARE;
  }

  /** Where the template's peak lies in a usual beat that was marked on another of its waves. Otherwise undefined. */
  movedPeak(near: number): number | undefined {
    const { usual } = this;
    if (usual.count < MIN_BEATS || usual.fitQrs(near).correlation > SAME_QRS.correlation) return undefined;
    const peak = bestPeak(usual, near, OTHER_WAVE_SAMPLES);
    return Math.abs(peak - near) >= NEAR_SAMPLES && usual.fitQrs(peak).correlation > SAME_QRS.correlation
      ? peak
      : undefined;
  }

  judge(near: number, doubt: Doubt): Opinion {
    if (this.usual.count < MIN_BEATS) return "other";
    const fitsNear = (template: BeatTemplate): boolean => {
      const peak = bestPeak(template, near, NEAR_SAMPLES);
      return fits(template, peak) && (doubt === "none" || slowShare(template, peak) > MIN_SLOW_SHARE);
    };
    if (fitsNear(this.usual) || this.earlier.some(fitsNear)) return "usual";
    if (this.buffer.count(FLAG.missing, near, near + KNOWN_SAMPLES) > 0) return "cut-short";
    const bounds = UNANSWERED[doubt];
    const isBareSpike = slowShare(this.usual, near) < bounds.slow;
    if (isBareSpike && doubt !== "none" && this.isSpeck(near)) return "no-beat";
    return (isBareSpike && doubt === "network") || this.isPrecursor(near, bounds, isBareSpike) ? "no-beat" : "other";
  }

  /** Whether the complex is tiny beside the usual QRS, and is not that QRS at a lower gain. */
  private isSpeck(near: number): boolean {
    const { correlation, size, templateMv } = this.usual.fitQrs(bestPeak(this.usual, near, NEAR_SAMPLES));
    return size < SPECK.share && size * templateMv < SPECK.rmsMv && correlation < SAME_FAMILY;
  }

  /** Whether the wave at `at` is one that the template has before its QRS, followed by that QRS or by nothing. */
  private isPrecursor(at: number, bounds: Bounds, isBareSpike: boolean): boolean {
    const { usual } = this;
    // At a fast rate the template holds the beat before, which is no precursor.
    const mostLead = Math.min(MAX_LEAD_SAMPLES, this.intervalSamples - PREVIOUS_BEAT_SAMPLES);
    let asQrs = 0;
    for (let lead = -NEAR_SAMPLES; lead <= mostLead; lead++) {
      const wave = usual.fitWave(at, lead);
      if (lead <= NEAR_SAMPLES) asQrs = Math.max(asQrs, likeness(wave));
      const isSeparate = lead >= SEPARATE_WAVE_SAMPLES;
      if (wave.templateMv < MIN_RMS_MV.precursor || !isWithin(wave, SIMILAR_WAVE) || !(isSeparate || isBareSpike))
        continue;
      const rest = usual.fitAfterWave(at, lead, KNOWN_SAMPLES);
      if (rest.templateMv < MIN_RMS_MV.ventricular) continue;
      if (rest.size < bounds.rest && likeness(wave) > Math.max(bounds.likeness, isSeparate ? asQrs : 0)) return true;
      if (isSeparate && isWithin(rest, SAME_T) && isWithin(usual.fitQrs(at + lead), SAME_QRS)) return true;
    }
    return false;
  }
}

/** 1 for the same shape at the same size. */
const likeness = ({ correlation, size }: Fit): number => (2 * correlation * size) / (1 + size * size);

const isWithin = ({ correlation, size }: Fit, bounds: typeof SAME_QRS): boolean =>
  correlation > bounds.correlation && size > bounds.leastSize && size < bounds.mostSize;

/** A pacer pulse can dwarf its QRS, and a P wave can look like one. Neither has a T wave, so that is fitted by itself. */
function fits(template: BeatTemplate, peak: number): boolean {
  const qrs = template.fitQrs(peak);
  if (!isWithin(qrs, SAME_QRS)) return false;
  const t = template.fitT(peak);
  return t.templateMv < MIN_RMS_MV.ventricular ? likeness(qrs) > SAME_QRS.correlation : isWithin(t, SAME_T);
}

/** The swing of the slow waves around `peak`, as a share of the template's. 1 if the template has none to speak of. */
function slowShare(template: BeatTemplate, peak: number): number {
  const swingsMv = template.slowSwingsMv(peak);
  return swingsMv.template > MIN_SLOW_SWING_MV ? swingsMv.own / swingsMv.template : 1;
}

function bestPeak(template: BeatTemplate, near: number, reach: number): number {
  let best = near;
  let most = Number.NEGATIVE_INFINITY;
  for (let peak = near - reach; peak <= near + reach; peak++) {
    const { correlation } = template.fitQrs(peak);
    if (correlation > most) {
      best = peak;
      most = correlation;
    }
  }
  return best;
}

/** Adds the beat to the template if it is of that family, or if the template is empty. */
function join(template: BeatTemplate, near: number): boolean {
  const peak = template.count === 0 ? near : bestPeak(template, near, NEAR_SAMPLES);
  if (template.count > 0 && template.fitQrs(peak).correlation < SAME_FAMILY) return false;
  template.learn(peak);
  return true;
}
