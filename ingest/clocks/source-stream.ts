import { MAX_FRAME_MS } from "../../protocol/messages/frame.ts";
import { type Arrival, breakBetween, leadNames, repeatsSamples, sharedLead } from "./arrival.ts";
import { PaceMeter } from "./pace-meter.ts";

/** Where a frame would go in a stream, in the device's time, and how unlikely it is to belong there. */
export interface Fit {
  startMs: number;
  cost: number;
  /** It fills a gap that the stream has already passed. */
  late?: boolean;
}

/** A frame may overlap the last by this share of its length, and still follow it. Of two devices, one overlaps more. */
const MAX_OVERLAP_SHARE = 0.45;
/** A live stream's frame that is this much earlier than usual for its stamp comes from another clock. */
const EARLY_MS = 1000;
/** Frames that are laid end to end may run this far ahead of whole-second stamps. */
const MAX_COARSE_LEAD_MS = 2000;
/** Shorter frames say too little about pace for their stamps to be doubted. */
const MIN_COARSE_FRAME_MS = 100;
/** A gap up to this long, or of one frame, may still be filled by a frame that was overtaken on the way. */
const MAX_LATE_GAP_MS = 2000;
const KEPT_GAPS = 4;
/** The next frame may be this much overdue while the stream still counts as sending. */
const OVERDUE_MS = 1000;
/** What speaks against a stream, each as the milliseconds of misfit in time that it outweighs. */
const COSTS = { otherLeads: 300, otherConnection: 150, brokenTrace: 100, heardLast: 10 };

const isWholeSecond = (timeMs: number): boolean => timeMs % 1000 === 0;

/** A run of frames from one device that goes forward in the device's own time. */
export class SourceStream {
  readonly pace = new PaceMeter();
  last: Arrival;
  /** Where its present unbroken signal starts and ends, in the device's time. */
  fromMs: number;
  endMs: number;
  /** Whether frames have had to be laid end to end, against their stamps. */
  coarse = false;
  private wholeSecondsOnly = true;
  /** The last stamp that came twice with equal samples. Once may be a resend, but not twice. */
  private repeatedStampMs?: number;
  private gaps: { fromMs: number; toMs: number }[] = [];

  constructor(first: Arrival) {
    this.last = first;
    this.fromMs = first.stampMs;
    this.endMs = first.stampMs;
    this.append(first, first.stampMs);
  }

  /** Its last frame's time of arrival minus the device's time at its end. */
  get lagMs(): number {
    return this.last.atMs - this.endMs;
  }

  isSending(nowMs: number, graceMs = OVERDUE_MS): boolean {
    return nowMs - this.last.atMs < this.last.durationMs + graceMs;
  }

  /** Undefined if the frame cannot be this stream's. History may skip ahead, but a `live` stream cannot. */
  fit(arrival: Arrival, live: boolean): Fit | undefined {
    const { stampMs, durationMs, atMs } = arrival;
    const gapMs = stampMs - this.endMs;
    const slackMs = MAX_OVERLAP_SHARE * Math.min(durationMs, this.last.durationMs);
    if (Math.abs(gapMs) > 1 && this.isFromAnotherDevice(arrival)) return undefined;
    if (gapMs !== 0 && this.followsDespiteStamp(arrival)) return { startMs: this.endMs, cost: Math.abs(gapMs) };
    const fit = { startMs: stampMs, cost: Math.abs(gapMs) };
    if (gapMs > slackMs) {
      return live && atMs - stampMs - durationMs < this.pace.usualLagMs - EARLY_MS - durationMs ? undefined : fit;
    }
    if (gapMs >= -slackMs || repeatsSamples(this.last, arrival)) return fit;
    const fills = this.gaps.some(
      ({ fromMs, toMs }) => stampMs > fromMs - slackMs && stampMs + durationMs < toMs + slackMs,
    );
    return fills ? { ...fit, late: true } : undefined;
  }

