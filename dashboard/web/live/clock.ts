import { signal } from "@preact/signals";

/** How far one tick may set the clock back. It covers any drift, and keeps a lagging link from passing for live. */
const MAX_SET_BACK_MS = 100;

let originMs = Date.now() - performance.now();

/** The server's time. A ward computer's own clock may be far off. */
export const serverMs = (): number => originMs + performance.now();

/** `serverMs`, once a second. It goes on while the link is down, so that everything on the screen ages. */
export const nowMs = signal(serverMs());
setInterval(() => {
  nowMs.value = serverMs();
}, 1000);

/** Follows a tick, and gives how late it came. The first of a connection is taken on trust. */
export function followClock(tickMs: number, first: boolean): number {
  const lateMs = first ? 0 : Math.max(0, serverMs() - tickMs - MAX_SET_BACK_MS);
  originMs = tickMs + lateMs - performance.now();
  // A hidden tab's timers may run only once a minute.
  if (Math.abs(serverMs() - nowMs.peek()) > 1500) nowMs.value = serverMs();
  return lateMs;
}
