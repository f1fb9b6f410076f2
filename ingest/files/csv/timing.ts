import { MAX_ECG_RATE_HZ } from "../../../protocol/messages/frame.ts";
import { median } from "../../../support/statistics.ts";
import { MINUTE_MS } from "../../../support/time.ts";
import { MS_PER_TIME_UNIT } from "../../terms.ts";
import { ambiguousFile, quote, unsupportedFile } from "../errors.ts";
import type { OpenOptions } from "../options.ts";
import { TIME_NAME } from "./headings.ts";
import type { Column } from "./layout.ts";
import { counterUnwrapper, fitSamplePeriod, type PeriodFit, stepsOf, timeUnwrapper } from "./sample-period.ts";

/** A column with its first values. */
export interface SampledColumn extends Column {
  values: number[];
}

export interface TableTiming {
  rateHz: number;
  /** The column that says where rows are missing. */
  time?: { column: Column; msPerUnit: number; longestStepMs: number; countsRows: boolean; modulus?: number };
  /** The first value of a column of numbers that seem to count from the Unix epoch. */
  unixStartMs?: number;
}

export const RATE_ADVICE = "pass --rate with the samples a second, such as --rate 360";
/** Narrower than the thousandfold step between time units, so that only one unit can fit. */
const LIKELY_RATE_HZ = { min: 50, max: 20_000, maxIfCoarse: 2100 };
/** A time in this range is taken to count from the Unix epoch. */
const EPOCH_MS = { from: Date.UTC(1990, 0), to: Date.UTC(2100, 0) };
/** A time column may reverse once in this many steps. One whose name does not say time must be steadier. */
const STEPS_PER_REVERSAL_IF_NAMED = 4;
const MIN_STEPS_IF_UNNAMED = 8;
const STEPS_PER_REVERSAL_IF_UNNAMED = 200;
/** A stated frequency up to this may be that of the mains, so it is the rate only if the file gives no other. */
const MAX_MAINS_HZ = 60;
const MIN_COUNTING_SHARE = 0.95;
/** Within 0.5%. */
const nearlyEqual = (a: number, b: number): boolean => Math.abs(a / b - 1) < 0.005;

/** The range of a column that counts rows and starts again, as a packet counter does. Otherwise undefined. */
function modulusOf(values: number[]): number | undefined {
  const steps = stepsOf(values);
  const wraps = steps.filter((step) => step < 0);
  const ones = steps.filter((step) => step === 1).length;
  if (wraps.length === 0 || ones < MIN_COUNTING_SHARE * (steps.length - wraps.length)) return undefined;
  const modulus = 1 - median(wraps);
  const counts = values.filter(Number.isFinite);
  // One fall is no proof: two recordings that were joined have one too.
  const isProven = wraps.length > 1 || Number.isInteger(Math.log2(modulus));
  return isProven && modulus > 2 && counts.every((count) => count >= 0 && count <= modulus) ? modulus : undefined;
}

/** Whether a column tells the time or counts rows. Such a column keeps rising or falling, and an ECG does not. */
export function isTimeLike({ name, unit, isTimestamp, values }: SampledColumn): boolean {
  const steps = stepsOf(values);
  const rises = steps.filter((step) => step > 0).length;
  const falls = steps.filter((step) => step < 0).length;
  const forward = Math.max(rises, falls);
  const backward = Math.min(rises, falls);
  const named = TIME_NAME.test(name) || MS_PER_TIME_UNIT.has(unit ?? "");
  if (isTimestamp || modulusOf(values)) return true;
  if (named) return backward <= forward / STEPS_PER_REVERSAL_IF_NAMED;
  return forward >= MIN_STEPS_IF_UNNAMED && backward <= forward / STEPS_PER_REVERSAL_IF_UNNAMED;
}

interface TimeColumnFit extends PeriodFit {
  column: SampledColumn;
  /** Undefined for a column that may only count rows. */
  msPerUnit?: number;
  unitAssumed?: string;
  modulus?: number;
}

function statedMsPerUnit({ isTimestamp, unit }: Column): number | undefined {
  if (isTimestamp) return 1;
  return unit === "min" ? MINUTE_MS : MS_PER_TIME_UNIT.get(unit ?? "");
}

