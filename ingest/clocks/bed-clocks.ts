import { MAX_FRAME_MS, type SignalBlock } from "../../protocol/messages/frame.ts";
import { type FrameSource, LATE_MS, type SourceSpan, type TimeStatus } from "../../protocol/messages/source.ts";
import type { Sender } from "../../protocol/ports/intake.ts";
import { type Arrival, arrivalOf, leadNames, sharedLead } from "./arrival.ts";
import { pastOf, SAME_CLOCK_MS } from "./device-past.ts";
import { type Company, SourceClock } from "./source-clock.ts";
import type { Fit } from "./source-stream.ts";

/** A block in ward time. */
export interface PlacedBlock extends SignalBlock {
  source: FrameSource;
}

/** Where a frame was put, so that it goes there again if it is resent. */
interface Position {
  clock: SourceClock;
  fingerprint: number;
  stampMs: number;
  /** In the device's time. It differs from the stamp where stamps are coarse. */
  startMs: number;
  offsetMs: number;
  /** Kept while its place is provisional. */
  block?: SignalBlock;
}

interface Match {
  clock: SourceClock;
  fit: Pick<Fit, "startMs" | "late">;
}

const MAX_CLOCKS = 8;
/** Half a minute at four frames a second. Frames that are resent after longer count as history. */
const KEPT_POSITIONS = 128;
/** A provisional stream that has sent this many frames is taken for history, to bound the memory that it takes. */
const MAX_PROVISIONAL_FRAMES = 1000;
/** How long a new stream waits to hear whether its device's older stream goes on. */
const MAX_UNDECIDED_MS = 2400;
/** A live stream may be this much overdue before its backlog counts as the bed's only signal. */
const LIVE_GRACE_MS = 4000;

/** Sorts one bed's frames into streams, gives each stream a measured clock, and turns its stamps into ward time. */
export class BedClocks {
  /** The one heard last comes last. */
  private clocks: SourceClock[] = [];
  private readonly positions: Position[] = [];
  private readonly provisional = new Map<SourceClock, Position[]>();
  /** For each clock that has not settled yet, those that have sent nothing since it began. */
  private readonly silentSinceStart = new Map<SourceClock, Set<SourceClock>>();
  private recalled: SourceSpan[] = [];
  private lastSinceMs = -Infinity;
  private latestStampMs = -Infinity;

  /** The block in ward time. Before it come its stream's provisional blocks, if this one has shown that they must move. */
  place(block: SignalBlock, sender: Sender, nowMs: number): PlacedBlock[] {
    const arrival = arrivalOf(block, sender, nowMs);
    const known = this.earlierPositionOf(arrival);
    if (known && !known.clock.stream.takesEqualFrame(arrival)) return [placed(block, known)];

    const { clock, fit }: Match = known
      ? { clock: known.clock, fit: { startMs: known.clock.stream.endMs } }
      : this.clockFor(arrival);
    if (!fit.late) this.advance(clock, arrival, fit.startMs);
    const position = {
      clock,
      fingerprint: arrival.fingerprint,
      stampMs: arrival.stampMs,
      startMs: fit.startMs,
      offsetMs: clock.offsetMs,
    };
    if (this.positions.push(position) > KEPT_POSITIONS) this.positions.shift();
    if (clock.state === "provisional") {
      const waiting = this.provisional.get(clock) ?? [];
      this.provisional.set(clock, waiting);
      if (waiting.push(Object.assign(position, { block })) >= MAX_PROVISIONAL_FRAMES) clock.state = "history";
      return [placed(block, position)];
    }
    return [...this.settle(clock), placed(block, position)];
  }

  /** The offsets of the streams that are live. */
  liveOffsetsMs(): number[] {
    return this.clocks.filter(({ state }) => state === "live").map(({ offsetMs }) => offsetMs);
  }

