import { signal } from "@preact/signals";

let aheadMs = 0;

/** The server's time. A ward computer's own clock may be far off. */
export const serverMs = (): number => Date.now() + aheadMs;

/** `serverMs`, once a second. It goes on while the link is down, so that everything on the screen ages. */
export const nowMs = signal(serverMs());
setInterval(() => {
  nowMs.value = serverMs();
}, 1000);

export function setClock(toMs: number): void {
  aheadMs = toMs - Date.now();
  // A hidden tab's timers may run only once a minute.
  if (Math.abs(toMs - nowMs.peek()) > 1500) nowMs.value = toMs;
}
