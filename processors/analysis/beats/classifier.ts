import { type Models, stack } from "../../../models/runtime.ts";
import { AAMI_CLASSES, BEAT_TYPE_INFO, BEAT_TYPES, type BeatType } from "../../../protocol/messages/beat.ts";
import type { Signal } from "../signal/channel-set.ts";
import type { FoundBeat } from "./beat-finder.ts";
import type { BeatDescription } from "./feature-extractor.ts";

/** A classifier's result for one detection. */
export interface Classification {
  /** One probability for each of `BEAT_TYPES`, given that it is a beat. */
  types: number[];
  /** The probability that it is no beat at all. */
  artefact: number;
}

/** Classifies each beat. It may read `leads` only up to the beat's `finalAt`. */
export type Classifier = (models: Models, beats: FoundBeat[], leads: Signal[]) => Promise<Classification[]>;

const CLASS_OF_TYPE = BEAT_TYPES.map((type) => AAMI_CLASSES.indexOf(BEAT_TYPE_INFO[type].aami));
const OUTPUTS = BEAT_TYPES.length + 1;
const PACED = BEAT_TYPES.indexOf("paced");
/**
 * The probability of "paced" that a detected pacer pulse gives. The network cannot judge this itself: the training
 * records were made on tape, which blurred their pacer pulses.
 */
const PACED_PROBABILITY_WITH_SPIKE = 0.95;
/** In a run of routine beats, the network classifies one beat in this many. */
const RECLASSIFY_EVERY_BEATS = 5;

export async function classify(models: Models, beats: BeatDescription[]): Promise<Classification[]> {
  if (beats.length === 0) return [];
  const { probabilities } = await models.run("classifier", { beat: stack(beats.map((beat) => beat.features)) });
  return beats.map(({ complex }, i) => {
    const artefact = probabilities[i * OUTPUTS + BEAT_TYPES.length];
    // Noise has spikes too.
    const isClean = complex.trust.every((trust) => trust === 0 || trust > 0.3);
    const paced = complex.pacerSpike && isClean ? PACED_PROBABILITY_WITH_SPIKE : 0;
    const types = BEAT_TYPES.map(
      (_, type) => ((1 - paced) * probabilities[i * OUTPUTS + type]) / (1.000001 - artefact),
    );
    types[PACED] += paced;
    return { types, artefact };
  });
}

/** A classifier for one patient. To save work, most beats in a run of routine beats reuse the last result. */
export function cachingClassifier(): Classifier {
  let last: Classification;
  let routineRun = 0;
  let pacerSpike = false;
  return async (models, beats) => {
    const toClassify: FoundBeat[] = [];
    for (const beat of beats) {
      routineRun = beat.routine && beat.complex.pacerSpike === pacerSpike ? routineRun + 1 : 0;
      pacerSpike = beat.complex.pacerSpike;
      if (routineRun === 0 || routineRun % RECLASSIFY_EVERY_BEATS === 1) toClassify.push(beat);
    }
    const classifications = await classify(models, toClassify);
    let next = 0;
    return beats.map((beat) => {
      if (beat === toClassify[next]) last = classifications[next++];
      return { types: last.types.slice(), artefact: last.artefact };
    });
  };
}

/** One probability for each of `AAMI_CLASSES`. */
export function classProbabilities(types: number[]): number[] {
  const classes = AAMI_CLASSES.map(() => 0);
  for (let type = 0; type < types.length; type++) classes[CLASS_OF_TYPE[type]] += types[type];
  return classes;
}

/** The likeliest type within the likeliest class. */
export function likeliestType(types: number[], classes: number[]): BeatType {
  const best = classes.indexOf(Math.max(...classes));
  let found = CLASS_OF_TYPE.indexOf(best);
  for (let type = found; type < types.length; type++) {
    if (CLASS_OF_TYPE[type] === best && types[type] > types[found]) found = type;
  }
  return BEAT_TYPES[found];
}
