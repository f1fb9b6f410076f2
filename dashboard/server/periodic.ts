import type { App } from "../../protocol/api/http.ts";
import type { Clock } from "../../protocol/ports/clock.ts";

/**
 * Does `work` every period until the server closes, which aborts `closing`. A turn is left out while the last one is
 * still at work. `work` must handle its own errors. The function that is returned takes a turn at once.
 */
export function runPeriodically(
  app: App,
  clock: Clock,
  periodMs: number,
  work: (closing: AbortSignal) => Promise<void>,
): () => Promise<void> {
  const closing = new AbortController();
  let isBusy = false;
  async function takeTurn(): Promise<void> {
    if (isBusy) return;
    isBusy = true;
    await work(closing.signal);
    isBusy = false;
  }
  const timer = clock.every(periodMs, takeTurn);
  app.addHook("onClose", async () => {
    closing.abort();
    timer.cancel();
  });
  return takeTurn;
}
