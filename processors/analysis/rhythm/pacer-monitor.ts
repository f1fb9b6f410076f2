import type { Paced } from "../../../protocol/messages/settings.ts";
import { median } from "../../../support/statistics.ts";
import { MINUTE_MS } from "../../../support/time.ts";

/** Marks closer than this are one pulse, seen twice. */
const SAME_PULSE_MS = 70;
/** Pulses this close together are the atrial and the ventricular pulse of one cycle. */
export const SAME_CYCLE_MS = 330;
/** A pacemaker is recognised by this many cycles in a row whose intervals agree within `share`, and lie in its range. */
const REGULAR = { cycles: 4, share: 0.06, leastMs: 340, mostMs: 2100 };
/** Or by this many beats in a row that each follow a pulse, as when it tracks an uneven atrial rhythm. */
const PACED_BEATS_IN_A_ROW = 6;
/** A pacemaker that has been recognised is remembered this long, since many pace only now and then. */
const REMEMBERED_MS = 60 * MINUTE_MS;
const KEPT_MS = 15_000;

/** Follows a patient's pacer pulses. Noise has spikes too, so they count only once a pacemaker is known to be there. */
export class PacerMonitor {
  setting: Paced = "unknown";
  /** The first pulse of each recent cycle, oldest first. */
  readonly cyclesMs: number[] = [];
  /** The interval at which it last paced regularly, or NaN. */
  intervalMs = Number.NaN;
  /** The last pulse in a run that showed a pacemaker at work. */
  lastPacingMs = Number.NEGATIVE_INFINITY;
  private lastPulseMs = Number.NEGATIVE_INFINITY;
  private pacedBeats = 0;

  /** Whether the patient is taken to have a pacemaker. */
  isPresent(nowMs: number): boolean {
    return this.setting === "yes" || (this.setting === "unknown" && nowMs - this.lastPacingMs < REMEMBERED_MS);
  }

  /** Takes one second's spikes and beats, each in order of time. Returns the spikes that are pacer pulses. */
  follow(nowMs: number, spikesMs: number[], beatsMs: number[]): number[] {
    const { cyclesMs } = this;
    const pulsesMs: number[] = [];
    for (const timeMs of spikesMs) {
      if (timeMs - this.lastPulseMs < SAME_PULSE_MS) continue;
      this.lastPulseMs = timeMs;
      pulsesMs.push(timeMs);
      if (timeMs - (cyclesMs.at(-1) ?? Number.NEGATIVE_INFINITY) > SAME_CYCLE_MS) this.addCycle(timeMs);
    }
    for (const beatMs of beatsMs) {
      const isPaced = cyclesMs.some((cycleMs) => cycleMs < beatMs && beatMs - cycleMs < SAME_CYCLE_MS);
      this.pacedBeats = isPaced ? this.pacedBeats + 1 : 0;
      if (this.pacedBeats >= PACED_BEATS_IN_A_ROW) this.lastPacingMs = Math.max(this.lastPacingMs, beatMs);
    }
    while (cyclesMs[0] < nowMs - KEPT_MS) cyclesMs.shift();
    return this.isPresent(nowMs) ? pulsesMs : [];
  }

  private addCycle(timeMs: number): void {
    this.cyclesMs.push(timeMs);
    const recentMs = this.cyclesMs.slice(-REGULAR.cycles);
    const intervalsMs = recentMs.slice(1).map((ms, i) => ms - recentMs[i]);
    const usualMs = median(intervalsMs);
    const isRegular = intervalsMs.every((ms) => Math.abs(ms / usualMs - 1) < REGULAR.share);
    if (recentMs.length < REGULAR.cycles || !isRegular || usualMs < REGULAR.leastMs || usualMs > REGULAR.mostMs) return;
    this.intervalMs = usualMs;
    this.lastPacingMs = timeMs;
  }
}
