/** Reads the bytes of a file. A file that is compressed with gzip is unpacked on the way, so no reader has to know. */
import { existsSync } from "node:fs";
import { open, stat } from "node:fs/promises";
import { WardbeatError } from "../../support/errors.ts";
import { unreadableFile } from "./errors.ts";
import { gzipLayers, inflate } from "./gzip.ts";
import { checkLimit, type LimitName } from "./limits.ts";

const STREAM_CHUNK_BYTES = 2 ** 16;
/** Enough for a gzip header, and for the first bytes of what follows it. */
const PROBE_BYTES = 2048;

/** A file as it is on the disk. */
interface StoredFile {
  path: string;
  bytes: number;
  gzipLayers: number;
}

/** Finds `path`, or else `path.gz`: a WFDB header names its files without that ending. */
export const storedPath = (path: string): string | undefined => [path, `${path}.gz`].find(existsSync);

/** Pipes and devices are refused: readers seek, and would wait on them for ever. */
async function storedFile(named: string): Promise<StoredFile> {
  const path = storedPath(named) ?? named;
  const stats = await stat(path).catch(unreadableFile(path));
  if (!stats.isFile()) {
    const kind = stats.isDirectory() ? "a folder" : "a pipe or a device";
    throw new WardbeatError("file-unreadable", `${path}: this is ${kind}, not a file`);
  }
  // A WFDB signal file has no header, so its first samples may look like gzip's.
  const head = /\.dat$/i.test(path) ? Buffer.alloc(0) : await firstOf(storedChunks(path, 0, PROBE_BYTES));
  return { path, bytes: stats.size, gzipLayers: gzipLayers(head) };
}

async function* storedChunks(path: string, fromByte: number, chunkBytes: number): AsyncGenerator<Buffer> {
  const buffer = Buffer.alloc(chunkBytes);
  const file = await open(path).catch(unreadableFile(path));
  try {
    for (let at = fromByte; ; at += chunkBytes) {
      const { bytesRead } = await file.read(buffer, 0, chunkBytes, at).catch(unreadableFile(path));
      if (bytesRead > 0) yield buffer.subarray(0, bytesRead);
      if (bytesRead < chunkBytes) return;
    }
  } finally {
    await file.close();
  }
}

async function firstOf(chunks: AsyncIterable<Buffer>): Promise<Buffer> {
  for await (const chunk of chunks) return chunk;
  return Buffer.alloc(0);
}

/** Gives each chunk a buffer of its own. */
export async function* copies(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  for await (const chunk of chunks) yield Buffer.from(chunk);
}

/** Drops the bytes before `fromByte`, and cuts the rest into chunks of `chunkBytes` that share one buffer. */
export async function* recut(
  chunks: AsyncIterable<Buffer>,
  fromByte: number,
  chunkBytes: number,
): AsyncGenerator<Buffer> {
  const buffer = Buffer.alloc(chunkBytes);
  let toDrop = fromByte;
  let filled = 0;
  for await (const chunk of chunks) {
    let at = Math.min(toDrop, chunk.length);
    toDrop -= at;
    while (at < chunk.length) {
      const copied = chunk.copy(buffer, filled, at);
      at += copied;
      filled = (filled + copied) % chunkBytes;
      if (filled === 0) yield buffer;
    }
  }
  if (filled > 0) yield buffer.subarray(0, filled);
}

/**
 * Streams a file from `fromByte` in chunks of `chunkBytes`. The last may be shorter. All chunks share one buffer, so
 * each is overwritten by the next. A gzip file that was cut short is an error, unless `mayBeCutShort` is set.
 */
export async function* readChunks(
  path: string,
  fromByte: number,
  chunkBytes: number,
  { mayBeCutShort = false } = {},
): AsyncGenerator<Buffer> {
  const file = await storedFile(path);
  if (file.gzipLayers === 0) return yield* storedChunks(file.path, fromByte, chunkBytes);
  let chunks = copies(storedChunks(file.path, 0, STREAM_CHUNK_BYTES));
  for (let layer = 0; layer < file.gzipLayers; layer++) {
    chunks = inflate(file.path, chunks, { packedBytes: file.bytes, mayBeCutShort });
  }
  yield* recut(chunks, fromByte, chunkBytes);
}

/** The first `bytes` of a file, or all of a shorter one. */
export function readHead(path: string, bytes: number): Promise<Buffer> {
  return firstOf(readChunks(path, 0, bytes, { mayBeCutShort: true }));
}

/** The size that a file has on the disk. */
export async function storedBytes(path: string): Promise<number> {
  return (await storedFile(path)).bytes;
}

/** The size of a file. A gzip file is unpacked for this, since the size that it states wraps round at 4 GiB. */
export async function fileBytes(path: string): Promise<number> {
  const file = await storedFile(path);
  if (file.gzipLayers === 0) return file.bytes;
  let bytes = 0;
  for await (const chunk of readChunks(path, 0, STREAM_CHUNK_BYTES)) bytes += chunk.length;
  return bytes;
}

/** Reads a whole file, of a kind that `limit` keeps small. */
export async function readWhole(path: string, limit: LimitName): Promise<Buffer> {
  const bytes = await fileBytes(path);
  checkLimit(path, limit, bytes);
  return bytes === 0 ? Buffer.alloc(0) : readHead(path, bytes);
}
