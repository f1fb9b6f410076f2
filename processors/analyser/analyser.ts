import type { Frame } from "../../protocol/messages/frame.ts";
import type { Subscription } from "../../protocol/ports/bus.ts";
import { AnalyserService, type AnalyserServiceOptions, SWEEP_EVERY_MS } from "./analyser-service.ts";

/** Signal of one bed, in order. `rewound` frames already have results, and only warm the analysis up. */
export type Backlog = AsyncIterable<{ frames: Frame[]; rewound: boolean }>;

export interface AnalyserOptions extends AnalyserServiceOptions {
  /** Analysed before anything new. */
  backlogs?: Backlog[];
}

/** Enough to learn a bed's normal beat and rate again, and little enough to take over 1,000 beds in seconds. */
export const WARM_UP_MS = 30_000;

/** The analyser role: `AnalyserService` joined to the bus and the clock. */
export async function startAnalyser(options: AnalyserOptions): Promise<Subscription> {
  const { bus, clock, log, handsOver, backlogs = [] } = options;
  const service = new AnalyserService(options);
  for (const backlog of backlogs) {
    for await (const { frames, rewound } of backlog) {
      await service.analyse(
        frames.map((body) => ({ type: "frame", body })),
        rewound,
      );
    }
  }
  const subscription = await bus.subscribe(
    "frames",
    { group: "analyser", rewindMs: WARM_UP_MS, onRevoked: (beds) => service.forget(beds) },
    (messages, { rewound }) => service.analyse(messages, rewound),
  );
  const logFailure = (err: unknown) => log.warn({ err }, "could not publish the last beats of silent beds");
  let sweeping: Promise<unknown> | undefined;
  const sweeper = clock.every(SWEEP_EVERY_MS, () => {
    if (sweeping) return;
    sweeping = service
      .sweep()
      .catch(logFailure)
      .finally(() => {
        sweeping = undefined;
      });
  });
  return {
    async close() {
      sweeper.cancel();
      await subscription.close();
      if (!handsOver) await service.finishAll().catch(logFailure);
    },
  };
}
