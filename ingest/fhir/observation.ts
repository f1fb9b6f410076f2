import type { Trace } from "../../protocol/messages/trace.ts";
import { corruptFile, quote, unsupportedFile } from "../files/errors.ts";
import type { XmlElement } from "../files/xml.ts";
import { codedChannelName, MDC_CHANNELS, standardUnit } from "../terms.ts";
import { parseSamples, rateOfPeriodMs } from "../traces.ts";
import { observationsOf, parseInstant, textAt, valuesAt } from "./resource.ts";

export interface FhirWaveforms {
  traces: Trace[];
  /** Whether every Observation stated its time. One with no time starts where the earlier ones end, or at zero. */
  dated: boolean;
  /** Whether they are about more than one subject. */
  mixedSubjects: boolean;
  /** What had to be assumed. */
  warnings: string[];
}

/** A period below this many milliseconds would be a rate above 20 kHz: the app that wrote it meant seconds. */
const MIN_PERIOD_MS = 0.05;
/** Values with no unit are microvolts if they span more than any ECG does in millivolts. */
const MAX_SPAN_MV = 50;
const FINEST_STEP: Record<string, number> = { mV: 0.001, uV: 1, V: 1e-6 };

/** A resource in XML, in the shape that it has in JSON. */
export function resourceOfXml(element: XmlElement): unknown {
  if (element.attributes.value !== undefined) return element.attributes.value;
  if (["resource", "contained"].includes(element.name) && element.children.length > 0)
    return resourceOfXml(element.children[0]);
  const node: Record<string, unknown[]> = Object.create(null);
  if (/^[A-Z]/.test(element.name)) node.resourceType = [element.name];
  for (const child of element.children) {
    node[child.name] ??= [];
    node[child.name].push(resourceOfXml(child));
  }
  return node;
}

/** The waveforms of a FHIR R4 Observation, or of the Observations in a Bundle. `source` names it in errors. */
export function readFhirWaveforms(resource: unknown, source: string): FhirWaveforms {
  const traces: Trace[] = [];
  const warnings = new Set<string>();
  const subjects = new Set<string>();
  let dated = true;
  let endMs = 0;
  for (const { observation, root, stamp } of observationsOf(resource)) {
    const timed = stamp.includes("T");
    const startMs = timed ? parseInstant(stamp) : endMs;

    for (const [index, part] of [observation, ...valuesAt(observation, "component")].entries()) {
      const [sampled] = valuesAt(part, "valueSampledData");
      if (!sampled) continue;
      if (Number.isNaN(startMs)) throw corruptFile(source, `${root}.effective`, `${quote(stamp)} is not a time`);
      const place = `${root}${index > 0 ? `.component[${index - 1}]` : ""}.valueSampledData`;
      const fail = (problem: string): never => {
        throw corruptFile(source, place, problem);
      };
      const warn = (message: string): unknown => warnings.add(`${source}: ${message}`);
      for (const channel of readSampledData(sampled, nameOf(part), fail, warn)) {
        traces.push({ ...channel, startMs });
        endMs = Math.max(endMs, startMs + (channel.samples.length * 1000) / channel.rateHz);
      }
      dated &&= timed;
      subjects.add(textAt(observation, "subject", "reference"));
    }
  }
  if (traces.length === 0) throw unsupportedFile(source, "there is no FHIR Observation with valueSampledData in it");
  subjects.delete("");
  return { traces, dated, mixedSubjects: subjects.size > 1, warnings: [...warnings] };
}

export const hasFhirWaveforms = (resource: unknown): boolean =>
  [...observationsOf(resource)].some(
    ({ observation }) =>
      valuesAt(observation, "valueSampledData").length + valuesAt(observation, "component", "valueSampledData").length >
      0,
  );

function nameOf(part: unknown): string {
  const codings = valuesAt(part, "code", "coding");
  const coding = codings.find((c) => MDC_CHANNELS.has(textAt(c, "code"))) ?? codings[0];
  return codedChannelName(textAt(coding, "code"), textAt(coding, "display") || textAt(part, "code", "text")) || "ECG";
}

function readSampledData(
  sampled: unknown,
  name: string,
  fail: (problem: string) => never,
  warn: (message: string) => void,
): Omit<Trace, "startMs">[] {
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
  if (!unit && ["ABP", "Pleth", "Resp"].includes(name)) unit = name === "ABP" ? "mmHg" : "NU";
  if (!unit) {
    unit = (high - low) * Math.abs(factor) > MAX_SPAN_MV ? "uV" : "mV";
    warn(`origin states no unit, so by their size the values were read as ${unit}`);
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
