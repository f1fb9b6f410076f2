import type { Models } from "../../models/runtime.ts";
import { type Condition, isAboutVitals } from "../../protocol/messages/conditions.ts";
import type { Frame } from "../../protocol/messages/frame.ts";
import { fingerprint, hasRealEcg } from "../../protocol/messages/frame-content.ts";
import type { Numbers } from "../../protocol/messages/numbers.ts";
import type { Result, Second } from "../../protocol/messages/result.ts";
import type { BedSettings } from "../../protocol/messages/settings.ts";
import { sourceName } from "../../protocol/messages/source.ts";
import { textHash } from "../../support/text-hash.ts";
import { Analysis, MAX_JUMP_MS } from "../analysis/analysis.ts";
import type { MethodChoice } from "../analysis/methods/methods.ts";
import type { AnalysisOptions } from "../analysis/options.ts";
import { BedNumbers } from "./bed-numbers.ts";
import { FormerAnalyses } from "./former-analyses.ts";
import { ProvisionalFrames } from "./provisional-frames.ts";
import { SourceChooser } from "./source-chooser.ts";
import { StreamAnalysis } from "./stream-analysis.ts";

/** Enough for three devices, each with a backlog beside its live signal. */
const MAX_STREAMS = 6;
const IDLE_STREAM_MS = 60_000;
/** Eight minutes at four frames a second. */
const REMEMBERED_FRAMES = 2048;
/** A source that starts no more than this before the end of one that has stopped carries its analysis on. */
const TAKEOVER_OVERLAP_MS = 2000;

/**
 * Analyses one bed. It splits the frames into streams that each come from one source and go forward in time, and gives
 * each its own `Analysis`. So neither a backlog nor a second device disturbs the live signal. Resent frames are dropped,
 * and a new patient starts afresh.
 */
