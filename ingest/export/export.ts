import { writeCsv } from "./csv.ts";
import { writeEdf } from "./edf.ts";
import { writeFhir } from "./fhir.ts";
import { type ExportSource, survey } from "./source.ts";
import { writeWfdb } from "./wfdb.ts";

export const EXPORT_FORMATS = {
  wfdb: { extension: "zip", mediaType: "application/zip", write: writeWfdb },
  edf: { extension: "edf", mediaType: "application/octet-stream", write: writeEdf },
  csv: { extension: "csv", mediaType: "text/csv; charset=utf-8", write: writeCsv },
  fhir: { extension: "json", mediaType: "application/fhir+json", write: writeFhir },
};
export type ExportFormat = keyof typeof EXPORT_FORMATS;

/** Gives a file's bytes as a stream. A source that cannot be exported is refused here, before the first of them. */
export async function exportWaveform(format: ExportFormat, source: ExportSource): Promise<AsyncGenerator<Uint8Array>> {
  return EXPORT_FORMATS[format].write(await survey(source));
}
