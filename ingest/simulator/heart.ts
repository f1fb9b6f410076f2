import { BEAT_TYPE_INFO, type BeatType } from "../../protocol/messages/beat.ts";
import type { Vector } from "./leads.ts";
import type { Random } from "./random.ts";
import type { Conduction, Focus, Insert, Pacing, Script, Segment, TrueBeat } from "./script.ts";
import { atrialWaves, type BeatShape, type DipoleWave, pacingSpike, qrsOnsetMs, ventricularWaves } from "./shapes.ts";
import { resized } from "./wave-size.ts";

/** Something that the heart does at about `atMs`. */
export interface HeartEvent {
  atMs: number;
  waves: DipoleWave[];
  beat?: TrueBeat;
  /** The blood that the beat ejects, where a resting beat is 1. */
  strokeVolume?: number;
  stMv?: Segment["stMv"];
}

const DEFAULT_BPM = {
  sinus: 72,
  bigeminy: 72,
  trigeminy: 72,
  svt: 180,
  afib: 95,
  vtach: 170,
  "ventricular-rhythm": 60,
  vflutter: 280,
  paced: 70,
  vfib: 330,
  asystole: 70,
  standstill: 72,
} satisfies Record<Segment["kind"], number>;

/** One breath: about 15 a minute. */
export const BREATH_MS = 4100;
const COUPLET_BPM = 140;
/** An arrest starts no sooner than this after the last beat, so that its waves do not cover that QRS complex. */
const ARREST_DELAY_MS = 250;
/** After a time with no beats, the first beat comes this far into its segment. */
const RESTART_DELAY_MS = 400;
/** The AV node's refractory period: in AF, no two beats are closer than this. */
const MIN_AF_INTERVAL_MS = 270;
/** The standard deviation of the intervals in SVT and ventricular rhythms, as a share of the cycle. */
const REGULAR_RHYTHM_JITTER = 0.006;
/** The period of the Mayer wave, a slow swing in blood pressure and heart rate. */
const MAYER_WAVE_MS = 10_700;
/** The fibrillation waves of AF: 400 a minute, and small. */
const F_WAVE_CYCLE_MS = 150;
const F_WAVE_MV = 0.045;
/** How long before the ventricular spike the atrial spike comes, and the P wave that it causes. */
const PACED_AV_DELAY_MS = 170;
const PACED_P_ONSET_MS = 165;
/** When only the atrium is paced, its spike comes this long before the P wave. */
const ATRIAL_LATENCY_MS = 20;
/** By default, a premature beat comes this share of a cycle after the beat before it. */
const PAC_COUPLING_SHARE = 0.66;
const MAX_PVC_COUPLING_MS = 620;
const PVC_COUPLING_SHARE = 0.62;
/** For this share of a cycle after a PVC, a sinus impulse does not reach the ventricles. */
const PVC_REFRACTORY_SHARE = 0.75;
/** An ectopic P wave starts nearer the AV node, so its PR interval is shorter. */
const ECTOPIC_PR_SHORTENING_MS = 25;
/** The size of the waves in ventricular fibrillation and flutter. */
const DEFAULT_VF_MV = 0.6;
const FLUTTER_MV = 1.1;
/** The pause after a PAC. */
const PAC_PAUSE_CYCLES = 1.1;

/** Turns a script into beats and waves. Each event is made only when it is asked for. */
export class Heart {
  private readonly random: Random;
  private readonly prMs: number;
  private readonly leadVectors: Vector[];
  /** The segment being played. An insert belongs to the segment before it. */
  private playing: Segment | undefined;
  private lastBeatMs = Number.NEGATIVE_INFINITY;
  /** When the next beat must come, after a premature beat or a pause. */
  private nextBeatDueMs: number | undefined;
  /** The interval of the underlying rhythm. */
  private cycleMs = 60_000 / DEFAULT_BPM.sinus;
  private conduction: Conduction = "normal";

  /** `leadVectors` are the leads in which a segment's `qrsMv` and `pMv` are measured. */
  constructor(random: Random, leadVectors: Vector[]) {
    this.leadVectors = leadVectors;
    this.random = random;
    this.prMs = random.between(145, 180);
  }