export class BedAnalyser {
  /** The most recently used comes first. */
  private streams: StreamAnalysis[] = [];
  private readonly provisional = new ProvisionalFrames(() => this.newAnalysis());
  private readonly numbers = new BedNumbers(() => this.newAnalysis({ numbersOnly: true }));
  private chooser = new SourceChooser();
  private former = new FormerAnalyses();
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
    this.numbers.noteFrame(frame);
    return this.analyse(await this.provisional.admit(frame));
  }

  async pushNumbers(numbers: Numbers): Promise<Result[]> {
    if (this.numbers.isOfLastPatient(numbers)) return [];
    for (const stream of this.streams) await stream.pushNumbers(numbers);
    return this.resultsOf(await this.numbers.push(numbers), numbers.receivedMs);
  }

  /** The seconds that have passed on a bed whose numbers come without signal. */
  async tick(nowMs: number): Promise<Result[]> {
    return this.resultsOf(await this.numbers.tick(nowMs), nowMs);
  }

  /** Whether the bed must be remembered though it has no signal. */
  hasNumbers(nowMs: number): boolean {
    return this.numbers.isWorthKeeping(nowMs);
  }

  /** Analyses the frames whose ward time has stayed provisional for too long, at their own stamps. */
  releaseOverdue(monotonicMs: number, nowMs: number): Promise<Result[]> {
    return this.analyse(this.provisional.overdue(monotonicMs, nowMs));
  }

  /** Decides the last beats of a signal that has stopped. */
  async flush(): Promise<Result[]> {
    const results = await this.analyse(this.provisional.all());
    for (const stream of this.streams.toReversed()) results.push(...this.results(stream, await stream.flush()));
    this.restart();
    return results;
  }

  configure(settings: BedSettings): void {
    const { stayId, relearnMs } = settings;
    if (this.stayId && stayId && stayId !== this.stayId) {
      const { streams } = this;
      this.restart();
      this.former = new FormerAnalyses(streams);
      this.numbers.startNewStay();
    }
    // The first settings after a takeover may name a relearning that was done long ago.
    const relearn = this.settings !== undefined && relearnMs > this.settings.relearnMs;
    this.settings = settings;
    this.stayId = stayId ?? this.stayId;
    for (const analysis of [...this.streams.map((stream) => stream.analysis), ...this.numbers.analyses]) {
      this.applySettings(analysis);
      if (relearn) analysis.relearn();
    }
    for (const stream of this.streams) stream.setStBaseline(settings.stBaseline);
  }

  restart(): void {
    this.streams = [];
    this.former = new FormerAnalyses();
    this.chooser = new SourceChooser();
  }

  private async analyse(frames: Frame[]): Promise<Result[]> {
    const results: Result[] = [];
    for (const frame of frames) {
      if (this.isResent(frame)) continue;
      const known = this.streams;
      const stream = this.streamFor(frame);
      if (!known.includes(stream)) await this.introducePatient(stream);
      const seconds = await this.former.addVfib(frame, await stream.push(frame));
      results.push(...this.results(stream, seconds));
    }
    return results;
  }

  /** Gives a new stream what is known of the patient. */
  private async introducePatient(stream: StreamAnalysis): Promise<void> {
    stream.setStBaseline(this.settings?.stBaseline);
    for (const reading of this.numbers.newestReadings) await stream.pushNumbers(reading);
  }

  private isResent(frame: Frame): boolean {
    const hash = fingerprint(frame, textHash(frame.source?.device ?? ""));
    if (this.streams.some((stream) => frame.startMs < stream.endMs - 1) && this.seenHashes.includes(hash)) return true;
    this.seenHashes[this.seenCount % REMEMBERED_FRAMES] = hash;
    this.seenCount++;
    return false;
  }

  private streamFor(frame: Frame): StreamAnalysis {
    const name = sourceName(frame.source);
    const nearestFirst = this.streams
      .filter((stream) => !stream.hasSkipped(frame))
      .sort((a, b) => Math.abs(a.gapMs(frame)) - Math.abs(b.gapMs(frame)));
    const stream =
      nearestFirst.find((other) => other.name === name && other.gapMs(frame) >= -MAX_JUMP_MS) ??
      nearestFirst.find((other) => carriesOn(frame, other)) ??
      new StreamAnalysis(this.newAnalysis(), frame);
    const others = this.streams.filter(
      (other) => other !== stream && frame.receivedMs - other.last.receivedMs < IDLE_STREAM_MS,
    );
    this.streams = [stream, ...others].slice(0, MAX_STREAMS);
    return stream;
  }

  private newAnalysis(more: AnalysisOptions = {}): Analysis {
    const analysis = new Analysis(this.models, { ...this.options, ...more });
    this.applySettings(analysis);
    return analysis;
  }

  private applySettings(analysis: Analysis): void {
    if (!this.settings) return;
    analysis.setLimits(this.settings.limits);
    analysis.setPaced(this.settings.paced ?? "unknown");
  }

  private results(stream: StreamAnalysis, seconds: Second[]): Result[] {
    return this.resultsOf(this.chooser.choose(stream, seconds, this.streams), stream.last.receivedMs, stream.hasEcg);
  }

  private resultsOf(seconds: Second[], receivedMs: number, hasEcg = false): Result[] {
    const settingsRevision = this.settings?.revision ?? 0;
    return seconds.map((second) => {
      const conditions = second.conditions.filter((condition) => this.applies(condition, hasEcg));
      const result: Result = { ...second, conditions, bed: this.bed, receivedMs, settingsRevision };
      if (!hasEcg) result.withoutEcg = true;
      return this.numbers.monitorAlarms.join(result, receivedMs);
    });
  }

  /** A monitor may go on sending its unused leads. If they do show a rhythm, that calls whatever the stay says. */
  private applies(condition: Condition, hasEcg: boolean): boolean {
    const { kind } = condition;
    if (!hasEcg) return isAboutVitals(condition) || kind === "pulse-lost" || kind === "clock-offset";
    return !this.settings?.noEcg || (kind !== "lead-off" && kind !== "cannot-analyse");
  }
}

/** Whether a frame from a source that the bed has not had continues a stream, as after a gateway's restart. */
function carriesOn(frame: Frame, stream: StreamAnalysis): boolean {
  const gapMs = stream.gapMs(frame);
  const { source } = stream.last;
  if (Math.abs(gapMs) > MAX_JUMP_MS) return false;
  // One device's signal that was recovered from the store has no source.
  if (!source || (source.device === frame.source?.device && Math.abs(gapMs) <= 1)) return true;
  // Another device's level line is a monitor left running, and not the end of this heartbeat.
  if (source.device !== frame.source?.device && !hasRealEcg(frame)) return false;
  return !stream.isSending(frame.receivedMs) && gapMs >= -TAKEOVER_OVERLAP_MS;
}
