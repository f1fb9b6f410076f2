import { checkBed } from "../../protocol/messages/bed.ts";
import { badLeads, checkFrame, checkStart } from "../../protocol/messages/check-frame.ts";
import {
  blockEndMs,
  blockMemoryBytes,
  type Frame,
  type FrameChannel,
  type SignalBlock,
} from "../../protocol/messages/frame.ts";
import { isEcg } from "../../protocol/messages/frame-content.ts";
import { type MonitorAlarm, type Numbers, type Reading, vitalEntries } from "../../protocol/messages/numbers.ts";
import type { Bus } from "../../protocol/ports/bus.ts";
import { type Clock, sleep } from "../../protocol/ports/clock.ts";
import type { Intake, Sender } from "../../protocol/ports/intake.ts";
import { WardbeatError } from "../../support/errors.ts";
import type { PlacedBlock } from "../clocks/bed-clocks.ts";
import { SourceClocks } from "../clocks/source-clocks.ts";
import { vitalValue } from "../vital-terms.ts";
import { ContactLog } from "./contact-log.ts";
import { HistoryRate } from "./history-rate.ts";
import { SendQueue } from "./send-queue.ts";

/** About three minutes of a usual bed, so live signal still reaches the analyser while the store is down. */
const BUSY_BED_BYTES = 1 << 20;
const MAX_BED_BYTES = 8 << 20;
const MAX_TOTAL_BYTES = 512 << 20;
/** The most beds in any minute. Each takes memory in every role, so a sender that invents names must meet a limit. */
const MAX_BEDS = 20_000;
/** About 1,000 times real time for two leads at 250 Hz. Faster history would hold up the beds that share its queue. */
const BED_BYTES_PER_MS = 2500;
/** A frame that ends this near to the present does not queue behind its bed's backlog. */
const PRESENT_MS = 3000;
const FORGET_IDLE_BEDS_EVERY_MS = 60_000;
/** A bed may send at twice real time, and this much more at once, before its signal counts as history. */
const LIVE_BURST_MS = 30_000;
/** While the analysis is behind, history's acknowledgement is delayed up to this long: less than a sender's timeout. */
const MAX_HISTORY_DELAY_MS = 5000;
/** Roughly what a reading takes in memory. */
const READING_BYTES = 1000;
const LAG_POLL_MS = 200;

interface IntakeOptions {
  /** The id of the bed that a sender's name stands for. By default, the name itself. */
  bedIdOf?: (name: string) => string;
  /** Whether the bed's stay says that it has no ECG. Only then are frames without one taken. */
  hasNoEcg?: (bed: string) => boolean;
  /** Kafka takes frames however far behind the analysers are, so there the gateway has to ask. */
  analysisIsBehind?: () => boolean;
  /** With this many bytes unacknowledged, all senders wait. Reading more would only take time from publishing. */
  busyBytes?: number;
}

interface BedBudget {
  /** Submitted and not yet answered. */
  bytes: number;
  /** Frames wait here, and not on the bus, where they would be ahead of other beds' frames. */
  present: SendQueue;
  past: SendQueue;
  /** When all submitted signal would have been sent at twice real time. A frame that takes this past the present counts as history. */
  liveRateDueMs: number;
}

/**
 * Checks frames, turns their stamps into ward time, and puts them on the bus. Each bed has a budget of its own, so a
 * flood slows only its sender.
 */
export class BusIntake implements Intake {
  readonly clocks: SourceClocks;
  readonly contacts: ContactLog;
  private readonly historyRate: HistoryRate;
  private readonly budgets = new Map<string, BedBudget>();
  private totalBytes = 0;
  private sweptMs = 0;
  private readonly bus: Bus;
  private readonly clock: Clock;
  private readonly analysisIsBehind: () => boolean;
  private readonly bedIdOf: (name: string) => string;
  private readonly hasNoEcg: (bed: string) => boolean;
  private readonly busyBytes: number;

