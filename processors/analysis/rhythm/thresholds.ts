// Thresholds that several files share. One that a single file uses is named at the top of that file.
//
// A threshold in this folder that cites no source is empirical, not a clinical standard: its comment says what it
// guards against. The rules were tuned on half of the records of the PhysioNet/CinC Challenge 2015 (see
// docs/accuracy.md).
// Probabilities, shares and the detector's noise, strength and support run from 0 to 1, and have no unit.

/** A beat gets its label up to this long after it happened. */
export const LABEL_DELAY_MS = 3000;

/** The heart rate on the screen is the mean of this many intervals, as on bedside monitors. */
export const HEART_RATE_INTERVALS = 12;

/** The rate of a ventricular run comes from this many of its newest beats, so that it follows a change quickly. */
export const RUN_RATE_BEATS = 8;

/** A detection with at least this probability of being artefact does not count as a beat. */
export const MAX_ARTEFACT = 0.6;

/**
 * The probability from which a beat may be ventricular. It is low, because the classifier misses some beats of real VT.
 */
export const POSSIBLY_VENTRICULAR = 0.1;

/** With more noise than this in the cleaner lead, beats may be hidden and their shapes cannot be trusted. */
export const HEAVY_NOISE = 0.6;

/** With less noise than this, a wave that the detector marks is the heart's own. */
export const LIGHT_NOISE = 0.3;

/** A detection stronger than this is surely a beat, not the detector's guess. */
export const SURE_STRENGTH = 0.9;

/**
 * The arbiter's probabilities of VF: from which `vfib` is raised, down to which it holds, and above which not even a
 * pulse holds it back.
 */
export const VF_PROBABILITY = { raise: 0.6, hold: 0.35, certain: 0.97 };

/** The detections of this last span are those that lie well inside the arbiter's 6 s strip. */
export const STRIP_BEATS_MS = 5500;
