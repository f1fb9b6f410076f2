import { type Condition, isLethal } from "../../protocol/messages/conditions.ts";
import { blockEndMs, type Channel, type Frame, type SignalBlock } from "../../protocol/messages/frame.ts";
import { hasRealEcg, isEcg, timingChannels } from "../../protocol/messages/frame-content.ts";
import type { Reading } from "../../protocol/messages/numbers.ts";
import type { Second } from "../../protocol/messages/result.ts";
import { FROM_STORE_SINCE_MS, sourceName } from "../../protocol/messages/source.ts";
import type { StBaseline } from "../../protocol/messages/st.ts";
import type { TimeRange } from "../../support/time.ts";
import { type Analysis, MAX_JUMP_MS } from "../analysis/analysis.ts";
import { shiftBaselines, shiftSecond } from "./shift-second.ts";

/** A channel whose time is further than this from the ECG's is stored, but says nothing of the same beats. */
const MAX_CHANNEL_OFFSET_MS = 5000;
/** The next frame may be this much overdue while a stream still counts as sending. */
const OVERDUE_MS = 1500;
/** A shorter gap in a stream is too short for an analysis of its own, if its signal comes later. */
const MIN_SKIPPED_MS = 2000;

/**
 * The analysis of one source's frames that go forward in time. When the gateway corrects the source's clock in
 * mid-stream, the analysis goes on unbroken, and only its results move.
 */
export class StreamAnalysis {
  readonly analysis: Analysis;
  /** Its last frame, without the samples. */
  last: Pick<Frame, "source" | "receivedMs"> & { durationMs: number };
  /** In ward time: where its unbroken signal and its real ECG begin and end, and when a lead was last good. */
  fromMs: number;
  endMs: number;
  realFromMs = Infinity;
  realToMs = -Infinity;
  goodMs = -Infinity;
  latest?: Second;
  hasEcg = true;
  /** Ward time minus the time that the analysis sees. Always whole seconds. */
  private shiftMs = 0;
  /** Its gaps that a backlog could still be mistaken to overlap. */
  private skipped: TimeRange[] = [];
  private stBaseline?: StBaseline;

  constructor(analysis: Analysis, { source, receivedMs, startMs }: Frame) {
    this.analysis = analysis;
    this.last = { source, receivedMs, durationMs: 0 };
    this.fromMs = startMs;
    this.endMs = startMs;
  }

  get name(): string {
    return sourceName(this.last.source);
  }

  get lethalConditions(): Condition[] {
    return this.latest?.conditions.filter(isLethal) ?? [];
  }

  isSending(nowMs: number): boolean {
    if (this.last.source?.sinceMs === FROM_STORE_SINCE_MS) return false;
    return nowMs - this.last.receivedMs < this.last.durationMs + OVERDUE_MS;
  }

  /** How long after this stream's end the frame starts, apart from a correction of its clock. */
  gapMs(frame: Frame): number {
    return frame.startMs - this.correctionMs(frame) - this.endMs;
  }

  /** Whether the frame lies in a gap that this stream has passed. Its analysis cannot go back for it. */
  hasSkipped({ startMs }: Frame): boolean {
    return this.skipped.some(({ fromMs, toMs }) => startMs >= fromMs - 1 && startMs < toMs - 1);
  }

  async push(frame: Frame): Promise<Second[]> {
    const { source, receivedMs, startMs } = frame;
    const correctionMs = this.correctionMs(frame);
    const endMs = blockEndMs({ startMs, channels: timingChannels(frame.channels) });
    this.skipped = this.skipped.filter(({ toMs }) => correctionMs === 0 && toMs > this.endMs - MAX_JUMP_MS);
    if (this.gapMs(frame) >= MIN_SKIPPED_MS) this.skipped.push({ fromMs: this.endMs + correctionMs, toMs: startMs });
    this.fromMs = this.gapMs(frame) > MAX_JUMP_MS ? startMs : this.fromMs + correctionMs;
    this.shiftMs += correctionMs;
    if (correctionMs !== 0) this.setStBaseline(this.stBaseline);
    this.endMs = Math.max(this.endMs + correctionMs, endMs);
    this.last = { source, receivedMs, durationMs: endMs - startMs };
    this.hasEcg = frame.channels.some(isEcg);
    if (hasRealEcg(frame)) {
      if (Math.abs(startMs - this.realToMs) > MAX_JUMP_MS / 2) this.realFromMs = startMs;
      this.realToMs = endMs;
    }
    const seconds: Second[] = [];
    for (const block of blocksOf(frame, startMs - this.shiftMs)) seconds.push(...(await this.analysis.push(block)));
    return this.inWardTime(seconds);
  }

  async pushNumbers({ timeMs, values }: Reading): Promise<void> {
    await this.analysis.pushNumbers({ timeMs: timeMs - this.shiftMs, values });
  }

  /** Gives the analysis the stay's baseline, whose times are in ward time. */
  setStBaseline(baseline: StBaseline | undefined): void {
    this.stBaseline = baseline;
    if (baseline) this.analysis.setStBaseline({ ...baseline, leads: shiftBaselines(baseline.leads, -this.shiftMs) });
  }

  async flush(): Promise<Second[]> {
    return this.inWardTime(await this.analysis.flush());
  }

  /** By how much the gateway has moved the stream since its last frame, if this frame goes on from there. */
  private correctionMs({ source, startMs }: Frame): number {
    const changeMs = Math.round((source?.offsetMs ?? 0) - (this.last.source?.offsetMs ?? 0));
    const gapMs = startMs - this.endMs;
    const goesOn = Math.abs(gapMs - changeMs) < Math.min(Math.abs(gapMs), MAX_JUMP_MS);
    return goesOn && changeMs % 1000 === 0 ? changeMs : 0;
  }

  private inWardTime(analysed: Second[]): Second[] {
    const seconds = this.shiftMs === 0 ? analysed : analysed.map((second) => shiftSecond(second, this.shiftMs));
    this.latest = seconds.at(-1) ?? this.latest;
    this.goodMs =
      seconds.findLast(({ leads }) => leads.some(({ quality }) => quality === "good"))?.timeMs ?? this.goodMs;
    return seconds;
  }
}

/**
 * A frame as blocks whose channels start together. A channel that is behind the ECG comes first, in a block of its own.
 * One that is ahead starts with missing samples, which the analysis drops where it has real ones.
 */
export function blocksOf({ channels }: Frame, startMs: number): SignalBlock[] {
  if (channels.every(({ offsetMs }) => !offsetMs)) return [{ startMs, channels }];
  const behind: SignalBlock[] = [];
  const together: Channel[] = [];
  for (const { offsetMs = 0, ...channel } of channels) {
    if (Math.abs(offsetMs) > MAX_CHANNEL_OFFSET_MS) continue;
    if (offsetMs < 0) {
      behind.push({ startMs: startMs + offsetMs, channels: [channel] });
      continue;
    }
    const padding = Math.round((offsetMs * channel.rateHz) / 1000);
    const samples = new Float32Array(padding + channel.samples.length).fill(Number.NaN, 0, padding);
    samples.set(channel.samples, padding);
    together.push({ ...channel, samples });
  }
  return [...behind, { startMs, channels: together }];
}
