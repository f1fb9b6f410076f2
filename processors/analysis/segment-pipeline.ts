import type { Models } from "../../models/runtime.ts";
import type { SignalBlock } from "../../protocol/messages/frame.ts";
import type { Limits } from "../../protocol/messages/limits.ts";
import type { Second } from "../../protocol/messages/result.ts";
import { MINUTE_MS } from "../../support/time.ts";
import { BeatFinder, foundAt } from "./beats/beat-finder.ts";
import { isInUse } from "./beats/lead-judge.ts";
import { DETECTION_DELAY_SAMPLES } from "./beats/streaming-detector.ts";
import { IntervalMeter } from "./explain/interval-meter.ts";
import { Labeller } from "./labeller.ts";
import { resolveMethods } from "./methods/methods.ts";
import type { AnalysisOptions } from "./options.ts";
import { adaptArbiter } from "./released-names.ts";
import { networkArbiter } from "./rhythm/arbiter.ts";
import { type Observation, RhythmMonitor } from "./rhythm/rhythm-monitor.ts";
import { ChannelSet } from "./signal/channel-set.ts";
import { FLAG, GRID_HZ, gridIndex, gridTimeMs, SAMPLE_MS } from "./signal/grid.ts";
import { LeadRater, type LeadState, peakToPeak } from "./signal/quality.ts";
import type { StMonitor } from "./vitals/st/st-monitor.ts";
import type { VitalsMonitor } from "./vitals/vitals-monitor.ts";

/** The networks read at most this much signal at a time. */
const BATCH_SAMPLES = 60 * GRID_HZ;
/** The signal is padded by this much at its end, so that the last beat is found and labelled. */
const END_PADDING_SAMPLES = 3 * GRID_HZ;
/** A lead that swings no more than this is flat, and counts neither for nor against a possible QRS. */
const FLAT_SWING_MV = 0.005;
/** A wave may be a QRS if it is taller than this share of the usual QRS, summed over the leads. */
const POSSIBLE_QRS_SHARE = 0.45;

/** The stages that remember a patient from one segment to the next. */
export interface PatientStages {
  vitals: VitalsMonitor;
  st: StMonitor;
}

/**
 * Analyses one segment of signal that has no long gap: conditions the channels, finds the beats, then runs the rules.
 */
export class SegmentPipeline {
  readonly channels: ChannelSet;
  readonly finder: BeatFinder;
  readonly rhythm: RhythmMonitor;
  private readonly labeller: Labeller;
  private readonly meter: IntervalMeter;
  private readonly options: AnalysisOptions;
  private readonly stages: PatientStages;
  private limits: Limits;
  private raters: LeadRater[] = [];
  private leadStates: LeadState[] | undefined;
  private heightsMv: number[] | undefined;

  constructor(models: Models, startMs: number, limits: Limits, options: AnalysisOptions, stages: PatientStages) {
    this.options = options;
    this.stages = stages;
    this.limits = limits;
    const { detector, classifier, areDefault } = resolveMethods(options);
    this.channels = new ChannelSet(startMs, !areDefault);
    this.finder = new BeatFinder(models, detector);
    this.labeller = new Labeller(models, classifier);
    this.meter = new IntervalMeter(models);
    const arbiter = options.arbiter ? adaptArbiter(options.arbiter) : networkArbiter(models);
    this.rhythm = new RhythmMonitor(arbiter, Math.round(startMs), limits);
  }

  setLimits(limits: Limits): void {
    this.limits = limits;
    this.rhythm.setLimits(limits);
  }

  async push(block: SignalBlock): Promise<Second[]> {
    this.channels.push(block);
    return this.analyseTo(this.channels.ready());
  }

  /**
   * Labels the last beats, and returns them in one extra second. The rules judge that second as of the signal's end.
   */
  async finish(): Promise<Second[]> {
    const { channels } = this;
    const endMs = Math.round(channels.endMs);
    const seconds = await this.analyseTo(Math.floor(endMs / 1000) * GRID_HZ);
    const end = channels.analysedTo + GRID_HZ;
    const observations = await this.runBeatStage(channels.analysedTo + END_PADDING_SAMPLES);
    const detections = observations.flatMap((second) => second.detections).filter((beat) => beat.timeMs < endMs);
    const leadStates = this.leadStates ?? observations[0].leadStates;
    const hasPossibleQrs = (beforeMs?: number): boolean =>
      this.hasPossibleQrs(Math.min(end, Math.floor(endMs / SAMPLE_MS)), leadStates, beforeMs);
    const second = await this.rhythm.observe({
      ...observations[0],
      end,
      nowMs: endMs,
      detections,
      leadStates,
      hasPossibleQrs,
      unlabelledBeatMs: undefined,
    });
    this.meter.follow(second);
    if (this.meter.isFresh && second.rhythm !== "vfib") await this.meter.measure(second, channels.leads, end);
    this.stages.vitals.repeat(second);
    this.stages.st.repeat(second);
    return [...seconds, second];
  }

