/** Formats that people will try but that are not read, each with the way to convert it. */
// biome-ignore-all lint/suspicious/noControlCharactersInRegex: signatures are bytes.

const WITH_BIOSIG = "convert it to EDF with BioSig: save2gdf -f=EDF FILE OUT.edf";
const FROM_THE_CART = "export it as DICOM, HL7 aECG or SCP-ECG";
const UNPACK = "unpack it first, or compress it with gzip";

/** By their first bytes. */
const BY_START: [start: RegExp, advice: string][] = [
  [/^PK\x03\x04/, "this is a zip archive or a spreadsheet: unpack it, or save the sheet as CSV"],
  [/^\xd0\xcf\x11\xe0/, "this is an Excel workbook: save the sheet as CSV"],
  [/^\x1f\x8b\x08/, "this is compressed with gzip again and again: unpack it first"],
  [/^BZh\d1AY&SY/, `this is compressed with bzip2: ${UNPACK}`],
  [/^\xfd7zXZ\0/, `this is compressed with xz: ${UNPACK}`],
  [/^\x28\xb5\x2f\xfd/, `this is compressed with Zstandard: ${UNPACK}`],
  [/^(7z\xbc\xaf|Rar!\x1a)/, "this is a 7-Zip or RAR archive: unpack it first"],
  [/^.{257}ustar[\0 ]/s, "this is a tar archive: unpack it first"],
  [/^MATLAB/, "a MATLAB file is read only as part of a WFDB record: pass its .hea file, or save it as CSV"],
  [/^\xff\xfe\0\0/, "this is UTF-32 text: save it as UTF-8"],
  [/^\x93NUMPY/, "this is a NumPy array: save it as CSV with numpy.savetxt"],
  [/^\x89HDF\r\n/, "this is an HDF5 file: read the signal with h5py, and save it as CSV"],
  [/^PAR1\x15/, "this is a Parquet table: save it as CSV with pandas.read_parquet(FILE).to_csv(OUT)"],
  [/^SQLite format 3\0/, "this is an SQLite database: export the signal's table as CSV"],
  [/^RIFF.{4}WAVE/s, "this is a WAV sound file: convert it to WFDB with wav2mit"],
  [/^GDF \d\.\d/, `this is a GDF file: ${WITH_BIOSIG}`],
  [/^@ MFR /, `this is an MFER file: ${WITH_BIOSIG}`],
  [/^ALIVE\0/, "this is an AliveCor ATC file: convert it to EDF with AliveCor's atc2edf"],
  [/^ANN {2}1\.0/, "this is an ISHNE file of annotations: pass the .ecg file beside it"],
  [/^(\xef\xbb\xbf)?Brain ?Vision Data Exchange/, `this is a BrainVision header: ${WITH_BIOSIG}`],
  [/^\x0b?MSH\|\^~/, "this is an HL7 v2 message: send it to a ward's HL7 port"],
];

/** Those that have no signature, by their extension. */
const BY_NAME: [name: RegExp, advice: string][] = [
  [/\.acq$/i, "this is a BIOPAC AcqKnowledge file: save it there as text or EDF"],
  [/\.adicht$/i, "this is a LabChart file: export it there as text"],
  [/\.mwf$/i, `this is an MFER file: ${WITH_BIOSIG}`],
];

/** By the name of their first element. */
const BY_XML_ROOT = new Map([
  ["CardiologyXML", `this is XML of GE CardioSoft or CASE: ${FROM_THE_CART}`],
  ["sapphire", `this is GE's Sapphire XML: ${FROM_THE_CART}`],
  ["ECG", `this looks like XML of a Mortara ELI cart: ${FROM_THE_CART}`],
  ["SchillerEDI", `this is XML of Schiller's SEMA: ${FROM_THE_CART}`],
  ["HealthData", "this is Apple Health's export: its ECGs are the CSV files in the folder electrocardiograms"],
]);

/** What to do with a file, if its first bytes or its name show a format that is not read. */
export function adviceForFile(head: Buffer, name: string): string | undefined {
  const start = head.toString("latin1");
  const byStart = BY_START.find(([pattern]) => pattern.test(start));
  // A text file is tried as a table, whatever its name.
  return (byStart ?? BY_NAME.find(([pattern]) => pattern.test(name) && head.includes("\0\0")))?.[1];
}

export const adviceForXml = (rootName: string): string | undefined => BY_XML_ROOT.get(rootName);