  constructor(
    bus: Bus,
    clock: Clock,
    {
      bedIdOf = (name) => name,
      hasNoEcg = () => false,
      analysisIsBehind = () => false,
      busyBytes = MAX_TOTAL_BYTES,
    }: IntakeOptions = {},
  ) {
    this.bedIdOf = bedIdOf;
    this.hasNoEcg = hasNoEcg;
    this.busyBytes = busyBytes;
    this.bus = bus;
    this.clock = clock;
    this.clocks = new SourceClocks(clock);
    this.contacts = new ContactLog(clock);
    this.analysisIsBehind = analysisIsBehind;
    this.historyRate = new HistoryRate(analysisIsBehind, (bed) => Boolean(this.budgets.get(bed)?.bytes));
  }

  isBusy(name: string): boolean {
    const bed = this.bedIdOf(name);
    return this.totalBytes > this.busyBytes || (this.budgets.get(bed)?.bytes ?? 0) > BUSY_BED_BYTES;
  }

  async submit(name: string, block: SignalBlock, sender: Sender = {}): Promise<void> {
    checkFrame(name, block);
    const bed = this.bedIdOf(name);
    if (!block.channels.some(isEcg) && !this.hasNoEcg(bed))
      throw badLeads(0, " If the patient has no ECG, their stay must say so.");
    const { clock } = this;
    const nowMs = clock.monotonicMs();
    const bytes = blockMemoryBytes(block);
    const budget = this.reserve(bed, bytes);
    const durationMs = blockEndMs(block) - block.startMs;
    const liveRateDueMs = Math.max(budget.liveRateDueMs, nowMs - LIVE_BURST_MS / 2) + durationMs / 2;
    const isHistory = liveRateDueMs > nowMs;
    budget.liveRateDueMs = Math.min(liveRateDueMs, nowMs);
    const costMs = () => (isHistory ? this.historyCostMs(bed, bytes, durationMs) : bytes / BED_BYTES_PER_MS);
    try {
      const placed = this.clocks.place(
        bed,
        { startMs: block.startMs, channels: block.channels.map(roundToSteps) },
        sender,
      );
      const newest = placed[placed.length - 1];
      const { offsetMs, timeStatus } = newest.source;
      this.noteContact(bed, sender, blockEndMs(newest), timeStatus === "provisional" ? null : offsetMs);
      await this.queueFor(budget, newest).run(newest.source.sinceMs, costMs, () => this.publish(bed, placed, sender));
      while (isHistory && clock.monotonicMs() - nowMs < MAX_HISTORY_DELAY_MS && this.analysisIsBehind())
        await sleep(clock, LAG_POLL_MS);
    } finally {
      this.release(budget, bytes);
    }
  }

  async submitNumbers(name: string, readings: Reading[], sender: Sender = {}, alarms?: MonitorAlarm[]): Promise<void> {
    checkBed(name);
    for (const { timeMs } of readings) checkStart(timeMs);
    const bed = this.bedIdOf(name);
    const bytes = READING_BYTES * (readings.length + 1);
    const budget = this.reserve(bed, bytes);
    try {
      const receivedMs = this.clock.nowMs();
      const heading = { bed, receivedMs, device: sender.device ?? "", simulated: sender.simulated ?? false };
      const inOrder = readings.toSorted((a, b) => a.timeMs - b.timeMs);
      const newest = inOrder.at(-1);
      const offsetMs = newest ? this.clocks.numbersOffsetMs(bed, newest.timeMs, sender) : 0;
      this.noteContact(bed, sender, (newest?.timeMs ?? -Infinity) + offsetMs, offsetMs);
      const all = inOrder.map(({ timeMs, values }): Numbers => {
        const checked = vitalEntries(values).map(([vital, value]) => [vital, vitalValue(vital, value)]);
        return { ...heading, timeMs: Math.round(timeMs + offsetMs), values: Object.fromEntries(checked) };
      });
      // An alarm's own stamp may be that of its start, long ago. It calls from when it is heard of.
      if (alarms?.length) all.push({ ...heading, timeMs: receivedMs, values: {}, alarms });
      await this.bus.publish(
        "frames",
        all.map((body) => ({ type: "numbers", body })),
      );
    } finally {
      this.release(budget, bytes);
    }
  }

