import { httpStatusOf } from "../../support/error-codes.ts";
import type { SignalBlock } from "../messages/frame.ts";
import type { MonitorAlarm, Reading } from "../messages/numbers.ts";

/** What is known of who sent a frame, and what they asked for. */
export interface Sender {
  /** Marks the bed as simulated on screen. */
  simulated?: boolean;
  /** The frame is stored at its own stamp, even if its stream keeps real-time pace. */
  keepStamps?: boolean;
  /** Streams with different names are never taken for one device. */
  device?: string;
  /** Whose token it used. */
  principalId?: string;
  /** Any value that is the same for all frames that came one way. It helps to tell two devices of one name apart. */
  connection?: unknown;
  /** The sender's own id of the message, if it has one. */
  messageId?: string;
}

/** The one way in for signal, whichever gateway took it. */
export interface Intake {
  /**
   * Resolves once the frame is durable. A bed's frames keep the order of the calls, which need not await each other.
   * Rejects with a `WardbeatError`; see `isRetryable`.
   */
  submit(bed: string, block: SignalBlock, sender?: Sender): Promise<void>;
  /**
   * The same for the readings of one message, and the monitor's alarms in it. A value that no patient can have is kept
   * as invalid.
   */
  submitNumbers(bed: string, readings: Reading[], sender?: Sender, alarms?: MonitorAlarm[]): Promise<void>;
  /** Whether so much of the bed's signal is on its way that the sender should be made to wait. */
  isBusy(bed: string): boolean;
}

/** Whether a frame that was refused with this code may be taken later. */
export function isRetryable(code: string): boolean {
  // A fault of the server says nothing against the frame.
  if (code === "internal") return true;
  const status = httpStatusOf(code);
  return status === 429 || status === 503;
}

export const INGEST_PATH = "/v1/ingest";
export const MAX_FRAME_BYTES = 4 << 20;

/** The ingest socket's answer to a connection's `seq`th message, counting from 1. */
export type Receipt = { type: "ack"; seq: number } | { type: "refused"; seq: number; code: string; message: string };
