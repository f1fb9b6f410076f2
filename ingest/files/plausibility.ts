/** The one place where the result of every reader is checked against what a heart can do. */

import { millivoltsPerUnit } from "../../protocol/messages/channels.ts";
import type { Channel } from "../../protocol/messages/frame.ts";
import type { Recording } from "../../protocol/ports/recording.ts";
import { WardbeatError } from "../../support/errors.ts";
import { ambiguousFile, quote } from "./errors.ts";
import type { OpenOptions } from "./options.ts";
import { Opening, type SignalShape, WINDOW_SECONDS } from "./signal-shape.ts";
import { millivoltsOfOption, UNIT_ADVICE } from "./units.ts";

/** A channel as a reader gives it. */
export interface FileChannel extends Omit<Channel, "samples"> {
  /** Why its samples cannot be read, if they cannot. It completes the sentence "The channel ...". */
  fault?: string;
  /** Set if its header states a range from minus this to plus this, in its unit. */
  fullScale?: number;
}

export interface JudgedChannel extends FileChannel {
  shape: SignalShape;
}

/** An amplifier's own noise is larger than the first, and no heart comes near the second. */
const MIN_HEIGHT_MV = 0.01;
export const MAX_HEIGHT_MV = 100;
/** The height of a typical QRS complex in each unit. A height between two ranges could be in either unit. */
const HEIGHT_RANGES: [unit: string, min: number, max: number][] = [
  ["V", 1e-5, 0.02],
  ["mV", 0.04, 25],
  ["uV", 40, 25_000],
];
/** No amplifier for ECG has a range this narrow. */
const MIN_FULL_SCALE_MV = 0.05;
/** Samples that reach this share of their range suggest that the writer fitted the range to them. */
const FITTED_RANGE_SHARE = 0.9;
/** With fewer steps than this, what looks like complexes may be a flat line whose last digit flickers. */
const MIN_STEPS_IN_A_COMPLEX = 20;
/** With no more windows than this, one stray value sets the typical height. */
const MIN_WINDOWS = 2;
const SPO2_PERCENT = { low: 50, usual: 85, high: 100 };
/** A saturation does not swing by this share of itself within a typical window. */
const MIN_PULSE_SHARE = 0.1;

const roughly = (value: number): string =>
  Number(value.toPrecision(2)).toLocaleString("en", { maximumFractionDigits: 9 });
export const voltage = (mv: number): string => (mv < 0.1 ? `${roughly(mv * 1000)} µV` : `${roughly(mv)} mV`);
const unitByHeight = (height: number): string | undefined =>
  HEIGHT_RANGES.find(([, min, max]) => height >= min && height <= max)?.[0];

/** Reads a recording's first minute. A fault in it is left for `blocks()` to throw, after the samples before it. */
export async function readOpening(recording: Recording): Promise<Opening> {
  const opening = new Opening();
  try {
    for await (const block of recording.blocks()) {
      opening.add(block);
      if (opening.isFull) break;
    }
  } catch (error) {
    if (!(error instanceof WardbeatError)) throw error;
  }
  return opening;
}

/** Whether a channel that is called a pleth holds the oxygen saturation. */
export const isSaturation = ({ isWave, low, high }: SignalShape): boolean =>
  !isWave && low >= SPO2_PERCENT.low && high >= SPO2_PERCENT.usual && high <= SPO2_PERCENT.high;

/** Whether a column that is called SpO2 holds the pleth, whose troughs would pass for desaturations. */
export const isPulseWave = ({ isWave, height, low, high }: SignalShape): boolean =>
  isWave && (height > MIN_PULSE_SHARE * high || low > SPO2_PERCENT.high);

/** False for a counter, and for a slow wave of volts, such as a transducer gives. */
export function mayBeEcg({ shape, unit }: JudgedChannel): boolean {
  return !shape.isCounter && (shape.hasComplexes || shape.height * (millivoltsPerUnit(unit) ?? 0) <= MAX_HEIGHT_MV);
}

/** The unit of an ECG that states none, by the height of its complexes. */
export function guessUnit(path: string, height: number, { onWarning }: OpenOptions): string {
  if (height === 0) return "mV";
  const unit = unitByHeight(height);
  const swing = `it states no unit, and its values swing by about ${Number(height.toPrecision(2))}`;
  if (!unit) throw ambiguousFile(path, `${swing}: pass ${UNIT_ADVICE}`);
  if (unit !== "mV") onWarning?.(`${path}: ${swing}, so they were read as ${unit}; --unit overrides`);
  return unit;
}

/** How many millivolts one value of each lead is. */
export function leadGainsMv(path: string, leads: JudgedChannel[], options: OpenOptions): number[] {
  const note = (message: string): void => options.onWarning?.(`${path}: ${message}`);
  if (options.unit !== undefined) return gainsByOption(leads, options.unit, note);
  const gainsMv = leads.map(({ name, unit }) => {
    const statedMv = millivoltsPerUnit(unit);
    if (statedMv) return statedMv;
    throw ambiguousFile(path, `the unit of ${quote(name)}, ${quote(unit)}, is not a voltage: pass ${UNIT_ADVICE}`);
  });
  return correctedGains(path, leads, gainsMv, note);
}

const tallestMvOf = (leads: { shape: SignalShape }[], gainsMv: number[]): number =>
  Math.max(...leads.map(({ shape }, i) => shape.height * gainsMv[i]));

