import type { SimulatedBlock, SimulatorOptions } from "../../ingest/simulator/simulator.ts";
import { simulate } from "../../ingest/simulator/simulator.ts";
import { Analysis } from "../../processors/analysis/analysis.ts";
import type { Condition, ConditionKind } from "../../protocol/messages/conditions.ts";
import { DEFAULT_LIMITS, type Limits } from "../../protocol/messages/limits.ts";
import type { VitalValues } from "../../protocol/messages/numbers.ts";
import type { Second } from "../../protocol/messages/result.ts";
import { models } from "./analysis.ts";

export const sinus = (seconds: number, more = {}) => ({ kind: "sinus" as const, seconds, ...more });

/** What a run of seconds showed. */
export class Watched {
  readonly seconds: Second[];

  constructor(seconds: Second[]) {
    this.seconds = seconds;
  }

  at(seconds: number): Second {
    return this.seconds.find(({ timeMs }) => timeMs === 1000 * seconds) as Second;
  }

  /** Each episode of a kind, as it was when it was raised. */
  raised(kind: ConditionKind): Condition[] {
    return this.seconds.flatMap(({ conditions, timeMs }) =>
      conditions.filter((condition) => condition.kind === kind && condition.raisedMs === timeMs),
    );
  }

  raisedSeconds(kind: ConditionKind): number[] {
    return this.raised(kind).map(({ raisedMs }) => raisedMs / 1000);
  }

  get kinds(): ConditionKind[] {
    return [...new Set(this.seconds.flatMap(({ conditions }) => conditions.map(({ kind }) => kind)))];
  }

  get heldBack() {
    return this.seconds.flatMap((second) => second.heldBack);
  }
}

/** Analyses blocks together with their readings. */
export async function watchBlocks(blocks: Omit<SimulatedBlock, "beats">[], analysis = new Analysis(models)) {
  const seconds: Second[] = [];
  for (const block of blocks) {
    for (const reading of block.readings ?? []) await analysis.pushNumbers(reading);
    seconds.push(...(await analysis.push(block)));
  }
  return new Watched(seconds);
}

export const watch = (options: SimulatorOptions): Promise<Watched> => watchBlocks([simulate(options)]);

/** Seconds, and the values that the monitor sends in each of them. */
export type Feed = [seconds: number, values: VitalValues][];

/** Analyses a bed that sends only numbers. */
export async function watchNumbers(feed: Feed, limits: Partial<Limits> = {}): Promise<Watched> {
  const analysis = new Analysis(models, { numbersOnly: true });
  analysis.setLimits({ ...DEFAULT_LIMITS, ...limits });
  const seconds: Second[] = [];
  const readings = feed.flatMap(([count, values]) => new Array<VitalValues>(count).fill(values));
  for (const [i, values] of readings.entries())
    seconds.push(...(await analysis.pushNumbers({ timeMs: 1000 * i, values })));
  return new Watched(seconds);
}
