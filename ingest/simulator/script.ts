import type { AamiClass, BeatType } from "../../protocol/messages/beat.ts";
import type { VitalValues } from "../../protocol/messages/numbers.ts";
import type { LeadName } from "./leads.ts";

/** A lead with no contact. `mv` is the noise's root mean square (0.01), or the peak of the hum (0.3) or drift (0.5). */
export interface DeadLead {
  as: "noise" | "hum" | "drift";
  mv?: number;
}

/** What can be set for the whole script, and for one segment. The segment's value wins. */
export interface Appearance {
  /** The size of every QRS complex, from trough to peak, in the lead that shows it tallest. T waves scale with it. */
  qrsMv?: number;
  /** The same for every P wave. */
  pMv?: number;
  /** Leads that show nothing of the heart. */
  deadLeads?: Partial<Record<LeadName, DeadLead>>;
}

/** A fault at the electrodes or the arterial line, for the length of a segment. It does not change the heart's rhythm. */
export interface Interference {
  /** Motion artefact that peaks near `mv` (default 1.5), on `leads` (default all). */
  artefact?: { leads?: LeadName[]; mv?: number };
  /** `leads` (default all) read 0 when `flat` (the default), NaN when `missing`. */
  leadOff?: { leads?: LeadName[]; as?: "flat" | "missing" };
  /** The arterial pressure reads 300 mmHg when `flushed`, 0 when `zeroed` and NaN when `unplugged`. A `damped` line loses its pulse and keeps its mean. */
  arterialLine?: "flushed" | "zeroed" | "unplugged" | "damped";
  /** The finger moves, so the pleth is ragged. */
  plethMotion?: boolean;
}

/** The rest of the patient, for the length of a segment. */
export interface Physiology {
  /** The numbers that the monitor sends, over those of the options. Null is invalid, and `"off"` sends nothing. */
  vitals?: VitalValues | "off";
  /** The rate in the channel `RESP`, from 0 (apnoea) to 80. Default 15. */
  breathsPerMinute?: number;
  /** The mean that the arterial pressure moves to within about 10 s, from 20 to 200. */
  meanMmHg?: number;
  /** Raises the ST segment in these leads, or lowers it, by up to 1 mV. */
  stMv?: Partial<Record<LeadName, number>>;
  /** Stretches the time to the T wave's end, from 0.7 to 1.6. At 1, the default, the QTc is about 400 ms. */
  qtScale?: number;
}

export type Chamber = "atrium" | "ventricle";

export interface Pacing {
  kind: "paced";
  bpm?: number;
  /** Default `ventricle`. A paced atrium alone gives conducted beats. */
  chambers?: Chamber | "both";
  /** The share of cycles that give a QRS complex, from 0 to 1 (the default). The others are spread evenly. */
  capture?: number;
  /** Whether every cycle has a P wave, with or without a QRS complex. By default only when `chambers` is `both`. */
  pWaves?: boolean;
  /** The rate at which the ventricles beat by themselves when nothing captures them. By default they do not. */
  escapeBpm?: number;
}

export type Conduction = "normal" | "lbbb" | "rbbb";

/** A rhythm that lasts `seconds`. */
export type Segment = {
  seconds: number;
  conduction?: Conduction;
  /** The beats eject no blood, and the arterial pressure falls to `mmHg` (default 14). */
  pulseless?: { mmHg?: number };
} & Appearance &
  Interference &
  Physiology &
  (
    | { kind: "sinus"; bpm?: number; pvcPerMinute?: number; pacPerMinute?: number }
    | { kind: "bigeminy" | "trigeminy"; bpm?: number; couplingMs?: number }
    | { kind: "svt" | "afib" | "vtach" | "ventricular-rhythm" | "vflutter"; bpm?: number }
    | Pacing
    | { kind: "standstill"; bpm?: number }
    | { kind: "vfib"; mv?: number }
    | { kind: "asystole"; pWaves?: boolean }
  );

/**
 * Beats inserted after the last beat so far. They use up time of the segment that follows and add none, so a segment
 * always starts at the sum of the `seconds` before it. A `couplingMs` of about 300 lands on the T wave.
 */
export type Insert =
  | { kind: "pvc" | "couplet"; couplingMs?: number; focus?: Focus }
  | { kind: "run"; beats: number; bpm: number; couplingMs?: number; focus?: Focus }
  | { kind: "pac"; couplingMs?: number }
  | { kind: "pause"; rrMs: number };

/** The ventricle that an ectopic beat starts in, which gives it its shape. */
export type Focus = "right" | "left";

export type Script = (Segment | Insert)[];

export interface TrueBeat {
  /** The peak of the QRS complex's main deflection. */
  timeMs: number;
  type: BeatType;
  aami: AamiClass;
}

export interface TruePacerPulse {
  timeMs: number;
  chamber: Chamber;
  /** Whether the chamber answered it. */
  captured: boolean;
}

export function scriptDurationMs(script: Script): number {
  return script.reduce((sumMs, step) => sumMs + ("seconds" in step ? step.seconds * 1000 : 0), 0);
}
