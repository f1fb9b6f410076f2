import { type Static, Type } from "@sinclair/typebox";
import { StrictObject } from "./schema.ts";
import type { Patient } from "./ward.ts";

/** Each reason to doubt who is in a bed, as staff read it. */
export const DOUBT_TEXTS = {
  "monitor-names-other": "The monitor names another patient.",
  "named-by-other-monitor": "Another bed's monitor names this patient.",
  "training-signal": "The monitor marks its signal as training or a test.",
  "other-listed-here": "The hospital's system lists another patient in this bed.",
  "listed-elsewhere": "The hospital's system lists this patient in another bed.",
  "listed-as-discharged": "The hospital's system has discharged this patient, but from another bed or visit.",
  "listed-as-other": "The hospital's system says that this record is another patient's.",
  "earlier-signal": "This bed had signal before the patient was listed in it.",
  "still-connected": "The hospital's system took the patient out of this bed, but a heart was still connected.",
} as const;
export type DoubtKind = keyof typeof DOUBT_TEXTS;

/** These are settled by saying whether the signal is the patient's. The others, by saying that the bed's name is right. */
export const asksWhoseSignal = (kind: DoubtKind): boolean => kind === "earlier-signal" || kind === "still-connected";

/** It shows on the bed until staff settle it, the stay leaves the bed, or the ward comes to agree with its source. */
export interface Doubt {
  id: string;
  kind: DoubtKind;
  text: string;
  raisedAt: string;
  /** The other patient who is named, or the one who was taken out of the bed. */
  patient: Patient | null;
  /** The other bed that is named, if the caller may see it. */
  otherBed: string | null;
  /** When the signal in question began. */
  signalFrom: string | null;
}

export const SettleRequest = StrictObject({
  samePatient: Type.Optional(
    Type.Boolean({ description: "Whether the signal is that patient's. For earlier-signal and still-connected." }),
  ),
});
export type SettleRequest = Static<typeof SettleRequest>;