  /** Only what reaches the present, and was free to be corrected, says how the sender's clock stands. */
  private noteContact(bed: string, sender: Sender, endMs: number, offsetMs: number | null): void {
    const isLive = !sender.keepStamps && Math.abs(this.clock.nowMs() - endMs) <= PRESENT_MS;
    this.contacts.note(bed, sender, isLive ? offsetMs : null);
  }

  private reserve(bed: string, bytes: number): BedBudget {
    const budget = this.budgetOf(bed, this.clock.monotonicMs());
    if (budget.bytes > MAX_BED_BYTES || this.totalBytes > MAX_TOTAL_BYTES) {
      throw new WardbeatError("too-many-frames", "Too many frames await their acknowledgement. Send this again later.");
    }
    budget.bytes += bytes;
    this.totalBytes += bytes;
    return budget;
  }

  private release(budget: BedBudget, bytes: number): void {
    budget.bytes -= bytes;
    this.totalBytes -= bytes;
  }

  private historyCostMs(bed: string, bytes: number, durationMs: number): number {
    const fullRateMs = bytes / BED_BYTES_PER_MS;
    const slowedMs = fullRateMs * this.historyRate.slowdownOf(bed, bytes, this.clock.monotonicMs());
    // It is never slowed below twice real time, so that a device with a backlog does catch up.
    return Math.max(fullRateMs, Math.min(slowedMs, durationMs / 2));
  }

  private publish(bed: string, placed: PlacedBlock[], { simulated = false }: Sender): Promise<void> {
    const receivedMs = this.clock.nowMs();
    const frames = placed.map(
      ({ startMs, channels, source }): Frame => ({ bed, startMs, receivedMs, simulated, channels, source }),
    );
    return this.bus.publish(
      "frames",
      frames.map((body) => ({ type: "frame", body })),
    );
  }

  /** A stream keeps to one queue while frames of it wait there, so that they stay in order. */
  private queueFor({ present, past }: BedBudget, block: PlacedBlock): SendQueue {
    const waitedIn = [present, past].find((queue) => queue.holds(block.source.sinceMs));
    return waitedIn ?? (Math.abs(this.clock.nowMs() - blockEndMs(block)) <= PRESENT_MS ? present : past);
  }

  private budgetOf(bed: string, nowMs: number): BedBudget {
    if (nowMs - this.sweptMs > FORGET_IDLE_BEDS_EVERY_MS) {
      this.sweptMs = nowMs;
      for (const [other, { bytes }] of this.budgets) if (bytes === 0) this.budgets.delete(other);
    }
    if (this.budgets.size >= MAX_BEDS && !this.budgets.has(bed)) {
      throw new WardbeatError("too-many-beds", `A gateway takes up to ${MAX_BEDS} beds at a time.`);
    }
    const budget = this.budgets.get(bed) ?? {
      bytes: 0,
      present: new SendQueue(this.clock),
      past: new SendQueue(this.clock),
      liveRateDueMs: -Infinity,
    };
    this.budgets.set(bed, budget);
    return budget;
  }
}

/** The codecs round too. Doing it here makes the analysis see the same samples on either bus. */
function roundToSteps({ name, unit, rateHz, scale, samples, offsetMs }: FrameChannel): FrameChannel {
  // Binary frames are whole already, and need no copy.
  let rounded = samples;
  for (let i = 0; i < samples.length; i++) {
    // Adding 0 turns -0 into 0.
    const whole = Math.fround(Math.round(samples[i] / scale) * scale + 0);
    if (Object.is(whole, samples[i])) continue;
    if (rounded === samples) rounded = samples.slice();
    rounded[i] = whole;
  }
  const channel = { name, unit, rateHz, scale, samples: rounded };
  return offsetMs ? { ...channel, offsetMs } : channel;
}
