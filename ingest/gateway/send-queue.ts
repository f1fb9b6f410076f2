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

  /** Calls `send` when its turn has come: at once, if nothing waits. */
  run(stream: number, costMs: number, send: () => Promise<void>): Promise<void> {
    const { clock, waiting } = this;
    const dueMs = Math.max(this.dueMs, clock.monotonicMs() - BURST_MS) + costMs;
    this.dueMs = dueMs;
    if (waiting.size === 0 && dueMs <= clock.monotonicMs()) return send();
    waiting.set(stream, (waiting.get(stream) ?? 0) + 1);
    const turn = this.lastTurn.then(async () => {
      if (dueMs > clock.monotonicMs()) await sleep(clock, dueMs - clock.monotonicMs());
    });
    this.lastTurn = turn;
    return turn.then(() => {
      const left = (waiting.get(stream) ?? 1) - 1;
      if (left > 0) waiting.set(stream, left);
      else waiting.delete(stream);
      return send();
    });
  }
}
