import { AAMI_CLASSES, NO_SHAPE } from "../../../protocol/messages/beat.ts";
import { DETECTION_DELAY_MS } from "../beats/streaming-detector.ts";
import { UNREADABLE_NOISE } from "../signal/quality.ts";
import { isFirm, type PulseReader } from "./pulse.ts";
import { isFromPulse, isSure, isVentricular, looksAbnormal, type RhythmBeat } from "./rhythm-beat.ts";
import { LABEL_DELAY_MS, LIGHT_NOISE } from "./thresholds.ts";

/** A pulse confirms a QRS if it comes within this of the usual delay. */
const CONFIRMS_WITHIN_MS = 130;
/** A pulse belongs to an ECG beat within `share` of the usual interval, kept between these bounds. */
const SAME_BEAT = { share: 0.45, leastMs: 200, mostMs: 450 };
/** The pulse is steady while its last firm beat is less than this many usual intervals ago. */
const STEADY_INTERVALS = 1.3;
/** An interval of more than this many usual ones may hold a beat that was missed. */
const MISSED_BEAT_INTERVALS = 1.6;
/** A detection weaker than this is a guess, and so is any in unreadable noise. */
const GUESS_STRENGTH = 0.7;
/** Straight after a sure beat, the ECG is believed over a pulse whose share of strays has been higher than this. */
const MAX_STRAY_SHARE = 0.07;
/** Or whose agreement with it has been lower than this. */
const MIN_AGREEMENT = 0.7;
/** Two pulses are a usual interval apart if they are within this share of it. */
const UNDISTURBED_SHARE = 0.12;

/** What the fusion may read in one second. */
export interface FusionInput {
  nowMs: number;
  /** The ECG's beats whose labels became final in this second. */
  beats: RhythmBeat[];
  /** The ECG's newest detection, if it has no label yet. */
  unlabelledBeatMs: number | undefined;
  pulse: PulseReader | undefined;
}

/**
 * Joins the ECG's beats with the pulse. Usual and clearly ventricular beats always stand, with or without a pulse. Where the ECG is doubtful
 * and the pulse is steady, the pulse decides which detections are beats, and adds those that the ECG misses.
 */
export class PulseFusion {
  private last: RhythmBeat | undefined;

  /** The beats of this second, in order of time. */
  fuse(input: FusionInput): RhythmBeat[] {
    const { beats, pulse } = input;
    const fused = pulse?.isTrusted && pulse.intervalMs > 0 ? this.joinWith(pulse, input) : beats;
    this.last = fused.at(-1) ?? this.last;
    return fused;
  }

  private joinWith(pulse: PulseReader, { nowMs, beats, unlabelledBeatMs }: FusionInput): RhythmBeat[] {
    const { delayMs, agreement, strayShare } = pulse.timing;
    const fused = beats.flatMap((beat) => check(beat, pulse) ?? []);
    const sameBeatMs = Math.min(SAME_BEAT.mostMs, Math.max(SAME_BEAT.leastMs, SAME_BEAT.share * pulse.intervalMs));
    // The ECG has had its say up to here.
    const decidedMs = (unlabelledBeatMs ?? nowMs - DETECTION_DELAY_MS) - sameBeatMs;
    const pulses = pulse.between(nowMs - LABEL_DELAY_MS + delayMs, decidedMs + delayMs).filter(isFirm);
    for (const timeMs of pulses.map((one) => Math.round(one.timeMs - delayMs))) {
      const at = fused.findLastIndex((beat) => beat.timeMs <= timeMs) + 1;
      const before = fused[at - 1] ?? this.last;
      const sinceMs = timeMs - (before?.timeMs ?? Number.NEGATIVE_INFINITY);
      const untilMs = (fused[at]?.timeMs ?? unlabelledBeatMs ?? Number.POSITIVE_INFINITY) - timeMs;
      if (sinceMs < sameBeatMs || untilMs < sameBeatMs) continue;
      const isNoBeatMissed = sinceMs + untilMs < MISSED_BEAT_INTERVALS * pulse.intervalMs;
      const isEcgBelieved = sinceMs < LABEL_DELAY_MS && (strayShare > MAX_STRAY_SHARE || agreement < MIN_AGREEMENT);
      if (before && isSure(before) && (isNoBeatMissed || isEcgBelieved)) continue;
      fused.splice(at, 0, pulseBeat(timeMs, before?.afSinceMs ?? null));
    }
    return fused;
  }
}

/** Whether the interval between two beats is known. Where the pulse gives the beats, a weak one may have been missed. */
export function isIntervalKnown(before: RhythmBeat, beat: RhythmBeat, pulse: PulseReader | undefined): boolean {
  if (!pulse || (!isFromPulse(before) && !isFromPulse(beat))) return true;
  return beat.timeMs - before.timeMs < MISSED_BEAT_INTERVALS * pulse.intervalMs;
}

/** The beat as it stands, the same beat with no type, or undefined if a steady pulse shows that it is none. */
function check(beat: RhythmBeat, pulse: PulseReader): RhythmBeat | undefined {
  // A ventricular beat often has no pulse, and the detector is less sure of it.
  if (beat.fitsTemplate || (beat.leastNoise < LIGHT_NOISE && isVentricular(beat))) return beat;
  const expectedMs = beat.timeMs + pulse.timing.delayMs;
  const own = pulse.between(expectedMs - CONFIRMS_WITHIN_MS, expectedMs + CONFIRMS_WITHIN_MS);
  const isGuess = !isSure(beat) && (beat.strength < GUESS_STRENGTH || beat.leastNoise > UNREADABLE_NOISE);
  if (own.length > 0) return isGuess && own.some(isFirm) ? pulseBeat(beat.timeMs, beat.afSinceMs) : beat;
  const before = pulse.between(expectedMs - STEADY_INTERVALS * pulse.intervalMs, expectedMs).findLast(isFirm);
  if (!before || pulse.knownToMs < expectedMs + CONFIRMS_WITHIN_MS) return beat;
  if (!isSure(beat)) return undefined;
  // An early beat, even one without a pulse of its own, would have moved the next pulse.
  const nextMs = before.timeMs + pulse.intervalMs;
  const marginMs = UNDISTURBED_SHARE * pulse.intervalMs;
  const isUndisturbed = pulse.between(nextMs - marginMs, nextMs + marginMs).some(isFirm);
  return isUndisturbed && pulse.timing.agreement > MIN_AGREEMENT && looksAbnormal(beat) ? undefined : beat;
}

/** A beat with no type, whose measurements count for no rule about shapes. It neither starts nor ends AF. */
function pulseBeat(timeMs: number, afSinceMs: number | null): RhythmBeat {
  return {
    timeMs,
    type: "other",
    aami: "Q",
    confidence: 1,
    shape: NO_SHAPE,
    source: "pulse",
    classes: AAMI_CLASSES.map((aami) => Number(aami === "Q")),
    ventricular: 0,
    artefact: 0,
    strength: 1,
    fitsTemplate: false,
    oddness: 0,
    leastOddness: 0,
    leastNoise: 0,
    mostNoise: 0,
    leastSupport: 0,
    seenIn: 0,
    leadsOn: 0,
    afSinceMs,
    intervalMs: Number.NaN,
  };
}
