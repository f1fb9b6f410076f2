import { type Trace, traceEndMs } from "../../protocol/messages/trace.ts";
import { readStartField, statedStartMs } from "../dates.ts";
import { corruptFile, quote, unsupportedFile } from "../files/errors.ts";
import type { XmlElement } from "../files/xml.ts";
import { codedChannelName, MDC_CHANNELS, standardLead } from "../terms.ts";
import { type CodedPart, placeParts } from "./parts.ts";
import { observationsOf, parseInstant, textAt, valuesAt } from "./resource.ts";
import { readSampledData } from "./sampled-data.ts";

export interface FhirWaveforms {
  traces: Trace[];
  /** Whether every Observation stated its time. One with no time starts where the earlier ones end, or at zero. */
  dated: boolean;
  /** Whether they are about more than one subject. */
  mixedSubjects: boolean;
  /** What had to be assumed. */
  warnings: string[];
}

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
  const warn = (message: string): unknown => warnings.add(`${source}: ${message}`);
  const subjects = new Set<string>();
  let dated = true;
  let endMs = 0;
  for (const { observation, root, stamp } of observationsOf(resource)) {
    const parts = [observation, ...valuesAt(observation, "component")].flatMap((part, index): CodedPart[] => {
      const [sampled] = valuesAt(part, "valueSampledData");
      if (!sampled) return [];
      const fail = (problem: string): never => {
        throw corruptFile(source, `${root}${index > 0 ? `.component[${index - 1}]` : ""}.valueSampledData`, problem);
      };
      const code = codeOf(part);
      return readSampledData(sampled, nameOf(part), fail, warn).map((channel) => ({ code, channel }));
    });
    if (parts.length === 0) continue;
    const start = readStartField(stamp);
    if (start?.problem && /\dT/.test(stamp))
      throw corruptFile(source, `${root}.effective`, `${quote(stamp)} is not a time`);
    const timeMs = statedStartMs(source, start, (note) => warnings.add(note));
    const statedMs = parseInstant(textAt(observation, "effectivePeriod", "end")) - parseInstant(stamp);
    for (const trace of placeParts(parts, timeMs ?? endMs, statedMs, warn)) {
      traces.push(trace);
      endMs = Math.max(endMs, traceEndMs(trace));
    }
    dated &&= timeMs !== undefined;
    subjects.add(textAt(observation, "subject", "reference"));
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

/** Under a code that names no one lead, such as "ECG", only the words beside it tell one lead from another. */
function codeOf(part: unknown): string {
  const codings = valuesAt(part, "code", "coding");
  const codes = codings.map((coding) => textAt(coding, "code")).sort();
  const words = [textAt(part, "code", "text"), ...codings.map((coding) => textAt(coding, "display"))];
  const telling = standardLead(nameOf(part)) ? words.map(standardLead) : words;
  return JSON.stringify([codes, [...new Set(telling.filter(Boolean))].sort()]);
}

function nameOf(part: unknown): string {
  const codings = valuesAt(part, "code", "coding");
  const coding = codings.find((c) => MDC_CHANNELS.has(textAt(c, "code"))) ?? codings[0];
  return codedChannelName(textAt(coding, "code"), textAt(coding, "display") || textAt(part, "code", "text")) || "ECG";
}
