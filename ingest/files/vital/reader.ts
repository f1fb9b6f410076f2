import type { Reading } from "../../../protocol/messages/numbers.ts";
import type { Recording } from "../../../protocol/ports/recording.ts";
import { blocksOfPieces, type Piece } from "../binary/pieces.ts";
import { corruptFile, quote, unsupportedFile } from "../errors.ts";
import { checkLimit, checkShape } from "../limits.ts";
import { numbersOnly } from "../numerics/channels.ts";
import { ReadingMaker } from "../numerics/columns.ts";
import type { OpenOptions } from "../options.ts";
import { recordName } from "../record-name.ts";
import { chooseNumbers, chooseWaves, ecgDevice } from "./choose.ts";
import { partsInOrder } from "./in-order.ts";
import type { Part } from "./packets.ts";
import { type Series, survey } from "./survey.ts";

/** Opens a file of VitalRecorder, with its waves and its monitors' numbers. */
export async function openVital(path: string, options: OpenOptions): Promise<Recording> {
  const { series, isPacked, isDated } = await survey(path, options);
  const device = ecgDevice(series);
  const numbers = chooseNumbers(series, device);
  // Waves are analysed only beside an ECG.
  const hasNumbersOnly = device === undefined && !options.leads && numbers.length > 0;
  const allWaves = chooseWaves(path, series, device, options);
  const waves = hasNumbersOnly ? [] : allWaves;
  if (waves.length < allWaves.length) options.onWarning?.(`${path}: it has no ECG, so only its numbers were read`);
  if (waves.length + numbers.length === 0) throw unsupportedFile(path, "it holds no waves, and no vital such as SpO2");

  const channels = waves.map(({ channel }) => channel);
  const { fromMs, toMs } = spanOf([...waves, ...numbers]);
  checkShape(path, channels, toMs - fromMs);
  for (const { channel, firstByte } of waves) {
    checkLimit(path, "sampleSeconds", 1 / channel.rateHz);
    if (!(channel.scale > 0)) throw corruptFile(path, `byte ${firstByte}`, `${quote(channel.name)} has no gain`);
  }

  async function* pieces(): AsyncGenerator<Piece> {
    for await (const part of partsInOrder(path, waves)) {
      const samples = valuesOf(part, isPacked);
      // What a packed file has filled in stays a gap.
      const filled = samples.subarray(0, samples.findLastIndex(Number.isFinite) + 1);
      if (filled.length > 0) yield { channel: part.index, startMs: part.timeMs - fromMs, samples: filled };
    }
  }

  async function* readings(): AsyncGenerator<Reading> {
    const maker = new ReadingMaker();
    for await (const part of partsInOrder(path, numbers)) {
      const reading = maker.add(part.timeMs - fromMs, numbers[part.index].column, valuesOf(part, isPacked)[0]);
      if (reading) yield reading;
    }
    const last = maker.finish();
    if (last) yield last;
  }

  const common = {
    name: recordName(path),
    startedAtMs: isDated ? fromMs : undefined,
    readings: numbers.length > 0 ? readings : undefined,
  };
  if (hasNumbersOnly) return numbersOnly(common);
  return {
    ...common,
    channels,
    durationMs: spanOf(waves).toMs - fromMs,
    blocks: () => blocksOfPieces(channels, pieces()),
  };
}

function spanOf(series: Series[]): { fromMs: number; toMs: number } {
  const span = { fromMs: Infinity, toMs: -Infinity };
  for (const { fromMs, toMs } of series.flatMap(({ minutes }) => [...minutes.values()])) {
    span.fromMs = Math.min(span.fromMs, fromMs);
    span.toMs = Math.max(span.toMs, toMs);
  }
  return span;
}

/** The least value of a signed type marks a gap, and the greatest of another. An 8-bit wave may also reach those. */
function valuesOf({ track: { type, gain, offset }, values }: Part, isPacked: boolean): Float32Array {
  const gapMark = isPacked || type.bytes > 1 ? type.min || type.max : undefined;
  const samples = new Float32Array(Math.floor(values.length / type.bytes));
  for (let i = 0; i < samples.length; i++) {
    const stored = type.read(values, i * type.bytes);
    samples[i] = stored === gapMark ? Number.NaN : offset + gain * stored;
  }
  return samples;
}
