import type { MethodChoice } from "./methods/methods.ts";
import type { OwnArbiter } from "./released-names.ts";
import type { RhythmBeat } from "./rhythm/rhythm-beat.ts";

export interface AnalysisOptions extends MethodChoice {
  /** Called with each detection as it is labelled, artefacts included, with the probabilities behind its label. */
  onDetection?: (detection: RhythmBeat) => void;
  /** Replaces the network that tells VT and VF from interference. */
  arbiter?: OwnArbiter;
  /** The second of each minute, from 0 to 59, in which HRV and intervals are measured. The default is 0. */
  measuringSecond?: number;
  /** The bed sends no signal, so the readings given to `pushNumbers` make time pass. */
  numbersOnly?: boolean;
}
