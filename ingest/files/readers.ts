import { extname } from "node:path";
import type { FileFormat } from "../../protocol/api/file-formats.ts";
import type { Recording } from "../../protocol/ports/recording.ts";
import { readAecg } from "./aecg.ts";
import { readHead, storedPath } from "./bytes.ts";
import { openCsv } from "./csv/reader.ts";
import { openStrips } from "./csv/strips.ts";
import { startsAsDicom } from "./dicom/data-set.ts";
import { openDicom } from "./dicom/reader.ts";
import { openEdf } from "./edf/reader.ts";
import { readFhir } from "./fhir.ts";
import { withoutGz } from "./gzip.ts";
import type { InputFile } from "./input-file.ts";
import { ISHNE_START, openIshne } from "./ishne.ts";
import { readMuse } from "./muse.ts";
import { openNumberTable } from "./numerics/table.ts";
import { ECG_OPTIONS, type OpenOptions, PICTURE_OPTIONS, type ReadingOption, TABLE_OPTIONS } from "./options.ts";
import { readScp } from "./scp/reader.ts";
import { startsAsScp } from "./scp/sections.ts";
import { readSierra } from "./sierra/reader.ts";
import { openVital } from "./vital/reader.ts";
import { VITAL_START } from "./vital/survey.ts";
import { openWfdb } from "./wfdb/reader.ts";
import type { XmlElement } from "./xml.ts";

export interface FormatReader {
  recognises(file: InputFile): boolean | Promise<boolean>;
  /** Gives all of the file's channels. `openRecording` then selects those that are analysed. */
  open(file: InputFile, options: OpenOptions): Promise<Recording>;
  /** The options that `open` itself applies. `openRecording` applies `unit` and `leads`, and notes any other. */
  ownOptions?: readonly ReadingOption[];
  /** Set if the format often holds other voltages, such as EEG, so that only a channel's name shows it to be ECG. */
  holdsOtherVoltages?: boolean;
}

const EDF_START = /^(0 {7}|\xffBIOSEMI)[^\n]{160}\d\d\D\d\d\D/;
/** Some programs write a byte order mark or blank lines first. */
const PDF_START = /^(\xef\xbb\xbf)?\s*%PDF-/;
const PICTURE_START = /^(\x89PNG|\xff\xd8\xff|RIFF.{4}WEBP|GIF8[79]a|II\*\0|MM\0\*)/s;

/** The reader of XML whose first element is `rootName`. */
function xmlReader(
  rootName: string,
  read: (path: string, root: XmlElement, options: OpenOptions) => Recording,
): FormatReader {
  return {
    recognises: async (file) => (await file.isDocument()) && (await file.document()).xmlRoot?.name === rootName,
    open: async (file, options) => read(file.path, (await file.document()).xmlRoot as XmlElement, options),
  };
}

/** They are asked in this order, and the first that recognises a file reads it. */
const READERS: Record<FileFormat, FormatReader> = {
  // WFDB comes first, because a record's name need not be the path of any file.
  wfdb: {
    recognises: ({ path }) => wfdbHeaderOf(path) !== undefined,
    open: ({ path }, options) => openWfdb(wfdbHeaderOf(path) ?? path, options),
  },
  // A DICOM file's first 128 bytes are free, and may be the header of a picture.
  dicom: {
    recognises: async (file) => startsAsDicom(await file.head()),
    open: ({ path }, options) => openDicom(path, options),
    holdsOtherVoltages: true,
  },
  scp: {
    recognises: async (file) => startsAsScp(await file.head()),
    open: ({ path }, options) => readScp(path, options),
  },
  ishne: {
    recognises: async (file) => (await file.head()).toString("latin1").startsWith(ISHNE_START),
    open: ({ path }, options) => openIshne(path, options),
  },
  vital: {
    recognises: async (file) => VITAL_START.test((await file.head()).toString("latin1")),
    open: ({ path }, options) => openVital(path, options),
    holdsOtherVoltages: true,
  },
  edf: {
    recognises: async (file) => EDF_START.test((await file.head()).toString("latin1")) || file.isNamed(/\.[eb]df$/i),
    open: ({ path }, options) => openEdf(path, options),
    holdsOtherVoltages: true,
  },
  printout: {
    recognises: ({ path }) => isPicture(path),
    async open({ path }, options) {
      // Imported here, so that no other format waits for the image library.
      const { openPrintout } = await import("../printout/reader.ts");
      return openPrintout(path, options);
    },
    ownOptions: PICTURE_OPTIONS,
  },
  pdf: {
    recognises: async (file) => PDF_START.test((await file.head()).toString("latin1")),
    open: async ({ path }, options) => (await import("../printout/pdf/reader.ts")).openPdf(path, options),
    ownOptions: PICTURE_OPTIONS,
  },
  aecg: xmlReader("AnnotatedECG", readAecg),
  muse: xmlReader("RestingECG", readMuse),
  sierra: xmlReader("restingecgdata", readSierra),
  // FHIR takes all XML and JSON that is left, so any other format in XML or JSON must come before it.
  fhir: {
    recognises: (file) => file.isDocument(),
    open: async (file, options) => readFhir(file.path, await file.document(), options),
  },
  csv: {
    // A table has no signature. `findReader` falls back on it.
    recognises: () => false,
    open: async ({ path }, options) =>
      (await openStrips(path, options)) ?? (await openNumberTable(path, options)) ?? openCsv(path, options),
    ownOptions: [...TABLE_OPTIONS, ...ECG_OPTIONS],
  },
};

export async function findReader(file: InputFile): Promise<FormatReader> {
  for (const reader of Object.values(READERS)) {
    if (await reader.recognises(file)) return reader;
  }
  return READERS.csv;
}

/** Also true for kinds of picture that are not read, so that their error can say which kinds are. */
export async function isPicture(path: string): Promise<boolean> {
  if (/\.(png|jpe?g|webp|bmp|heic|avif|svg)$/i.test(path)) return true;
  if (wfdbHeaderOf(path)) return false;
  return PICTURE_START.test((await readHead(path, 12)).toString("latin1"));
}

/** The header of the WFDB record that `path` names. Undefined if it names none. */
function wfdbHeaderOf(path: string): string | undefined {
  const unpacked = withoutGz(path);
  const extension = extname(unpacked).toLowerCase();
  if (extension === ".hea") return path;
  const header = `${unpacked.slice(0, unpacked.length - extension.length)}.hea`;
  return ["", ".dat", ".mat"].includes(extension) && storedPath(header) ? header : undefined;
}
