import type { Limits } from "./limits.ts";
import type { StBaseline } from "./st.ts";

/** Whether the patient has a pacemaker. With `unknown`, the default, the analysis decides from the signal. */
export const PACED_SETTINGS = ["yes", "no", "unknown"] as const;
export type Paced = (typeof PACED_SETTINGS)[number];

/**
 * How a bed is to be analysed. The router sends it on the frames topic, and again whenever a result reports another
 * revision, so an analyser that takes over a bed needs no database.
 */
export interface BedSettings {
  bed: string;
  revision: number;
  /** A change from one stay to another is a new patient: the analysis starts afresh. */
  stayId: string | null;
  limits: Limits;
  /** Left out by version 0.1.0, and then `unknown`. */
  paced?: Paced;
  /** The patient has no ECG on purpose, and is watched by the other vitals alone. */
  noEcg?: boolean;
  /** When staff last asked for the beat shapes to be learned again, or 0. */
  relearnMs: number;
  /** Present once the stay has one. */
  stBaseline?: StBaseline;
}
