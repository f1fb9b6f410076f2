import { dirname, join } from "node:path";
import { type Channel, MAX_FRAME_MS, type SignalBlock } from "../../../protocol/messages/frame.ts";
import { DAY_MS } from "../../../support/time.ts";
import { storedPath } from "../bytes.ts";
import { corruptFile, quote } from "../errors.ts";
import { checkLimit, checkShape } from "../limits.ts";
import { FrameCursor } from "./frame-cursor.ts";
import { type Header, type SignalSpec, withoutFolder } from "./header.ts";
import { openSignalFile, type SignalFile } from "./signal-file.ts";

/** An ordinary record, or one part of a multi-segment record. */
export interface WfdbSegment {
  frames: number;
  blocks(firstFrame: number, onWarning?: (message: string) => void): AsyncGenerator<SignalBlock>;
}

/** Format 0 stands for a signal that has no samples. */
const NULL_FORMAT = 0;

export function channelOf(signal: SignalSpec, header: Header): Omit<Channel, "samples"> {
  const { name, unit, samplesPerFrame, gain } = signal;
  return { name, unit, rateHz: header.rateHz * samplesPerFrame, scale: 1 / Math.abs(gain) };
}

/** A writer may name the folder that it saved the record in, which is not there once the files have been passed on. */
function signalPath(headerPath: string, name: string): string {
  const stated = join(dirname(headerPath), name);
  return storedPath(stated) ? stated : join(dirname(headerPath), withoutFolder(name));
}

function endsEarly(framesInFile: number, { frames = 0, rateHz }: Header): string {
  const seconds = (count: number): string => `${Number((count / rateHz).toFixed(3))} s`;
  return `the file ends after ${seconds(framesInFile)} of the ${seconds(frames)} its header states`;
}

async function openFiles(headerPath: string, header: Header): Promise<{ file: SignalFile; signals: SignalSpec[] }[]> {
  const stored = header.signals.filter((signal) => signal.format !== NULL_FORMAT);
  const files = [];
  for (const name of new Set(stored.map((signal) => signal.file))) {
    const signals = stored.filter((signal) => signal.file === name);
    const file = await openSignalFile(signalPath(headerPath, name), signals);
    if (header.frames !== undefined && file.frames < header.frames)
      throw corruptFile(file.path, `byte ${file.bytes}`, endsEarly(file.frames, header));
    files.push({ file, signals });
  }
  return files;
}

async function countFrames(headerPath: string, header: Header): Promise<number> {
  const files = await openFiles(headerPath, header);
  return files.length > 0 ? Math.min(...files.map(({ file }) => file.frames)) : 0;
}

/** The header of the frames that every signal file holds. It is `header` itself unless one of them is cut short. */
export async function wholePart(
  headerPath: string,
  header: Header,
  onWarning: (message: string) => void,
): Promise<Header> {
  const stored = header.signals.filter(({ format }) => format !== NULL_FORMAT);
  if (!header.frames || !stored.every(({ file }) => storedPath(signalPath(headerPath, file)))) return header;
  checkLimit(headerPath, "durationDays", (header.frames * 1000) / header.rateHz / DAY_MS);
  const files = await openFiles(headerPath, { ...header, frames: undefined });
  const [shortest] = files.map(({ file }) => file).sort((a, b) => a.frames - b.frames);
  if (!shortest?.frames || shortest.frames >= header.frames) return header;
  const doubt = "It is cut short, and was read that far, or else the header is not its own";
  onWarning(`${shortest.path}: ${endsEarly(shortest.frames, header)}. ${doubt}`);
  // The checksums are those of the whole signals.
  return { ...header, frames: shortest.frames, signals: header.signals.map((signal) => ({ ...signal, checksum: 0 })) };
}

/** Signal files are not needed until they are read, so a record that is kept for its annotations alone opens too. */
export async function openSegment(headerPath: string, header: Header): Promise<WfdbSegment> {
  const channels = header.signals.map((signal) => channelOf(signal, header));
  const frames = header.frames ?? (await countFrames(headerPath, header));
  checkShape(headerPath, channels, (frames * 1000) / header.rateHz);
  const blockFrames = Math.max(1, Math.floor((header.rateHz * MAX_FRAME_MS) / 1000));

  async function* blocks(firstFrame: number, onWarning?: (message: string) => void): AsyncGenerator<SignalBlock> {
    // Each skew has its own cursor, so that memory does not grow with the skew.
    const readers = (await openFiles(headerPath, header)).flatMap(({ file, signals }) =>
      [...new Set(signals.map((signal) => signal.skewFrames))].map((skewFrames) => ({
        file,
        signals,
        skewFrames,
        cursor: new FrameCursor(file, signals),
      })),
    );
    if (readers.length === 0) return;
    try {
      for (const { cursor, skewFrames } of readers) await cursor.skip(skewFrames);
      for (let at = 0; at < frames; at += blockFrames) {
        const count = Math.min(blockFrames, frames - at);
        const read = new Map<SignalSpec, Float32Array>();
        for (const { cursor, signals, skewFrames } of readers) {
          for (const [i, samples] of (await cursor.read(count)).entries()) {
            if (signals[i].skewFrames === skewFrames) read.set(signals[i], samples);
          }
        }
        yield {
          startMs: ((firstFrame + at) * 1000) / header.rateHz,
          channels: header.signals.map((signal, i) => ({
            ...channels[i],
            samples: read.get(signal) ?? new Float32Array(count * signal.samplesPerFrame).fill(Number.NaN),
          })),
        };
      }
      for (const { cursor, file } of readers.filter(({ skewFrames }) => skewFrames === 0 && header.frames)) {
        for (const { name } of cursor.checksumMismatches()) {
          onWarning?.(`${file.path}: signal ${quote(name)} does not match its checksum, so it may be damaged`);
        }
      }
    } finally {
      await Promise.all(readers.map(({ cursor }) => cursor.close()));
    }
  }
  return { frames, blocks };
}