  /** Never ends: after the script it starts again if `loop` is set, and otherwise its last segment goes on. */
  *play(script: Script, loop: boolean): Generator<HeartEvent, never> {
    const last = script.findLast((step) => "seconds" in step) as Segment;
    let startMs = 0;
    for (let steps = script; ; steps = loop ? script : [last]) {
      for (const step of steps) {
        if ("seconds" in step) {
          const endMs = startMs + step.seconds * 1000;
          yield* this.segment(step, startMs, endMs);
          yield { atMs: endMs, waves: [] };
          startMs = endMs;
        } else {
          // An insert is timed from the last beat. If there was none for two cycles, it is timed from here.
          if (this.lastBeatMs < startMs - 2 * this.cycleMs) this.lastBeatMs = startMs;
          yield* this.insert(step);
        }
      }
    }
  }

  private *segment(segment: Segment, startMs: number, endMs: number): Generator<HeartEvent> {
    const cycleMs = 60_000 / (("bpm" in segment && segment.bpm) || DEFAULT_BPM[segment.kind]);
    this.playing = segment;
    this.conduction = segment.conduction ?? "normal";
    if (segment.kind === "asystole" || segment.kind === "vfib" || segment.kind === "vflutter") {
      this.nextBeatDueMs = undefined;
      yield* this.cardiacArrest(segment, Math.max(startMs, this.lastBeatMs + ARREST_DELAY_MS), endMs, cycleMs);
      return;
    }
    const resumesMs = this.lastBeatMs < startMs - 2 * this.cycleMs ? startMs + RESTART_DELAY_MS : startMs;
    this.cycleMs = cycleMs;
    for (let count = 1; ; count++) {
      let timeMs = this.nextBeatDueMs ?? this.lastBeatMs + this.intervalMs(segment.kind);
      if (timeMs < startMs) timeMs = resumesMs;
      const escapeMs =
        segment.kind === "paced" && segment.escapeBpm
          ? Math.max(startMs, this.lastBeatMs + 60_000 / segment.escapeBpm)
          : Number.POSITIVE_INFINITY;
      if (escapeMs < Math.min(timeMs, endMs)) {
        // The pacemaker senses this beat, and starts its cycle again.
        yield this.beat(escapeMs, "left", "pvc");
        continue;
      }
      if (timeMs >= endMs) return;
      yield this.cycleOf(segment, timeMs, count);
      const ectopic = this.ectopicAfter(segment, count);
      // No ectopic beat comes near the segment's end, where it would join a scripted insert that follows.
      if (ectopic && timeMs + (segment.kind === "sinus" ? 3 : 1) * cycleMs < endMs) yield* this.insert(ectopic);
    }
  }

  private intervalMs(kind: Segment["kind"]): number {
    const { cycleMs, random } = this;
    if (kind === "paced") return cycleMs;
    // In AF an interval is half a cycle plus a log-normal part. The mean is about one cycle.
    if (kind === "afib")
      return Math.max(MIN_AF_INTERVAL_MS, cycleMs * (0.5 + 0.485 * Math.exp(0.42 * random.normal() - 0.06)));
    if (kind === "svt" || kind === "vtach" || kind === "ventricular-rhythm") {
      return cycleMs * (1 + REGULAR_RHYTHM_JITTER * random.normal());
    }
    // Breathing and the ten-second Mayer wave vary the sinus rate, less so at high rates.
    const phase = 2 * Math.PI * Math.max(0, this.lastBeatMs);
    const variation =
      0.018 * Math.sin(phase / BREATH_MS) + 0.012 * Math.sin(phase / MAYER_WAVE_MS) + 0.005 * random.normal();
    return cycleMs * (1 + variation * Math.min(1, cycleMs / 850));
  }

  /** The segment's cycle number `count`, whose QRS complex is due at `timeMs`. */
  private cycleOf(segment: Segment, timeMs: number, count: number): HeartEvent {
    switch (segment.kind) {
      case "vtach":
      case "ventricular-rhythm":
        return this.beat(timeMs, segment.kind === "vtach" ? "right" : "left", "pvc");
      case "svt":
        return this.beat(timeMs, this.conduction, "atrial-premature");
      case "afib": {
        const fromMs = Math.max(this.lastBeatMs, timeMs - 2 * this.cycleMs);
        return this.beat(
          timeMs,
          this.conduction,
          this.conduction,
          this.fibrillationWaves(fromMs, timeMs, F_WAVE_CYCLE_MS, F_WAVE_MV),
        );
      }
      case "paced":
        return this.pacedCycle(segment, timeMs, count);
      case "standstill":
        return this.missedBeat(timeMs, this.pWave(timeMs, false));
      default:
        return this.beat(timeMs, this.conduction, this.conduction, this.pWave(timeMs, false));
    }
  }

