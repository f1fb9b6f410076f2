import { readChunks, readHead } from "../bytes.ts";
import { corruptFile } from "../errors.ts";
import type { SignalSpec } from "./header.ts";
import type { SignalFile } from "./signal-file.ts";

/** The bits in a sample of each FLAC-compressed format. */
export const FLAC_BITS: Record<number, number | undefined> = { 508: 8, 516: 16, 524: 24 };

// Small, because a few bytes of FLAC can hold thousands of equal samples.
const CHUNK_BYTES = 1024;

/** A FLAC channel holds one signal, and all of a file's signals have the same rate. */
export async function openFlac(path: string, bytes: number, signals: SignalSpec[], bits: number): Promise<SignalFile> {
  // "fLaC", then STREAMINFO: from byte 18, 20 bits of rate, 3 of channels, 5 of sample size and 36 of length.
  const head = await readHead(path, 26);
  if (head.length < 26 || head.toString("latin1", 0, 4) !== "fLaC")
    throw corruptFile(path, "byte 0", "this is not FLAC");
  const channels = ((head[20] >> 1) & 7) + 1;
  const length = (head[21] & 15) * 2 ** 32 + head.readUInt32BE(22);
  // In the FLAC formats, the offset in the WFDB header counts samples and not bytes.
  const { samplesPerFrame, offsetBytes: offsetSamples } = signals[0];
  if (channels !== signals.length || signals.some((signal) => signal.samplesPerFrame !== samplesPerFrame)) {
    throw corruptFile(path, "byte 20", `its ${channels} channels are not the signals that its header lists`);
  }

  async function* values(): AsyncGenerator<Int32Array> {
    let position = -offsetSamples;
    let carried = new Int32Array(0);
    for await (const decoded of decodeFlac(path, channels)) {
      const skip = Math.min(decoded[0].length, Math.max(0, -position));
      position += decoded[0].length;
      // The decoder's blocks need not end on a frame, so the last, partly filled frame is carried over.
      const carriedSamples = carried.length > 0 ? (position - decoded[0].length) % samplesPerFrame : 0;
      const count = carriedSamples + decoded[0].length - skip;
      const frameSamples = samplesPerFrame * channels;
      const out = new Int32Array(Math.ceil(count / samplesPerFrame) * frameSamples);
      out.set(carried);
      for (const [channel, samples] of decoded.entries()) {
        for (let n = carriedSamples; n < count; n++) {
          const at = Math.floor(n / samplesPerFrame) * frameSamples + channel * samplesPerFrame + (n % samplesPerFrame);
          out[at] = samples[skip + n - carriedSamples];
        }
      }
      const whole = Math.floor(count / samplesPerFrame) * frameSamples;
      carried = out.slice(whole);
      yield out.subarray(0, whole);
    }
    // The decoder skips a damaged frame without a word, which shows only in the count.
    if (position + offsetSamples < length) {
      const problem = `the FLAC stream is damaged or cut short: it gave ${position + offsetSamples} of its ${length} samples`;
      throw corruptFile(path, `before byte ${bytes}`, problem);
    }
  }
  const frames = Math.floor(Math.max(0, length - offsetSamples) / samplesPerFrame);
  return { path, bytes, frames, missingValue: -(2 ** (bits - 1)), values };
}

async function* decodeFlac(path: string, channels: number): AsyncGenerator<Int32Array[]> {
  const { FLACDecoder } = await import("@wasm-audio-decoders/flac");
  const decoder = new FLACDecoder();
  await decoder.ready;
  let at = 0;
  async function* decodeChunk(chunk?: Buffer): AsyncGenerator<Int32Array[]> {
    const audio = await (chunk ? decoder.decode(new Uint8Array(chunk)) : decoder.flush()).catch(() => undefined);
    if (audio?.samplesDecoded === 0 && audio.errors.length === 0) return;
    if (!audio || audio.errors.length > 0 || audio.channelData.length !== channels) {
      throw corruptFile(path, `before byte ${at}`, "the FLAC stream is damaged");
    }
    // The library hands back each integer divided by the largest one.
    const largest = 2 ** (audio.bitDepth - 1) - 1;
    yield audio.channelData.map((samples) =>
      new Int32Array(samples.length).map((_, i) => Math.round(samples[i] * largest)),
    );
  }
  try {
    for await (const chunk of readChunks(path, 0, CHUNK_BYTES)) {
      at += chunk.length;
      yield* decodeChunk(chunk);
    }
    yield* decodeChunk();
  } finally {
    decoder.free();
  }
}