  /** What is added to a fit's cost, to choose between streams that the frame's stamp fits alike. */
  unlikeness(arrival: Arrival, heardLast: boolean): number {
    return (
      (leadNames(arrival) === leadNames(this.last) ? 0 : COSTS.otherLeads) +
      (arrival.sender.connection === this.last.sender.connection ? 0 : COSTS.otherConnection) +
      breakBetween(this.last, arrival) * COSTS.brokenTrace +
      (heardLast ? COSTS.heardLast : 0)
    );
  }

  /**
   * Whether a frame that equals the last one is new signal all the same. With coarse stamps, a level line gives equal
   * frames, and dropping them as resent would hide an asystole.
   */
  takesEqualFrame(arrival: Arrival): boolean {
    if (arrival.fingerprint !== this.last.fingerprint || !this.followsDespiteStamp(arrival, true)) return false;
    const { messageId } = arrival.sender;
    const isNewMessage = messageId !== this.last.sender.messageId;
    if (arrival.hasRealEcg && !isNewMessage) return false;
    const happenedBefore = this.repeatedStampMs !== undefined && this.repeatedStampMs !== arrival.stampMs;
    this.repeatedStampMs = arrival.stampMs;
    return this.coarse || happenedBefore;
  }

  append(arrival: Arrival, startMs: number): void {
    const { stampMs, durationMs, atMs } = arrival;
    const gapMs = startMs - this.endMs;
    if (gapMs > 1 && gapMs <= Math.max(MAX_LATE_GAP_MS, durationMs + 1)) {
      this.gaps = [...this.gaps.slice(1 - KEPT_GAPS), { fromMs: this.endMs, toMs: startMs }];
    }
    if (gapMs > MAX_FRAME_MS) this.fromMs = startMs;
    this.wholeSecondsOnly &&= isWholeSecond(stampMs);
    this.coarse = startMs !== stampMs || (this.coarse && this.wholeSecondsOnly);
    this.endMs = Math.max(this.endMs, startMs + durationMs);
    this.last = arrival;
    this.pace.note(atMs, this.lagMs, durationMs);
  }

  private isFromAnotherDevice(arrival: Arrival): boolean {
    const { last } = this;
    const cameAnotherWay = arrival.sender.connection !== last.sender.connection;
    const [old, fresh] = sharedLead(last, arrival) ?? [];
    if (old?.rateHz !== fresh?.rateHz) return true;
    if (cameAnotherWay && leadNames(arrival) !== leadNames(last)) return true;
    if (!this.isSending(arrival.atMs)) return false;
    return (cameAnotherWay && arrival.hasRealEcg !== last.hasRealEcg) || !old;
  }

  /** Whether the frame comes right after the last, though its stamp is rounded to the second or has not moved. */
  private followsDespiteStamp(arrival: Arrival, isEqualFrame = false): boolean {
    const { last } = this;
    const { stampMs, durationMs, atMs } = arrival;
    const gapMs = stampMs - this.endMs;
    const rounded = this.wholeSecondsOnly && isWholeSecond(stampMs) && gapMs <= 1000 && gapMs > -MAX_COARSE_LEAD_MS;
    if (!rounded && stampMs !== last.stampMs) return false;
    const isAlike = durationMs >= MIN_COARSE_FRAME_MS && Math.abs(durationMs - last.durationMs) <= durationMs / 2;
    if (arrival.sender.keepStamps || !isAlike || (!isEqualFrame && repeatsSamples(last, arrival))) return false;
    const cameTheSameWay = arrival.sender.connection === last.sender.connection;
    // Whole seconds cannot tell where frames of this length start, so an overlap is only their rounding.
    if (rounded && !isWholeSecond(durationMs) && gapMs < 0 && (this.coarse || (gapMs > -1000 && cameTheSameWay)))
      return true;
    // Otherwise the time of arrival must show that the frame is the next one, and that none was lost.
    const overdueMs = atMs - this.endMs - durationMs - this.pace.usualLagMs;
    if (this.coarse && gapMs < 0) return overdueMs > -durationMs / 2;
    return Math.abs(overdueMs) < durationMs / 4;
  }
}