  private pacedCycle(pacing: Pacing, timeMs: number, count: number): HeartEvent {
    const { chambers = "ventricle", capture = 1, pWaves = chambers === "both" } = pacing;
    const captured = Math.floor(count * capture) > Math.floor((count - 1) * capture);
    const hasPWave = pWaves || (captured && chambers !== "ventricle");
    const spikeMs = timeMs + qrsOnsetMs("paced");
    const atriumOnly = chambers === "atrium";
    const pOnsetMs = atriumOnly ? this.pOnsetMs(timeMs, false) : spikeMs - PACED_P_ONSET_MS;
    const atrialSpikeMs = atriumOnly ? pOnsetMs - ATRIAL_LATENCY_MS : spikeMs - PACED_AV_DELAY_MS;
    const waves: DipoleWave[] = [];
    if (chambers !== "ventricle") waves.push(pacingSpike(atrialSpikeMs, { chamber: "atrium", captured: hasPWave }));
    if (hasPWave) waves.push(...this.sizedAtrialWaves(pOnsetMs));
    if (!atriumOnly) waves.push(pacingSpike(spikeMs, { chamber: "ventricle", captured }));
    if (!captured) return this.missedBeat(timeMs, waves);
    const shape = atriumOnly ? this.conduction : "paced";
    return this.beat(timeMs, shape, shape, waves);
  }

  /** A cycle in which the ventricles do not answer. The next cycle comes on time. */
  private missedBeat(timeMs: number, waves: DipoleWave[]): HeartEvent {
    this.nextBeatDueMs = timeMs + this.cycleMs;
    return { atMs: timeMs, waves };
  }

  private ectopicAfter(segment: Segment, count: number): Insert | undefined {
    if (segment.kind === "bigeminy" || (segment.kind === "trigeminy" && count % 2 === 0)) {
      return { kind: "pvc", couplingMs: segment.couplingMs };
    }
    if (segment.kind !== "sinus") return undefined;
    const { pvcPerMinute = 0, pacPerMinute = 0 } = segment;
    // Each ectopic beat takes the place of a sinus one.
    const draw = this.random.between(0, 60_000 / this.cycleMs - pvcPerMinute - pacPerMinute);
    if (draw < pvcPerMinute) return { kind: "pvc" };
    return draw < pvcPerMinute + pacPerMinute ? { kind: "pac" } : undefined;
  }

  private *insert(insert: Insert): Generator<HeartEvent> {
    const { lastBeatMs, cycleMs } = this;
    if (insert.kind === "pause") {
      this.nextBeatDueMs = lastBeatMs + insert.rrMs;
    } else if (insert.kind === "pac") {
      const timeMs = lastBeatMs + (insert.couplingMs ?? PAC_COUPLING_SHARE * cycleMs);
      yield this.beat(timeMs, this.conduction, "atrial-premature", this.pWave(timeMs, true));
      // It resets the sinus node, so the pause is less than compensatory.
      this.nextBeatDueMs = timeMs + PAC_PAUSE_CYCLES * cycleMs;
    } else {
      let beats = 1;
      if (insert.kind === "run") beats = insert.beats;
      else if (insert.kind === "couplet") beats = 2;
      const rrMs = 60_000 / (insert.kind === "run" ? insert.bpm : COUPLET_BPM);
      const firstMs = lastBeatMs + (insert.couplingMs ?? Math.min(MAX_PVC_COUPLING_MS, PVC_COUPLING_SHARE * cycleMs));
      const focus: Focus = insert.focus ?? "right";
      for (let i = 0; i < beats; i++) yield this.beat(firstMs + i * rrMs, focus, "pvc", [], beats > 1 ? rrMs : cycleMs);
      // The sinus node is not reset. The next beat is its first impulse after the ventricles have recovered.
      this.nextBeatDueMs =
        lastBeatMs +
        Math.max(2, Math.ceil((this.lastBeatMs + PVC_REFRACTORY_SHARE * cycleMs - lastBeatMs) / cycleMs)) * cycleMs;
    }
  }

