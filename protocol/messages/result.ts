import type { Beat } from "./beat.ts";
import type { Condition, HeldBack } from "./conditions.ts";
import type { Vitals } from "./numbers.ts";
import type { LiveSt } from "./st.ts";

export type SignalQuality = "good" | "noisy" | "flat" | "clipped";

export const RHYTHM_LABELS = {
  learning: "Learning",
  sinus: "Sinus rhythm",
  "sinus-brady": "Sinus bradycardia",
  "sinus-tachy": "Sinus tachycardia",
  afib: "Atrial fibrillation",
  svt: "SVT",
  paced: "Paced",
  bigeminy: "Bigeminy",
  trigeminy: "Trigeminy",
  ventricular: "Ventricular rhythm",
  vtach: "Ventricular tachycardia",
  vfib: "Ventricular fibrillation",
  asystole: "Asystole",
  unknown: "Unreadable",
} as const;
export type Rhythm = keyof typeof RHYTHM_LABELS;

/** Heart rate variability over the normal-to-normal intervals of the last five minutes. */
export interface Hrv {
  meanNnMs: number;
  sdnnMs: number;
  rmssdMs: number;
  pnn50Percent: number;
  lfMs2: number;
  hfMs2: number;
}

/** Measured on the median beat. Null is a wave that could not be found. */
export interface Intervals {
  prMs: number | null;
  qrsMs: number | null;
  qtMs: number | null;
  qtcMs: number | null;
  st: { lead: string; levelMv: number }[];
}

/** What one second of signal showed. It gives the state, not the changes: `conditions` lists all that hold now. */
export interface Second {
  /** The end of the second: a multiple of 1,000. */
  timeMs: number;
  /** The beats whose label became final in this second. They lie up to 3 s before `timeMs`. */
  beats: Beat[];
  /** Null when it cannot be measured, 0 in asystole. */
  heartRateBpm: number | null;
  /** Present while the rate is counted from the pulse and not from the ECG: the name of that channel. */
  rateFromPulse?: string;
  pvcPerMinute: number;
  rhythm: Rhythm;
  leads: { name: string; quality: SignalQuality }[];
  /** Present when every lead was off, or lacked enough samples to hide a beat. No RR interval is known across it. */
  interrupted?: true;
  conditions: Condition[];
  /** Each candidate is listed once, in the second it was held back. */
  heldBack: HeldBack[];
  /** Present when pacer pulses were recognised in this second: their times. They lie up to 3 s before `timeMs`. */
  pacerPulsesMs?: number[];
  /** Present once the bed has had a vital other than the heart rate. */
  vitals?: Vitals;
  /** Present while there is an ECG. */
  st?: LiveSt;
  /** Present once a minute, when there were enough normal beats. */
  hrv?: Hrv;
  /** Present once a minute, when there were enough clean beats. */
  intervals?: Intervals;
}

/** A bed's second, as it travels on the bus. */
export interface Result extends Second {
  bed: string;
  /** When the gateway took the frame that completed this second. */
  receivedMs: number;
  /** The `revision` of the `BedSettings` in force, or 0 for the defaults. */
  settingsRevision: number;
  /** Present when no ECG lead came for this second, which then tells only of the other vitals. */
  withoutEcg?: true;
  /** Present while the bed has several sources: the `sourceName` of the one that this second was taken from. */
  source?: string;
}
