import type { Models } from "../../models/runtime.ts";
import { AAMI_CLASSES, BEAT_TYPE_INFO, BEAT_TYPES } from "../../protocol/messages/beat.ts";
import type { FoundBeat } from "./beats/beat-finder.ts";
import {
  type Classification,
  type Classifier,
  cachingClassifier,
  classify,
  classProbabilities,
  likeliestType,
} from "./beats/classifier.ts";
import { type AfInput, AtrialFibrillation } from "./rhythm/atrial-fibrillation.ts";
import type { RhythmBeat } from "./rhythm/rhythm-beat.ts";
import { HEAVY_NOISE, MAX_ARTEFACT } from "./rhythm/thresholds.ts";
import type { Signal } from "./signal/channel-set.ts";
import { gridTimeMs } from "./signal/grid.ts";

const ATRIAL = BEAT_TYPES.indexOf("atrial-premature");
const PVC = BEAT_TYPES.indexOf("pvc");
const FUSION = BEAT_TYPES.indexOf("ventricular-fusion");

/**
 * Frequent atrial ectopy can be mistaken for AF, so a beat with at least this probability of being an atrial premature
 * beat keeps that label in AF. In the true AF of unseen patients, at most 1% of beats reach it.
 */
const SURELY_ATRIAL = 0.8;
/** The probability of artefact that is left to a detection which the classifier dismisses and the template knows. */
const OVERRULED_ARTEFACT = 0.3;
/** A beat shows clearly in a lead whose support for it is above this. */
const CLEAR_SUPPORT = 0.5;

export function afInput({ complex, pWaveChange }: FoundBeat, { types }: Classification): AfInput {
  const shape = { ventricular: types[PVC], pWaveChange, noise: Math.min(...complex.noise) };
  return { timeMs: Math.round(gridTimeMs(complex.position)), shape };
}

/** Gives each detection its label: the classifier's, corrected by the rhythm that the beat lies in. */
export class Labeller {
  private readonly models: Models;
  private readonly fibrillation = new AtrialFibrillation();
  private readonly classifier: Classifier;

  constructor(models: Models, classifier: Classifier) {
    this.classifier = classifier === classify ? cachingClassifier() : classifier;
    this.models = models;
  }

  async label(found: FoundBeat[], leads: Signal[]): Promise<RhythmBeat[]> {
    const classifications = await this.classifier(this.models, found, leads);
    // The classifier has not seen every kind of heart, so it cannot dismiss what the patient's own template knows.
    for (const [i, { complex }] of found.entries()) {
      if (
        complex.fitsTemplate &&
        Math.min(...complex.noise) < HEAVY_NOISE &&
        classifications[i].artefact >= MAX_ARTEFACT
      ) {
        classifications[i] = { ...classifications[i], artefact: OVERRULED_ARTEFACT };
      }
    }
    const isBeat = (i: number): boolean => classifications[i].artefact < MAX_ARTEFACT;
    const inputs = found.map((beat, i) => afInput(beat, classifications[i]));
    const onsetsMs = await this.fibrillation.follow(
      this.models,
      inputs.filter((_, i) => isBeat(i)),
    );
    let nextOnset = 0;
    return found.map(({ complex, shown: [first, second], shape, oddness, leastOddness }, i) => {
      const { types, artefact } = classifications[i];
      const afSinceMs = isBeat(i) ? onsetsMs[nextOnset] : null;
      if (isBeat(i)) nextOnset++;
      if (afSinceMs !== null && types[ATRIAL] < SURELY_ATRIAL) relabelAsConducted(types);
      const classes = classProbabilities(types);
      const type = likeliestType(types, classes);
      const { aami } = BEAT_TYPE_INFO[type];
      const { noise, support, trust, strength } = complex;
      return {
        timeMs: inputs[i].timeMs,
        type,
        aami,
        confidence: Math.round(100 * classes[AAMI_CLASSES.indexOf(aami)]) / 100,
        shape,
        classes,
        ventricular: types[PVC] + types[FUSION] / 2,
        artefact,
        strength,
        fitsTemplate: complex.fitsTemplate === true,
        oddness: Math.max(0, oddness),
        leastOddness: Math.max(0, leastOddness),
        leastNoise: Math.min(noise[first], noise[second]),
        mostNoise: Math.max(noise[first], noise[second]),
        leastSupport: Math.min(support[first], support[second]),
        seenIn: support.filter((level, lead) => level > CLEAR_SUPPORT && trust[lead] > 0).length,
        leadsOn: trust.filter((level) => level > 0).length,
        afSinceMs,
        intervalMs: Number.NaN,
      };
    });
  }
}

/** In AF an early narrow beat is conducted, not premature. Moves that probability to the likeliest conducted type. */
function relabelAsConducted(types: number[]): void {
  const conducted = types.slice(0, ATRIAL);
  types[conducted.indexOf(Math.max(...conducted))] += types[ATRIAL];
  types[ATRIAL] = 0;
}
