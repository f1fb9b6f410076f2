import type { Vector } from "./leads.ts";
import type { Conduction, Focus, TruePacerPulse } from "./script.ts";

/** One deflection of the dipole: a bell that rises and falls with its own standard deviations. */
export interface DipoleWave {
  atMs: number;
  riseMs: number;
  fallMs: number;
  mv: Vector;
  /** Present if this is a pacer pulse and no wave of the heart. */
  pulse?: Omit<TruePacerPulse, "timeMs">;
}

export type BeatShape = Conduction | Focus | "paced";

const wave = (atMs: number, riseMs: number, fallMs: number, ...mv: Vector): DipoleWave => ({
  atMs,
  riseMs,
  fallMs,
  mv,
});

/** Times count from the main deflection. `t` is as at 60 bpm, and `onsetMs` is where the QRS complex begins. */
const SHAPES: Record<BeatShape, { onsetMs: number; qrs: DipoleWave[]; t: DipoleWave }> = {
  normal: {
    onsetMs: -42,
    qrs: [wave(-24, 8, 7, -0.16, -0.08, -0.2), wave(0, 10, 9, 1.05, 0.88, 0.25), wave(21, 9, 10, -0.2, -0.17, 0.65)],
    t: wave(275, 58, 36, 0.26, 0.21, -0.2),
  },
  lbbb: {
    onsetMs: -62,
    qrs: [wave(-28, 14, 14, 0.45, 0.3, 0.5), wave(0, 15, 18, 0.6, 0.5, 0.95), wave(40, 15, 18, 0.65, 0.3, 0.35)],
    t: wave(305, 78, 40, -0.2, -0.17, -0.36),
  },
  rbbb: {
    onsetMs: -42,
    qrs: [wave(-22, 8, 8, -0.14, -0.06, -0.24), wave(0, 10, 10, 0.95, 0.8, 0.15), wave(52, 20, 18, -0.5, -0.28, -0.62)],
    t: wave(295, 56, 38, 0.24, 0.2, 0.12),
  },
  right: {
    onsetMs: -70,
    qrs: [wave(0, 27, 21, 0.55, 1.4, 1.15), wave(42, 15, 19, 0.3, 0.3, 0.15)],
    t: wave(270, 85, 46, -0.2, -0.5, -0.45),
  },
  left: {
    onsetMs: -68,
    qrs: [wave(-44, 12, 12, 0.1, 0.2, -0.15), wave(0, 22, 32, -0.75, -1.35, -1.05)],
    t: wave(270, 85, 46, 0.25, 0.52, 0.35),
  },
  paced: {
    onsetMs: -72,
    qrs: [wave(0, 26, 24, 0.25, -1.05, 0.95), wave(50, 18, 21, 0.25, -0.35, 0.25)],
    t: wave(320, 82, 46, -0.1, 0.42, -0.32),
  },
};
/**
 * The QT interval grows to at most this many times its length at 60 bpm. At fast rates it shrinks in proportion to the
 * RR interval instead, so that the T wave ends before the next beat.
 */
const MAX_QT_FACTOR = 1.2;
const LINEAR_QT_RR_MS = 480;

export const qrsOnsetMs = (shape: BeatShape): number => SHAPES[shape].onsetMs;

/** QRS and T of a beat. The QT interval follows the cube root of the RR interval (Fridericia 1920). */
export function ventricularWaves(shape: BeatShape, timeMs: number, rrMs: number, qtScale = 1): DipoleWave[] {
  const { qrs, t } = SHAPES[shape];
  const qtFactor = qtScale * Math.min(MAX_QT_FACTOR, Math.cbrt(rrMs / 1000), rrMs / LINEAR_QT_RR_MS);
  return [...qrs, wave(t.atMs * qtFactor, t.riseMs * qtFactor, t.fallMs * qtFactor, ...t.mv)].map((w) => ({
    ...w,
    atMs: timeMs + w.atMs,
  }));
}

/** The right atrium, then the left. An ectopic P wave starts low in the atria, so it is inverted in lead II. */
export function atrialWaves(onsetMs: number, ectopic = false): DipoleWave[] {
  return ectopic
    ? [wave(onsetMs + 42, 18, 18, 0.03, -0.1, -0.04)]
    : [wave(onsetMs + 40, 17, 17, 0.03, 0.095, -0.07), wave(onsetMs + 68, 16, 15, 0.07, 0.06, 0.04)];
}

/** A pacer pulse is narrower than a sample. Its `mv` is used only when no monitor's filter is simulated. */
export const pacingSpike = (atMs: number, pulse: DipoleWave["pulse"]): DipoleWave => ({
  ...wave(atMs, 0, 0, 0.6, 1.5, -1.3),
  pulse,
});
