import kafkajs, { type CompressionTypes } from "kafkajs";

/** Java's snappy writes this, two version numbers, and then chunks that each start with their length. */
const XERIAL_MAGIC = Buffer.from("\x82SNAPPY\0", "latin1");
const XERIAL_HEADER_BYTES = 16;
/** A broker's zstd does not state its size. Only the part of this room that is filled takes memory. */
const MAX_ZSTD_BATCH_BYTES = 64 << 20;

type Decompress = (data: Buffer) => Buffer;

/** Brokers and Java producers write snappy in chunks. Other producers write one bare block. */
async function loadSnappy(): Promise<Decompress> {
  const { uncompressSync } = await import("snappy");
  const decompress = (block: Buffer) => uncompressSync(block, { asBuffer: true }) as Buffer;
  return (data) => {
    if (!data.subarray(0, XERIAL_MAGIC.length).equals(XERIAL_MAGIC)) return decompress(data);
    const chunks: Buffer[] = [];
    for (let start = XERIAL_HEADER_BYTES; start < data.length; ) {
      const end = start + 4 + data.readUInt32BE(start);
      chunks.push(decompress(data.subarray(start + 4, end)));
      start = end;
    }
    return Buffer.concat(chunks);
  };
}

async function loadLz4(): Promise<Decompress> {
  return (await import("lz4-napi")).decompressFrameSync;
}

async function loadZstd(): Promise<Decompress> {
  const decoder = new (await import("zstddec")).ZSTDDecoder();
  await decoder.init();
  return (data) => {
    const { buffer, byteOffset, length } = decoder.decode(data, MAX_ZSTD_BATCH_BYTES);
    // The library reports any failure by giving nothing.
    if (length === 0) throw new Error("a zstd batch is damaged, or too large");
    return Buffer.from(buffer, byteOffset, length);
  };
}

function register(type: Exclude<CompressionTypes, CompressionTypes.None>, load: () => Promise<Decompress>): void {
  let loading: Promise<Decompress> | undefined;
  const decompress = async (data: Buffer) => {
    loading ??= load();
    return (await loading)(data);
  };
  kafkajs.CompressionCodecs[type] = () => ({ decompress });
}

/**
 * Wardbeat writes uncompressed, but a broker or a topic with `compression.type` compresses what it stores, and kafkajs
 * reads only gzip by itself. Each library is loaded when its first batch comes.
 */
export function registerCodecs(): void {
  register(kafkajs.CompressionTypes.Snappy, loadSnappy);
  register(kafkajs.CompressionTypes.LZ4, loadLz4);
  register(kafkajs.CompressionTypes.ZSTD, loadZstd);
}
