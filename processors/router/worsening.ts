import type { Alarm, AlarmKind, AnsweredState } from "../../protocol/messages/alarm.ts";
import type { Evidence } from "../../protocol/messages/conditions.ts";
import {
  BEATS,
  FAST_RATE,
  LEADS_OFF,
  type Measure,
  MONITOR_ALARMS,
  measuresOf,
  PVC_RATE,
  QTC,
  SENSORS_OFF,
  SILENCE,
  SLOW_RATE,
  ST_FALL,
  ST_RISE,
  worstOfEach,
} from "../../protocol/messages/severity.ts";
import { isVitalName, vitalInfo } from "../../protocol/messages/vitals.ts";
import { MINUTE_MS } from "../../support/time.ts";

/** Each margin is wider than the measure varies within one steady episode, so that no alarm calls anew for nothing. */
const FASTER_BPM = 20;
const SLOWER_BPM = 8;
const LONGER_PAUSE_SECONDS = 0.5;
const LONGER_RUN_FACTOR = 1.2;
const FURTHER_ST_MV = 0.1;
const LONGER_QTC_MS = 40;
const MORE_PVCS_FACTOR = 2;
/** A new run of VT calls at this length even if a longer one was acknowledged, which is within 10 s of its onset. */
const LETHAL_RUN_MS = 7000;
/** From this length VT is called sustained. It then calls anew if it was acknowledged while it was a short run. */
const SUSTAINED_MS = 30_000;
const SHORT_RUN_MS = 15_000;
/** Each episode of these is a cardiac arrest, however the last one ended. */
const ARRESTS: AlarmKind[] = ["asystole", "vfib", "pulse-lost"];

/** The length of a run whose beats were counted. */
const runMs = ({ beats, rateBpm }: Evidence["values"]): number | undefined =>
  beats && rateBpm ? (beats * MINUTE_MS) / rateBpm : undefined;

/** What whoever acknowledges an alarm now has been shown. */
export function answeredState(alarm: Alarm): AnsweredState {
  const { kind, evidence, peaks = {}, latestRaisedMs } = alarm;
  return { latestRaisedMs, peaks: worstOfEach(kind, peaks, evidence.values), runMs: runMs(evidence.values) };
}

/**
 * Says in a few words how an alarm's present evidence is worse than what was acknowledged, if it is. `lastedMs` is the
 * time since the episode's onset.
 */
export function howWorse(
  { kind, evidence, latestRaisedMs }: Alarm,
  answered: AnsweredState,
  lastedMs: number,
): string | undefined {
  const { values } = evidence;
  const { peaks } = answered;
  const isNewEpisode = latestRaisedMs !== answered.latestRaisedMs;
  const passes = (measure: Measure, limit: (peak: number) => number): boolean =>
    measuresOf(kind).includes(measure) && measure.direction * (values[measure.name] - limit(peaks[measure.name])) >= 0;

  if (values.pulseLost && (isNewEpisode || !peaks.pulseLost)) return "Pulse lost";
  if (isNewEpisode && ARRESTS.includes(kind)) return "New episode";
  if (passes(FAST_RATE, (bpm) => bpm + FASTER_BPM)) return "Faster";
  if (passes(SLOW_RATE, (bpm) => bpm - SLOWER_BPM)) return "Slower";
  if (passes(PVC_RATE, (perMinute) => perMinute * MORE_PVCS_FACTOR)) return "More frequent";
  if (passes(LEADS_OFF, (leads) => leads + 1)) return "Another lead lost";
  if (passes(SENSORS_OFF, (sensors) => sensors + 1)) return "Another sensor lost";
  if (passes(MONITOR_ALARMS, (alarms) => alarms + 1)) return "Another alarm";
  if (passes(ST_RISE, (mv) => mv + FURTHER_ST_MV)) return "Higher";
  if (passes(ST_FALL, (mv) => mv - FURTHER_ST_MV)) return "Lower";
  if (passes(QTC, (ms) => ms + LONGER_QTC_MS)) return "Longer";
  for (const measure of measuresOf(kind)) {
    const { name, direction } = measure;
    if (isVitalName(name) && passes(measure, (peak) => peak + direction * vitalInfo(name).worseBy))
      return direction > 0 ? "Higher" : "Lower";
  }
  // An asystole or an apnoea that goes on is no news. Its reminder comes as usual.
  if (kind !== "asystole" && kind !== "apnoea" && passes(SILENCE, (seconds) => seconds + LONGER_PAUSE_SECONDS))
    return "Longer";
  if (isNewEpisode && passes(BEATS, (beats) => beats * LONGER_RUN_FACTOR)) return "Longer";
  if (kind !== "vtach") return undefined;

  const lengthMs = runMs(values);
  // VT that is too disordered to count has no length, and is the most dangerous kind.
  if (isNewEpisode) return (lengthMs ?? LETHAL_RUN_MS) >= LETHAL_RUN_MS ? "New episode" : undefined;
  const hasGrown = (answered.runMs ?? SHORT_RUN_MS) < SHORT_RUN_MS && (lengthMs ?? 0) >= SHORT_RUN_MS;
  return hasGrown && lastedMs >= SUSTAINED_MS ? "Sustained" : undefined;
}
