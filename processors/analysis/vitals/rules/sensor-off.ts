import type { Vital } from "../../../../protocol/messages/numbers.ts";
import { VITAL_NAMES, type VitalName, vitalInfo } from "../../../../protocol/messages/vitals.ts";
import { evidence, type Rule } from "../../rhythm/rules/rule.ts";
import { ecgRateBpm, type VitalsContext } from "../vitals-context.ts";

/**
 * How long a sensor gives no value before the alarm. `lost` is for a signal that is gone or that the monitor calls
 * invalid. `disturbed` leaves time to zero a line, take blood or turn the patient.
 */
const WAIT_MS = { lost: 8000, disturbed: 60_000 };
/** After a feed's first value its pace is unknown. The slowest sends once a minute. */
const SECOND_VALUE_MS = 70_000;

/** The vitals that one sensor gives share a heading. What is measured now and then cannot be said to stop. */
const CONTINUOUS = VITAL_NAMES.filter((name) => !vitalInfo(name).intermittent && name !== "monitorHeartRate");
const SENSORS = [...new Set(CONTINUOUS.map((name) => vitalInfo(name).short))].map((short) => ({
  short,
  names: CONTINUOUS.filter((name) => vitalInfo(name).short === short),
}));

/** When each vital last had a value. A sensor that has never had one has not stopped. */
export type LastValues = Map<VitalName, number>;

/** A sensor that has given values, and has stopped. */
export function sensorOffRule(lastValuesMs: LastValues): Rule<VitalsContext> {
  return {
    kind: "sensor-off",
    clearAfterSeconds: 2,
    find(context) {
      const { nowMs, vitals } = context;
      const stopped = SENSORS.flatMap(({ short, names }) => {
        const known = names.filter((name) => lastValuesMs.has(name));
        const sinceMs = Math.max(...known.map((name) => lastValuesMs.get(name) as number));
        const isStopped = known.length > 0 && known.every((name) => hasStopped(name, nowMs - sinceMs, context));
        return isStopped ? { short, known, sinceMs } : [];
      });
      if (stopped.length === 0) return undefined;
      const text = stopped.map(({ short, known }) => `${short}: ${cause(vitals[known[known.length - 1]])}`).join("; ");
      // The value under a vital's name is for how many seconds it has had none.
      const seconds = stopped.flatMap(({ known, sinceMs }) => known.map((name) => [name, (nowMs - sinceMs) / 1000]));
      return {
        onsetMs: Math.min(...stopped.map(({ sinceMs }) => sinceMs)),
        evidence: evidence(text, { sensorsOff: stopped.length, ...Object.fromEntries(seconds) }),
      };
    },
  };
}

function hasStopped(name: VitalName, withoutMs: number, context: VitalsContext): boolean {
  const vital = context.vitals[name];
  if (!vital || vital.value !== null) return false;
  const isLost = vital.source === "monitor" || vital.reason === "no signal";
  // Beside an ECG, the pulse rate matters only as a sign that the oximeter is on, and SpO2 says that better.
  const isSpare = name === "pulseRate" && ecgRateBpm(context) !== null;
  if (isSpare && (!isLost || context.vitals.spo2)) return false;
  if (vital.quality === "stale") return context.monitor.intervalMs(name) !== undefined || vital.ageMs > SECOND_VALUE_MS;
  // Uneven breathing has no rate, but it is still watched for apnoea.
  if (name === "respRate" && !isLost) return false;
  const isUnwatched = name === "pulseRate" && vital.reason === "no pulse";
  return withoutMs >= (isLost || isUnwatched ? WAIT_MS.lost : WAIT_MS.disturbed);
}

function cause(vital: Vital | undefined): string {
  if (vital?.quality === "stale") return "the monitor has stopped sending it";
  return vital?.reason ?? "the monitor has no valid value";
}
