import type { Beat } from "../../../protocol/messages/beat.ts";
import type { Limits } from "../../../protocol/messages/limits.ts";
import type { Hrv, Rhythm, Second } from "../../../protocol/messages/result.ts";
import type { Paced } from "../../../protocol/messages/settings.ts";
import { MINUTE_MS } from "../../../support/time.ts";
import type { Signal } from "../signal/channel-set.ts";
import { GRID_HZ } from "../signal/grid.ts";
import type { LeadState } from "../signal/quality.ts";
import { type Arbiter, needsArbiter } from "./arbiter.ts";
import { describeStrip } from "./arbiter-input.ts";
import { ConditionTracker } from "./condition-tracker.ts";
import { FrozenSignal } from "./frozen-signal.ts";
import { heartRateBpmOf, isRateFromPulse } from "./heart-rate.ts";
import { HRV_WINDOW_MS, isNnInterval, measureHrv, type NnInterval } from "./hrv.ts";
import { PacerMonitor } from "./pacer-monitor.ts";
import { PulseReader } from "./pulse.ts";
import { isIntervalKnown, PulseFusion } from "./pulse-fusion.ts";
import { countPvcs, isFromPulse, type RhythmBeat } from "./rhythm-beat.ts";
import { rhythmOf } from "./rhythm-label.ts";
import { hasNoLead, type RuleContext } from "./rule-context.ts";
import { RULES } from "./rules/all-rules.ts";
import { MAX_ARTEFACT, VF_PROBABILITY } from "./thresholds.ts";

/** How far back the rules can read lead states and arbiter scores. `cannot-analyse` needs all of it. */
const KEPT_SECONDS = 10;
const KEPT_DETECTIONS_MS = 30_000;

/** What the beat stage knows at the end of one second. */
export interface Observation {
  /** The grid index of the second's end. */
  end: number;
  /** The same in milliseconds, except that a recording's last second may end early. */
  nowMs: number;
  /** The detections whose labels became final in this second. */
  detections: RhythmBeat[];
  /** The time of the newest detection, if it has no label yet. */
  unlabelledBeatMs: number | undefined;
  hasPossibleQrs: RuleContext["hasPossibleQrs"];
  leads: Signal[];
  leadStates: LeadState[];
  heightsMv: number[] | undefined;
  pulses: Signal[];
  /** The spikes that may be pacer pulses, in order of time. */
  spikesMs: number[];
}

/** The rhythm stage: turns one patient's beats into a heart rate, a rhythm label and conditions, a second at a time. */
export class RhythmMonitor {
  private readonly tracker = new ConditionTracker(RULES);
  private readonly arbiter: Arbiter;
  private readonly context: RuleContext;
  private readonly nnIntervals: NnInterval[] = [];
  private readonly frozen = new FrozenSignal();
  private readonly fusion = new PulseFusion();
  /** The end of the newest second in which no lead could show the heart. An interval across it is unknown. */
  private lastDisconnectedMs = Number.NEGATIVE_INFINITY;
  /** The newest labelled beat, wave of fibrillation or second without leads. Asystole is timed from it. */
  private lastLabelledMs: number;
  /** The pulse stands in for an ECG that fails. A bed that has never sent one gets no beats. */
  private hasHadLead = false;

  constructor(arbiter: Arbiter, startMs: number, limits: Limits) {
    this.arbiter = arbiter;
    this.lastLabelledMs = startMs;
    this.context = {
      nowMs: startMs,
      limits,
      end: 0,
      beats: [],
      detections: [],
      lastBeatMs: startMs,
      hasPossibleQrs: () => false,
      leadStates: [],
      leadSignals: [],
      heightsMv: [],
      pulse: undefined,
      pulseReaders: [],
      pacer: new PacerMonitor(),
      heartRateBpm: null,
      arbiterScores: [],
      lastFibrillationMs: startMs,
      holds: this.tracker.holds,
    };
  }

  get pulseReaders(): PulseReader[] {
    return this.context.pulseReaders;
  }

  setLimits(limits: Limits): void {
    this.context.limits = limits;
  }

  setPaced(paced: Paced): void {
    this.context.pacer.setting = paced;
  }

