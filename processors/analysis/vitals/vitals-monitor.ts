import type { Limits } from "../../../protocol/messages/limits.ts";
import { isPlausible, type Reading, type Vital, type Vitals } from "../../../protocol/messages/numbers.ts";
import type { Second } from "../../../protocol/messages/result.ts";
import { VITAL_NAMES, type VitalName } from "../../../protocol/messages/vitals.ts";
import { ConditionTracker } from "../rhythm/condition-tracker.ts";
import { MonitorNumbers } from "./monitor-numbers.ts";
import { apnoeaRule, breathlessSinceMs } from "./rules/apnoea.ts";
import { withBoundedHoldBack } from "./rules/hold-back.ts";
import { limitRules } from "./rules/limits.ts";
import { type LastValues, sensorOffRule } from "./rules/sensor-off.ts";
import type { VitalsContext } from "./vitals-context.ts";
import { measured, unmeasured } from "./waves/measured.ts";
import { WaveNumbers, type Waves } from "./waves/wave-numbers.ts";

const NO_WAVES: Waves = { end: 0, pulseReaders: [], respiration: [] };

/**
 * The vitals stage: joins a monitor's numbers with those from the waves, and runs their rules, a second at a time. It
 * outlives a gap in the signal, so that a cuff pressure is kept, and a sensor that does not come back is missed.
 */
export class VitalsMonitor {
  private readonly monitor = new MonitorNumbers();
  private readonly waves = new WaveNumbers();
  private readonly lastValuesMs: LastValues = new Map();
  private tracker = this.newTracker();
  private last: Pick<Second, "timeMs" | "vitals" | "conditions"> | undefined;

  addReading(reading: Reading): void {
    this.monitor.add(reading);
  }

  /** Adds the vitals and their conditions to what the ECG gave in a second. */
  observe(second: Second, limits: Limits, waves = NO_WAVES): void {
    const nowMs = second.timeMs;
    if (this.last && Math.abs(nowMs - this.last.timeMs - 1000) > 1000) this.startAgain(nowMs);
    this.monitor.advance(nowMs);
    this.waves.advance(waves, second.heartRateBpm);
    const vitals: Vitals = {};
    const { monitor, tracker } = this;
    const context = { nowMs, limits, ecg: second, vitals, monitor, waves: this.waves, holds: tracker.holds };
    for (const name of VITAL_NAMES) {
      const vital = this.vitalInForce(name, context);
      if (!vital) continue;
      vitals[name] = vital;
      if (vital.value !== null) this.lastValuesMs.set(name, nowMs);
    }
    if (Object.keys(vitals).length === 0 && !this.last) return;
    const { conditions, heldBack } = tracker.update(context);
    this.last = { timeMs: nowMs, vitals, conditions };
    second.heldBack.push(...heldBack);
    this.repeat(second);
  }

  /** Gives a second the state of the last one that was observed. The padding at a signal's end says nothing new. */
  repeat(second: Second): void {
    if (!this.last || second.timeMs - this.last.timeMs > 1000) return;
    second.vitals = this.last.vitals;
    second.conditions.push(...this.last.conditions);
  }

  /** Forgets the sensors that give no value now, as after one was taken off on purpose, and the usual breath. */
  relearn(): void {
    this.waves.breathing?.relearn();
    for (const name of VITAL_NAMES) {
      if (this.last?.vitals?.[name]?.value !== null) continue;
      this.lastValuesMs.delete(name);
      this.monitor.forget(name);
    }
  }

  /** A monitor that calls its value invalid is believed. Only when it sends nothing does the wave stand in. */
  private vitalInForce(name: VitalName, context: VitalsContext): Vital | undefined {
    const sent = this.monitor.vital(name, context.nowMs);
    if (sent && sent.quality !== "stale") return sent;
    const isApnoea = name === "respRate" && breathlessSinceMs(context) !== undefined;
    const own = isApnoea ? measured(0) : this.waves.vitals[name];
    if (!own) return sent ?? (this.lastValuesMs.has(name) ? unmeasured("no signal") : undefined);
    if (own.value === null) return sent ?? own;
    return isPlausible(name, own.value) ? own : unmeasured("motion");
  }

  /** Nothing is known of a gap, so no delay runs through it. */
  private startAgain(nowMs: number): void {
    this.tracker = this.newTracker();
    this.monitor.rewind(nowMs);
    for (const name of this.lastValuesMs.keys()) this.lastValuesMs.set(name, nowMs);
    this.last = undefined;
  }

  private newTracker(): ConditionTracker<VitalsContext> {
    const clinical = [...limitRules(), apnoeaRule()].map(withBoundedHoldBack);
    return new ConditionTracker([...clinical, sensorOffRule(this.lastValuesMs)]);
  }
}
