import type { Clock, Timer } from "./clock.ts";

/** Ward time nears the machine's by this share of the time that passes, so no timer is off by more than 1%. */
const SLEW_SHARE = 0.01;
/** A difference this small comes from reading two clocks one after the other, and is followed at once. */
const READING_NOISE_MS = 50;
/** A process takes over the others' ward time only this soon after it has started. */
const JOIN_WITHIN_MS = 30_000;
/** A smaller difference between two clocks does no harm. */
export const HARMLESS_DIFFERENCE_MS = 2000;
/** A machine that shows a time before this has started without knowing the date. */
const UNSET_BEFORE_MS = Date.UTC(2025, 0);

/**
 * Ward time: the machine's time, but without its steps. When the machine's clock is set, ward time goes on evenly and
 * nears it slowly. So a difference of two ward times is a true duration, and no deadline is put off or brought forward.
 *
 * It moves at once only if the machine was asleep, when its clock is set for the first time, or to `join` others.
 */
export class WardClock implements Clock {
  private readonly machine: Clock;
  private wardMs: number;
  private readAtMs: number;
  private asleepMs: number;
  private aheadMs = 0;
  private joinBeforeMs: number;

  constructor(machine: Clock) {
    this.machine = machine;
    this.wardMs = machine.nowMs();
    this.readAtMs = machine.monotonicMs();
    this.asleepMs = machine.sleptMs?.() ?? 0;
    this.joinBeforeMs = this.readAtMs + JOIN_WITHIN_MS;
  }

  nowMs(): number {
    const machineMs = this.machine.nowMs();
    const monotonicMs = this.machine.monotonicMs();
    const elapsedMs = monotonicMs - this.readAtMs;
    let evenMs = this.wardMs + elapsedMs;
    // Asking how long the machine has slept is slow, so it is done only when its clock has just leapt forward.
    if (machineMs - evenMs > this.aheadMs + READING_NOISE_MS) evenMs += Math.min(this.newSleepMs(), machineMs - evenMs);
    const differenceMs = machineMs - evenMs;
    const follows =
      Math.abs(differenceMs) <= READING_NOISE_MS || (evenMs < UNSET_BEFORE_MS && machineMs >= UNSET_BEFORE_MS);
    const slewMs = Math.sign(differenceMs) * Math.min(Math.abs(differenceMs), elapsedMs * SLEW_SHARE);
    this.wardMs = Math.max(this.wardMs, follows ? machineMs : evenMs + slewMs);
    this.readAtMs = monotonicMs;
    this.aheadMs = machineMs - this.wardMs;
    return Math.floor(this.wardMs);
  }

  /** How far the machine's own clock is ahead of ward time. Negative if it is behind. */
  machineAheadMs(): number {
    this.nowMs();
    return Math.round(this.aheadMs);
  }

  /**
   * A process that starts after the machine's clock was set would disagree with those that ran through the step. So it
   * takes the ward time of the first of them that it hears.
   */
  join(other: { wardMs: number; machineAheadMs: number }): void {
    const differs = Math.abs(other.wardMs - this.nowMs()) > HARMLESS_DIFFERENCE_MS;
    const wasSet = Math.abs(other.machineAheadMs) > HARMLESS_DIFFERENCE_MS;
    if (!differs || !wasSet || this.readAtMs >= this.joinBeforeMs) return;
    this.aheadMs -= other.wardMs - this.wardMs;
    this.wardMs = other.wardMs;
    this.joinBeforeMs = -Infinity;
  }

  monotonicMs(): number {
    return this.machine.monotonicMs();
  }

  after(delayMs: number, callback: () => void): Timer {
    return this.machine.after(delayMs, callback);
  }

  every(periodMs: number, callback: () => void): Timer {
    return this.machine.every(periodMs, callback);
  }

  private newSleepMs(): number {
    const beforeMs = this.asleepMs;
    this.asleepMs = this.machine.sleptMs?.() ?? 0;
    return Math.max(0, this.asleepMs - beforeMs);
  }
}
