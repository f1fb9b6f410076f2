import type { Models } from "../../models/runtime.ts";
import { blockEndMs, type SignalBlock } from "../../protocol/messages/frame.ts";
import { DEFAULT_LIMITS, type GivenLimits, withDefaultLimits } from "../../protocol/messages/limits.ts";
import type { Reading } from "../../protocol/messages/numbers.ts";
import type { Second } from "../../protocol/messages/result.ts";
import type { Paced } from "../../protocol/messages/settings.ts";
import type { StBaseline } from "../../protocol/messages/st.ts";
import type { AnalysisOptions } from "./options.ts";
import { type PatientStages, SegmentPipeline } from "./segment-pipeline.ts";
import { NumbersOnlySeconds } from "./vitals/numbers-only.ts";
import { StMonitor } from "./vitals/st/st-monitor.ts";
import { VitalsMonitor } from "./vitals/vitals-monitor.ts";

/**
 * A gap up to this long is analysed as missing signal. After a longer jump in time, forwards or backwards, the analysis
 * starts again.
 */
export const MAX_JUMP_MS = 10_000;

/**
 * Analyses the signal of one bed or recording: its beats, heart rate, rhythm, vitals and alarm conditions, a second at
 * a time.
 *
 * It does no I/O of its own, reads no clock and uses bounded memory. Its results do not depend on how the signal is cut
 * into blocks, and no signal more than 2 s after a beat changes that beat's label.
 *
 * Every option may be left out:
 * - `detector`: the name of a beat detector in docs/methods.md, or one from `loadDetector`. The default is `"default"`.
 * - `classifier`: the name of a beat classifier there, or one from `loadClassifier`. The default is `"default"`.
 * - `measuringSecond`: the second of each minute, from 0 to 59, in which HRV and intervals are measured. The default
 *   is 0. Different values spread the work of many beds over the minute.
 * - `numbersOnly`: the bed sends no signal, so the readings given to `pushNumbers` make time pass.
 * - `onDetection`: called with each detection as it is labelled, artefacts included, with its class probabilities.
 * - `arbiter`: replaces the network that tells VT and VF from interference. Training uses it to record the inputs.
 *
 * The constructor does not throw. `push` and `flush` reject with a `WardbeatError` whose `code` is:
 * - `unknown-method` if `detector` or `classifier` names no method (`push` only).
 * - `model-missing` if the ONNX file of a network is not found. Each network loads when it is first needed.
 *
 * An error from a function given as an option rejects the call unchanged. Noisy or missing signal is not an error: it
 * raises `lead-off` or `cannot-analyse`.
 *
 * @example
 * ```ts
 * import { Analysis, loadModels, openRecording } from "wardbeat";
 *
 * const recording = await openRecording("100.hea");
 * const analysis = new Analysis(await loadModels());
 * for await (const block of recording.blocks()) {
 *   for (const second of await analysis.push(block)) console.log(second.heartRateBpm, second.conditions);
 * }
 * const lastSeconds = await analysis.flush();
 * ```
 */
export class Analysis {
  private readonly models: Models;
  private readonly options: AnalysisOptions;
  private limits = DEFAULT_LIMITS;
  private paced: Paced = "unknown";
  private readonly stages: PatientStages;
  private readonly numbersOnly = new NumbersOnlySeconds();
  private pipeline: SegmentPipeline | undefined;
  /** The newest call of `push` or `flush`. The next one waits for it. */
  private lastCall: Promise<unknown> = Promise.resolve();

  constructor(models: Models, options: AnalysisOptions = {}) {
    this.models = models;
    this.options = options;
    this.stages = { vitals: new VitalsMonitor(), st: new StMonitor(options.measuringSecond) };
  }

  /** Resolves with the seconds that the block completed. Samples that overlap those already pushed are dropped. */
  push(block: SignalBlock): Promise<Second[]> {
    return this.enqueue(async () => {
      const endMs = this.pipeline?.channels.endMs ?? block.startMs;
      const jumped = block.startMs - endMs > MAX_JUMP_MS || endMs - blockEndMs(block) > MAX_JUMP_MS;
      const earlierSeconds = jumped ? await this.finishSegment() : [];
      this.pipeline ??= new SegmentPipeline(this.models, block.startMs, this.limits, this.options, this.stages);
      this.pipeline.rhythm.setPaced(this.paced);
      return earlierSeconds.concat(await this.pipeline.push(block));
    });
  }

  /**
   * Takes a monitor's numbers, which count from the first second that ends at or after their time. They may come ahead
   * of the signal, or behind it. It resolves with no seconds, except with `numbersOnly`: then with those that have ended
   * by the reading's time. There, a reading without values only lets time pass.
   */
  pushNumbers(reading: Reading): Promise<Second[]> {
    return this.enqueue(async () => {
      if (!Number.isFinite(reading.timeMs)) return [];
      this.stages.vitals.addReading(reading);
      const seconds = this.options.numbersOnly ? this.numbersOnly.upTo(reading.timeMs) : [];
      for (const second of seconds) this.stages.vitals.observe(second, this.limits);
      return seconds;
    });
  }

  /** Ends the signal, and resolves with its remaining seconds and last beats. A later `push` starts a new analysis. */
  flush(): Promise<Second[]> {
    return this.enqueue(() => this.finishSegment());
  }

  /** Replaces the alarm limits, which start as `DEFAULT_LIMITS`, from the next second that is analysed. */
  setLimits(limits: GivenLimits): void {
    this.limits = withDefaultLimits(limits);
    this.pipeline?.setLimits(this.limits);
  }

  /** Says whether the patient has a pacemaker, from the next second that is analysed. It starts as `unknown`. */
  setPaced(paced: Paced): void {
    this.paced = paced;
    this.pipeline?.rhythm.setPaced(paced);
  }

  /**
   * Compares ST and QTc with the baseline of an earlier analysis of this patient, and not with one learned now. Its
   * `leads` are that analysis's `st.beats`, and its `qtcMs` is `st.baselineQtcMs`.
   */
  setStBaseline(baseline: StBaseline): void {
    this.stages.st.restore(baseline);
  }

  /** Forgets the patient's beat shapes, ST baseline and usual breath, and any sensor that has stopped. */
  relearn(): void {
    this.pipeline?.finder.relearn();
    this.stages.st.relearn();
    this.stages.vitals.relearn();
  }

  private async finishSegment(): Promise<Second[]> {
    const { pipeline } = this;
    this.pipeline = undefined;
    return (await pipeline?.finish()) ?? [];
  }

  private enqueue(work: () => Promise<Second[]>): Promise<Second[]> {
    const result = this.lastCall.then(work, work);
    this.lastCall = result;
    return result;
  }
}
