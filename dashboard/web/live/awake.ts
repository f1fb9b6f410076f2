// Keeps the browser from putting a monitoring page to sleep, and notices when it has done so all the same.
import { signal } from "@preact/signals";
import { useEffect } from "preact/hooks";

const LOCK_NAME = "wardbeat-monitoring";
const CHECK_MS = 1000;
/** A lethal alarm must sound within this time. */
const ASLEEP_MS = 10_000;
/** A hidden tab's timers may run only once a minute. The server's ticks are not slowed, but may be missing. */
const THROTTLED_TIMER_MS = 70_000;

/** For how long the page did not run, and when it woke, by this machine's clock. A discarded tab cannot tell how long. */
export const slept = signal<{ forMs: number | null; wokeMs: number } | null>(
  "wasDiscarded" in document && document.wasDiscarded ? { forMs: null, wokeMs: Date.now() } : null,
);

// Not `performance.now()`, which stands still while some systems sleep.
let ranMs = Date.now();
let onlyTimersRun = false;

/** Call it whenever the page runs: from a timer, or for a tick from the server. */
export function noteRunning(cause: "timer" | "tick"): void {
  const forMs = Date.now() - ranMs;
  if (forMs > (onlyTimersRun ? THROTTLED_TIMER_MS : ASLEEP_MS)) slept.value = { forMs, wokeMs: Date.now() };
  ranMs = Date.now();
  if (cause === "tick") onlyTimersRun = false;
}

/** While there is no connection, its own warning sounds, and a hidden tab's slow timers are no sign of sleep. */
export function noteDisconnected(): void {
  noteRunning("timer");
  onlyTimersRun = document.hidden;
}

/** Chromium does not freeze a tab that holds a Web Lock. Only pages on HTTPS or localhost can take one. */
export function useStayAwake(): void {
  useEffect(() => {
    let release = () => {};
    const released = new Promise<void>((resolve) => {
      release = resolve;
    });
    navigator.locks?.request(LOCK_NAME, { mode: "shared" }, () => released).catch(() => {});
    return release;
  }, []);
}

export function useSleepDetection(): void {
  useEffect(() => {
    ranMs = Date.now();
    const timer = setInterval(() => noteRunning("timer"), CHECK_MS);
    return () => clearInterval(timer);
  }, []);
}
