import type { Signal } from "../signal/channel-set.ts";
import { beatsAfter, isSure, isVentricular, type RhythmBeat } from "./rhythm-beat.ts";

/** The delays that are considered. A monitor's own processing can hold a pleth back by most of a second. */
const DELAY_MS = { least: 100, most: 1400, step: 10 };
/** The delay from an R peak to the end of the upstroke, until this patient's own is known. */
const USUAL_DELAY_MS = { arterial: 260, other: 480 };
/** Each pulse votes for the delays within this of its own, and the nearer the more. */
const VOTE_REACH_MS = 60;
/** Each beat multiplies the earlier votes by this, so that about 50 beats count. */
const VOTE_DECAY = 0.98;
/** In a regular rhythm, delays that differ by one beat fit equally well. Votes this far from the usual count half. */
const HALF_WEIGHT_MS = 900;
/** The weighted votes that a delay needs, so that one pulse, or pulses that scatter, do not move it. */
const MIN_VOTES = 1.2;
/** A beat has a pulse if one comes within this of the delay. A pulse that is `STRAY_MS` from every beat has no QRS. */
const ON_TIME_MS = 90;
const STRAY_MS = 200;
/** The weight of each beat in `agreement` and in `strayShare`. */
const WEIGHT = 0.08;
/** `agreement` starts here, so that a pulse is trusted until several beats have contradicted it. */
const FIRST_AGREEMENT = 0.8;
/** Beats further apart may have had others between them that the ECG did not show. */
const MAX_INTERVAL_MS = 3000;

/** Learns, from the beats that the ECG surely shows, how late a channel's pulse comes and whether it is the heart's. */
export class PulseTiming {
  delayMs: number;
  /** The running share of beats that had a firm pulse. It is low for a rhythmic artefact, such as a tremor. */
  agreement = FIRST_AGREEMENT;
  /** The running share of intervals between two usual beats that held a firm pulse with no QRS. */
  strayShare = 0;
  private readonly usualMs: number;
  private readonly votes = new Float32Array((DELAY_MS.most - DELAY_MS.least) / DELAY_MS.step);
  private last: RhythmBeat | undefined;

  constructor({ role }: Signal) {
    this.usualMs = role === "arterial" ? USUAL_DELAY_MS.arterial : USUAL_DELAY_MS.other;
    this.delayMs = this.usualMs;
  }

  /** `pulsesMs` are the recent firm pulses, which are complete up to `knownToMs`. */
  follow(detections: RhythmBeat[], pulsesMs: number[], knownToMs: number): void {
    for (const beat of beatsAfter(detections, this.last?.timeMs ?? Number.NEGATIVE_INFINITY)) {
      if (beat.timeMs + DELAY_MS.most > knownToMs) return;
      const { last } = this;
      this.last = beat;
      // Artefact can look like a sure beat, but seldom like the one before it.
      if (!isSure(beat) || !(beat.fitsTemplate || beat.shape === last?.shape)) continue;
      const delaysMs = pulsesMs.map((ms) => ms - beat.timeMs);
      if (!isVentricular(beat)) this.vote(delaysMs);
      const offsetsMs = delaysMs.map((ms) => ms - this.delayMs);
      this.agreement += WEIGHT * (Number(offsetsMs.some((ms) => Math.abs(ms) < ON_TIME_MS)) - this.agreement);
      if (!last || !isSure(last) || beat.timeMs - last.timeMs > MAX_INTERVAL_MS) continue;
      const hasStray = offsetsMs.some((ms) => ms > last.timeMs - beat.timeMs + STRAY_MS && ms < -STRAY_MS);
      this.strayShare += WEIGHT * (Number(hasStray) - this.strayShare);
    }
  }

  private vote(delaysMs: number[]): void {
    const { votes } = this;
    const possibleMs = delaysMs.filter((ms) => ms > 0 && ms < DELAY_MS.most);
    let most = MIN_VOTES;
    for (let i = 0; i < votes.length; i++) {
      const delayMs = DELAY_MS.least + i * DELAY_MS.step;
      votes[i] *= VOTE_DECAY;
      for (const ms of possibleMs) votes[i] += Math.max(0, 1 - Math.abs(ms - delayMs) / VOTE_REACH_MS);
      const weighted = votes[i] / (1 + Math.abs(delayMs - this.usualMs) / HALF_WEIGHT_MS);
      if (weighted <= most) continue;
      most = weighted;
      this.delayMs = delayMs;
    }
  }
}
