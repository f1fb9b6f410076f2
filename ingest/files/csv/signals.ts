import { channelRole, millivoltsPerUnit } from "../../../protocol/messages/channels.ts";
import { median } from "../../../support/statistics.ts";
import { isEcgName, standardLead } from "../../terms.ts";
import { ambiguousFile, unsupportedFile } from "../errors.ts";
import type { OpenOptions } from "../options.ts";
import { chooseLeads } from "../select.ts";
import { millivoltsOfOption, UNIT_ADVICE } from "../units.ts";
import type { Column } from "./layout.ts";
import { stepsOf } from "./sample-period.ts";
import type { SampledColumn } from "./timing.ts";

export interface SignalColumn {
  column: Column;
  name: string;
  unit: string;
  scale: number;
  /** Turns the column's values into `unit`. */
  gain: number;
}

const STEP_MV = 0.001;
/** Names of the other columns that devices export beside the ECG. */
const NOT_A_SIGNAL = [
  /(^|[^a-z])(hr|rr|pp|bpm|rate|acc\w*|gyro\w*|n?seq|id|index|samples? ?(#|n\w*)|off|class)($|[^a-z])/i,
  /heart.?rate|pulse|mark|label|annot|event|peak|status|quality|batt|flag|phase|onsets|offsets/i,
];
/** The height of a typical QRS complex in each unit. A height between two ranges could be in either unit. */
const HEIGHT_RANGES: [unit: string, min: number, max: number][] = [
  ["V", 1e-5, 0.02],
  ["mV", 0.04, 25],
  ["uV", 40, 25_000],
];
/** No ECG is this large, so the stated unit must be wrong. */
const MAX_HEIGHT_MV = 100;
/** A column that changes less often than once in this many samples is not a waveform. */
const MAX_SAMPLES_PER_CHANGE = 20;
/** A column with no unit is taken as a lead if its height is within this factor of the known leads' height. */
const MAX_HEIGHT_RATIO = 10;

/** The median peak-to-peak height over the two-second windows that are not flat. 0 if all are flat. */
function heightOf(values: number[], rateHz: number): number {
  const heights: number[] = [];
  const length = Math.ceil(2 * rateHz);
  for (let at = 0; at < values.length; at += length) {
    const present = values.slice(at, at + length).filter(Number.isFinite);
    heights.push(
      present.reduce((a, b) => Math.max(a, b), -Infinity) - present.reduce((a, b) => Math.min(a, b), Infinity),
    );
  }
  const notFlat = heights.filter((height) => height > 0);
  return notFlat.length > 0 ? median(notFlat) : 0;
}

/** Picks the ECG leads, in millivolts, and the pulse and breathing waves among a table's columns. `unit` is the table's own. */
export function findSignals(
  path: string,
  columns: SampledColumn[],
  rateHz: number,
  unit: string | undefined,
  options: OpenOptions,
): SignalColumn[] {
  const all = columns.map((column, i) => ({
    column,
    name: standardLead(column.name) ?? (column.name || `ECG ${i + 1}`),
    role: channelRole({ name: column.name, unit: "mV" }),
    height: heightOf(column.values, rateHz),
    statedMv: millivoltsPerUnit(column.unit ?? ""),
  }));
  // A column is `possible` unless its name rules it out, `certain` if its name or unit says ECG, and `likely` if its
  // values look like ECG.
  const possible = all.filter(({ role, name }) => role === "ecg" && !NOT_A_SIGNAL.some((word) => word.test(name)));
  const certain = possible.filter(({ column, statedMv }) => statedMv || isEcgName(column.name));
  const certainHeight = Math.max(...certain.map(({ height }) => height));
  const likely = possible.filter(({ column: { values, unit: statedUnit }, height }) => {
    const varies = stepsOf(values).filter((step) => step !== 0).length > values.length / MAX_SAMPLES_PER_CHANGE;
    return (
      varies &&
      (certain.length === 0 ||
        (!statedUnit && height > certainHeight / MAX_HEIGHT_RATIO && height < certainHeight * MAX_HEIGHT_RATIO))
    );
  });
  let leads = possible.filter((signal) => certain.includes(signal) || likely.includes(signal));
  if (options.leads) leads = chooseLeads(path, all, options.leads).map((index) => all[index]);
  else if (leads.length === 0) leads = possible;
  if (leads.length === 0) throw unsupportedFile(path, "none of its columns is ECG; --leads picks one anyway");

  const givenMv = options.unit === undefined ? undefined : millivoltsOfOption(options.unit);
  const unitless = leads.filter(({ statedMv }) => !statedMv);
  const height = Math.max(0, ...unitless.map((lead) => lead.height));
  const commonMv = givenMv ?? millivoltsPerUnit(unit ?? unitOfHeight(path, height, options)) ?? 1;
  const ecg = leads.map(({ column, name, role, height, statedMv }): SignalColumn => {
    const gain = givenMv ?? statedMv ?? commonMv;
    if (!givenMv && height * gain > MAX_HEIGHT_MV) {
      const size = `${Math.round(height * gain)} mV`;
      throw ambiguousFile(
        path,
        `in its stated unit, column ${column.index + 1} swings by ${size}: pass ${UNIT_ADVICE}`,
      );
    }
    return { column, name: role === "ecg" ? name : `ECG ${column.index + 1}`, unit: "mV", scale: STEP_MV, gain };
  });
  const pulses = all
    .filter((signal) => signal.role !== "ecg" && signal.role !== "other" && !leads.includes(signal))
    .map(({ column, name, role, height }) => {
      // A power of ten that gives the wave at least 1,000 steps.
      const scale = 10 ** Math.floor(Math.log10((height || 1) / 1000));
      return { column, name, unit: column.unit ?? (role === "arterial" ? "mmHg" : "NU"), scale, gain: 1 };
    });
  return [...ecg, ...pulses];
}

function unitOfHeight(path: string, height: number, { onWarning }: OpenOptions): string {
  if (height === 0) return "mV";
  const [unit] = HEIGHT_RANGES.find(([, min, max]) => height >= min && height <= max) ?? [];
  const swing = `it states no unit, and its values swing by about ${Number(height.toPrecision(2))}`;
  if (!unit) throw ambiguousFile(path, `${swing}: pass ${UNIT_ADVICE}`);
  if (unit !== "mV") onWarning?.(`${path}: ${swing}, so they were read as ${unit}; --unit overrides`);
  return unit;
}
