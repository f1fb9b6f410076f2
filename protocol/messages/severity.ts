import type { AlarmKind } from "./alarm.ts";
import type { Evidence } from "./conditions.ts";
import { VITAL_LIMITS } from "./vitals.ts";

type Values = Evidence["values"];

/** One of the evidence's `values`, and whether more of it (1) or less of it (-1) is worse. */
export interface Measure {
  name: string;
  direction: 1 | -1;
}

const more = (name: string): Measure => ({ name, direction: 1 });
const less = (name: string): Measure => ({ name, direction: -1 });

export const PULSE_LOST = more("pulseLost");
export const BEATS = more("beats");
export const FAST_RATE = more("rateBpm");
export const SLOW_RATE = less("rateBpm");
export const SILENCE = more("silenceSeconds");
export const PVC_RATE = more("pvcPerMinute");
export const LEADS_OFF = more("leadsOff");
export const ST_RISE = more("stChangeMv");
export const ST_FALL = less("stChangeMv");
export const QTC = more("qtcMs");
export const SENSORS_OFF = more("sensorsOff");
export const MONITOR_ALARMS = more("monitorAlarms");

const RUN = [PULSE_LOST, BEATS, FAST_RATE];

/** What makes one moment of a condition worse than another, the weightiest first. */
const MEASURES: Partial<Record<AlarmKind, Measure[]>> = {
  asystole: [SILENCE, PULSE_LOST],
  vfib: [PULSE_LOST],
  vtach: RUN,
  "extreme-brady": [PULSE_LOST, SLOW_RATE],
  "extreme-tachy": [PULSE_LOST, FAST_RATE],
  "pacer-not-capturing": [SILENCE],
  "pacer-not-pacing": [SILENCE],
  nsvt: RUN,
  "ventricular-rhythm": RUN,
  pause: [SILENCE],
  svt: RUN,
  "rate-low": [SLOW_RATE],
  "rate-high": [FAST_RATE],
  "pvc-rate": [PVC_RATE],
  "lead-off": [less("leadsOn"), LEADS_OFF],
  apnoea: [SILENCE],
  "st-elevation": [ST_RISE],
  "st-depression": [ST_FALL],
  "qtc-long": [QTC],
  "sensor-off": [SENSORS_OFF],
  "monitor-critical": [MONITOR_ALARMS],
  "monitor-alarm": [MONITOR_ALARMS],
  "monitor-technical": [MONITOR_ALARMS],
};
for (const { vital, alarm } of VITAL_LIMITS) {
  MEASURES[alarm.kind] = [...(MEASURES[alarm.kind] ?? []), alarm.side === "low" ? less(vital) : more(vital)];
}

export const measuresOf = (kind: AlarmKind): Measure[] => MEASURES[kind] ?? [];

/** Finite, so that JSON can carry it. */
const LEAST_BAD = -1e9;

/** Higher is worse. A value that is not given is the least bad. */
const badness = (values: Values, { name, direction }: Measure): number =>
  name in values ? direction * values[name] : LEAST_BAD;

/** For the store, which compares arrays item by item as `isWorse` does. */
export const severityOf = (kind: AlarmKind, values: Values): number[] =>
  measuresOf(kind).map((measure) => badness(values, measure));

export function isWorse(kind: AlarmKind, a: Values, b: Values): boolean {
  const deciding = measuresOf(kind).find((measure) => badness(a, measure) !== badness(b, measure));
  return deciding !== undefined && badness(a, deciding) > badness(b, deciding);
}

/** Each of the kind's measures at the worse of its two values. */
export function worstOfEach(kind: AlarmKind, a: Values, b: Values): Values {
  return Object.fromEntries(
    measuresOf(kind)
      .filter(({ name }) => name in a || name in b)
      .map((measure) => [measure.name, (badness(a, measure) > badness(b, measure) ? a : b)[measure.name]]),
  );
}

/** Whether the evidence of `lead-off` says that the patient has no lead left, and so is not watched at all. */
export const hasNoLead = ({ values }: Evidence): boolean => values.leadsOn === 0;
