import type { Models } from "../../models/runtime.ts";
import { blockEndMs, type Frame } from "../../protocol/messages/frame.ts";
import type { Result, Second } from "../../protocol/messages/result.ts";
import type { BedSettings } from "../../protocol/messages/settings.ts";
import { textHash } from "../../support/text-hash.ts";
import { Analysis, MAX_JUMP_MS } from "../analysis/analysis.ts";
import type { MethodChoice } from "../analysis/methods/methods.ts";
import type { AnalysisOptions } from "../analysis/options.ts";

/** A sequence of frames that goes forward in time, with its analysis. */
interface SignalStream {
  analysis: Analysis;
  endMs: number;
  receivedMs: number;
}

/** One for live signal, and one for a backlog or a clock that was set back. */
const MAX_STREAMS = 2;
const IDLE_STREAM_MS = 60_000;
/** Eight minutes at four frames a second. */
const REMEMBERED_FRAMES = 2048;

/**
 * Splits one bed's frames into streams that each go forward in time, and gives each stream its own `Analysis`. So a
 * backlog that is sent beside live signal does not disturb it. Resent frames are dropped, and a new patient starts afresh.
 */
export class BedStreamSplitter {
  /** The most recently used comes first. */
  private streams: SignalStream[] = [];
  private settings?: BedSettings;
  private stayId: string | null = null;
  private readonly seenHashes = new Int32Array(REMEMBERED_FRAMES);
  private seenCount = 0;
  private readonly bed: string;
  private readonly models: Models;
  private readonly options: AnalysisOptions;

  constructor(bed: string, models: Models, methods: MethodChoice = {}) {
    // Beds are measured in different seconds. Measuring a whole ward at once would delay its alarms once a minute.
    this.options = { ...methods, measuringSecond: textHash(bed) % 60 };
    this.bed = bed;
    this.models = models;
  }

  async push(frame: Frame): Promise<Result[]> {
    const endMs = blockEndMs(frame);
    const frameHash = fingerprint(frame);
    if (this.streams.some((stream) => endMs <= stream.endMs) && this.seenHashes.includes(frameHash)) return [];
    this.seenHashes[this.seenCount % REMEMBERED_FRAMES] = frameHash;
    this.seenCount++;

    const stream = this.streamFor(frame);
    stream.endMs = Math.max(stream.endMs, endMs);
    stream.receivedMs = frame.receivedMs;
    return this.results(stream, await stream.analysis.push(frame));
  }

  /** Decides the last beats of a signal that has stopped. */
  async flush(): Promise<Result[]> {
    const results: Result[] = [];
    for (const stream of this.streams.splice(0).reverse())
      results.push(...this.results(stream, await stream.analysis.flush()));
    return results;
  }

  configure(settings: BedSettings): void {
    const { stayId, limits, paced = "unknown", relearnMs } = settings;
    if (this.stayId && stayId && stayId !== this.stayId) this.restart();
    // The first settings after a takeover may name a relearning that was done long ago.
    const relearn = this.settings !== undefined && relearnMs > this.settings.relearnMs;
    this.settings = settings;
    this.stayId = stayId ?? this.stayId;
    for (const { analysis } of this.streams) {
      analysis.setLimits(limits);
      analysis.setPaced(paced);
      if (relearn) analysis.relearn();
    }
  }

  restart(): void {
    this.streams = [];
  }

  private streamFor({ startMs, receivedMs }: Frame): SignalStream {
    let best: SignalStream | undefined;
    for (const stream of this.streams) {
      const nearer = !best || Math.abs(startMs - stream.endMs) < Math.abs(startMs - best.endMs);
      if (nearer && startMs >= stream.endMs - MAX_JUMP_MS) best = stream;
    }
    if (!best) {
      best = { analysis: new Analysis(this.models, this.options), endMs: startMs, receivedMs };
      if (this.settings) best.analysis.setLimits(this.settings.limits);
      if (this.settings?.paced) best.analysis.setPaced(this.settings.paced);
    }
    const others = this.streams.filter((stream) => stream !== best && receivedMs - stream.receivedMs < IDLE_STREAM_MS);
    this.streams = [best, ...others].slice(0, MAX_STREAMS);
    return best;
  }

  private results({ receivedMs }: SignalStream, seconds: Second[]): Result[] {
    const settingsRevision = this.settings?.revision ?? 0;
    return seconds.map((second) => ({ ...second, bed: this.bed, receivedMs, settingsRevision }));
  }
}

/** Tells a frame sent again from new signal with an old time. FNV-1a over the start and some of the samples. */
function fingerprint({ startMs, channels }: Frame): number {
  const mix = (hash: number, value: number) => Math.imul(hash ^ value, 0x01000193);
  let hash = mix(mix(0x811c9dc5, startMs), startMs / 2 ** 32);
  for (const { samples, scale } of channels) {
    hash = mix(hash, samples.length);
    for (let i = 0; i < samples.length; i += 1 + (samples.length >> 4)) hash = mix(hash, samples[i] / scale);
  }
  return hash;
}
