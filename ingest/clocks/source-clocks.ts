import type { SignalBlock } from "../../protocol/messages/frame.ts";
import type { SourceSpan } from "../../protocol/messages/source.ts";
import type { Subscription } from "../../protocol/ports/bus.ts";
import type { Clock } from "../../protocol/ports/clock.ts";
import type { Sender } from "../../protocol/ports/intake.ts";
import type { SourceStore } from "../../protocol/ports/store/sources.ts";
import { HOUR_MS, MINUTE_MS, withTimeout } from "../../support/time.ts";
import { BedClocks, type PlacedBlock } from "./bed-clocks.ts";
import { NumberClocks } from "./number-clocks.ts";

/** A silent bed's clocks are dropped after this long. Its stored corrections are still recalled. */
const FORGET_BED_MS = 2 * MINUTE_MS;
/** A device that comes back within this time keeps its correction, so that its backlog is corrected too. */
const RECALL_MS = 12 * HOUR_MS;
const RECALL_EVERY_MS = 5000;
/** Signal does not wait longer than this for the store. Without it, each clock is measured afresh. */
const FIRST_RECALL_WITHIN_MS = 1000;

/** The clocks of all of a gateway's sources. This is the one place where a device's time meets the server's. */
export class SourceClocks {
  private readonly beds = new Map<string, { clocks: BedClocks; heardMs: number }>();
  private recalled = new Map<string, SourceSpan[]>();
  private readonly ofNumbers = new NumberClocks();
  private sweptMs = 0;
  private readonly clock: Clock;

  constructor(clock: Clock) {
    this.clock = clock;
  }

  /** The block in ward time. Before it come any earlier blocks that it has shown to be in the wrong place. */
  place(bed: string, block: SignalBlock, sender: Sender): PlacedBlock[] {
    const nowMs = this.clock.nowMs();
    if (nowMs - this.sweptMs > FORGET_BED_MS) {
      this.sweptMs = nowMs;
      for (const [other, { heardMs }] of this.beds) if (nowMs - heardMs > FORGET_BED_MS) this.beds.delete(other);
    }
    let state = this.beds.get(bed);
    if (!state) {
      state = { clocks: new BedClocks(), heardMs: nowMs };
      state.clocks.recall(this.recalled.get(bed) ?? []);
      this.beds.set(bed, state);
    }
    state.heardMs = nowMs;
    return state.clocks.place(block, sender, nowMs);
  }

  /** What turns the stamps of a message of numbers into ward time. `stampMs` is the newest of them. */
  numbersOffsetMs(bed: string, stampMs: number, { device = "", keepStamps }: Sender): number {
    if (keepStamps) return 0;
    const signalOffsetsMs = this.beds.get(bed)?.clocks.liveOffsetsMs() ?? [];
    return this.ofNumbers.offsetMs(`${bed} ${device}`, stampMs, this.clock.nowMs(), signalOffsetsMs);
  }

  /** Keeps reading the stored corrections, so that they outlast a restart and all gateways share them. */
  async follow(store: Pick<SourceStore, "corrected">): Promise<Subscription> {
    let reading: Promise<void> | undefined;
    const read = (): Promise<void> => {
      // The recorder and the status page already report a store that is down.
      reading ??= store
        .corrected(this.clock.nowMs() - RECALL_MS)
        .then((spans) => this.recall(spans))
        .catch(() => {})
        .finally(() => {
          reading = undefined;
        });
      return reading;
    };
    await withTimeout(FIRST_RECALL_WITHIN_MS, read(), () => new Error("The store is slow.")).catch(() => {});
    const timer = this.clock.every(RECALL_EVERY_MS, read);
    return { close: async () => timer.cancel() };
  }

  private recall(spans: SourceSpan[]): void {
    this.recalled = new Map();
    for (const span of spans) this.recalled.set(span.bed, [...(this.recalled.get(span.bed) ?? []), span]);
    for (const [bed, { clocks }] of this.beds) clocks.recall(this.recalled.get(bed) ?? []);
  }
}
