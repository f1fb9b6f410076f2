import type { WardbeatError } from "../../support/errors.ts";
import type { HospitalIds, Identity } from "./identity.ts";

/**
 * - `admit`: a new patient is in `bed`
 * - `transfer`: the patient is in `bed`, wherever they were before
 * - `discharge`: the patient has left `bed`
 * - `update`: the patient has this name and date of birth
 * - `merge`: the `prior` identifiers are this patient's too
 * - `correct-id`: the `prior` identifiers were wrong
 * - `renumber`: the `prior` visit has a new number
 * - `misfiled`: a visit of the `prior` patient was this patient's
 */
export type AdtAction =
  "admit" | "transfer" | "discharge" | "update" | "merge" | "correct-id" | "renumber" | "misfiled";

/** When the hospital recorded an event. A stamp in whole minutes stands for any moment of that minute. */
export interface RecordedTime {
  fromMs: number;
  toMs: number;
  /** Without a zone, an hour comes twice when the clocks go back. */
  hasZone: boolean;
}

/** What the hospital's system says of one patient. */
export interface AdtEvent {
  action: AdtAction;
  identity: Identity;
  bed?: string;
  /** What the patient or the visit was called before. */
  prior?: HospitalIds;
  /** Undoes a transfer or a discharge: the patient never left `bed`. */
  cancels?: "transfer" | "discharge";
  /** Counts only for a bed that the ward has. Most such events are about clinics. */
  knownBedOnly?: boolean;
  recorded?: RecordedTime;
  /** For the audit log. */
  source: { event: string; controlId: string };
}

/** Empty if the event was applied. */
export interface AdtOutcome {
  /** Why nothing has changed, or not yet. */
  remark?: string;
  /** The event conflicts with the ward. The doubt that this raises is kept. */
  refusal?: WardbeatError;
}

/** What a bed's monitor says beside its waveforms. */
export interface MonitorClaim {
  identity?: Identity;
  /** It marks its messages as training or debugging. */
  notProduction: boolean;
}

/** Takes what the hospital's other systems say about patients. What conflicts with the ward becomes a `Doubt`. */
export interface HospitalFeed {
  /** Applies the events of one message in one transaction. */
  applyAdt(events: AdtEvent[]): Promise<AdtOutcome>;
  checkMonitor(bed: string, claim: MonitorClaim): Promise<void>;
}
