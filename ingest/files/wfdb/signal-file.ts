import { open } from "node:fs/promises";
import { corruptFile, unreadableFile, unsupportedFile } from "../errors.ts";
import { fileBytes } from "../limits.ts";
import { PACKINGS, type Packing, samplesInBytes } from "./formats.ts";
import type { SignalSpec } from "./header.ts";

/** A file of frames. A frame holds `samplesPerFrame` stored values of each of the file's signals in turn. */
export interface SignalFile {
  path: string;
  bytes: number;
  frames: number;
  /** The value that marks a missing sample. */
  invalid: number;
  /** Streams the values in chunks of any length. A chunk is good until the next is asked for. */
  values(): AsyncGenerator<Int32Array>;
}

const CHUNK_GROUPS = 65_536;

export async function openSignalFile(path: string, signals: SignalSpec[]): Promise<SignalFile> {
  const { format, offsetBytes } = signals[0];
  const packing = PACKINGS[format];
  if (!packing) throw unsupportedFile(path, `${format} is not a WFDB sample format`);
  const bytes = await fileBytes(path);
  const dataBytes = Math.max(0, bytes - offsetBytes);
  const frameSamples = signals.reduce((sum, signal) => sum + signal.samplesPerFrame, 0);
  return {
    path,
    bytes,
    frames: Math.floor(samplesInBytes(packing, dataBytes) / frameSamples),
    invalid: packing.invalid,
    values: () => unpackFile(path, packing, offsetBytes, bytes),
  };
}

async function* unpackFile(path: string, packing: Packing, fromByte: number, toByte: number) {
  const groups = Math.min(CHUNK_GROUPS, Math.ceil(Math.max(0, toByte - fromByte) / packing.bytes));
  const buffer = new Uint8Array(groups * packing.bytes);
  const values = new Int32Array(groups * packing.samples);
  const file = await open(path).catch(unreadableFile(path));
  try {
    for (let at = fromByte; at < toByte; at += buffer.length) {
      const wanted = Math.min(buffer.length, toByte - at);
      const { bytesRead } = await file.read(buffer, 0, wanted, at);
      if (bytesRead < wanted) throw corruptFile(path, `byte ${at + bytesRead}`, "the file shrank while it was read");
      packing.unpack(new DataView(buffer.buffer), values);
      yield values.subarray(0, samplesInBytes(packing, bytesRead));
    }
  } finally {
    await file.close();
  }
}
