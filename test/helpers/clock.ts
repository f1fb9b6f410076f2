import { onTestFinished } from "vitest";
import { DrivenClock } from "../../research/fixtures/driven-clock.ts";

/** A driven clock, with what tests need besides. */
export class TestClock extends DrivenClock {
  private isHeld = false;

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
      if (!this.isHeld) void this.advance(passedMs);
    }, 50);
    onTestFinished(() => clearInterval(interval));
    return this;
  }

  /** Holds a running clock while `work` is done, so that only the test moves it. */
  async whileStill<T>(work: () => Promise<T>): Promise<T> {
    this.isHeld = true;
    try {
      return await work();
    } finally {
      this.isHeld = false;
    }
  }
}
