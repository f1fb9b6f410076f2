import type { ConditionKind } from "../../../protocol/messages/conditions.ts";
import type { Limits } from "../../../protocol/messages/limits.ts";
import type { Vitals } from "../../../protocol/messages/numbers.ts";
import type { Second } from "../../../protocol/messages/result.ts";
import type { MonitorNumbers } from "./monitor-numbers.ts";
import type { WaveNumbers } from "./waves/wave-numbers.ts";

/** Everything that the vitals' rules may read in one second. */
export interface VitalsContext {
  nowMs: number;
  limits: Limits;
  /** What the ECG gave in this second. */
  ecg: Second;
  /** The numbers in force: the monitor's, and where it sends none, the waves'. */
  vitals: Vitals;
  monitor: MonitorNumbers;
  waves: WaveNumbers;
  /** Whether one of the vitals' conditions is raised at present. */
  holds(kind: ConditionKind): boolean;
}

/** The heart rate, if the ECG itself gives one. */
export const ecgRateBpm = ({ ecg }: VitalsContext): number | null => (ecg.rateFromPulse ? null : ecg.heartRateBpm);
