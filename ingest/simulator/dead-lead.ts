import type { Random } from "./random.ts";
import type { DeadLead } from "./script.ts";

const DEFAULT_MV: Record<DeadLead["as"], number> = { noise: 0.01, hum: 0.3, drift: 0.5 };
/** The amplifier's own noise, under hum and drift. */
const NOISE_FLOOR_MV = 0.003;
/** The time constant of the low-pass filter that shapes the noise. */
const NOISE_SMOOTHING_MS = 3;
/** Drift is the mean of this many slow waves, each with a period in this range. */
const DRIFT_WAVES = 3;
const DRIFT_PERIOD_MS = { min: 1500, max: 15_000 };

/** What a lead shows when it has no contact with the patient, and the monitor does not blank it. */
export class DeadLeadSignal {
  private readonly random: Random;
  private readonly humHz: number;
  private readonly driftWaves: { periodMs: number; phase: number }[];
  private unitNoise = 0;

  constructor(random: Random, humHz: number) {
    this.random = random;
    this.humHz = humHz;
    this.driftWaves = Array.from({ length: DRIFT_WAVES }, () => ({
      periodMs: random.between(DRIFT_PERIOD_MS.min, DRIFT_PERIOD_MS.max),
      phase: random.between(0, 2 * Math.PI),
    }));
  }

  /** Overwrites `samples`, which start at sample number `first`. */
  fill(samples: Float32Array, first: number, periodMs: number, { as, mv = DEFAULT_MV[as] }: DeadLead): void {
    const decay = Math.exp(-periodMs / NOISE_SMOOTHING_MS);
    for (let i = 0; i < samples.length; i++) {
      this.unitNoise = decay * this.unitNoise + Math.sqrt(1 - decay * decay) * this.random.normal();
      samples[i] =
        as === "noise"
          ? mv * this.unitNoise
          : mv * this.unitWave(as, (first + i) * periodMs) + NOISE_FLOOR_MV * this.unitNoise;
    }
  }

  private unitWave(as: "hum" | "drift", timeMs: number): number {
    if (as === "hum") return Math.sin((2 * Math.PI * timeMs * this.humHz) / 1000);
    let sum = 0;
    for (const { periodMs, phase } of this.driftWaves) sum += Math.sin((2 * Math.PI * timeMs) / periodMs + phase);
    return sum / DRIFT_WAVES;
  }
}