function gainsByOption(leads: JudgedChannel[], option: string, note: (message: string) => void): number[] {
  const given = leads.map(() => millivoltsOfOption(option));
  const own = leads.map(({ unit }, i) => millivoltsPerUnit(unit) ?? given[i]);
  const overruled = leads.find((_, i) => own[i] !== given[i]);
  const isUsual = (gainsMv: number[]): boolean => unitByHeight(tallestMvOf(leads, gainsMv)) === "mV";
  // One command often names files of several kinds, and the flag is meant for those that state no unit.
  if (overruled && isUsual(own) && !isUsual(given)) {
    note(`--unit was not applied: the file states ${overruled.unit}, in which its ECG is of a usual size`);
    return own;
  }
  if (overruled) note(overruledUnit(option, overruled.unit));
  const tallestMv = tallestMvOf(leads, given);
  if (tallestMv > MAX_HEIGHT_MV) note(`with this --unit it swings by ${voltage(tallestMv)}, which is implausible`);
  return given;
}

export const overruledUnit = (option: string, stated: string): string =>
  `read in ${option} as --unit says, though the file states ${stated}`;

function showsHeart({ shape, rateHz }: JudgedChannel): boolean {
  const { hasComplexes, count, height, finestStep } = shape;
  return hasComplexes && count > MIN_WINDOWS * WINDOW_SECONDS * rateHz && height >= MIN_STEPS_IN_A_COMPLEX * finestStep;
}

/** Whether the header alone shows that the unit is too small, whatever the heart did. */
function hasImpossibleRange({ fullScale = Infinity, shape }: JudgedChannel, gainMv: number): boolean {
  return fullScale * gainMv < MIN_FULL_SCALE_MV && Math.max(shape.high, -shape.low) < FITTED_RANGE_SHARE * fullScale;
}

/**
 * A stated unit holds unless no heart could make such complexes. Faint ones are made larger only on the evidence of
 * the header, because the glitches of a flat line would then pass for beats, and its noise for VF.
 */
function correctedGains(
  path: string,
  leads: JudgedChannel[],
  gainsMv: number[],
  note: (message: string) => void,
): number[] {
  const tallestFirst = leads
    .map((lead, i) => ({ lead, gainMv: gainsMv[i], heightMv: lead.shape.height * gainsMv[i] }))
    .sort((a, b) => b.heightMv - a.heightMv);
  // One small lead among usual ones is only off.
  const allTooSmall = tallestFirst[0].heightMv < MIN_HEIGHT_MV;
  const wrong = tallestFirst.filter(({ lead, gainMv }) =>
    allTooSmall ? hasImpossibleRange(lead, gainMv) : lead.shape.lastingHeight * gainMv > MAX_HEIGHT_MV,
  );
  const implausible = ({ lead: { name, fullScale }, gainMv, heightMv }: (typeof wrong)[number]): string => {
    const size = allTooSmall
      ? `has a range of only ±${voltage((fullScale ?? 0) * gainMv)}`
      : `swings by ${voltage(heightMv)}`;
    return `in its stated unit, ${quote(name)} ${size}, which is implausible for an ECG`;
  };

  for (const one of wrong) {
    const factor = [1e3, 1e-3, 1e6, 1e-6].find((times) => unitByHeight(one.heightMv * times) === "mV");
    if (!factor || !showsHeart(one.lead)) continue;
    const change = factor > 1 ? `multiplied by ${roughly(factor)}` : `divided by ${roughly(1 / factor)}`;
    const remedy = `The unit was taken to be wrong, and the values were ${change}: do not trust their size`;
    note(`${implausible(one)}. ${remedy}. --unit states the right one`);
    const someAreRight = tallestFirst.some(({ lead, heightMv }) => unitByHeight(heightMv) === "mV" && showsHeart(lead));
    const isWrong = (i: number): boolean => !someAreRight || wrong.some(({ lead }) => lead === leads[i]);
    return gainsMv.map((gainMv, i) => (isWrong(i) ? gainMv * factor : gainMv));
  }
  if (allTooSmall) return gainsMv;
  if (wrong.length === leads.length) throw ambiguousFile(path, `${implausible(wrong[0])}: pass ${UNIT_ADVICE}`);
  for (const one of wrong) note(`${implausible(one)}; --leads leaves it out`);
  return gainsMv;
}

/** Why no heart can show in these leads. Undefined if one could. It completes the sentence "The ECG ...". */
export function lifelessCause(leads: { shape: SignalShape; gainMv: number }[]): string | undefined {
  const moving = leads.filter(({ shape }) => shape.height > 0);
  if (leads.every(({ shape }) => shape.count === 0)) return "has only missing samples";
  if (moving.length === 0) return "is one constant value, as when its electrodes are off or its input is not in use";
  const tallestMv = Math.max(...moving.map(({ shape, gainMv }) => shape.height * gainMv));
  if (tallestMv < MIN_HEIGHT_MV) {
    const causes = "the line is flat, or its unit is wrong (--unit)";
    return `swings by only ${voltage(tallestMv)}, which is implausible for a beating heart: ${causes}`;
  }
  return moving.every(({ shape }) => shape.isHum) ? "is mostly mains hum, as when an electrode is off" : undefined;
}
