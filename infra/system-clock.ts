import { uptime } from "node:os";
import type { Clock } from "../protocol/ports/clock.ts";

/** The machine's own clock. */
export const systemClock: Clock = {
  nowMs: () => Date.now(),
  monotonicMs: () => performance.now(),
  // The system's uptime goes on during sleep.
  sleptMs: () => uptime() * 1000 - performance.now(),
  after(delayMs, callback) {
    const timeout = setTimeout(callback, delayMs);
    return { cancel: () => clearTimeout(timeout) };
  },
  every(periodMs, callback) {
    const interval = setInterval(callback, periodMs);
    return { cancel: () => clearInterval(interval) };
  },
};
