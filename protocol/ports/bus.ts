import type { Alarm, BedStatus } from "../messages/alarm.ts";
import type { Command } from "../messages/command.ts";
import type { Frame } from "../messages/frame.ts";
import type { PhoneReceipt, ProcessReport } from "../messages/health.ts";
import type { Numbers } from "../messages/numbers.ts";
import type { Result } from "../messages/result.ts";
import type { BedSettings } from "../messages/settings.ts";

/** What each topic carries. Messages keep their order within a key: see `keyOf`. */
export interface Topics {
  frames: { type: "frame"; body: Frame } | { type: "numbers"; body: Numbers } | { type: "settings"; body: BedSettings };
  results: { type: "result"; body: Result } | { type: "command"; body: Command };
  alarms: { type: "alarm"; body: Alarm } | { type: "status"; body: BedStatus };
  health: { type: "report"; body: ProcessReport } | { type: "receipt"; body: PhoneReceipt };
}
export type Topic = keyof Topics;

export function keyOf({ type, body }: Topics[Topic]): string {
  if (type === "receipt") return body.phoneId;
  return type === "report" ? body.process : body.bed;
}

export interface SubscribeOptions {
  /**
   * Subscribers of one group share the beds and resume where the group left off. Without a group, it gets all beds from
   * now on.
   */
  group?: string;
  /**
   * On a bus that keeps messages (Kafka): when the subscriber is given beds, it first reads again the messages from
   * this long before the first new one. If that message is the first after an outage, from this long before the outage.
   */
  rewindMs?: number;
  /** This subscriber stores what it gets: a bus that keeps nothing itself resolves `publish` only once it has. */
  durable?: boolean;
  /** This subscriber prefers large batches, and the bus may gather them for up to this long. */
  gatherMs?: number;
  /** Called with the beds that this subscriber has seen and that now belong to another. */
  onRevoked?: (beds: string[]) => void;
}

/**
 * Gets one batch at a time, at least once: if it throws, the same array comes again. `rewound` marks messages from
 * before the point of resuming, which `rewindMs` asked for.
 */
export type Handler<T extends Topic> = (messages: Topics[T][], batch: { rewound: boolean }) => Promise<void> | void;

export interface Subscription {
  /** On a bus that can lose a subscriber: for how long this one has been unable to get messages. 0 while it can. */
  cutOffMs?(): number;
  close(): Promise<void>;
}

export interface Bus {
  /** Messages that were set aside unread, and that a subscriber missed because its backlog was full. */
  readonly counts: { unreadable: number; dropped: number };
  /** Resolves if the bus can be reached, and none of this process's subscribers is cut off from it. */
  ping(): Promise<void>;
  /** Resolves once the messages are durable. */
  publish<T extends Topic>(topic: T, messages: Topics[T][]): Promise<void>;
  subscribe<T extends Topic>(topic: T, options: SubscribeOptions, handler: Handler<T>): Promise<Subscription>;
  close(): Promise<void>;
}
