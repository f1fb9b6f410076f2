import { Random } from "../../../ingest/simulator/random.ts";
import { Biquad } from "../../../processors/analysis/signal/biquad.ts";
import { Conditioner } from "../../../processors/analysis/signal/conditioner.ts";
import { gridIndex } from "../../../processors/analysis/signal/grid.ts";
import { logUniform } from "./augment.ts";
import { TableWriter } from "./table.ts";

// The simulator makes pacer pulses too. It shares no code with this file, so that tests do not replay the training data.

const MONITORS = 4000;
/** Each monitor records its pulse at this many heights, and each height at this many phases of the sampling clock. */
const HEIGHTS = 4;
const PHASES = 5;
const RATES_HZ = [125, 125, 200, 240, 250, 250, 250, 256, 300, 360, 500, 500, 1000];
/** The rate that stands in for continuous time. */
const FINE_HZ = 8000;
const PULSE_AT_MS = 400;
const LENGTH_MS = 1400;
/** The exported part, in grid samples around the pulse. research/training/trainers/pacing.py holds the same numbers. */
const WINDOW = { before: 10, after: 90 };

/** A pulse before the monitor's filter. An amplifier that saturates, or draws a marker, makes it `widthMs` wide. */
function pulseOf(random: Random, widthMs: number): Float64Array {
  const droop = widthMs > 2 ? random.between(0, 0.9) : 0;
  const tailMs = widthMs > 2 ? logUniform(random, 8, 60) : logUniform(random, 4, 100);
  // The tail gives back up to all of the pulse's charge, and more after saturation.
  const charge = random.between(0, 1) < 0.35 ? 0 : random.between(0.1, widthMs > 2 ? 1.8 : 1.1);
  const tail = Math.min(1.2, (charge * widthMs) / tailMs) * (random.between(0, 1) < 0.12 ? -0.5 : 1);
  return Float64Array.from({ length: (LENGTH_MS * FINE_HZ) / 1000 }, (_, i) => {
    const ms = (1000 * i) / FINE_HZ - PULSE_AT_MS;
    if (ms < 0) return 0;
    return ms < widthMs ? 1 - (droop * ms) / widthMs : -tail * Math.exp((widthMs - ms) / tailMs);
  });
}

/** A low-pass filter from gentle to ringing, at times with no phase shift, and at times with a mains notch. */
function applyMonitorFilter(samples: Float64Array, random: Random): void {
  const cutoffHz = logUniform(random, 22, 160);
  const sections = [
    [0.5],
    [0.58],
    [Math.SQRT1_2],
    [Math.SQRT1_2],
    [1.1],
    [0.541, 1.307],
    [0.541, 1.307],
    [0.52, Math.SQRT1_2, 1.93],
    [0.7, 3],
  ];
  const qs = sections[Math.floor(random.between(0, sections.length))];
  const run = (): void => {
    for (const q of qs) new Biquad("lowpass", cutoffHz, FINE_HZ, q).run(samples, samples.length);
  };
  run();
  if (random.between(0, 1) < 0.2) {
    samples.reverse();
    run();
    samples.reverse();
  }
  if (random.between(0, 1) < 0.25) {
    const mainsHz = random.between(0, 1) < 0.5 ? 50 : 60;
    new Biquad("notch", mainsHz, FINE_HZ, logUniform(random, 1, 20)).run(samples, samples.length);
  }
}

function record(fine: Float64Array, rateHz: number, gain: number, phaseMs: number): Float32Array {
  const samples = Float32Array.from(
    { length: Math.floor(((LENGTH_MS - 20) * rateHz) / 1000) },
    (_, i) => fine[Math.round(FINE_HZ * (i / rateHz + phaseMs / 1000))],
  );
  const conditioner = new Conditioner(rateHz, true, 0, 0);
  conditioner.push(0, samples, gain);
  const at = gridIndex(PULSE_AT_MS);
  return conditioner.buffer.view(at - WINDOW.before, at + WINDOW.after);
}

/** Exports pacer pulses as the analysis sees them: after a monitor's filter, its sampling, and our own conditioning. */
export function exportPacerPulses(): void {
  const random = new Random(2024, 2);
  const table = new TableWriter("pacer-pulses");
  for (let monitor = 0; monitor < MONITORS; monitor++) {
    const widthMs = random.between(0, 1) < 0.65 ? logUniform(random, 0.2, 2) : logUniform(random, 4, 50);
    const fine = pulseOf(random, widthMs);
    applyMonitorFilter(fine, random);
    const peak = fine.reduce((most, value) => Math.max(most, Math.abs(value)));
    const rateHz = RATES_HZ[Math.floor(random.between(0, RATES_HZ.length))];
    const mostMv = widthMs <= 2 && random.between(0, 1) < 0.12 ? 60 : 6;
    const rows = Array.from({ length: HEIGHTS }, () => logUniform(random, 0.25, mostMv) / peak).flatMap((gain) =>
      Array.from({ length: PHASES }, () => record(fine, rateHz, gain, random.between(0, 8))),
    );
    table.add({ widthMs, heights: HEIGHTS }, rows);
  }
}
