import type { Script } from "../../../../ingest/simulator/script.ts";
import type { ConditionKind } from "../../../../protocol/messages/conditions.ts";
import type { VitalName } from "../../../../protocol/messages/vitals.ts";
import { sinus } from "../../../helpers/vitals.ts";

/** Each condition, its vital, a normal value, one just in breach, one at the limit, and the delay in seconds. */
export const NUMBER_TIMELINES: [ConditionKind, VitalName, number, number | null, number, number][] = [
  ["spo2-low", "spo2", 97, 89, 90, 15],
  ["desat", "spo2", 97, 79, 80, 10],
  ["pulse-low", "pulseRate", 70, 49, 50, 10],
  ["pulse-high", "pulseRate", 70, 121, 120, 10],
  ["abp-low", "abpMean", 85, 64, 65, 30],
  ["abp-low", "abpSys", 120, 89, 90, 30],
  ["abp-high", "abpSys", 120, 181, 180, 30],
  ["abp-extreme-low", "abpMean", 85, 49, 50, 10],
  ["nibp-low", "nibpSys", 120, 89, 90, 0],
  ["nibp-high", "nibpSys", 120, 181, 180, 0],
  ["resp-low", "respRate", 16, 7, 8, 23],
  ["resp-high", "respRate", 16, 31, 30, 59],
  ["apnoea", "respRate", 16, 0, 4, 20],
  ["etco2-low", "etco2", 38, 24, 25, 29],
  ["etco2-high", "etco2", 38, 56, 55, 30],
  ["temperature-low", "temperature", 37, 34.9, 35, 60],
  ["temperature-high", "temperature", 37, 39.1, 39, 60],
  ["sensor-off", "spo2", 97, null, 91, 7],
];

/** Each condition, the least and most seconds to raise it, its event in the waves, and a near miss. */
export const WAVE_TIMELINES: [ConditionKind, number, number, Script, Script][] = [
  ["abp-extreme-low", 10, 22, [sinus(30, { meanMmHg: 40 })], [sinus(30, { meanMmHg: 55 })]],
  ["abp-low", 25, 45, [sinus(50, { meanMmHg: 58 })], [sinus(20, { meanMmHg: 58 })]],
  ["abp-high", 25, 45, [sinus(50, { meanMmHg: 135 })], [sinus(50, { meanMmHg: 110 })]],
  ["apnoea", 17, 24, [sinus(35, { breathsPerMinute: 0 })], [sinus(12, { breathsPerMinute: 0 })]],
  ["sensor-off", 5, 10, [sinus(20, { arterialLine: "unplugged" })], [sinus(20, { arterialLine: "zeroed" })]],
  ["st-elevation", 60, 100, [sinus(110, { stMv: { II: 0.2 } })], [sinus(110, { stMv: { II: 0.14, V1: 0.14 } })]],
  ["st-depression", 60, 100, [sinus(110, { stMv: { V1: -0.2 } })], [sinus(40, { stMv: { V1: -0.3 } })]],
  ["qtc-long", 60, 135, [sinus(140, { qtScale: 1.4 })], [sinus(140, { qtScale: 1.1 })]],
];

/** Each kind for a monitor's alarm that is none of ours, the priority and type that make it, and the nearest that do not. */
export const MONITOR_TIMELINES: [ConditionKind, [string, string], [string, string]][] = [
  ["monitor-critical", ["PH", "SP"], ["PM", "SP"]],
  ["monitor-alarm", ["PM", "SP"], ["PL", "SP"]],
  ["monitor-technical", ["PM", "ST"], ["PH", "ST"]],
  ["monitor-advisory", ["PL", "ST"], ["PM", "ST"]],
];
