import { type Clock, sleep } from "../../protocol/ports/clock.ts";

/** This many milliseconds' worth of frames may go at once. */
const BURST_MS = 1000;

/** Lets frames through in order, each after the time that those before it have cost. */
export class SendQueue {
  private dueMs = -Infinity;
  private lastTurn: Promise<void> = Promise.resolve();
  /** The `sinceMs` of each waiting frame's stream, with how many of its frames wait. */
  private readonly waiting = new Map<number, number>();
  private readonly clock: Clock;

  constructor(clock: Clock) {
    this.clock = clock;
  }

  holds(stream: number): boolean {
    return this.waiting.has(stream);
  }

  /** Calls `send` when its turn has come: at once, if nothing waits. `costMs` is asked when those before it have gone. */
  run(stream: number, costMs: () => number, send: () => Promise<void>): Promise<void> {
    const { clock, waiting } = this;
    const firstWaitMs = waiting.size === 0 ? this.charge(costMs()) : undefined;
    if (firstWaitMs === 0) return send();
    waiting.set(stream, (waiting.get(stream) ?? 0) + 1);
    this.lastTurn = this.lastTurn.then(async () => {
      const waitMs = firstWaitMs ?? this.charge(costMs());
      if (waitMs > 0) await sleep(clock, waitMs);
    });
    return this.lastTurn.then(() => {
      const left = (waiting.get(stream) ?? 1) - 1;
      if (left > 0) waiting.set(stream, left);
      else waiting.delete(stream);
      return send();
    });
  }

  /** How long a frame of this cost must wait. */
  private charge(costMs: number): number {
    const nowMs = this.clock.monotonicMs();
    this.dueMs = Math.max(this.dueMs, nowMs - BURST_MS) + costMs;
    return Math.max(0, this.dueMs - nowMs);
  }
}
