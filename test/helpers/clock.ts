import { setImmediate as nextTurn } from "node:timers/promises";
import { onTestFinished } from "vitest";
import type { Clock, Timer } from "../../protocol/ports/clock.ts";

interface Scheduled {
  dueMs: number;
  periodMs?: number;
  callback: () => void;
}

/** A clock that stands still until the test moves it. However slow the machine is, no timeout passes by itself. */
export class TestClock implements Clock {
  /** Awaited before time moves on, so that the work which is under way can finish first. */
  settle: () => Promise<unknown> = nextTurn;
  private elapsedMs = 0;
  private startMs: number;
  private readonly scheduled = new Set<Scheduled>();
  private moving: Promise<void> = Promise.resolve();

  constructor(startMs = Date.now()) {
    this.startMs = startMs;
  }

  nowMs(): number {
    return this.startMs + this.elapsedMs;
  }

  monotonicMs(): number {
    return this.elapsedMs;
  }

  after(delayMs: number, callback: () => void): Timer {
    return this.schedule({ dueMs: this.elapsedMs + Math.ceil(delayMs), callback });
  }

  every(periodMs: number, callback: () => void): Timer {
    return this.schedule({ dueMs: this.elapsedMs + periodMs, periodMs, callback });
  }

  /** Moves time forward, and fires each timer at its own moment. */
  advance(byMs: number): Promise<void> {
    this.moving = this.moving.then(() => this.moveTo(this.elapsedMs + byMs));
    return this.moving;
  }

  /** Moves time forward at once. A repeating timer fires once, as it does when a machine wakes from sleep. */
  jump(byMs: number): Promise<void> {
    this.elapsedMs += byMs;
    return this.advance(0);
  }

  /** Sets the time of day, as an administrator or a time server does. No time passes. */
  step(byMs: number): void {
    this.startMs += byMs;
  }

  /** Wraps a question for `expect.poll`, so that time moves on by a step before each asking. */
  stepping<T>(ask: () => T | Promise<T>, stepMs = 500): () => Promise<T> {
    return () => this.advance(stepMs).then(ask);
  }

  /** Lets time also pass at its real pace until the test ends. A browser needs that, since it expects a tick a second. */
  keepRunning(): this {
    let lastMs = Math.floor(performance.now());
    const interval = setInterval(() => {
      const passedMs = Math.floor(performance.now()) - lastMs;
      lastMs += passedMs;
      void this.advance(passedMs);
    }, 50);
    onTestFinished(() => clearInterval(interval));
    return this;
  }

  private schedule(timer: Scheduled): Timer {
    this.scheduled.add(timer);
    return { cancel: () => void this.scheduled.delete(timer) };
  }

  private async moveTo(targetMs: number): Promise<void> {
    for (;;) {
      await this.settle();
      const [next] = [...this.scheduled].sort((a, b) => a.dueMs - b.dueMs);
      if (!next || next.dueMs > targetMs) break;
      this.elapsedMs = Math.max(this.elapsedMs, next.dueMs);
      if (next.periodMs === undefined) this.scheduled.delete(next);
      else next.dueMs = this.elapsedMs + next.periodMs;
      next.callback();
    }
    this.elapsedMs = Math.max(this.elapsedMs, targetMs);
  }
}
