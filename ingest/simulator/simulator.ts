import type { Channel, SignalBlock } from "../../protocol/messages/frame.ts";
import type { Reading, VitalValues } from "../../protocol/messages/numbers.ts";
import { ArterialLine } from "./arterial-line.ts";
import { BellCurves } from "./bell-curves.ts";
import { checkOptions } from "./check-options.ts";
import { Chest } from "./chest.ts";
import { Circulation } from "./circulation.ts";
import { DEFAULT_NOISE, Electrode, type Noise } from "./electrodes.ts";
import { addFingerMotion } from "./finger-motion.ts";
import { BREATH_MS, Heart, type HeartEvent } from "./heart.ts";
import { LEAD_VECTORS, type LeadName, project, TWELVE_LEADS, type Vector } from "./leads.ts";
import { type MonitorFilter, MonitorInput } from "./monitor-input.ts";
import { type PacerPulseShape, PacerPulses } from "./pacer-pulses.ts";
import { Random } from "./random.ts";
import {
  type Appearance,
  type Script,
  type Segment,
  scriptDurationMs,
  type TrueBeat,
  type TruePacerPulse,
} from "./script.ts";

export interface SimulatorOptions extends Appearance {
  /** The rhythms and inserted beats, in order. docs/simulator.md lists the kinds. */
  script: Script;
  /** Start the script again at its end. Otherwise its last segment goes on. */
  loop?: boolean;
  /** Picks the patient (size, axis, PR interval) and every random value. Default 1. */
  seed?: number;
  /** The sampling rate of every channel. Default 250. */
  rateHz?: number;
  /** Any of the 12 standard leads. Default II and V1. */
  leads?: LeadName[];
  /** Adds the channel `ABP`: arterial pressure in mmHg. */
  abp?: boolean;
  /** Adds the channel `PLETH`: the pulse at the finger. */
  pleth?: boolean;
  /** Adds the channel `RESP`: the chest's impedance. */
  resp?: boolean;
  /** The numbers that the monitor sends each second, in the blocks' `readings`. A segment can change them. */
  vitals?: VitalValues;
  /** The time of the first sample. Default 0. */
  startMs?: number;
  /** Multiplies the heart's voltages, and not the noise. Default 1. */
  gain?: number;
  /** Defaults: `wanderMv` 0.05, `muscleMv` 0.008, `humMv` 0.003 and `humHz` 50. */
  noise?: Partial<Noise>;
  /** The monitor's filter, which the ECG, its noise and pacer pulses all pass. Default none, or 150 Hz with `pacerPulse`. */
  filter?: MonitorFilter;
  /** Pacer pulses before the filter. Without this and without `filter`, a pulse is a spike one sample wide. */
  pacerPulse?: Partial<PacerPulseShape>;
}

export interface SimulatedBlock extends SignalBlock {
  /** The true beats in this block, including any that noise or a lead that is off hides. */
  beats: TrueBeat[];
  /** Present when the block has pacer pulses. */
  pacerPulses?: TruePacerPulse[];
  /** Present when the monitor sent numbers during the block. */
  readings?: Reading[];
}

/** The samples from number `from` up to number `to`, which lie within one segment. */
interface Span {
  from: number;
  to: number;
  segment: Segment;
}

/** An insert is timed from the beat before it, which at 15 bpm can be 4 s earlier. So beats are planned well ahead. */
const PLAN_AHEAD_MS = 9000;
/** The widest filter that monitors offer. */
const DIAGNOSTIC_FILTER: MonitorFilter = { lowPassHz: 150 };
/** Breathing changes the size of the waves and the stroke volume by up to this share. */
const BREATHING_SWING = 0.04;
/** The standard deviation of a pacing spike, which makes it about one sample wide. */
const MIN_SPIKE_SIGMA_MS = 0.7;
const SPIKE_SIGMA_SAMPLES = 0.4;
/** A shift of the ST segment is at its full size where monitors measure it, and fades through the T wave. */
const ST_SHIFT = { afterPeakMs: 100, riseMs: 32, fallMs: 110 };

