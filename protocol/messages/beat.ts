/** The nine beat types of Kovalchuk et al. (2024), in the order of the classifier's outputs. */
export const BEAT_TYPES = [
  "normal",
  "lbbb",
  "rbbb",
  "atrial-premature",
  "pvc",
  "ventricular-fusion",
  "paced",
  "paced-fusion",
  "other",
] as const;
export type BeatType = (typeof BEAT_TYPES)[number];

export const AAMI_CLASSES = ["N", "S", "V", "F", "Q"] as const;
export type AamiClass = (typeof AAMI_CLASSES)[number];

/** Each type's AAMI class, its WFDB annotation symbol and its name for people. */
export const BEAT_TYPE_INFO: Record<BeatType, { aami: AamiClass; symbol: string; label: string }> = {
  normal: { aami: "N", symbol: "N", label: "Normal" },
  lbbb: { aami: "N", symbol: "L", label: "Left bundle branch block" },
  rbbb: { aami: "N", symbol: "R", label: "Right bundle branch block" },
  "atrial-premature": { aami: "S", symbol: "A", label: "Atrial premature" },
  pvc: { aami: "V", symbol: "V", label: "Premature ventricular" },
  "ventricular-fusion": { aami: "F", symbol: "F", label: "Ventricular fusion" },
  paced: { aami: "Q", symbol: "/", label: "Paced" },
  "paced-fusion": { aami: "Q", symbol: "f", label: "Paced fusion" },
  other: { aami: "Q", symbol: "Q", label: "Other" },
};

/** What a clinician may call a detection: a type of beat, or no beat at all. */
export type BeatLabel = BeatType | "artefact";
export const BEAT_LABELS: readonly BeatLabel[] = [...BEAT_TYPES, "artefact"];
export const BEAT_LABEL_INFO: Record<BeatLabel, (typeof BEAT_TYPE_INFO)[BeatType]> = {
  ...BEAT_TYPE_INFO,
  artefact: { aami: "Q", symbol: "|", label: "Artefact" },
};

export interface Beat {
  /** The R peak, in whole milliseconds. */
  timeMs: number;
  type: BeatType;
  aami: AamiClass;
  /** The calibrated probability that `aami` is right. */
  confidence: number;
  /**
   * Beats of one bed with the same number matched the same learned shape. The number is the position of the shape's
   * first beat in the signal.
   */
  shape: number;
  /**
   * Present on a beat that was taken from the pulse, because the ECG did not show it. Its time is that of its QRS, as
   * the pulse's delay gives it. Its type is `other`, its class Q and its shape `NO_SHAPE`.
   */
  source?: "pulse";
}

/** The `shape` of a beat that has no QRS to compare. */
export const NO_SHAPE = -1;

/** How a beat from the pulse is shown to people, in place of a type. */
export const PULSE_BEAT = { symbol: "○", label: "From the pulse" };

/** A beat's symbol and its name for people. */
export const beatNaming = ({
  type,
  source,
}: Pick<Beat, "source"> & { type: BeatLabel }): { symbol: string; label: string } =>
  source ? PULSE_BEAT : BEAT_LABEL_INFO[type];
