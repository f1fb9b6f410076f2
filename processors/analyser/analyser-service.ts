import type { Models } from "../../models/runtime.ts";
import type { Result } from "../../protocol/messages/result.ts";
import type { Bus, Topics } from "../../protocol/ports/bus.ts";
import type { Clock } from "../../protocol/ports/clock.ts";
import type { Log } from "../../support/log.ts";
import type { MethodChoice } from "../analysis/methods/methods.ts";
import { BedAnalyser } from "./bed-analyser.ts";

export interface AnalyserServiceOptions {
  bus: Bus;
  clock: Clock;
  log: Log;
  models: Models;
  methods?: MethodChoice;
  /** Whether another analyser will carry on from where this one closes. If not, closing decides the last beats. */
  handsOver: boolean;
}

/** A bed that is silent for this long is finished. It covers the longest frame and its delay. */
const IDLE_MS = 15_000;
const SWEEPS_TO_IDLE = 15;
export const SWEEP_EVERY_MS = IDLE_MS / SWEEPS_TO_IDLE;
/**
 * When all beds are silent at once, a gateway or the broker is probably down and the signal will resume. Beds are
 * then kept this many times longer.
 */
const OUTAGE_IDLE_FACTOR = 8;

/**
 * Analyses the frames of all this process's beds, and publishes the results. Each bed has a `BedAnalyser`, which
 * passes each frame to the right `Analysis`.
 */
export class AnalyserService {
  private readonly beds = new Map<string, { analyser: BedAnalyser; silentSweeps: number }>();
  private anyBedActive = false;
  /** An analysis cannot be rewound, so its results are kept until the bus has taken them. */
  private unpublished: Result[] = [];
  /** The bus repeats a batch whose results could not be published, and it must not be analysed twice. */
  private readonly analysedBatches = new WeakSet<object>();
  private lastWork: Promise<unknown> = Promise.resolve();
  private readonly options: AnalyserServiceOptions;

  constructor(options: AnalyserServiceOptions) {
    this.options = options;
  }

  /** Beds are analysed concurrently, so that their calls to the neural networks share batches. */
  analyse(messages: Topics["frames"][], rewound: boolean): Promise<void> {
    return this.enqueue(async () => {
      const byBed = new Map<string, Topics["frames"][]>();
      for (const message of this.analysedBatches.has(messages) ? [] : messages) {
        const { bed } = message.body;
        const ofBed = byBed.get(bed);
        if (ofBed) ofBed.push(message);
        else byBed.set(bed, [message]);
      }
      this.analysedBatches.add(messages);
      await Promise.all([...byBed].map(([bed, ofBed]) => this.analyseBed(bed, ofBed, rewound)));
    });
  }

  /** Finishes the beds that are idle. Silence is counted in sweeps, so that a stall of this process finishes no bed. */
  sweep(): Promise<void> {
    return this.enqueue(async () => {
      const step = this.anyBedActive || !this.options.handsOver ? 1 : 1 / OUTAGE_IDLE_FACTOR;
      this.anyBedActive = false;
      const idle: string[] = [];
      for (const [bed, state] of this.beds) {
        state.silentSweeps += step;
        if (state.silentSweeps > SWEEPS_TO_IDLE) idle.push(bed);
        await this.releaseOverdue(bed, state.analyser);
      }
      for (const result of await this.finish(idle)) {
        // A condition that held when the signal stopped must not sound again. Keep those that the last beats raised.
        const conditions = result.conditions.filter(({ raisedMs }) => raisedMs > result.timeMs - 1000);
        this.unpublished.push({ ...result, conditions });
      }
    });
  }

  finishAll(): Promise<void> {
    return this.enqueue(async () => {
      this.unpublished = this.unpublished.concat(await this.finish([...this.beds.keys()]));
    });
  }

  forget(beds: string[]): void {
    for (const bed of beds) this.beds.delete(bed);
  }

  private async finish(beds: string[]): Promise<Result[]> {
    const flushed = beds.map((bed) => this.beds.get(bed)?.analyser.flush() ?? []);
    const nowMs = this.options.clock.nowMs();
    this.forget(beds.filter((bed) => !this.beds.get(bed)?.analyser.hasNumbers(nowMs)));
    return (await Promise.all(flushed)).flat();
  }

  private async analyseBed(bed: string, messages: Topics["frames"][], rewound: boolean): Promise<void> {
    const analyser = this.beds.get(bed)?.analyser ?? new BedAnalyser(bed, this.options.models, this.options.methods);
    const onlyNumbers = messages.every(({ type }) => type === "numbers");
    this.beds.set(bed, { analyser, silentSweeps: onlyNumbers ? (this.beds.get(bed)?.silentSweeps ?? 0) : 0 });
    this.anyBedActive = true;
    let failure: unknown;
    for (const { type, body } of messages) {
      try {
        if (type === "settings") analyser.configure(body);
        else {
          const results = await (type === "frame" ? analyser.push(body) : analyser.pushNumbers(body));
          if (!rewound) for (const result of results) this.unpublished.push(result);
        }
      } catch (error) {
        failure = error;
        analyser.restart();
      }
    }
    if (failure) this.logFailure(bed, failure);
  }

  private async releaseOverdue(bed: string, analyser: BedAnalyser): Promise<void> {
    const { clock } = this.options;
    try {
      const results = await analyser.releaseOverdue(clock.monotonicMs(), clock.nowMs());
      this.unpublished.push(...results, ...(await analyser.tick(clock.nowMs())));
    } catch (error) {
      analyser.restart();
      this.logFailure(bed, error);
    }
  }

  /** Other beds go on. If this one keeps failing it has no results, and the router raises its alarm. */
  private logFailure(bed: string, err: unknown): void {
    this.options.log.error({ err, bed }, "a bed's analysis failed, and starts afresh");
  }

  /** Runs `work` after all earlier work, and then publishes the results. */
  private enqueue(work: () => Promise<void>): Promise<void> {
    const done = this.lastWork.then(async () => {
      await work();
      await this.options.bus.publish(
        "results",
        this.unpublished.map((body) => ({ type: "result", body })),
      );
      this.unpublished = [];
    });
    this.lastWork = done.catch(() => {});
    return done;
  }
}
