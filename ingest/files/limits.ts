import { WardbeatError } from "../../support/errors.ts";
import { DAY_MS } from "../../support/time.ts";

const MEBIBYTE = 2 ** 20;
/** Up to this size a compressed file may expand by any factor, as one with a flat signal does. */
const FREELY_UNPACKED_BYTES = 256 * MEBIBYTE;

/** What a file may hold. Each is set well above real use; docs/files.md lists them for users. */
const FILE_LIMITS = {
  channels: { max: 512, of: "channels" },
  rateHz: { max: 50_000, of: "samples a second in a channel" },
  samplesPerSecond: { max: 1_000_000, of: "samples a second in all channels" },
  durationDays: { max: 366, of: "days" },
  headerBytes: { max: 4 * MEBIBYTE, of: "bytes in a header" },
  annotationBytes: { max: 64 * MEBIBYTE, of: "bytes in an annotation file" },
  recordBytes: { max: 16 * MEBIBYTE, of: "bytes in an EDF data record" },
  documentBytes: { max: 64 * MEBIBYTE, of: "bytes in an XML or JSON document" },
  documentNodes: { max: 1_000_000, of: "elements in an XML or JSON document" },
  documentSamples: { max: 100_000_000, of: "samples in a document or message" },
  pictureBytes: { max: 64 * MEBIBYTE, of: "bytes in a picture" },
  picturePixels: { max: 100_000_000, of: "pixels in a picture" },
  sampleSeconds: { max: 3600, of: "seconds between the samples of a wave" },
  restingBytes: { max: 64 * MEBIBYTE, of: "bytes in an SCP-ECG file" },
  restingSamples: { max: 10_000_000, of: "samples in a resting ECG" },
  dicomElements: { max: 1_000_000, of: "elements in a DICOM file" },
  dicomGroups: { max: 512, of: "multiplex groups in a DICOM file" },
  vitalTracks: { max: 2048, of: "tracks and devices in a .vital file" },
  vitalMinutes: { max: 2_000_000, of: "minutes in all tracks of a .vital file" },
  vitalHeldBytes: { max: 256 * MEBIBYTE, of: "bytes that a .vital file has out of order" },
  unpackedBytes: { max: 8192 * MEBIBYTE, of: "bytes that a compressed file expands to" },
  expansion: { max: 200, of: "times that a large compressed file expands" },
  nesting: { max: 64, of: "levels of nesting" },
  lineBytes: { max: 65_536, of: "bytes in a line" },
} as const;
export type LimitName = keyof typeof FILE_LIMITS;

export function checkLimit(path: string, name: LimitName, value: number): void {
  const { max, of } = FILE_LIMITS[name];
  if (value <= max) return;
  const format = (n: number): string => Math.ceil(n).toLocaleString("en");
  throw new WardbeatError("file-too-large", `${path}: ${format(value)} is past the limit of ${format(max)} ${of}`);
}

/** Refuses a recording whose stated channels, rates or length are past the limits, before memory is allocated. */
export function checkShape(path: string, channels: { rateHz: number }[], durationMs = 0): void {
  checkLimit(path, "channels", channels.length);
  for (const { rateHz } of channels) checkLimit(path, "rateHz", rateHz);
  checkLimit(
    path,
    "samplesPerSecond",
    channels.reduce((sum, { rateHz }) => sum + rateHz, 0),
  );
  checkLimit(path, "durationDays", durationMs / DAY_MS);
}

/** Refuses a compressed file of `packedBytes` once it has expanded too far. */
export function checkUnpackedBytes(path: string, bytes: number, packedBytes: number): void {
  checkLimit(path, "unpackedBytes", bytes);
  if (bytes > FREELY_UNPACKED_BYTES) checkLimit(path, "expansion", bytes / packedBytes);
}