/**
 * A scripted patient, who gives signal and the true beats for as long as `next` is called. The samples depend on the
 * options alone, however they are cut into blocks.
 *
 * Only `script` is required. {@link SimulatorOptions} says more about each option.
 * - What happens: `script`, `loop` (default false) and `seed` (1).
 * - The channels: `leads` (II and V1), `abp` (false), `pleth` (false), `resp` (false) and `rateHz` (250).
 * - The monitor's numbers: `vitals` (none).
 * - The signal: `startMs` (0), `gain` (1), `noise`, `qrsMv`, `pMv`, `deadLeads`, `filter` and `pacerPulse`.
 *
 * @example
 * ```ts
 * const patient = new Simulator({
 *   script: [
 *     { kind: "sinus", seconds: 30, bpm: 75 },
 *     { kind: "vtach", seconds: 10, bpm: 170 },
 *   ],
 *   abp: true,
 * });
 * const { channels, beats } = patient.next(40_000);
 * ```
 *
 * @throws The constructor throws a `WardbeatError` with the code `bad-script` if the script has no segment, a
 *   segment's `seconds` is not above 0, a `bpm` is outside 15 to 400, `leads` is empty or has an unknown lead, or
 *   another number is outside its range.
 */
export class Simulator {
  private readonly options: SimulatorOptions;
  private readonly rateHz: number;
  private readonly leads: LeadName[];
  private readonly leadVectors: Vector[];
  private readonly electrodes: Electrode[];
  private readonly segments: Segment[];
  private readonly heartEvents: Generator<HeartEvent, never>;
  private readonly waves = new BellCurves();
  private readonly circulation: Circulation | undefined;
  private readonly arterialLine: ArterialLine;
  private readonly chest: Chest | undefined;
  /** Present when a monitor's filter is simulated. `inputs` has one entry a lead. */
  private readonly monitor: { inputs: MonitorInput[]; pulses: PacerPulses } | undefined;
  private readonly beats: TrueBeat[] = [];
  private readonly pacerPulses: TruePacerPulse[] = [];
  private plannedMs = 0;
  private elapsedMs = 0;
  private sampleCount = 0;
  private segmentIndex = 0;
  private segmentEndMs: number;

  constructor(options: SimulatorOptions) {
    checkOptions(options);
    const { seed = 1, rateHz = 250, leads = ["II", "V1"], gain = 1, qrsMv, pMv, deadLeads } = options;
    const script = options.script.map((step) =>
      "seconds" in step
        ? { ...step, qrsMv: step.qrsMv ?? qrsMv, pMv: step.pMv ?? pMv, deadLeads: step.deadLeads ?? deadLeads }
        : step,
    );
    this.segments = script.filter((step) => "seconds" in step);
    const random = new Random(seed, 0);
    // Each patient's heart has its own size, and its own axis: a turn in the frontal plane, in radians.
    const size = gain * random.between(0.85, 1.2);
    const axis = random.between(-0.2, 0.2);
    const cos = size * Math.cos(axis);
    const sin = size * Math.sin(axis);
    const noise = { ...DEFAULT_NOISE, ...options.noise };
    this.options = options;
    this.rateHz = rateHz;
    this.leads = leads;
    this.leadVectors = leads
      .map((lead) => LEAD_VECTORS[lead])
      .map(([x, y, z]) => [x * cos - y * sin, x * sin + y * cos, z * size]);
    this.electrodes = leads.map((lead) => new Electrode(lead, noise, seed, 1 + TWELVE_LEADS.indexOf(lead)));
    this.heartEvents = new Heart(random, this.leadVectors).play(script, options.loop ?? false);
    this.circulation = options.abp || options.pleth ? new Circulation() : undefined;
    this.arterialLine = new ArterialLine(rateHz);
    this.chest = options.resp ? new Chest() : undefined;
    if (options.filter || options.pacerPulse) {
      this.monitor = {
        inputs: leads.map(() => new MonitorInput(options.filter ?? DIAGNOSTIC_FILTER, rateHz)),
        pulses: new PacerPulses(options.pacerPulse ?? {}, this.leadVectors),
      };
    }
    this.segmentEndMs = this.segments[0].seconds * 1000;
  }