  private async analyseTo(end: number): Promise<Second[]> {
    const { channels } = this;
    const seconds: Second[] = [];
    while (channels.analysedTo < end) {
      const to = Math.min(end, channels.analysedTo + BATCH_SAMPLES);
      for (const observation of await this.runBeatStage(to)) {
        const second = await this.rhythm.observe(observation);
        this.meter.follow(second);
        await this.measureIfDue(second, observation);
        await this.addVitals(second, observation);
        seconds.push(second);
        this.leadStates = observation.leadStates;
      }
      channels.analysedTo = to;
    }
    channels.discardOld();
    return seconds;
  }

  private async addVitals(second: Second, { leads, leadStates, end }: Observation): Promise<void> {
    const { meter, limits, stages } = this;
    const { respiration } = this.channels;
    stages.vitals.observe(second, limits, { end, pulseReaders: this.rhythm.pulseReaders, respiration });
    const leadsInUse = leads.filter((_, lead) => isInUse(leadStates[lead]));
    await stages.st.observe(second, limits, { meter, leads, leadsInUse, end });
  }

  private async measureIfDue(second: Second, { leads, leadStates, end }: Observation): Promise<void> {
    if (second.timeMs % MINUTE_MS !== 1000 * (this.options.measuringSecond ?? 0) || second.rhythm === "vfib") return;
    const hrv = this.rhythm.hrv();
    if (hrv) second.hrv = hrv;
    await this.meter.measure(
      second,
      leads.filter((_, lead) => isInUse(leadStates[lead])),
      end,
    );
  }

  /** Runs the beat stage over many seconds at once, and gives each second only what was known by its end. */
  private async runBeatStage(to: number): Promise<Observation[]> {
    const { channels, finder } = this;
    const { leads, pulses } = channels;
    channels.fillTo(to);
    const found = await finder.advance(leads, channels.analysedTo, to);
    const labelled = found.length > 0 ? await this.labeller.label(found, leads) : [];
    for (const detection of labelled) this.options.onDetection?.(detection);
    const observations: Observation[] = [];
    let next = 0;
    for (let end = channels.analysedTo + GRID_HZ; end <= to; end += GRID_HZ) {
      const first = next;
      while (next < found.length && found[next].finalAt <= end) {
        this.heightsMv = found[next].heightsMv;
        next++;
      }
      const waiting = found[next]?.complex ?? finder.waiting;
      const leadStates = this.rateLeads(end);
      observations.push({
        end,
        nowMs: end * SAMPLE_MS,
        detections: labelled.slice(first, next),
        unlabelledBeatMs: waiting && foundAt(waiting) <= end ? Math.round(gridTimeMs(waiting.position)) : undefined,
        hasPossibleQrs: (beforeMs) => this.hasPossibleQrs(end, leadStates, beforeMs),
        leads,
        leadStates,
        heightsMv: this.heightsMv,
        pulses,
        spikesMs: this.spikesMs(end, leadStates),
      });
    }
    return observations;
  }

  private rateLeads(end: number): LeadState[] {
    const network = this.finder.streamingDetector;
    if (!network) return [];
    this.raters = network.leads.map(
      (signal) => this.raters.find((one) => one.signal === signal) ?? new LeadRater(signal),
    );
    return this.raters.map((rater, lead) =>
      rater.rate(end, network.noise(lead, end), network.verdict(lead, end), network.showsBeat(lead, end)),
    );
  }

  /** The spikes that the network found in this second, and those that the conditioner took out of the same span. */
  private spikesMs(end: number, leadStates: LeadState[]): number[] {
    const positions = this.finder.streamingDetector?.pacerPulses(end) ?? [];
    const to = end - DETECTION_DELAY_SAMPLES;
    for (const [lead, { buffer }] of this.channels.leads.entries()) {
      if (!isInUse(leadStates[lead])) continue;
      for (let at = to - GRID_HZ; at < to; at++)
        if (buffer.flags[at - buffer.start] & FLAG.pacerSpike) positions.push(at);
    }
    return positions.map((position) => Math.round(gridTimeMs(position))).sort((a, b) => a - b);
  }

  /** Whether the newest samples, which the detector has not decided yet, hold a wave tall enough to be a QRS. */
  private hasPossibleQrs(end: number, leadStates: LeadState[], beforeMs = Number.POSITIVE_INFINITY): boolean {
    const from = end - DETECTION_DELAY_SAMPLES;
    const to = Math.min(end, gridIndex(beforeMs));
    if (to <= from) return false;
    let excessMv = 0;
    for (const [lead, { buffer }] of this.channels.leads.entries()) {
      if (!leadStates[lead] || !isInUse(leadStates[lead])) continue;
      const swingMv = peakToPeak(buffer, from, to);
      if (swingMv > FLAT_SWING_MV) excessMv += swingMv - POSSIBLE_QRS_SHARE * (this.heightsMv?.[lead] ?? 0);
    }
    return excessMv > 0;
  }
}
