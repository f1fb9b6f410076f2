import type { Vital } from "../../../../protocol/messages/numbers.ts";
import { interpolatedMedian, meanOf } from "../../../../support/statistics.ts";
import type { PressureLevel } from "../../rhythm/pressure-level.ts";
import { isFirm, type PulseReader } from "../../rhythm/pulse.ts";
import { measured, type Reason, unmeasured } from "./measured.ts";
import { measureCycle, type PressureCycle } from "./pressure-cycle.ts";
import { PULSELESS_MS } from "./pulse-rate.ts";

/** The numbers are taken over the cycles of the last `ms`, or over the last `cycles` if those are more. */
const WINDOW = { ms: 4000, cycles: 3 };
/** The share of the window that plausible cycles must fill for the numbers to be good, and to be shown. */
const PLAUSIBLE_SHARE = { good: 0.8, shown: 0.5 };
/** Cycles whose means lie further apart than this share of the mean are being disturbed. */
const MAX_MEAN_SPREAD = 0.5;
/** A second with this mean or this peak is a flush: the bag holds about 300 mmHg. */
const FLUSH_MMHG = { mean: 200, high: 290 };
/** A line with a lower mean is open to the air. Without a circulation an artery still holds 10 mmHg or more. */
const OPEN_MMHG = 6;
/** After a fault, the line has this long to show pulses again before it is taken to have none. */
const SETTLING_MS = 8000;
/** A line without pulses that swings more than this in a second is being handled. */
const STILL_SWING_MMHG = 15;
/**
 * A bubble or a clot narrows the pulse and keeps the mean, where shock lowers both. So a line is damped if its pulse
 * pressure is under `ofUsual` of the usual one and under `ofMean` of the mean, while the mean keeps `meanKept`.
 */
const DAMPED = { ofUsual: 0.45, ofMean: 0.3, meanKept: 0.8 };
/** A line without pulses whose mean has risen by this factor is shut off from the patient, and fills from the bag. */
const SHUT_OFF_RISE = 1.2;
/**
 * A line has shown that it is open to an artery once it has had this pulse pressure, or this mean with any pulse. A
 * blocked, misplaced or mislabelled line has neither.
 */
const ARTERY_MMHG = { pulse: 15, mean: 65 };
/** The weight of each good second in the usual pressures, which thus follow about the last minute. */
const USUAL_WEIGHT = 0.02;

export type Pressures = Record<"abpSys" | "abpDia" | "abpMean", Vital>;

const none = (reason: Reason): Pressures => meanOnly(unmeasured(reason), reason);
const damped = (mean: number): Pressures => meanOnly(measured(mean, "damped"), "damped");
const meanOnly = (abpMean: Vital, reason: Reason): Pressures => ({
  abpSys: unmeasured(reason),
  abpDia: unmeasured(reason),
  abpMean,
});

/** Systolic, diastolic and mean pressure from one arterial line, a second at a time. */
export class ArterialPressure {
  readonly reader: PulseReader;
  pressures = none("learning");
  private readonly level: PressureLevel;
  private cycles: PressureCycle[] = [];
  private lastPulseMs = Number.NEGATIVE_INFINITY;
  /** The end of the last second in which the line was flushed, open or unplugged, and which of those it was. */
  private fault: { untilMs: number; reason: Reason } = { untilMs: Number.NEGATIVE_INFINITY, reason: "no signal" };
  private usual: { mean: number; pulse: number } | undefined;

  constructor(reader: PulseReader, level: PressureLevel) {
    this.reader = reader;
    this.level = level;
  }

  /** Whether it has ever had a wave that only an artery gives. */
  get isProven(): boolean {
    return this.usual !== undefined;
  }

  /** Call it after the reader has read the second. `hasOtherPulse` says whether another channel shows a firm pulse. */
  advance(nowMs: number, hasOtherPulse: boolean): void {
    const reason = this.lineFault();
    if (reason) {
      this.fault = { untilMs: nowMs, reason };
      this.cycles = [];
      this.pressures = none(reason);
      return;
    }
    this.addCycles();
    if (this.reader.knownToMs - this.lastPulseMs > PULSELESS_MS) this.cycles = [];
    if (this.cycles.length >= WINDOW.cycles) this.pressures = this.fromCycles();
    else if (nowMs - this.fault.untilMs < SETTLING_MS) this.pressures = none(this.fault.reason);
    else this.pressures = this.withoutPulse(hasOtherPulse);
  }