/** One fit, or none if the column can hold neither sample times nor sample numbers. */
function fitTimeColumn(path: string, column: SampledColumn): TimeColumnFit[] {
  const modulus = statedMsPerUnit(column) ? undefined : modulusOf(column.values);
  let times = column.values;
  if (column.isTimestamp) times = times.map(timeUnwrapper());
  else if (modulus) times = times.map(counterUnwrapper(modulus));
  const steps = stepsOf(times);
  if (steps.filter((step) => step < 0).length > 2 * steps.filter((step) => step > 0).length + 2) {
    throw unsupportedFile(path, `the times in column ${column.index + 1} run backwards: sort the rows oldest first`);
  }
  const fit = fitSamplePeriod(times);
  if (!fit) return [];
  const stated = statedMsPerUnit(column);
  const { min, max, maxIfCoarse } = LIKELY_RATE_HZ;
  const givesLikelyRate = (ms: number): boolean =>
    1000 / (fit.period * ms) >= min && 1000 / (fit.period * ms) <= (fit.coarse ? maxIfCoarse : max);
  if (stated) return givesLikelyRate(stated) || !fit.coarse ? [{ ...fit, column, msPerUnit: stated }] : [];
  // 0, 1, 2 may be milliseconds at 1,000 Hz, or the numbers of samples at any rate.
  const mayCountRows = nearlyEqual(fit.period, 1) && !(times[0] > EPOCH_MS.from);
  if (mayCountRows) return [{ ...fit, column, modulus }];
  if (!TIME_NAME.test(column.name) && /sample|index|count|seq|packet|frame|^(n|no|id|#)$/i.test(column.name)) return [];
  const [unitAssumed, msPerUnit] = [...MS_PER_TIME_UNIT].find(([, ms]) => givesLikelyRate(ms)) ?? [];
  return msPerUnit ? [{ ...fit, column, msPerUnit, unitAssumed }] : [];
}

const allows = ({ period, periodError, msPerUnit = Number.NaN }: TimeColumnFit, rateHz: number): boolean =>
  Math.abs(1000 / (rateHz * msPerUnit) - period) <= periodError;

/** The rate in hertz. It is rounded to a whole number if that lies within the fit's error. */
function rateOf(fit: TimeColumnFit): number {
  const rateHz = 1000 / (fit.period * (fit.msPerUnit ?? Number.NaN));
  return allows(fit, Math.round(rateHz)) ? Math.round(rateHz) : Number(rateHz.toPrecision(7));
}

/** The rate from `--rate`, what the table states, or its best time column. Nothing else is taken as a rate. */
export function findTiming(
  path: string,
  columns: SampledColumn[],
  statedHz: number[],
  options: OpenOptions,
): TableTiming {
  // The column that can show the shortest gap comes first.
  const candidates = columns
    .flatMap((column) => fitTimeColumn(path, column))
    .sort((a, b) => a.longestStep / a.period - b.longestStep / b.period);
  const timed = candidates.find(({ msPerUnit }) => msPerUnit);
  const likelyHz = statedHz.filter((rateHz) => rateHz > MAX_MAINS_HZ);
  // Times from a computer's clock give only a rough rate, so a stated one within their error is taken as theirs.
  const timedHz = timed && (likelyHz.find((rateHz) => allows(timed, rateHz)) ?? rateOf(timed));
  const fileRatesHz = [...(likelyHz.length > 0 || timed ? likelyHz : statedHz), ...(timedHz ? [timedHz] : [])];
  const listed = fileRatesHz.map((rateHz) => `${rateHz} Hz`).join(" and ");

  const rateHz = options.rateHz ?? fileRatesHz[0];
  if (rateHz === undefined) {
    const [first] = columns;
    const what = first && `column ${first.name ? quote(first.name) : first.index + 1}`;
    const cause = candidates.length > 0 ? "may count samples or milliseconds" : "does not advance as sample times do";
    throw ambiguousFile(path, `it states no sampling rate${what ? `, and ${what} ${cause}` : ""}: ${RATE_ADVICE}`);
  }
  const isClearlySeconds = timed?.unitAssumed === "s" && rateHz <= MAX_ECG_RATE_HZ;
  if (fileRatesHz.some((own) => !nearlyEqual(own, rateHz))) {
    if (!options.rateHz) throw ambiguousFile(path, `it gives sampling rates of ${listed}: ${RATE_ADVICE}`);
    options.onWarning?.(`${path}: read at ${rateHz} Hz as --rate says, though the file gives ${listed}`);
  } else if (timed?.unitAssumed && !isClearlySeconds && fileRatesHz.length === 1 && !options.rateHz) {
    options.onWarning?.(
      `${path}: times with no unit were read as ${timed.unitAssumed}, so ${rateHz} Hz; --rate overrides`,
    );
  }

  const used = timedHz && nearlyEqual(timedHz, rateHz) ? timed : candidates.find(({ msPerUnit }) => !msPerUnit);
  const unixStartMs = candidates
    .filter(({ column }) => !column.isTimestamp)
    .map(({ column, msPerUnit = 0 }) => column.values[0] * msPerUnit)
    .find((startMs) => startMs > EPOCH_MS.from && startMs < EPOCH_MS.to);
  if (!used) return { rateHz, unixStartMs };
  const { column, modulus, longestStep, msPerUnit = 1000 / rateHz } = used;
  const time = { column, msPerUnit, longestStepMs: longestStep * msPerUnit, countsRows: !used.msPerUnit, modulus };
  return { rateHz, time, unixStartMs };
}
