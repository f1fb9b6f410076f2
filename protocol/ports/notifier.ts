import type { Phone } from "../api/phones.ts";
import type { Contact, Hl7Location, Target } from "../api/routing.ts";
import type { Bed } from "../api/ward.ts";
import type { Alarm, NoticeReason } from "../messages/alarm.ts";

type NoticedField =
  | "id"
  | "bed"
  | "kind"
  | "priority"
  | "raisedMs"
  | "clearedMs"
  | "evidence"
  | "worst"
  | "worsened"
  | "episodes"
  | "escalation"
  | "acknowledgedBy"
  | "notice"
  | "timeline";

export interface CalledPhone {
  phone: Phone;
  /** Whether its receipt makes the call count as delivered. */
  awaited: boolean;
}

/** A message to an outside channel. It names the bed, never the patient. */
export interface Notice {
  /** The same on every retry, so a receiver can drop repeats. */
  id: string;
  reason: NoticeReason;
  atMs: number;
  alarm: Pick<Alarm, NoticedField>;
  bed: Bed;
  hl7Location?: Hl7Location | null;
  recipients: Contact[];
  phones?: CalledPhone[];
  /** An admin is trying the channel out. */
  test?: boolean;
}

/** Makes one attempt, and gives up when `signal` aborts. It resolves only once the receiver has confirmed. */
export type Notifier = (target: Target, notice: Notice, signal: AbortSignal) => Promise<void>;
