import type { Models } from "../../models/runtime.ts";
import type { Bus, Subscription, Topics } from "../../protocol/bus.ts";
import type { Log } from "../../protocol/log.ts";
import type { Result } from "../../protocol/result.ts";
import type { MethodChoice } from "../methods/methods.ts";
import { BedAnalyser } from "./bed-analyser.ts";

export interface AnalyserOptions {
  bus: Bus;
  log: Log;
  models: Models;
  methods?: MethodChoice;
  /** Whether another analyser will carry on from where this one closes. If not, closing decides the last beats. */
  handsOver: boolean;
  /** A bed that has been silent for this long is finished and forgotten. Until then it can go on seamlessly. */
  idleMs?: number;
}

/** Enough to learn a bed's normal beat and rate again, and little enough to take over 1,000 beds in seconds. */
const WARM_UP_MS = 30_000;

export async function startAnalyser(options: AnalyserOptions): Promise<Subscription> {
  const { bus, log, handsOver, idleMs = 120_000 } = options;
  const analyser = new Analyser(options);
  const subscription = await bus.subscribe(
    "frames",
    { group: "analyser", rewindMs: WARM_UP_MS, onRevoked: (beds) => analyser.forget(beds) },
    (messages, { rewound }) => analyser.take(messages, rewound),
  );
  const complain = (err: unknown) => log.warn({ err }, "could not publish the last beats of silent beds");
  const sweeper = setInterval(() => analyser.finishIdle(idleMs).catch(complain), idleMs / 10);
  return {
    async close() {
      clearInterval(sweeper);
      await subscription.close();
      if (!handsOver) await analyser.finishIdle(0).catch(complain);
    },
  };
}

class Analyser {
  private readonly beds = new Map<string, { analyser: BedAnalyser; heardMs: number }>();
  /** An analysis cannot be wound back, so what it yielded is kept until the bus has it. */
  private unpublished: Result[] = [];
  private readonly taken = new WeakSet<object>();
  private turn: Promise<unknown> = Promise.resolve();
  private readonly options: AnalyserOptions;

  constructor(options: AnalyserOptions) {
    this.options = options;
  }

  /** Beds run side by side, so that their calls to the networks share batches. */
  take(messages: Topics["frames"][], rewound: boolean): Promise<void> {
    return this.inTurn(async () => {
      const byBed = new Map<string, Topics["frames"][]>();
      for (const message of this.taken.has(messages) ? [] : messages) {
        const { bed } = message.body;
        if (!byBed.get(bed)?.push(message)) byBed.set(bed, [message]);
      }
      this.taken.add(messages);
      await Promise.all([...byBed].map(([bed, own]) => this.takeBed(bed, own, rewound)));
    });
  }

  finishIdle(idleMs: number): Promise<void> {
    return this.inTurn(async () => {
      const idle = [...this.beds].filter(([, { heardMs }]) => performance.now() - heardMs >= idleMs);
      this.forget(idle.map(([bed]) => bed));
      const results = (await Promise.all(idle.map(([, { analyser }]) => analyser.flush()))).flat();
      // What held when the signal stopped, minutes ago, must not sound as news now.
      for (const result of results) this.unpublished.push(idleMs > 0 ? { ...result, conditions: [] } : result);
    });
  }

  forget(beds: string[]): void {
    for (const bed of beds) this.beds.delete(bed);
  }

  private async takeBed(bed: string, messages: Topics["frames"][], rewound: boolean): Promise<void> {
    const analyser = this.beds.get(bed)?.analyser ?? new BedAnalyser(bed, this.options.models, this.options.methods);
    this.beds.set(bed, { analyser, heardMs: performance.now() });
    let failure: unknown;
    for (const { type, body } of messages) {
      try {
        if (type === "settings") analyser.configure(body);
        else for (const result of await analyser.push(body)) if (!rewound) this.unpublished.push(result);
      } catch (error) {
        // Other beds go on. If this one keeps failing it has no results, and the router raises its alarm.
        failure = error;
        analyser.restart();
      }
    }
    if (failure) this.options.log.error({ err: failure, bed }, "a bed's analysis failed, and starts afresh");
  }

  /** Runs `work` when nothing else does, and publishes what it yields. */
  private inTurn(work: () => Promise<void>): Promise<void> {
    const done = this.turn.then(async () => {
      await work();
      await this.options.bus.publish(
        "results",
        this.unpublished.map((body) => ({ type: "result", body })),
      );
      this.unpublished = [];
    });
    this.turn = done.catch(() => {});
    return done;
  }
}