  async observe(observation: Observation): Promise<Second> {
    const { context } = this;
    const { end, nowMs } = observation;
    context.nowMs = nowMs;
    context.end = end;
    context.leadSignals = observation.leads;
    context.hasPossibleQrs = observation.hasPossibleQrs;
    context.heightsMv = observation.heightsMv ?? context.heightsMv;
    const ecgBeats = this.addDetections(observation.detections);
    this.readPulses(observation);
    const leadStates = this.frozen.mark(observation.leadStates, observation.leads, context.pulseReaders, end);
    addNewest(context.leadStates, leadStates);
    const beats = context.holds("vfib") ? [] : this.addBeats(ecgBeats, observation);
    const pacerPulsesMs = context.pacer.follow(
      nowMs,
      observation.spikesMs,
      ecgBeats.map((beat) => beat.timeMs),
    );
    if (hasNoLead(leadStates)) {
      this.lastDisconnectedMs = nowMs;
      this.lastLabelledMs = nowMs;
    }
    context.lastBeatMs = Math.max(this.lastLabelledMs, observation.unlabelledBeatMs ?? 0);
    context.heartRateBpm = heartRateBpmOf(context.beats, nowMs);
    const strip = needsArbiter(context) ? describeStrip(context, observation.leads, end) : undefined;
    const scores = strip ? await this.arbiter(strip, context) : undefined;
    addNewest(context.arbiterScores, scores);
    if (scores && scores.fibrillation >= VF_PROBABILITY.hold) context.lastFibrillationMs = nowMs;

    const { conditions, heldBack } = this.tracker.update(context);
    // The waves of fibrillation are no beats, and the rhythm before it says nothing about the one after it.
    if (context.holds("vfib")) context.beats.length = 0;
    const rhythm = rhythmOf(context);
    const heartRateBpm = this.reportedRateBpm(rhythm);
    const second: Second = {
      timeMs: (end / GRID_HZ) * 1000,
      beats: rhythm === "vfib" ? [] : beats.map(publicBeat),
      heartRateBpm,
      pvcPerMinute: countPvcs(context.beats),
      rhythm,
      leads: leadStates.map(({ name, quality }) => ({ name, quality })),
      conditions,
      heldBack,
    };
    if (heartRateBpm && context.pulse && isRateFromPulse(context.beats))
      second.rateFromPulse = context.pulse.signal.name;
    if (hasNoLead(leadStates.filter(({ hasGap }) => !hasGap))) second.interrupted = true;
    if (pacerPulsesMs.length > 0) second.pacerPulsesMs = pacerPulsesMs;
    return second;
  }

  /** Heart rate variability over the window that ends with the newest second. */
  hrv(): Hrv | undefined {
    return measureHrv(this.nnIntervals);
  }

  private reportedRateBpm(rhythm: Rhythm): number | null {
    const { beats, heartRateBpm, nowMs } = this.context;
    if (rhythm === "asystole") return 0;
    const isEcgUnreadable = rhythm === "unknown" || this.lastDisconnectedMs === nowMs;
    return rhythm === "vfib" || (isEcgUnreadable && !isRateFromPulse(beats)) ? null : heartRateBpm;
  }

  /** Returns the detections that are not artefact. */
  private addDetections(detections: RhythmBeat[]): RhythmBeat[] {
    const { context } = this;
    context.detections.push(...detections);
    dropUpTo(context.detections, context.nowMs - KEPT_DETECTIONS_MS);
    const beats = detections.filter((beat) => beat.artefact < MAX_ARTEFACT);
    const last = (context.holds("vfib") ? detections : beats).at(-1);
    if (last) this.lastLabelledMs = Math.max(this.lastLabelledMs, last.timeMs);
    return beats;
  }

  /** Returns the beats that the ECG and the pulse give together. */
  private addBeats(ecgBeats: RhythmBeat[], { nowMs, unlabelledBeatMs }: Observation): RhythmBeat[] {
    const { context } = this;
    this.hasHadLead ||= context.leadSignals.length > 0;
    // What moves the pressure during asystole is not the heart.
    const pulse = this.hasHadLead && !context.holds("asystole") ? context.pulse : undefined;
    const beats = this.fusion.fuse({ nowMs, beats: ecgBeats, unlabelledBeatMs, pulse });
    for (const beat of beats) {
      const last = context.beats.at(-1);
      const wasWatched = last && (last.timeMs > this.lastDisconnectedMs || isFromPulse(beat));
      if (wasWatched && isIntervalKnown(last, beat, pulse)) beat.intervalMs = beat.timeMs - last.timeMs;
      if (last && isNnInterval(last, beat)) this.nnIntervals.push({ timeMs: beat.timeMs, nnMs: beat.intervalMs });
      context.beats.push(beat);
    }
    dropUpTo(context.beats, nowMs - MINUTE_MS);
    dropUpTo(this.nnIntervals, nowMs - HRV_WINDOW_MS);
    return beats;
  }

  private readPulses({ pulses, end }: Observation): void {
    const { context } = this;
    context.pulseReaders = pulses.map(
      (signal) =>
        context.pulseReaders.find((reader) => reader.signal === signal) ?? new PulseReader(signal, end - GRID_HZ),
    );
    context.pulse = undefined;
    for (const reader of context.pulseReaders) {
      reader.advance(end, context.detections);
      if (worthOf(reader) > worthOf(context.pulse)) context.pulse = reader;
    }
  }
}

const worthOf = (reader: PulseReader | undefined): number =>
  reader ? reader.reliability * (1 + reader.timing.agreement) : 0;

function publicBeat({ timeMs, type, aami, confidence, shape, source }: RhythmBeat): Beat {
  return { timeMs, type, aami, confidence, shape, ...(source && { source }) };
}

function addNewest<T>(history: T[], item: T): void {
  history.unshift(item);
  if (history.length > KEPT_SECONDS) history.pop();
}

function dropUpTo(items: { timeMs: number }[], timeMs: number): void {
  while (items.length > 0 && items[0].timeMs <= timeMs) items.shift();
}
