import { BellCurves } from "./bell-curves.ts";
import { DeadLeadSignal } from "./dead-lead.ts";
import { BREATH_MS } from "./heart.ts";
import type { LeadName } from "./leads.ts";
import { Random } from "./random.ts";
import type { Segment } from "./script.ts";

export interface Noise {
  wanderMv: number;
  /** Root mean square. */
  muscleMv: number;
  humMv: number;
  humHz: number;
}

export const DEFAULT_NOISE: Noise = { wanderMv: 0.05, muscleMv: 0.008, humMv: 0.003, humHz: 50 };

/** The time constant of the low-pass filter that turns white noise into muscle noise. */
const MUSCLE_SMOOTHING_MS = 3;
const DEFAULT_ARTEFACT_MV = 1.5;
/** A patient who moves also makes more muscle noise: this share of the artefact's size. */
const MUSCLE_SHARE_OF_ARTEFACT = 0.05;
/** The baseline wanders with breathing, and with this slower period. */
const SLOW_WANDER_MS = 13_300;
/** Added to an electrode's random stream, so that a lead that dies for a while leaves its later noise as it was. */
const DEAD_LEAD_STREAMS = 100;

/** Adds one lead's noise: baseline wander, muscle noise, mains hum, motion artefact, and a lead that is dead or off. */
export class Electrode {
  private readonly lead: LeadName;
  private readonly noise: Noise;
  private readonly random: Random;
  private readonly phase: number;
  private readonly motionArtefacts = new BellCurves();
  private readonly deadSignal: DeadLeadSignal;
  private nextArtefactMs = 0;
  private muscleNoiseMv = 0;

  constructor(lead: LeadName, noise: Noise, seed: number, stream: number) {
    this.lead = lead;
    this.noise = noise;
    this.random = new Random(seed, stream);
    this.phase = this.random.between(0, 2 * Math.PI);
    this.deadSignal = new DeadLeadSignal(new Random(seed, DEAD_LEAD_STREAMS + stream), noise.humHz);
  }

  /** Changes `samples` in place. They start at sample number `first` and lie within `segment`. */
  addNoise(samples: Float32Array, first: number, periodMs: number, segment: Segment): void {
    const { wanderMv, muscleMv, humMv, humHz } = this.noise;
    const artefactMv = this.isAffectedBy(segment.artefact) ? (segment.artefact?.mv ?? DEFAULT_ARTEFACT_MV) : 0;
    const decay = Math.exp(-periodMs / MUSCLE_SMOOTHING_MS);
    // The square root keeps the filtered noise's root mean square the same at every sampling rate.
    const newNoiseMv = Math.sqrt(1 - decay * decay) * (muscleMv + MUSCLE_SHARE_OF_ARTEFACT * artefactMv);
    for (let i = 0; i < samples.length; i++) {
      const timeMs = (first + i) * periodMs;
      const twoPiTimeMs = 2 * Math.PI * timeMs;
      if (artefactMv > 0 && timeMs >= this.nextArtefactMs) this.addMotionArtefact(timeMs, artefactMv);
      this.muscleNoiseMv = decay * this.muscleNoiseMv + newNoiseMv * this.random.normal();
      samples[i] +=
        this.muscleNoiseMv +
        wanderMv *
          (0.6 * Math.sin(twoPiTimeMs / BREATH_MS + this.phase) +
            0.4 * Math.sin(twoPiTimeMs / SLOW_WANDER_MS + 2 * this.phase)) +
        humMv * Math.sin((twoPiTimeMs * humHz) / 1000);
    }
    this.motionArtefacts.draw([samples], first, periodMs);
    const dead = segment.deadLeads?.[this.lead];
    if (dead) this.deadSignal.fill(samples, first, periodMs, dead);
  }

  /** Overwrites `samples`, as a monitor does, if the lead is off in `segment`. */
  blankIfOff(samples: Float32Array, segment: Segment): void {
    if (this.isAffectedBy(segment.leadOff)) samples.fill(segment.leadOff?.as === "missing" ? Number.NaN : 0);
  }

  private isAffectedBy(interference: { leads?: LeadName[] } | undefined): boolean {
    return interference !== undefined && (interference.leads?.includes(this.lead) ?? true);
  }

  /** One pull on the electrode. Some are as sharp as a QRS complex, and some are slow. */
  private addMotionArtefact(timeMs: number, mv: number): void {
    const riseMs = 10 * 10 ** this.random.between(0, 1);
    const fallMs = riseMs * this.random.between(0.8, 3);
    this.motionArtefacts.add({ atMs: timeMs + 4 * riseMs, riseMs, fallMs, gains: [0.45 * mv * this.random.normal()] });
    this.nextArtefactMs = timeMs + this.random.between(30, 220);
  }
}