  /** Takes in the corrections that were stored lately, by other gateways or by this one before it was restarted. */
  recall(spans: SourceSpan[]): void {
    this.recalled = spans;
    for (const clock of this.clocks) {
      // Gateways that share a device's frames must agree. The one that heard it first decides.
      const senior = spans.find(
        ({ device, slot, sinceMs, heardMs }) =>
          device === clock.device &&
          slot === clock.slot &&
          sinceMs < clock.sinceMs &&
          heardMs > clock.sinceMs + MAX_FRAME_MS,
      );
      const isSameClock = senior && Math.abs(senior.offsetMs - clock.offsetMs) <= SAME_CLOCK_MS;
      if (isSameClock && clock.offsetMs !== 0 && clock.state === "live") clock.offsetMs = senior.offsetMs;
    }
  }

  private earlierPositionOf(arrival: Arrival): Position | undefined {
    const isLatest = arrival.stampMs > this.latestStampMs;
    if (isLatest) this.latestStampMs = arrival.stampMs;
    return isLatest ? undefined : this.positions.findLast(({ fingerprint }) => fingerprint === arrival.fingerprint);
  }

  private clockFor(arrival: Arrival): Match {
    const own = this.clocks.filter(
      ({ device, stream }) =>
        device === arrival.device && !stream.last.sender.keepStamps === !arrival.sender.keepStamps,
    );
    const companion = this.companionOf(arrival, own);
    if (companion) return { clock: companion.clock, fit: { startMs: companion.startMs, late: true } };
    let best: { clock: SourceClock; fit: Fit } | undefined;
    for (const clock of own) {
      const fit = clock.stream.fit(arrival, clock.state === "live");
      if (!fit) continue;
      // A backlog that has ended must not take the first frame from a clock that has been set, and make it history.
      const isOver = own.length > 1 && clock.state !== "live" && !clock.stream.isSending(arrival.atMs);
      // Nor does a device's signal leap into the future, unless it is history that is sent ahead of its time.
      const isFuture = (deviceMs: number) => deviceMs + clock.offsetMs > arrival.atMs + SAME_CLOCK_MS;
      const mayLeap = clock.state === "history" && clock.offsetMs <= 0;
      const leapsIntoFuture = !mayLeap && isFuture(fit.startMs) && !isFuture(clock.stream.endMs);
      if ((isOver || leapsIntoFuture) && fit.startMs - clock.stream.endMs > SAME_CLOCK_MS) continue;
      if (own.length > 1) fit.cost += clock.stream.unlikeness(arrival, clock === own.at(-1));
      if (!best || fit.cost < best.fit.cost) best = { clock, fit };
    }
    return best ?? { clock: this.addClock(arrival), fit: { startMs: arrival.stampMs } };
  }

  /** A device may send each lead in a frame of its own. Those with one stamp share a place. */
  private companionOf(arrival: Arrival, own: SourceClock[]): Position | undefined {
    const clock = own.find(
      ({ stream: { last } }) => last.sender.connection === arrival.sender.connection && !sharedLead(last, arrival),
    );
    return (
      clock && this.positions.findLast((position) => position.clock === clock && position.stampMs === arrival.stampMs)
    );
  }

  private addClock(arrival: Arrival): SourceClock {
    this.lastSinceMs = Math.max(arrival.atMs, this.lastSinceMs + 1);
    const clock = new SourceClock(arrival, this.lastSinceMs, pastOf(arrival, this.clocks, this.recalled));
    if (this.clocks.length >= MAX_CLOCKS)
      this.remove(this.clocks.find(({ state }) => state !== "live") ?? this.clocks[0]);
    this.silentSinceStart.set(clock, new Set(this.clocks));
    clock.slot = this.freeSlot(clock);
    return clock;
  }

