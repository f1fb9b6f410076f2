export interface Timer {
  cancel(): void;
}

/**
 * The server's time. All code that decides or records something reads it here, so that tests can drive it. Timers that
 * only carry data (socket pings, batching, polling and retrying the store) use Node's own.
 */
export interface Clock {
  /** Milliseconds since 1970. The roles get a `WardClock`, on which it does not step when the machine's clock is set. */
  nowMs(): number;
  /** Milliseconds since some fixed moment. It never steps, so use it for durations. */
  monotonicMs(): number;
  /** A count that grows by the time that the machine spends asleep, if `monotonicMs` leaves that out. */
  sleptMs?(): number;
  after(delayMs: number, callback: () => void): Timer;
  every(periodMs: number, callback: () => void): Timer;
}

/** Resolves after the delay, or as soon as `signal` aborts. */
export function sleep(clock: Clock, delayMs: number, signal?: AbortSignal): Promise<void> {
  if (signal?.aborted) return Promise.resolve();
  return new Promise((resolve) => {
    const timer = clock.after(delayMs, wake);
    signal?.addEventListener("abort", wake);
    function wake(): void {
      timer.cancel();
      signal?.removeEventListener("abort", wake);
      resolve();
    }
  });
}
