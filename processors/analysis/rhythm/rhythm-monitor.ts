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
import { heartRateBpmOf } from "./heart-rate.ts";
import { HRV_WINDOW_MS, isNnInterval, measureHrv, type NnInterval } from "./hrv.ts";
import { PulseReader } from "./pulse.ts";
import { countPvcs, type RhythmBeat } from "./rhythm-beat.ts";
import { rhythmOf } from "./rhythm-label.ts";
import { isDisconnected, type RuleContext } from "./rule-context.ts";
import { RULES } from "./rules/all-rules.ts";
import { MAX_ARTEFACT, POSSIBLY_VENTRICULAR } from "./thresholds.ts";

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
}

/** The rhythm stage: turns one patient's beats into a heart rate, a rhythm label and conditions, a second at a time. */
export class RhythmMonitor {
  private readonly tracker = new ConditionTracker(RULES);
  private readonly arbiter: Arbiter;
  private readonly context: RuleContext;
  private readonly nnIntervals: NnInterval[] = [];
  private pulseReaders: PulseReader[] = [];
  /** The end of the newest second in which every lead was disconnected. An interval across it is unknown. */
  private lastDisconnectedMs = Number.NEGATIVE_INFINITY;
  /** The newest labelled beat, wave of fibrillation or second without leads. Asystole is timed from it. */
  private lastLabelledMs: number;

  constructor(arbiter: Arbiter, startMs: number, limits: Limits) {
    this.arbiter = arbiter;
    this.lastLabelledMs = startMs;
    this.context = {
      nowMs: startMs,
      limits,
      paced: "unknown",
      beats: [],
      detections: [],
      lastBeatMs: startMs,
      hasPossibleQrs: () => false,
      leadStates: [],
      heightsMv: [],
      pulse: undefined,
      heartRateBpm: null,
      arbiterScores: [],
      holds: this.tracker.holds,
    };
  }

  setLimits(limits: Limits): void {
    this.context.limits = limits;
  }

  setPaced(paced: Paced): void {
    this.context.paced = paced;
  }

  async observe(observation: Observation): Promise<Second> {
    const { context } = this;
    const { end, nowMs, leadStates } = observation;
    context.nowMs = nowMs;
    context.hasPossibleQrs = observation.hasPossibleQrs;
    context.heightsMv = observation.heightsMv ?? context.heightsMv;
    addNewest(context.leadStates, leadStates);
    const beats = this.addDetections(observation.detections);
    if (leadStates.every(isDisconnected)) {
      this.lastDisconnectedMs = nowMs;
      this.lastLabelledMs = nowMs;
    }
    context.lastBeatMs = Math.max(this.lastLabelledMs, observation.unlabelledBeatMs ?? 0);
    context.heartRateBpm = heartRateBpmOf(context.beats, nowMs);
    this.readPulses(observation);
    const strip = needsArbiter(context) ? describeStrip(context, observation.leads, end) : undefined;
    const scores = strip ? await this.arbiter(strip, context) : undefined;
    addNewest(context.arbiterScores, scores);

    const { conditions, heldBack } = this.tracker.update(context);
    const rhythm = rhythmOf(context);
    return {
      timeMs: (end / GRID_HZ) * 1000,
      beats: beats.map(({ timeMs, type, aami, confidence, shape }) => ({ timeMs, type, aami, confidence, shape })),
      heartRateBpm: this.reportedRateBpm(rhythm),
      pvcPerMinute: countPvcs(context.beats),
      rhythm,
      leads: leadStates.map(({ name, quality }) => ({ name, quality })),
      conditions,
      heldBack,
    };
  }

  /** Heart rate variability over the window that ends with the newest second. */
  hrv(): Hrv | undefined {
    return measureHrv(this.nnIntervals);
  }

  private reportedRateBpm(rhythm: Rhythm): number | null {
    if (rhythm === "asystole") return 0;
    if (rhythm === "vfib" || rhythm === "unknown" || this.lastDisconnectedMs === this.context.nowMs) return null;
    return this.context.heartRateBpm;
  }

  /** Returns the detections that count as beats. Artefact and the waves of fibrillation do not. */
  private addDetections(detections: RhythmBeat[]): RhythmBeat[] {
    const { context } = this;
    context.detections.push(...detections);
    const isFibrillating = detections.length > 0 && context.holds("vfib");
    const beats = detections.filter(
      (beat) => beat.artefact < MAX_ARTEFACT && !(isFibrillating && beat.ventricular > POSSIBLY_VENTRICULAR),
    );
    if (isFibrillating) this.lastLabelledMs = detections[detections.length - 1].timeMs;
    for (const beat of beats) {
      const last = context.beats.at(-1);
      if (last && last.timeMs > this.lastDisconnectedMs) beat.intervalMs = beat.timeMs - last.timeMs;
      if (last && isNnInterval(last, beat)) this.nnIntervals.push({ timeMs: beat.timeMs, nnMs: beat.intervalMs });
      context.beats.push(beat);
      this.lastLabelledMs = Math.max(this.lastLabelledMs, beat.timeMs);
    }
    dropUpTo(context.beats, context.nowMs - MINUTE_MS);
    dropUpTo(this.nnIntervals, context.nowMs - HRV_WINDOW_MS);
    dropUpTo(context.detections, context.nowMs - KEPT_DETECTIONS_MS);
    return beats;
  }

  private readPulses({ pulses, end }: Observation): void {
    this.pulseReaders = pulses.map(
      (signal) =>
        this.pulseReaders.find((reader) => reader.signal === signal) ?? new PulseReader(signal, end - GRID_HZ),
    );
    this.context.pulse = undefined;
    for (const reader of this.pulseReaders) {
      reader.advance(end);
      if (reader.reliability > (this.context.pulse?.reliability ?? 0)) this.context.pulse = reader;
    }
  }
}

function addNewest<T>(history: T[], item: T): void {
  history.unshift(item);
  if (history.length > KEPT_SECONDS) history.pop();
}

function dropUpTo(items: { timeMs: number }[], timeMs: number): void {
  while (items.length > 0 && items[0].timeMs <= timeMs) items.shift();
}
