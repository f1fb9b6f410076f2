import { pipeline, Readable } from "node:stream";
import { constants, createGunzip, createInflateRaw, gunzipSync } from "node:zlib";
import { WardbeatError } from "../../support/errors.ts";
import { corruptFile } from "./errors.ts";
import { checkUnpackedBytes } from "./limits.ts";

const GZIP_START = Buffer.from([0x1f, 0x8b, 0x08]);
/** A `.vital` file is gzip by itself, and people compress it once more. */
const MAX_LAYERS = 2;
const UNPACKED_CHUNK_BYTES = 2 ** 16;

/** The path that a compressed file would have when unpacked. */
export const withoutGz = (path: string): string => path.replace(/\.gz$/i, "");

/** How many times a file that starts with `head` was compressed with gzip. */
export function gzipLayers(head: Buffer): number {
  let layers = 0;
  for (let inner = head; layers < MAX_LAYERS && GZIP_START.equals(inner.subarray(0, GZIP_START.length)); layers++) {
    try {
      inner = gunzipSync(inner.subarray(0, head.length), { finishFlush: constants.Z_SYNC_FLUSH });
    } catch {
      // `inflate` reports the damage.
      return layers + 1;
    }
  }
  return layers;
}

export interface InflateOptions {
  /** The size of the compressed file, which limits what it may expand to. */
  packedBytes: number;
  /** Set for a bare deflate stream, which has no gzip header. */
  raw?: boolean;
  /** Set to get what a stream holds if it was cut short, in place of an error. */
  mayBeCutShort?: boolean;
}

/** Streams what compressed chunks unpack to. The chunks are read ahead, so they must not share a buffer. */
export async function* inflate(
  path: string,
  packed: AsyncIterable<Buffer>,
  { packedBytes, raw, mayBeCutShort }: InflateOptions,
): AsyncGenerator<Buffer> {
  const finishFlush = mayBeCutShort ? constants.Z_SYNC_FLUSH : constants.Z_FINISH;
  const inflater = (raw ? createInflateRaw : createGunzip)({ chunkSize: UNPACKED_CHUNK_BYTES, finishFlush });
  let bytes = 0;
  try {
    // An error on either side ends the loop, so the callback has nothing to do.
    for await (const chunk of pipeline(Readable.from(packed, { highWaterMark: 1 }), inflater, () => {})) {
      bytes += chunk.length;
      checkUnpackedBytes(path, bytes, packedBytes);
      yield chunk;
    }
  } catch (error) {
    if (error instanceof WardbeatError) throw error;
    const { code, message } = error as NodeJS.ErrnoException;
    const problem = code === "Z_BUF_ERROR" ? "is cut short" : `is damaged (${message})`;
    throw corruptFile(path, `after ${bytes} unpacked bytes`, `the compressed data ${problem}`);
  }
}
