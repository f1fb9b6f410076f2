/** Decides what each series of a `.vital` file is, and which to use where several devices measure the same. */
import { type ChannelRole, channelRole, millivoltsPerUnit } from "../../../protocol/messages/channels.ts";
import type { Channel } from "../../../protocol/messages/frame.ts";
import type { VitalName } from "../../../protocol/messages/vitals.ts";
import { isEcgName, standardLead, standardUnit } from "../../terms.ts";
import { conversionOf, vitalOfName } from "../../vital-terms.ts";
import { quote } from "../errors.ts";
import type { VitalColumn } from "../numerics/columns.ts";
import type { OpenOptions } from "../options.ts";
import type { Track } from "./packets.ts";
import type { Series } from "./survey.ts";

/** By monitor type: a wave's role, and a name for it if its own does not show that. */
const WAVE_TYPES: Record<number, [ChannelRole, string] | undefined> = {
  1: ["ecg", "ECG"],
  4: ["arterial", "ABP"],
  8: ["pleth", "Pleth"],
  11: ["respiration", "Resp"],
};
const NUMBER_TYPES: Record<number, VitalName | undefined> = {
  2: "monitorHeartRate",
  5: "abpSys",
  6: "abpDia",
  7: "abpMean",
  9: "pulseRate",
  10: "spo2",
  12: "respRate",
  14: "respRate",
  15: "etco2",
  16: "nibpSys",
  17: "nibpDia",
  18: "nibpMean",
  19: "temperature",
  21: "cvp",
};
/** The steps in which a wave of floating-point values is kept: in millivolts if it is a voltage, else in its unit. */
const FLOAT_STEP = 1e-4;
/** Ventilators state their pressures in these units, and call their mean airway pressure MAP. */
const AIRWAY_UNIT = /h2o|mbar|hpa/i;

export type Wave = Series & { channel: Omit<Channel, "samples"> };

const fullName = ({ device, name }: Track): string => (device ? `${device}/${name}` : name);
const isEcg = ({ name, monitorType }: Track): boolean =>
  WAVE_TYPES[monitorType] ? WAVE_TYPES[monitorType][0] === "ecg" : isEcgName(name);

/** Puts first the series that cover most minutes, and among those the ones of `device`. */
function longestFirst(series: Series[], device?: string): Series[] {
  const isOwn = ({ track }: Series): number => Number(track.device === device);
  return series.toSorted((a, b) => b.minutes.size - a.minutes.size || isOwn(b) - isOwn(a));
}

/** The device with the longest ECG. Undefined if there is no ECG. */
export function ecgDevice(series: Series[]): string | undefined {
  return longestFirst(series.filter(({ track }) => track.kind === "wave" && isEcg(track)))[0]?.track.device;
}

/** Devices have different delays, so the leads of two would show each beat twice. The others' must be asked for. */
export function chooseWaves(path: string, series: Series[], device: string | undefined, options: OpenOptions): Wave[] {
  const waves = series.filter(({ track }) => track.kind === "wave");
  const isForeignEcg = ({ track }: Series): boolean => isEcg(track) && track.device !== device;
  const foreign = waves.filter(isForeignEcg);
  if (foreign.length > 0 && !options.leads) {
    const names = foreign.map(({ track }) => quote(fullName(track))).join(", ");
    options.onWarning?.(
      `${path}: the ECG of ${quote(device ?? "")} was read. For another device's, give --leads ${names}`,
    );
  }
  const leads = waves.filter((wave) => isEcg(wave.track) && !isForeignEcg(wave));
  const others = waves.filter(({ track }) => !isEcg(track));
  return [...leads, ...longestFirst(others, device), ...(options.leads ? foreign : [])].map((wave) => {
    const { track, step } = wave;
    const unit = standardUnit(track.unit) ?? track.unit;
    const name = isForeignEcg(wave) ? fullName(track) : waveName(track, unit);
    const scale = track.type.max === Infinity ? FLOAT_STEP / (millivoltsPerUnit(unit) ?? 1) : step;
    // The rate is stored with 24 bits, which turns 62.4725 into 62.47249984741211.
    return { ...wave, channel: { name, unit, rateHz: Number(track.rateHz.toPrecision(7)), scale } };
  });
}

function waveName({ name, monitorType }: Track, unit: string): string {
  const [role, usualName = name] = WAVE_TYPES[monitorType] ?? [];
  const showsRole = role === "ecg" ? isEcgName(name) : channelRole({ name, unit }) === role;
  return standardLead(name) ?? (showsRole ? name : usualName);
}

/** One series for each vital. */
export function chooseNumbers(series: Series[], device: string | undefined): (Series & { column: VitalColumn })[] {
  const chosen = new Map<VitalName, Series & { column: VitalColumn }>();
  for (const one of longestFirst(series, device)) {
    const { kind, name: trackName, unit, monitorType } = one.track;
    const name = vitalOfName(trackName) ?? NUMBER_TYPES[monitorType];
    if (kind !== "number" || !name || chosen.has(name) || !conversionOf(name, unit)) continue;
    if (name === "cvp" || !AIRWAY_UNIT.test(unit))
      chosen.set(name, { ...one, column: { index: chosen.size, name, unit } });
  }
  return [...chosen.values()];
}