  private advance(clock: SourceClock, arrival: Arrival, startMs: number): void {
    if (clock.stream.last !== arrival) clock.append(arrival, startMs);
    if (this.clocks.at(-1) !== clock) this.clocks = [...this.clocks.filter((other) => other !== clock), clock];
    for (const silent of this.silentSinceStart.values()) silent.delete(clock);
    const stateBefore = clock.state;
    clock.measure(() => this.companyOf(clock));
    if (clock.state === "provisional" || clock.state === stateBefore) return;

    const silent = [...(this.silentSinceStart.get(clock) ?? [])];
    this.silentSinceStart.delete(clock);
    // It takes the slot of a stream that stopped when it began, so that the bed's analysis goes on unbroken.
    const former = silent.findLast(
      (other) => other.device === clock.device && (other.wasLive || other.state === "history"),
    );
    const isReplaced = former && !(former.wasLive && former.stream.isSending(arrival.atMs));
    if (isReplaced) clock.slot = former.slot;
    if (isReplaced && former.wasLive && clock.state === "live") this.remove(former);
    const isShared = this.clocks.some(
      (other) => other !== clock && other.state === "live" && this.holdsSlot(other, clock, clock.slot),
    );
    if (isShared && clock.state === "live") clock.slot = this.freeSlot(clock);
  }

  private companyOf(clock: SourceClock): Company {
    const { stream } = clock;
    const nowMs = stream.last.atMs;
    const own = this.clocks.filter((other) => other !== clock && other.device === clock.device);
    const silent = this.silentSinceStart.get(clock);
    const waitedFor = own.findLast((other) => other.wasLive && silent?.has(other));
    const isOverdue = waitedFor !== undefined && !waitedFor.stream.isSending(nowMs);
    const predecessor = isOverdue ? waitedFor : undefined;
    // As a backlog it would call nobody, so it must also come the way that the device's live signal comes.
    const wouldBeLate = stream.lagMs - clock.offsetMs > LATE_MS - MAX_FRAME_MS;
    const isNewerSignal = (other: SourceClock) =>
      (!wouldBeLate || other.stream.last.sender.connection === stream.last.sender.connection) &&
      other !== predecessor &&
      other.state !== "history" &&
      other.stream.isSending(nowMs, LIVE_GRACE_MS) &&
      other.stream.last.hasRealEcg &&
      leadNames(other.stream.last) === leadNames(stream.last) &&
      // A backlog is older than the live signal, and does not claim the moments that the live signal has.
      stream.endMs < other.stream.endMs - MAX_FRAME_MS &&
      stream.last.stampMs < other.stream.fromMs;
    return {
      predecessor,
      undecided: waitedFor !== undefined && !isOverdue && nowMs - clock.sinceMs < MAX_UNDECIDED_MS,
      mayBeBacklog: own.some(isNewerSignal),
    };
  }

  private holdsSlot(other: SourceClock, clock: SourceClock, slot: number): boolean {
    const isActive = other.stream.isSending(clock.stream.last.atMs, LIVE_GRACE_MS);
    return other !== clock && other.device === clock.device && other.slot === slot && isActive;
  }

  private freeSlot(clock: SourceClock): number {
    let slot = 1;
    while (this.clocks.some((other) => this.holdsSlot(other, clock, slot))) slot++;
    return slot;
  }

  /** Makes a clock's provisional frames final, and returns them anew if they have moved. */
  private settle(clock: SourceClock): PlacedBlock[] {
    const moved: PlacedBlock[] = [];
    for (const position of this.provisional.get(clock) ?? []) {
      const { block, offsetMs } = position;
      position.block = undefined;
      position.offsetMs = clock.offsetMs;
      if (block && offsetMs !== clock.offsetMs) moved.push(placed(block, position, "moved"));
    }
    this.provisional.delete(clock);
    return moved;
  }

  private remove(clock: SourceClock): void {
    this.clocks = this.clocks.filter((other) => other !== clock);
    this.provisional.delete(clock);
    this.silentSinceStart.delete(clock);
    for (const silent of this.silentSinceStart.values()) silent.delete(clock);
  }
}

function placed(
  { channels }: SignalBlock,
  { clock, stampMs, startMs, offsetMs, block }: Position,
  timeStatus: TimeStatus = block ? "provisional" : "settled",
): PlacedBlock {
  const { device, slot, sinceMs, stream } = clock;
  const source: FrameSource = { device, slot, sinceMs, stampMs, offsetMs, coarse: stream.coarse, timeStatus };
  if (clock.mayBeLive) source.mayBeLive = true;
  return { startMs: startMs + offsetMs, channels, source };
}
