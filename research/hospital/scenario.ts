// What happens in one room during one watch. Times are seconds from the watch's start, on a clock that is never wrong.
import type { LeadName } from "../../ingest/simulator/leads.ts";

/** The part of a shift that is played. The hours between two watches are skipped. */
export const WATCH_S = 60;
export const STEP_S = 0.5;

/** A room has two beds. */
export type Side = "A" | "B";
export const SIDES: Side[] = ["A", "B"];

export interface Span {
  fromS: number;
  toS: number;
}

export const within = ({ fromS, toS }: Span, atS: number): boolean => fromS <= atS && atS < toS;

export interface Heart {
  seed: number;
  bpm: number;
  lethal?: Span & { kind: "vfib" | "asystole" };
  /** Only such a patient wears an oximeter. Its SpO2 is far under the limit from then on. */
  desatFromS?: number;
}

export interface Monitor {
  side: Side;
  link: "socket" | "http" | "hl7";
  /** Monitors with the same token have only their connections to tell them apart. */
  token: "bedside" | "transport";
  /** Whether its HL7 messages write the bed in lower case. */
  lowerCase: boolean;
  leads: LeadName[];
  rateHz: number;
  frameS: number;
  /** What it sends for a lead that is off. `nothing` sends no frame while no patient is connected. */
  idle: "flat" | "missing" | "nothing";
  /** `patient` is an index into the scenario's `hearts`. */
  connections: readonly (Span & { patient: number })[];
  looseLeads: (Span & { leads: LeadName[] })[];
  /** What it could not send is sent `first` and at once, or `beside` the live signal, or is `dropped`. */
  outages: (Span & { backlog: "first" | "beside" | "dropped" })[];
  /** The moments at which its frame is held up for a step on the way. */
  delayedAtS: number[];
  clock: { errorMs: number; wholeSeconds: boolean; set?: { atS: number; errorMs: number } };
}

export interface Listing {
  patient: number;
  /** Null once the patient has left the ward. */
  side: Side | null;
}

/** One thing that the ward is told: an ADT message, or what a nurse does on the station. */
export type Notice = {
  recordedS: number;
  /** ADT messages are delayed on the way, and so overtake each other. */
  arrivesS: number;
  /** Where it says that patients are. It is empty for a message that is not about this stay, or moves nobody. */
  lists: Listing[];
} & (
  | { by: "adt"; event: string; about: { patient: number; side: Side }[]; misfit?: Misfit }
  | { by: "nurse"; action: "admit" | "transfer" | "discharge"; patient: number; side: Side }
  | { by: "nurse"; action: "standby"; patient: number; side: Side; untilS: number }
);

/** Why an ADT message that bears a patient's number is not about their stay. */
export type Misfit = "other-visit" | "other-bed" | "other-authority" | "training";

export interface Scenario {
  story: string;
  hearts: Heart[];
  monitors: Monitor[];
  notices: Notice[];
  /** How long staff take to acknowledge a call. Null if nobody does. */
  answerAfterS: number | null;
}

/** What happens to the whole ward during a watch. */
export interface WardEvents {
  handoverS: number;
  /** The server is stopped, and started again. */
  restart?: Span;
  /** The server's clock is set. */
  clockStep?: { atS: number; byMs: number };
}
