import { isLethalRhythm } from "../../../../protocol/messages/conditions.ts";
import { type VitalName, vitalInfo } from "../../../../protocol/messages/vitals.ts";
import { ecgRateBpm, type VitalsContext } from "../vitals-context.ts";
import type { Reason } from "../waves/measured.ts";
import { isRagged, upstrokesPerMinute } from "../waves/pulse-rate.ts";

/** Two rates disagree if they differ by more than `bpm`, and by more than `share` of the ECG's. */
const DISAGREE = { bpm: 10, share: 0.15 };

const LINE_FAULTS: Partial<Record<Reason, string>> = {
  flush: "The arterial line is being flushed",
  zeroing: "The arterial line is zeroed or open",
  damped: "The arterial line is damped",
  motion: "The arterial wave is disturbed",
};

/** Why a vital's value may be false, going by the other signals. In a lethal rhythm, no bad value is a surprise. */
export function doubtAbout(name: VitalName, context: VitalsContext): string | undefined {
  if (context.ecg.conditions.some(isLethalRhythm)) return undefined;
  if (name === "spo2") return oximeterDoubt(context);
  const { label, wave } = vitalInfo(name);
  // The monitor's pressures come from the same line as the wave, so the wave speaks for them too.
  if (wave === "arterial") return LINE_FAULTS[context.waves.vitals[name]?.reason as Reason];
  return context.vitals[name]?.quality === "doubtful"
    ? `The ${label.toLowerCase()} comes from an uneven wave`
    : undefined;
}

/** An oximeter that takes movement for the pulse reads too low, and gives a pulse rate that is not the heart's. */
function oximeterDoubt(context: VitalsContext): string | undefined {
  const { pleth } = context.waves;
  const heartRateBpm = ecgRateBpm(context);
  if (!pleth || !heartRateBpm || !isRagged(pleth)) return undefined;
  const sent = context.monitor.vital("pulseRate", context.nowMs)?.value;
  const pulseBpm = Math.round(sent ?? upstrokesPerMinute(pleth));
  if (Math.abs(pulseBpm - heartRateBpm) <= Math.max(DISAGREE.bpm, DISAGREE.share * heartRateBpm)) return undefined;
  return `The pleth is ragged, and its pulse of ${pulseBpm}/min disagrees with the ECG's ${heartRateBpm}/min`;
}
