export const REPORT_EVERY_MS = 1000;
export const STATUS_PATH = "/v1/status";

/** How one of a process's subscriptions has performed since the last report. */
export interface SubscriberReport {
  /** The group, or "live" for one that hears every bed. */
  name: string;
  topic: string;
  perSecond: number;
  /** From the gateway taking a frame until it, or its result, was handled here. It grows while a batch is stuck. */
  lagMs: number;
  failing: boolean;
}

/** What each process says of itself on the health topic. It names no bed and no patient. */
export interface ProcessReport {
  /** Its host's name and its process id. */
  process: string;
  roles: string[];
  startedMs: number;
  /** Since it started, and as a share of one core since the last report. */
  cpuSeconds: number;
  cpuShare: number;
  residentBytes: number;
  subscribers: SubscriberReport[];
  unreadable: number;
  dropped: number;
  /** Its ward time, and how far its machine's clock is ahead of that. Version 0.1.0 does not say. */
  time?: { wardMs: number; machineAheadMs: number };
}

/**
 * A phone's word that it shows a pushed message. It travels on the health topic, which every process hears, because
 * the process that waits for it may not be the one that the phone reached.
 */
export interface PhoneReceipt {
  phoneId: string;
  messageId: string;
}

export interface StatusResponse {
  /** What needs an engineer, in sentences. Empty when all is well. */
  problems: string[];
  /** Whether the bus and the store answer the dashboard. */
  parts: Record<string, boolean>;
  /** A process that has stopped reporting stays listed for a minute. */
  processes: (ProcessReport & { silent: boolean })[];
}