  private lineFault(): Reason | undefined {
    const { second, handling } = this.level;
    if (Number.isNaN(second.mean)) return "no signal";
    if (handling === "flushed" || second.mean > FLUSH_MMHG.mean || second.high > FLUSH_MMHG.high) return "flush";
    return handling === "zeroed" || second.mean < OPEN_MMHG ? "zeroing" : undefined;
  }

  private addCycles(): void {
    const { reader, cycles } = this;
    for (const { timeMs } of reader.between(this.lastPulseMs, reader.knownToMs)) {
      if (this.lastPulseMs > this.fault.untilMs && timeMs - this.lastPulseMs <= PULSELESS_MS) {
        cycles.push(measureCycle(reader.signal.unfiltered, this.lastPulseMs, timeMs));
      }
      this.lastPulseMs = timeMs;
    }
    while (cycles.length > WINDOW.cycles && cycles[0].endMs < reader.knownToMs - WINDOW.ms) cycles.shift();
  }

  private fromCycles(): Pressures {
    const plausible = this.cycles.filter((cycle) => cycle.isPlausible);
    const durationMs = (cycles: PressureCycle[]) => cycles.reduce((sum, cycle) => sum + cycle.durationMs, 0);
    const share = durationMs(plausible) / durationMs(this.cycles);
    const pulses = this.reader.between(this.cycles[0].endMs - 1, this.lastPulseMs);
    // Until a line has shown a run of like pulses, what moves it may be anything.
    if (!this.usual && !pulses.every(isFirm)) return none("motion");
    if (share < PLAUSIBLE_SHARE.shown) {
      // Some of a damped line's pulses are too small to be found, which makes its cycles look ragged.
      const { mean, low, high } = this.level.second;
      return this.isDamped(high - low, mean) ? damped(mean) : none("motion");
    }
    const systolic = interpolatedMedian(plausible.map((cycle) => cycle.systolic));
    const diastolic = interpolatedMedian(plausible.map((cycle) => cycle.diastolic));
    const mean = meanOf(plausible, (cycle) => cycle.mean * cycle.durationMs) / meanOf(plausible, (c) => c.durationMs);
    const isArtery = this.isProven || systolic - diastolic >= ARTERY_MMHG.pulse || mean >= ARTERY_MMHG.mean;
    if (!isArtery || this.isDamped(systolic - diastolic, mean)) return damped(mean);
    const means = plausible.map((cycle) => cycle.mean);
    const isSteady = Math.max(...means) - Math.min(...means) < MAX_MEAN_SPREAD * mean;
    const isOrdered = diastolic < mean && mean < systolic;
    const doubt = share >= PLAUSIBLE_SHARE.good && isSteady && isOrdered ? undefined : "motion";
    if (!doubt) this.learn(systolic - diastolic, mean);
    return { abpSys: measured(systolic, doubt), abpDia: measured(diastolic, doubt), abpMean: measured(mean, doubt) };
  }

  /** Without pulses there is only a mean, which matters most when the heart has stopped. */
  private withoutPulse(hasOtherPulse: boolean): Pressures {
    const { mean, low, high } = this.level.second;
    if (!this.usual) return none("no pulse");
    if (high - low > STILL_SWING_MMHG) return none("motion");
    if (mean > SHUT_OFF_RISE * this.usual.mean) return none("flush");
    // A line that has frozen at its usual pressure shows an old value.
    if (this.isDamped(high - low, mean)) return high > low ? damped(mean) : none("damped");
    // The heart still pumps, so the fault is in the line.
    return hasOtherPulse ? none("no pulse") : meanOnly(measured(mean), "no pulse");
  }

  private isDamped(pulse: number, mean: number): boolean {
    const { usual } = this;
    if (!usual || mean < DAMPED.meanKept * usual.mean) return false;
    return pulse < DAMPED.ofUsual * usual.pulse && pulse < DAMPED.ofMean * mean;
  }

  private learn(pulse: number, mean: number): void {
    this.usual ??= { mean, pulse };
    this.usual.mean += USUAL_WEIGHT * (mean - this.usual.mean);
    this.usual.pulse += USUAL_WEIGHT * (pulse - this.usual.pulse);
  }
}