  private pWave(timeMs: number, ectopic: boolean): DipoleWave[] {
    return this.sizedAtrialWaves(this.pOnsetMs(timeMs, ectopic), ectopic);
  }

  private sizedAtrialWaves(onsetMs: number, ectopic = false): DipoleWave[] {
    const waves = atrialWaves(onsetMs, ectopic);
    return resized(waves, waves, this.playing?.pMv, this.leadVectors);
  }

  /** Where the P wave starts that is conducted to a beat at `timeMs`. */
  private pOnsetMs(timeMs: number, ectopic: boolean): number {
    // The PR interval shortens at rates above 75 bpm.
    const prMs = this.prMs * Math.min(1, (this.cycleMs / 800) ** 0.35) - (ectopic ? ECTOPIC_PR_SHORTENING_MS : 0);
    return timeMs + qrsOnsetMs(this.conduction) - prMs;
  }

  private beat(
    timeMs: number,
    shape: BeatShape,
    type: BeatType,
    before: DipoleWave[] = [],
    qtRrMs = this.cycleMs,
  ): HeartEvent {
    // A ventricle that had little time to fill, or that contracts from an ectopic focus, ejects less.
    const filling = Math.min(1.25, Math.max(0.1, (timeMs - this.lastBeatMs - 170) / 620));
    this.lastBeatMs = timeMs;
    this.nextBeatDueMs = undefined;
    const qrsAndT = ventricularWaves(shape, timeMs, qtRrMs, this.playing?.qtScale);
    const strokeVolume = type === "pvc" ? 0.6 * filling ** 1.3 : filling ** 0.8;
    return {
      atMs: timeMs,
      waves: [...before, ...resized(qrsAndT, qrsAndT.slice(0, -1), this.playing?.qrsMv, this.leadVectors)],
      beat: { timeMs, type, aami: BEAT_TYPE_INFO[type].aami },
      strokeVolume: this.playing?.pulseless ? 0 : strokeVolume,
      stMv: this.playing?.stMv,
    };
  }

  private *cardiacArrest(segment: Segment, startMs: number, endMs: number, cycleMs: number): Generator<HeartEvent> {
    for (let atMs = startMs; atMs < endMs; ) {
      let waves: DipoleWave[] = [];
      let stepMs = cycleMs;
      if (segment.kind === "vfib") {
        stepMs *= 1 + 0.16 * this.random.normal();
        waves = this.reentrantCycle(atMs, stepMs, segment.mv ?? DEFAULT_VF_MV, 1);
      } else if (segment.kind === "vflutter") {
        waves = this.reentrantCycle(atMs, stepMs, FLUTTER_MV, 0.05);
      } else if (segment.kind === "asystole" && segment.pWaves) {
        waves = this.sizedAtrialWaves(atMs + 300);
      }
      yield { atMs, waves };
      atMs += stepMs;
    }
  }

  private fibrillationWaves(fromMs: number, toMs: number, cycleMs: number, mv: number): DipoleWave[] {
    const waves: DipoleWave[] = [];
    for (let atMs = fromMs; atMs < toMs - cycleMs / 2; ) {
      const stepMs = cycleMs * (1 + 0.15 * this.random.normal());
      waves.push(...this.reentrantCycle(atMs, stepMs, mv, 1));
      atMs += stepMs;
    }
    return waves;
  }

  /**
   * One cycle of fibrillation or flutter: a positive deflection, then a negative one. `disorder`, from 0 to 1, says how
   * much their size and axis vary.
   */
  private reentrantCycle(atMs: number, cycleMs: number, mv: number, disorder: number): DipoleWave[] {
    return [1, -1].map((sign) => {
      const jitter = (): number => 0.24 * disorder * this.random.normal();
      const size = sign * mv * (1 + disorder * (0.28 * Math.sin(atMs / 370) + 0.17 * Math.sin(atMs / 910)));
      return {
        atMs: atMs + cycleMs * (0.5 - sign / 4),
        riseMs: cycleMs * (0.19 + 0.1 * jitter()),
        fallMs: cycleMs * (0.19 + 0.1 * jitter()),
        mv: [size * (0.45 + jitter()), size * (0.9 + jitter()), size * (0.7 + jitter())],
      };
    });
  }
}
