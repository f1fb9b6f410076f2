import { channelRole, millivoltsPerUnit } from "../../protocol/messages/channels.ts";
import type { Channel } from "../../protocol/messages/frame.ts";
import { quote } from "../files/errors.ts";
import { MAX_HEIGHT_MV } from "../files/plausibility.ts";
import { standardUnit } from "../terms.ts";
import { parseSamples, rateOfPeriodMs } from "../traces.ts";
import { textAt } from "./resource.ts";

/** A period below this many milliseconds would be a rate above 20 kHz: the app that wrote it meant seconds. */
const MIN_PERIOD_MS = 0.05;
/** Values with no unit are microvolts if they span more than any ECG does in millivolts. */
const MAX_SPAN_MV = 50;
const FINEST_STEP: Record<string, number> = { mV: 0.001, uV: 1, V: 1e-6 };

/** A channel for each dimension of a SampledData. */
export function readSampledData(
  sampled: unknown,
  name: string,
  fail: (problem: string) => never,
  warn: (message: string) => void,
): Channel[] {
  const numberAt = (fallback: string, ...path: string[]): number => {
    const written = textAt(sampled, ...path) || fallback || fail(`${path[0]} is missing`);
    return Number.isFinite(Number(written)) ? Number(written) : fail(`${path[0]}, ${quote(written)}, is not a number`);
  };
  const origin = numberAt("0", "origin", "value");
  const factor = numberAt("1", "factor") || fail("factor is zero");
  const dimensions = numberAt("1", "dimensions");
  if (!Number.isInteger(dimensions) || dimensions < 1 || dimensions > 64) fail("dimensions must be from 1 to 64");
  let periodMs = numberAt("", "period");
  if (periodMs <= 0) fail("period must be above zero");
  if (periodMs < MIN_PERIOD_MS) {
    warn(`a period of ${periodMs} is too short for milliseconds, so it was read as seconds`);
    periodMs *= 1000;
  }

  let allIntegers = true;
  let low = Number.POSITIVE_INFINITY;
  let high = Number.NEGATIVE_INFINITY;
  const values = parseSamples(textAt(sampled, "data"), (word, index) => {
    // E is an error. L and U are below and above the limit of detection.
    if (word === "E" || word === "L" || word === "U") return Number.NaN;
    const steps = Number(word);
    if (!Number.isFinite(steps)) fail(`sample ${index + 1}, ${quote(word)}, is not a number`);
    allIntegers &&= Number.isInteger(steps);
    low = Math.min(low, steps);
    high = Math.max(high, steps);
    return origin + factor * steps;
  });

  const stated = textAt(sampled, "origin", "code") || textAt(sampled, "origin", "unit");
  let unit = standardUnit(stated) ?? standardUnit(textAt(sampled, "origin", "unit")) ?? stated;
  // UCUM's code for no unit.
  if (unit === "1") unit = "NU";
  if (!unit && ["ABP", "Pleth", "Resp"].includes(name)) unit = name === "ABP" ? "mmHg" : "NU";
  if (!unit) {
    unit = (high - low) * Math.abs(factor) > MAX_SPAN_MV ? "uV" : "mV";
    warn(`origin states no unit, so by their size the values were read as ${unit}`);
  }
  // A serialiser writes null for a factor that was never set, and also for one that came out as NaN.
  if (Object.hasOwn(Object(sampled), "factor") && !textAt(sampled, "factor")) {
    const spanMv = channelRole({ name, unit }) === "ecg" ? (high - low) * (millivoltsPerUnit(unit) ?? 1) : 0;
    if (spanMv > MAX_HEIGHT_MV) fail(`factor is null, and without one the ECG would span ${Math.round(spanMv)} mV`);
    warn("factor is null, so it was taken as 1: do not trust the size of the values");
  }
  const scale = allIntegers ? Math.abs(factor) : Math.min(Math.abs(factor), FINEST_STEP[unit] ?? 0.001);
  return Array.from({ length: dimensions }, (_, dimension) => ({
    name: dimensions > 1 ? `${name} ${dimension + 1}` : name,
    unit,
    rateHz: rateOfPeriodMs(periodMs),
    scale,
    samples: dimensions > 1 ? values.filter((_, i) => i % dimensions === dimension) : values,
  }));
}
