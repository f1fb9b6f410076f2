import type { Recording } from "../../protocol/ports/recording.ts";
import { readFhirWaveforms, resourceOfXml } from "../fhir/observation.ts";
import { quote, unsupportedFile } from "./errors.ts";
import type { TextDocument } from "./input-file.ts";
import { parseJson } from "./json.ts";
import type { OpenOptions } from "./options.ts";
import { recordingOfTraces } from "./trace-recording.ts";

/** Reads a FHIR Observation, or a Bundle of one patient's Observations, in JSON or XML. */
export function readFhir(path: string, { text, xmlRoot }: TextDocument, { onWarning }: OpenOptions): Recording {
  if (xmlRoot && xmlRoot.name !== "Observation" && xmlRoot.name !== "Bundle") {
    const problem = `XML that starts with ${quote(xmlRoot.name)} is not HL7 aECG, GE MUSE, Philips Sierra or a FHIR Observation`;
    throw unsupportedFile(path, problem);
  }
  const waveforms = readFhirWaveforms(xmlRoot ? resourceOfXml(xmlRoot) : parseJson(text, path), path);
  if (waveforms.mixedSubjects) throw unsupportedFile(path, "it holds the ECGs of several patients: split it first");
  for (const warning of waveforms.warnings) onWarning?.(warning);
  return recordingOfTraces(path, waveforms.traces, waveforms.dated);
}
