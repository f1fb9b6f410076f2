import { project, type Vector } from "./leads.ts";
import type { Chamber } from "./script.ts";

/** A pacer pulse at the skin, before the monitor's filter. Heights are those in the lead that shows it tallest. */
export interface PacerPulseShape {
  /** From 2 to 700, or negative for a pulse that points down. Default 20. */
  mv: number;
  /** The same for the atrial pulse. Default `mv`. */
  atrialMv: number;
  /** From 0.1 to 2. Default 0.5. */
  widthMs: number;
  /** How far the voltage swings to the other side when the pulse ends. Default 0. */
  overshootMv: number;
  /** The time constant with which the overshoot fades, from 1 to 200. Default 20. */
  overshootMs: number;
}

const DEFAULT_PULSE = { mv: 20, widthMs: 0.5, overshootMv: 0, overshootMs: 20 };
/** The two pacing wires lie in different directions, so each lead sees their pulses in its own proportion. */
const DIRECTIONS: Record<Chamber, Vector> = { atrium: [0.9, 0.7, 0.5], ventricle: [0.6, 1.5, -1.3] };
/** After this many time constants an overshoot is too small to show. */
const OVERSHOOT_TIME_CONSTANTS = 12;

/** A queue of the rectangular pulses that are not yet drawn in full. */
export class PacerPulses {
  private readonly shape: PacerPulseShape;
  private readonly leadVectors: Vector[];
  private pending: { atMs: number; mv: number; gains: number[] }[] = [];

  constructor(shape: Partial<PacerPulseShape>, leadVectors: Vector[]) {
    const mv = shape.mv ?? DEFAULT_PULSE.mv;
    this.shape = {
      mv,
      atrialMv: shape.atrialMv ?? mv,
      widthMs: shape.widthMs ?? DEFAULT_PULSE.widthMs,
      overshootMv: shape.overshootMv ?? DEFAULT_PULSE.overshootMv,
      overshootMs: shape.overshootMs ?? DEFAULT_PULSE.overshootMs,
    };
    this.leadVectors = leadVectors;
  }

  add(atMs: number, chamber: Chamber): void {
    const projections = this.leadVectors.map((lead) => project(DIRECTIONS[chamber], lead));
    const tallest = projections.reduce((a, b) => (Math.abs(b) > Math.abs(a) ? b : a));
    const mv = chamber === "atrium" ? this.shape.atrialMv : this.shape.mv;
    this.pending.push({ atMs, mv, gains: projections.map((projection) => projection / tallest) });
  }

  /**
   * Adds the pulses to `channels`, whose first sample is number `first`, and forgets those that have ended. A sample
   * gets the mean over its period, so a pulse keeps its area however narrow it is and wherever it falls.
   */
  draw(channels: Float32Array[], first: number, periodMs: number): void {
    const end = first + channels[0].length;
    const lengthMs = this.shape.widthMs + OVERSHOOT_TIME_CONSTANTS * this.shape.overshootMs;
    const endOf = (atMs: number): number => Math.ceil((atMs + lengthMs) / periodMs) + 1;
    for (const { atMs, mv, gains } of this.pending) {
      for (let i = Math.max(first, Math.floor(atMs / periodMs)); i < Math.min(end, endOf(atMs)); i++) {
        const fromMs = (i - 0.5) * periodMs - atMs;
        const meanMv = (this.areaUntil(fromMs + periodMs, mv) - this.areaUntil(fromMs, mv)) / periodMs;
        for (let c = 0; c < gains.length; c++) channels[c][i - first] += meanMv * gains[c];
      }
    }
    this.pending = this.pending.filter(({ atMs }) => endOf(atMs) > end);
  }

  /** The area under a pulse of height `mv`, in mV ms, from its start until `elapsedMs` later. */
  private areaUntil(elapsedMs: number, mv: number): number {
    const { widthMs, overshootMv, overshootMs } = this.shape;
    if (elapsedMs <= widthMs) return mv * Math.max(0, elapsedMs);
    const faded = 1 - Math.exp((widthMs - elapsedMs) / overshootMs);
    return mv * widthMs - Math.sign(mv) * overshootMv * overshootMs * faded;
  }
}
