import type { Beat } from "../../../protocol/messages/beat.ts";
import { MINUTE_MS } from "../../../support/time.ts";
import { HEAVY_NOISE, LIGHT_NOISE, POSSIBLY_VENTRICULAR, SURE_STRENGTH } from "./thresholds.ts";

/** A QRS further than this from the patient's dominant one has an unusual shape. */
const UNUSUAL_ODDNESS = 0.35;
/** In a clean lead the detector doubts only unusual shapes, so less strength will do. */
const SURE_STRENGTH_WHEN_CLEAN = 0.6;

/** A labelled detection, with the measurements that the rules need. */
export interface RhythmBeat extends Beat {
  /** One probability for each of `AAMI_CLASSES`. */
  classes: number[];
  /** The probability that it is ventricular. */
  ventricular: number;
  /** The probability that it is not a beat, according to the classifier. */
  artefact: number;
  /** Roughly the probability that it is a beat, according to the detector. */
  strength: number;
  /** Whether it has the shape of this patient's usual QRS and T wave. */
  fitsTemplate: boolean;
  /** How far the QRS is from the patient's dominant one, over both leads: 0 if equal, 1 if unrelated. */
  oddness: number;
  /** The same, in the lead where they are most alike. */
  leastOddness: number;
  /** The lowest and highest noise of the two leads that the classifier read. */
  leastNoise: number;
  mostNoise: number;
  /** How clearly it shows in the less clear of those two leads. */
  leastSupport: number;
  /** The number of leads in which it shows clearly. */
  seenIn: number;
  /** The number of leads that carry a signal. */
  leadsOn: number;
  /** The onset of the episode of atrial fibrillation that it lies in, or null. */
  afSinceMs: number | null;
  /** The time since the beat before, or NaN if the signal between them could not be read. */
  intervalMs: number;
}

export const isVentricular = (beat: RhythmBeat): boolean => beat.aami === "V";

export const countPvcs = (beats: RhythmBeat[]): number => beats.reduce((n, beat) => n + Number(isVentricular(beat)), 0);

/** Whether a beat may be ventricular, whatever its label says. */
export const looksAbnormal = (beat: RhythmBeat): boolean =>
  beat.ventricular > POSSIBLY_VENTRICULAR || beat.oddness > UNUSUAL_ODDNESS;

export const isFromPulse = (beat: Beat): boolean => beat.source === "pulse";

/** Whether the ECG leaves no doubt that it is a beat. */
export function isSure(beat: RhythmBeat): boolean {
  if (isFromPulse(beat) || beat.leastNoise > HEAVY_NOISE) return false;
  return beat.strength > (beat.leastNoise < LIGHT_NOISE ? SURE_STRENGTH_WHEN_CLEAN : SURE_STRENGTH);
}

/** 0 for a sure beat. It grows as the detector and the classifier become less sure that it is a beat at all. */
export const uncertaintyOf = (beat: RhythmBeat): number => 1 - beat.strength + beat.artefact;

/** The rate of consecutive beats. */
export function rateBpmOf(beats: Beat[]): number {
  return (MINUTE_MS * (beats.length - 1)) / (beats[beats.length - 1].timeMs - beats[0].timeMs);
}

/** The beats later than `fromMs`, from a list in order of time. */
export function beatsAfter<T extends Beat>(beats: T[], fromMs: number): T[] {
  let first = beats.length;
  while (first > 0 && beats[first - 1].timeMs > fromMs) first--;
  return beats.slice(first);
}
