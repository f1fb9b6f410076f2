/** The places that list the formats: the help of `analyze`, the upload page and an unknown file's error. */
type Listing = "help" | "upload" | "error";

/** A listing shows `name`, unless it has a wording of its own here. Null leaves the format out of that listing. */
type FormatNames = { name: string } & Partial<Record<Listing, string | null>>;

/** The formats that can be read, in the order that lists show. Each needs a reader in ingest/files/readers.ts. */
const FILE_FORMATS = {
  wfdb: { name: "WFDB", help: "WFDB (the .hea file)", upload: "WFDB (the .hea with its signal files)" },
  edf: { name: "EDF" },
  dicom: { name: "DICOM" },
  scp: { name: "SCP-ECG" },
  muse: { name: "GE MUSE XML" },
  sierra: { name: "Philips Sierra XML" },
  ishne: { name: "ISHNE" },
  vital: { name: "VitalRecorder" },
  aecg: { name: "HL7 aECG", error: "aECG" },
  fhir: { name: "FHIR" },
  csv: { name: "CSV", help: "CSV, text", error: "text" },
  pdf: { name: "PDF" },
  printout: { name: "a picture of a printout", error: null },
} satisfies Record<string, FormatNames>;
export type FileFormat = keyof typeof FILE_FORMATS;

/** The formats that can be read, as words for a sentence: "WFDB, EDF, aECG, FHIR or text". */
export function listFileFormats(listing: Listing): string {
  const names = Object.values<FormatNames>(FILE_FORMATS)
    .filter((format) => format[listing] !== null)
    .map((format) => format[listing] ?? format.name);
  const beforeLast = listing === "error" ? " or " : ", or ";
  return names.slice(0, -1).join(", ") + beforeLast + names.at(-1);
}

/** The formats that can be written. Each needs a writer in ingest/export/export.ts. */
export const EXPORT_FORMATS = {
  wfdb: { name: "WFDB", extension: "zip", mediaType: "application/zip", holdsBeats: true },
  edf: { name: "EDF+", extension: "edf", mediaType: "application/octet-stream", holdsBeats: true },
  csv: { name: "CSV", extension: "csv", mediaType: "text/csv; charset=utf-8", holdsBeats: false },
  fhir: { name: "FHIR", extension: "json", mediaType: "application/fhir+json", holdsBeats: false },
};
export type ExportFormat = keyof typeof EXPORT_FORMATS;

/** The formats in which the vitals can be written. Each needs a writer in dashboard/server/review/vitals-export.ts. */
export const VITALS_FORMATS = {
  "vitals-csv": { ...EXPORT_FORMATS.csv, name: "Vitals as CSV" },
  "vitals-fhir": { ...EXPORT_FORMATS.fhir, name: "Vitals as FHIR" },
};
export type VitalsFormat = keyof typeof VITALS_FORMATS;
export const isVitalsFormat = (format: string): format is VitalsFormat => Object.hasOwn(VITALS_FORMATS, format);
