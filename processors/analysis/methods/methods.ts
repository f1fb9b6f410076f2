import { BEAT_TYPES, type BeatType } from "../../../protocol/messages/beat.ts";
import { WardbeatError } from "../../../support/errors.ts";
import { type Detector, defaultDetector } from "../beats/beat-finder.ts";
import { type Classifier, classify } from "../beats/classifier.ts";
import { adaptClassifier, type OwnClassifier } from "../released-names.ts";
import { beatClassifier } from "./beat-classifier.ts";
import { BEAT_INPUTS } from "./beat-inputs.ts";
import { type Network, nearestCommonMatrix, shippedNetwork } from "./network.ts";
import { GUIDED_WINDOW, type PeakWindow } from "./peak-windows.ts";
import { SlidingDetector } from "./sliding-detector.ts";

/** A method by its name, or a caller's own. */
export interface MethodChoice {
  detector?: string | Detector;
  classifier?: string | OwnClassifier;
}

export interface Method<T> {
  /** Its file in models/, without the extension. It loads when the method first runs. */
  model: string;
  about: string;
  run: T;
}

export const slidingDetector =
  (network: Network, window: PeakWindow): Detector =>
  (models, streamingDetector, start, after) =>
    new SlidingDetector(models, network, window, streamingDetector, start, after);

export const DETECTORS: Record<string, Method<Detector>> = {
  default: {
    model: "detector",
    about: "Wardbeat's own: a streaming network on every lead, checked by the patient's template",
    run: defaultDetector,
  },
  "guided-cnn": {
    model: "guided-cnn",
    about: "Kovalchuk et al. (2024): encoder-decoder with a knowledge channel",
    run: slidingDetector(shippedNetwork("guided-cnn", "signal"), GUIDED_WINDOW),
  },
};

function publishedClassifier(
  name: keyof typeof BEAT_INPUTS,
  about: string,
  types: readonly BeatType[],
): Method<Classifier> {
  const network = name === "fdm-cma" ? nearestCommonMatrix : shippedNetwork(name, "beat");
  return { model: name, about, run: beatClassifier(network, BEAT_INPUTS[name], types) };
}

/** Normal, left and right bundle branch block, atrial premature, PVC and fusion. */
const [N, L, R, S, V, F] = BEAT_TYPES;

export const CLASSIFIERS: Record<string, Method<Classifier>> = {
  default: { model: "classifier", about: "Wardbeat's own: against the patient's shapes and rhythm", run: classify },
  "triad-cnn": publishedClassifier("triad-cnn", "Kovalchuk et al. (2024): three cycles, 9 classes", BEAT_TYPES),
  "cnn-1d": publishedClassifier("cnn-1d", "Ahmed et al. (2023): 180 samples, 4 classes", [N, S, V, F]),
  // Its last two classes are the flutter wave and the ventricular escape beat.
  "feature-cnn": publishedClassifier("feature-cnn", "Kovalchuk et al. (2023): 195 clinical features, 7 classes", [
    N,
    V,
    R,
    L,
    S,
    V,
    V,
  ]),
  "fdm-cma": publishedClassifier("fdm-cma", "Kirkbas and Kizilkaya (2025): common matrices, 6 classes", [
    N,
    L,
    R,
    V,
    S,
    F,
  ]),
};

export function resolveMethods(choice: MethodChoice) {
  const detector = find("detector", DETECTORS, choice.detector ?? "default");
  const wanted = choice.classifier ?? "default";
  const classifier = typeof wanted === "string" ? find("classifier", CLASSIFIERS, wanted) : adaptClassifier(wanted);
  return { detector, classifier, areDefault: detector === DETECTORS.default.run && classifier === classify };
}

function find<T>(kind: string, methods: Record<string, Method<T>>, choice: string | T): T {
  if (typeof choice !== "string") return choice;
  if (Object.hasOwn(methods, choice)) return methods[choice].run;
  throw new WardbeatError(
    "unknown-method",
    `there is no ${kind} "${choice}". Choose from ${Object.keys(methods).join(", ")}`,
  );
}
