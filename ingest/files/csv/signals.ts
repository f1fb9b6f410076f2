import { type ChannelRole, channelRole, millivoltsPerUnit } from "../../../protocol/messages/channels.ts";
import { MIN_ECG_RATE_HZ } from "../../../protocol/messages/frame.ts";
import { median } from "../../../support/statistics.ts";
import { isEcgName, plainChannelName, standardLead } from "../../terms.ts";
import { vitalOfName } from "../../vital-terms.ts";
import { unsupportedFile } from "../errors.ts";
import { MAX_NUMERIC_RATE_HZ, vitalColumns } from "../numerics/columns.ts";
import type { OpenOptions } from "../options.ts";
import { guessUnit, isPulseWave, overruledUnit } from "../plausibility.ts";
import { chooseLeads, listNames, noteLeftOut } from "../select.ts";
import { type SignalShape, shapeOf } from "../signal-shape.ts";
import { millivoltsOfOption } from "../units.ts";
import type { Column } from "./layout.ts";
import type { TableVital } from "./readings.ts";
import { stepsOf } from "./sample-period.ts";
import type { SampledColumn } from "./timing.ts";

export interface SignalColumn {
  column: Column;
  name: string;
  unit: string;
  scale: number;
  /** A sample in `unit` is `(value - zero) * gain`. */
  zero: number;
  gain: number;
  /** More than 1 for a wave that is slower than the table, and has empty cells between its samples. */
  rowsPerSample: number;
}

interface Candidate {
  column: SampledColumn;
  name: string;
  role: ChannelRole;
  shape: SignalShape;
  /** How many millivolts one value is, if the table says. */
  statedMv?: number;
}

