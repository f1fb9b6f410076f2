/** The ST segment of one lead. A value is null until it has been measured. */
export interface StLead {
  lead: string;
  levelMv: number | null;
  /** This patient's own level, which the alarms compare with. */
  baselineMv: number | null;
}

/** A lead's typical beat now and at the baseline. Both have the same length, with 0 at the level before the QRS. */
export interface StBeat {
  lead: string;
  rateHz: number;
  /** The sample at which the level is measured. */
  stIndex: number;
  /** Whole microvolts. */
  presentUv: number[];
  baselineUv: number[];
}

/** The beats are large, so a result carries them only this often. */
export const ST_BEATS_EVERY_MS = 10_000;

/** ST and QTc as they are now. */
export interface LiveSt {
  leads: StLead[];
  qtcMs: number | null;
  /** Present while nothing is measured, and no ST or QTc alarm can be raised. */
  paused?: "learning" | "pacing" | "noise" | "rhythm";
  /** When the baseline was taken. */
  baselineMs?: number;
  beats?: StBeat[];
}
