import type { FastifyReply } from "fastify";
import { WardbeatError } from "../../../support/errors.ts";

const FIRST_WAIT_MS = 5000;
/** Short, since whoever is kept out may be a nurse with an alarm to answer. */
const LONGEST_WAIT_MS = 5 * 60_000;
/** The count drops by one in this time. Otherwise typing errors at a shared workstation would add up to a lock-out. */
const FADE_MS = 10 * 60_000;
const MAX_KEYS = 50_000;

/**
 * Exponential back-off by key: after `freeFailures` failures a key must wait, and each further one doubles the wait.
 */
export class Throttle {
  private readonly freeFailures: number;
  /** In the order of their last failure. */
  private readonly failures = new Map<string, { count: number; atMs: number }>();

  constructor(freeFailures: number) {
    this.freeFailures = freeFailures;
  }

  waitMs(key: string, nowMs: number): number {
    const { count = 0, atMs = 0 } = this.failures.get(key) ?? {};
    const excess = Math.ceil(count) - this.freeFailures;
    return excess < 0 ? 0 : Math.max(0, atMs + Math.min(LONGEST_WAIT_MS, FIRST_WAIT_MS * 2 ** excess) - nowMs);
  }

  fail(key: string, nowMs: number): void {
    const { count = 0, atMs = nowMs } = this.failures.get(key) ?? {};
    this.failures.delete(key);
    this.failures.set(key, { count: Math.max(0, count - (nowMs - atMs) / FADE_MS) + 1, atMs: nowMs });
    const [oldest] = this.failures.keys();
    if (this.failures.size > MAX_KEYS) this.failures.delete(oldest);
  }

  /**
   * Undoes one `fail`. An attempt counts as failed before it is checked, so that parallel attempts cannot pass the
   * limit.
   */
  forgive(key: string): void {
    const failures = this.failures.get(key);
    if (failures && --failures.count <= 0) this.failures.delete(key);
  }

  forget(key: string): void {
    this.failures.delete(key);
  }
}

/**
 * Refuses an attempt while one of its keys must wait. Otherwise it counts the attempt as failed, and gives a function
 * that undoes that.
 */
export function startAttempt(
  counts: readonly (readonly [Throttle, string])[],
  nowMs: number,
  reply: FastifyReply,
): () => void {
  const seconds = Math.ceil(Math.max(0, ...counts.map(([throttle, key]) => throttle.waitMs(key, nowMs))) / 1000);
  if (seconds > 0) {
    reply.header("retry-after", seconds);
    throw new WardbeatError("too-many-attempts", `Too many failed attempts. Try again in ${seconds} s.`);
  }
  for (const [throttle, key] of counts) throttle.fail(key, nowMs);
  return () => {
    for (const [throttle, key] of counts) throttle.forgive(key);
  };
}
