import type { Wave } from "../api/explanation.ts";
import { MAX_ECG_LEADS } from "./frame.ts";

/** The ST segment of one lead. A value is null until it has been measured. */
export interface StLead {
  lead: string;
  levelMv: number | null;
  /** This patient's own level, which the alarms compare with. */
  baselineMv: number | null;
}

/** A lead's typical beat when its baseline was taken. */
export interface LeadBaseline {
  lead: string;
  baselineMs: number;
  /** From the R peak. It fixes where ST is measured. */
  qrs: Wave;
  /** Whole microvolts, with 0 at the level before the QRS. */
  baselineUv: number[];
  /** How far ST had already changed, if this baseline took the place of another QRS's. */
  carriedUv: number;
}

/** What a patient's ST and QTc are compared with. It is kept with the stay. */
export interface StBaseline {
  leads: LeadBaseline[];
  qtcMs?: number;
}

/** A lead's typical beat now, beside its baseline. */
export interface StBeat extends LeadBaseline {
  rateHz: number;
  /** The sample at which the level is measured. */
  stIndex: number;
  /** Like `baselineUv`, and as long. */
  presentUv: number[];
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
  baselineQtcMs?: number;
  beats?: StBeat[];
}

/** Leads come and go during a stay. This many keep their baseline. */
export const MAX_BASELINE_LEADS = 2 * MAX_ECG_LEADS;

/** Their times are not compared, because those move with a device's clock. */
export const isSameBaseline = (a: LeadBaseline, b: LeadBaseline | undefined): boolean =>
  a.lead === b?.lead && a.baselineUv.every((uv, i) => uv === b.baselineUv[i]);

/** A stay's baseline, with those that a result shows in place of the same leads'. */
export function withBaselinesOf({ beats = [], baselineQtcMs }: LiveSt, kept?: StBaseline | null): StBaseline {
  const shown = beats.map(({ rateHz, stIndex, presentUv, ...baseline }) => baseline);
  const others = kept?.leads.filter(({ lead }) => !shown.some((one) => one.lead === lead)) ?? [];
  return { leads: [...others, ...shown].slice(-MAX_BASELINE_LEADS), qtcMs: kept?.qtcMs ?? baselineQtcMs };
}