  /** The next `durationMs` of signal, to the nearest sample. */
  next(durationMs: number): SimulatedBlock {
    const { startMs = 0 } = this.options;
    const periodMs = 1000 / this.rateHz;
    const first = this.sampleCount;
    this.elapsedMs += durationMs;
    this.sampleCount = Math.round(this.elapsedMs / periodMs);
    while (this.plannedMs < this.elapsedMs + PLAN_AHEAD_MS) this.plan(this.heartEvents.next().value, periodMs);
    const spans = [...this.spansFrom(first, periodMs)];
    const channels = [
      ...this.ecgChannels(first, spans),
      ...this.pulseChannels(first, spans),
      ...this.chestChannels(first, spans),
    ];
    const block: SimulatedBlock = { startMs: startMs + first * periodMs, channels, beats: this.takePast(this.beats) };
    const pacerPulses = this.takePast(this.pacerPulses);
    if (pacerPulses.length > 0) block.pacerPulses = pacerPulses;
    const readings = spans.flatMap((span) => this.readingsIn(span));
    if (readings.length > 0) block.readings = readings;
    return block;
  }

  /** One reading for each whole second of the script. */
  private readingsIn({ from, to, segment }: Span): Reading[] {
    const { startMs = 0, vitals } = this.options;
    if (segment.vitals === "off" || !(vitals || segment.vitals)) return [];
    const readings: Reading[] = [];
    for (let second = Math.ceil(from / this.rateHz); second < to / this.rateHz; second++) {
      readings.push({ timeMs: startMs + 1000 * second, values: { ...vitals, ...segment.vitals } });
    }
    return readings;
  }

  /** Removes from `planned` what the samples so far cover, and gives it with the times at which the signal shows it. */
  private takePast<T extends { timeMs: number }>(planned: T[]): T[] {
    const { startMs = 0 } = this.options;
    const delayMs = this.monitor?.inputs[0].delayMs ?? 0;
    const endMs = this.sampleCount * (1000 / this.rateHz);
    const past = planned.splice(0, planned.filter(({ timeMs }) => timeMs + delayMs < endMs).length);
    return past.map((event) => ({ ...event, timeMs: Math.round(startMs + event.timeMs + delayMs) }));
  }

  private plan({ atMs, waves, beat, strokeVolume = 0, stMv }: HeartEvent, periodMs: number): void {
    this.plannedMs = Math.max(this.plannedMs, atMs);
    const breathingGain = 1 + BREATHING_SWING * Math.sin((2 * Math.PI * atMs) / BREATH_MS);
    for (const wave of waves) {
      const gains = this.leadVectors.map((lead) => breathingGain * project(wave.mv, lead));
      if (wave.pulse) this.pacerPulses.push({ timeMs: wave.atMs, ...wave.pulse });
      if (!wave.pulse) {
        this.waves.add({ atMs: wave.atMs, riseMs: wave.riseMs, fallMs: wave.fallMs, gains });
      } else if (this.monitor) {
        this.monitor.pulses.add(wave.atMs, wave.pulse.chamber);
      } else {
        // The spike is moved onto a sample, so that its full height shows.
        const spikeMs = Math.max(MIN_SPIKE_SIGMA_MS, SPIKE_SIGMA_SAMPLES * periodMs);
        this.waves.add({ atMs: Math.round(wave.atMs / periodMs) * periodMs, riseMs: spikeMs, fallMs: spikeMs, gains });
      }
    }
    if (!beat) return;
    this.beats.push(beat);
    this.chest?.beat(atMs, strokeVolume);
    if (stMv) {
      const { afterPeakMs, riseMs, fallMs } = ST_SHIFT;
      this.waves.add({ atMs: atMs + afterPeakMs, riseMs, fallMs, gains: this.leads.map((lead) => stMv[lead] ?? 0) });
    }
    this.circulation?.eject(atMs, strokeVolume * breathingGain);
  }

