import { fileBytes, readChunks } from "../bytes.ts";
import { unsupportedFile } from "../errors.ts";
import { FLAC_BITS, openFlac } from "./flac.ts";
import { PACKINGS, type Packing, samplesInBytes } from "./formats.ts";
import type { SignalSpec } from "./header.ts";

/** A file of frames. A frame holds `samplesPerFrame` stored values of each of the file's signals in turn. */
export interface SignalFile {
  path: string;
  bytes: number;
  frames: number;
  /** The value that marks a missing sample. */
  missingValue: number;
  /** Streams the values in chunks of any length. Asking for the next chunk may overwrite the last. */
  values(): AsyncGenerator<Int32Array>;
}

const CHUNK_GROUPS = 32_768;

export async function openSignalFile(path: string, signals: SignalSpec[]): Promise<SignalFile> {
  const { format, offsetBytes } = signals[0];
  const bytes = await fileBytes(path);
  const flacBits = FLAC_BITS[format];
  if (flacBits) return openFlac(path, bytes, signals, flacBits);
  const packing = PACKINGS[format];
  if (!packing) throw unsupportedFile(path, `${format} is not a WFDB sample format`);
  const dataBytes = Math.max(0, bytes - offsetBytes);
  const frameSamples = signals.reduce((sum, signal) => sum + signal.samplesPerFrame, 0);
  return {
    path,
    bytes,
    frames: Math.floor(samplesInBytes(packing, dataBytes) / frameSamples),
    missingValue: packing.missingValue,
    values: () => unpackFile(path, packing, offsetBytes, dataBytes),
  };
}

async function* unpackFile(
  path: string,
  packing: Packing,
  fromByte: number,
  bytes: number,
): AsyncGenerator<Int32Array> {
  const groups = Math.min(CHUNK_GROUPS, Math.ceil(bytes / packing.bytes) + 1);
  const values = new Int32Array(groups * packing.samples);
  for await (const chunk of readChunks(path, fromByte, groups * packing.bytes)) {
    // The view covers the whole buffer, since the file's last group may be cut off.
    packing.unpack(new DataView(chunk.buffer), values);
    yield values.subarray(0, samplesInBytes(packing, chunk.length));
  }
}
