import { bellHeight } from "./bell-curves.ts";
import { project, type Vector } from "./leads.ts";
import type { DipoleWave } from "./shapes.ts";

/** A P wave or a QRS complex is measured this far to each side of its first deflection, in these steps. */
const REACH_MS = 120;
const STEP_MS = 2;

/**
 * Scales `waves` so that `measured`, which are some or all of them, are `mv` from trough to peak in the lead that shows
 * them tallest. Without `mv` they stay as they are.
 */
export function resized(
  waves: DipoleWave[],
  measured: DipoleWave[],
  mv: number | undefined,
  leadVectors: Vector[],
): DipoleWave[] {
  if (mv === undefined) return waves;
  const factor = mv / Math.max(...leadVectors.map((lead) => peakToPeakMv(measured, lead)));
  return waves.map((wave) => ({ ...wave, mv: [factor * wave.mv[0], factor * wave.mv[1], factor * wave.mv[2]] }));
}

function peakToPeakMv(waves: DipoleWave[], lead: Vector): number {
  const valuesMv = [0];
  for (let timeMs = waves[0].atMs - REACH_MS; timeMs <= waves[0].atMs + REACH_MS; timeMs += STEP_MS) {
    let sumMv = 0;
    for (const { atMs, riseMs, fallMs, mv } of waves) {
      sumMv += project(mv, lead) * bellHeight(timeMs - atMs, riseMs, fallMs);
    }
    valuesMv.push(sumMv);
  }
  return Math.max(...valuesMv) - Math.min(...valuesMv);
}