  private ecgChannels(first: number, spans: Span[]): Channel[] {
    const oversampling = this.monitor?.inputs[0].oversampling ?? 1;
    const periodMs = 1000 / this.rateHz / oversampling;
    const atSkin = this.leads.map(() => new Float32Array((this.sampleCount - first) * oversampling));
    this.waves.draw(atSkin, first * oversampling, periodMs);
    this.monitor?.pulses.draw(atSkin, first * oversampling, periodMs);
    return this.electrodes.map((electrode, i) => {
      for (const { from, to, segment } of spans) {
        const part = atSkin[i].subarray((from - first) * oversampling, (to - first) * oversampling);
        electrode.addNoise(part, from * oversampling, periodMs, segment);
      }
      const samples = this.monitor?.inputs[i].sample(atSkin[i]) ?? atSkin[i];
      for (const { from, to, segment } of spans)
        electrode.blankIfOff(samples.subarray(from - first, to - first), segment);
      return this.channel(this.leads[i], "mV", 0.001, samples);
    });
  }

  private pulseChannels(first: number, spans: Span[]): Channel[] {
    if (!this.circulation) return [];
    const abp = new Float32Array(this.sampleCount - first);
    const pleth = new Float32Array(abp.length);
    for (const { from, to, segment } of spans) {
      const [abpPart, plethPart] = [abp, pleth].map((samples) => samples.subarray(from - first, to - first));
      this.circulation.render(abpPart, plethPart, from, 1000 / this.rateHz, segment.pulseless?.mmHg);
      this.circulation.scale(abpPart, 1000 / this.rateHz, segment.meanMmHg);
      this.arterialLine.measure(abpPart, segment.arterialLine);
      if (segment.plethMotion) addFingerMotion(plethPart, from, 1000 / this.rateHz);
    }
    return [
      ...(this.options.abp ? [this.channel("ABP", "mmHg", 0.1, abp)] : []),
      ...(this.options.pleth ? [this.channel("PLETH", "NU", 0.001, pleth)] : []),
    ];
  }

  private chestChannels(first: number, spans: Span[]): Channel[] {
    if (!this.chest) return [];
    const samples = new Float32Array(this.sampleCount - first);
    for (const { from, to, segment } of spans) {
      this.chest.render(samples.subarray(from - first, to - first), from, 1000 / this.rateHz, segment);
    }
    return [this.channel("RESP", "Ohm", 0.001, samples)];
  }

  /** Cuts the samples from number `first` on at the ends of segments, and moves on through the script. */
  private *spansFrom(first: number, periodMs: number): Generator<Span> {
    for (let from = first; from < this.sampleCount; ) {
      const segmentEnd = Math.round(this.segmentEndMs / periodMs);
      const to = Math.min(this.sampleCount, segmentEnd);
      yield { from, to, segment: this.segments[this.segmentIndex] };
      if (to === segmentEnd) {
        const last = this.segments.length - 1;
        if (this.segmentIndex < last) this.segmentIndex++;
        else if (this.options.loop) this.segmentIndex = 0;
        this.segmentEndMs += this.segments[this.segmentIndex].seconds * 1000;
      }
      from = to;
    }
  }

  private channel(name: string, unit: string, scale: number, samples: Float32Array): Channel {
    // Adding 0 turns -0 into the 0 that a codec gives back.
    for (let i = 0; i < samples.length; i++) samples[i] = Math.round(samples[i] / scale) * scale + 0;
    return { name, unit, rateHz: this.rateHz, scale, samples };
  }
}

/** The whole script, in blocks of `blockMs`. */
export function* simulateBlocks(options: SimulatorOptions, blockMs = 1000): Generator<SimulatedBlock> {
  const simulator = new Simulator(options);
  for (let leftMs = scriptDurationMs(options.script); leftMs > 0; leftMs -= blockMs) {
    yield simulator.next(Math.min(blockMs, leftMs));
  }
}

/** The whole script as one block. */
export function simulate(options: SimulatorOptions): SimulatedBlock {
  return new Simulator(options).next(scriptDurationMs(options.script));
}