export const STEP_MV = 0.001;
/** Names of the other columns that devices export beside the ECG. */
const NOT_A_SIGNAL = [
  /(^|[^a-z])(hr|rr|pp|ibi|bpm|rate|acc\w*|gyro\w*|mag|n?seq|id|index|samples? ?(#|n\w*)|off|class)($|[^a-z])/i,
  /heart.?rate|tohr|pulse|mark|label|annot|event|peak|status|quality|batt|flag|phase|onsets|offsets|trigger|digital|packet|counter/i,
];
/** A column whose name does not say ECG is a lead only if its height is within this factor of the named leads'. */
const MAX_HEIGHT_RATIO = 10;

/** Picks the ECG leads, in millivolts, the other waves and the vitals among a table's columns. `unit` is the table's own. */
export function findSignals(
  path: string,
  columns: SampledColumn[],
  rateHz: number,
  unit: string | undefined,
  options: OpenOptions,
): { signals: SignalColumn[]; vitals: TableVital[] } {
  const shapes = columns.map(({ values }) => shapeOf(values, rateHz));
  const isPleth = (i: number): boolean =>
    vitalOfName(plainChannelName(columns[i].name)) === "spo2" && isPulseWave(shapes[i]);
  const vitals = vitalColumns(
    columns.map(({ name, unit = "" }, i) => ({ name: isPleth(i) ? "" : name, unit })),
    () => true,
  ).map((vital) => ({ ...vital, isSparse: rowsPerValue(columns[vital.index].values) !== 1 }));
  const isVital = ({ column }: Candidate): boolean => vitals.some(({ index }) => columns[index] === column);
  const all = columns
    .filter(({ holds }) => holds !== "nothing")
    .map((column, i): Candidate => {
      const index = columns.indexOf(column);
      const name = isPleth(index) ? "Pleth" : plainChannelName(column.name);
      return {
        column,
        name: standardLead(name) ?? (name || `ECG ${i + 1}`),
        role: column.holds ? "other" : channelRole({ name, unit: "mV" }),
        shape: shapes[index],
        statedMv: column.converter?.stepMv ?? millivoltsPerUnit(column.unit ?? ""),
      };
    });
  const rest = all.filter((candidate) => !isVital(candidate));
  const leads = options.leads ? chooseLeads(path, all, options.leads).map((index) => all[index]) : findLeads(rest);
  if (leads.length === 0) {
    throw unsupportedFile(path, `none of its columns is ECG. They are ${listNames(all)}; --leads picks one anyway`);
  }
  const waves = rest.filter((one) => one.role !== "ecg" && one.role !== "other" && !leads.includes(one));
  const leftOut = rest
    .filter((one) => !leads.includes(one) && !waves.includes(one) && (one.column.name || one.shape.count > 0))
    .map(({ column }) => ({ name: column.name || `column ${column.index + 1}` }));
  noteLeftOut(path, [...leads, ...waves], leftOut, options);

  const rowsPerSample = ({ values }: SampledColumn, minRateHz: number): number => {
    const rows = rowsPerValue(values);
    // Where the rates do not divide, the rows between two samples vary by one.
    return rows > 1 && rateHz / rows >= minRateHz ? rows + 1 : 1;
  };
  const gainsMv = gainsOf(path, leads, unit, options);
  const ecg = leads.map(({ column, name, role }, i) => ({
    column,
    name: role === "ecg" ? name : `ECG ${column.index + 1}`,
    unit: "mV",
    scale: STEP_MV,
    zero: column.converter?.zero ?? 0,
    gain: gainsMv[i],
    rowsPerSample: rowsPerSample(column, MIN_ECG_RATE_HZ),
  }));
  const others = waves.map(({ column, name, role, shape }) => ({
    column,
    name,
    unit: column.unit ?? (role === "arterial" ? "mmHg" : "NU"),
    // A power of ten that gives the wave at least 1,000 steps.
    scale: 10 ** Math.floor(Math.log10((shape.height || 1) / 1000)),
    zero: 0,
    gain: 1,
    rowsPerSample: rowsPerSample(column, MAX_NUMERIC_RATE_HZ),
  }));
  return { signals: [...ecg, ...others], vitals };
}

/** How many rows a column usually takes from one value to the next. NaN if it has fewer than two values. */
function rowsPerValue(values: number[]): number {
  const steps = stepsOf(values.flatMap((value, row) => (Number.isFinite(value) ? row : [])));
  const usual = median(steps);
  // At two thirds of the table's rate, every other step is of two rows.
  return usual === 1 && steps.filter((step) => step === 2).length > steps.length / 10 ? 2 : usual;
}

/** The columns whose names say ECG, and those that look like them. If no name says so, those that look like waves. */
function findLeads(all: Candidate[]): Candidate[] {
  const possible = all.filter(({ role, name }) => role === "ecg" && !NOT_A_SIGNAL.some((word) => word.test(name)));
  // A lead that is off is flat, and is still a lead. "ECG_gain" or "Lead status" has no unit and is no wave.
  const named = possible.filter(
    ({ column, name, shape, statedMv }) => isEcgName(column.name) && (standardLead(name) || statedMv || shape.isWave),
  );
  const signals = possible.filter((one) => named.includes(one) || !one.shape.isCounter);
  const known = named.length > 0 ? named : signals.filter(({ statedMv }) => statedMv);
  const [model] = known.toSorted((a, b) => b.shape.height - a.shape.height);
  // Among columns that say nothing of themselves, a pressure stands out as a tall wave without complexes.
  const tallestComplex = Math.max(
    0,
    ...signals.map(({ shape }) => (shape.isWave && shape.hasComplexes ? shape.height : 0)),
  );
  const mayBeLead = ({ shape }: Candidate): boolean =>
    shape.isWave && (tallestComplex === 0 || shape.height < MAX_HEIGHT_RATIO * tallestComplex);
  const leads = signals.filter((one) => known.includes(one) || (model ? resembles(one, model) : mayBeLead(one)));
  return leads.length > 0 ? leads : signals;
}

function resembles({ column, shape, statedMv }: Candidate, model: Candidate): boolean {
  if (!shape.isWave || (column.unit && !statedMv)) return false;
  if (statedMv && shape.hasComplexes && !model.shape.hasComplexes) return true;
  const ratio = (shape.height / model.shape.height) * (statedMv && model.statedMv ? statedMv / model.statedMv : 1);
  const isAlikeInSize = ratio > 1 / MAX_HEIGHT_RATIO && ratio < MAX_HEIGHT_RATIO;
  return isAlikeInSize && (shape.hasComplexes || !model.shape.hasComplexes);
}

function gainsOf(path: string, leads: Candidate[], unit: string | undefined, options: OpenOptions): number[] {
  if (options.unit !== undefined) {
    const givenMv = millivoltsOfOption(options.unit);
    const overruled = leads.find(({ statedMv }) => statedMv && statedMv !== givenMv)?.column.unit;
    if (overruled) options.onWarning?.(`${path}: ${overruledUnit(options.unit, overruled)}`);
    return leads.map(() => givenMv);
  }
  const height = Math.max(0, ...leads.filter(({ statedMv }) => !statedMv).map(({ shape }) => shape.height));
  const commonMv = millivoltsPerUnit(unit ?? guessUnit(path, height, options)) ?? 1;
  return leads.map(({ statedMv }) => statedMv ?? commonMv);
}
