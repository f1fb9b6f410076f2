import { MAX_FRAME_MS, type SignalBlock } from "../../../protocol/messages/frame.ts";
import type { Recording } from "../../../protocol/ports/recording.ts";
import { DAY_MS } from "../../../support/time.ts";
import { statedStartMs } from "../../dates.ts";
import { standardUnit } from "../../terms.ts";
import { cutBlock } from "../../traces.ts";
import { fileBytes, readChunks } from "../bytes.ts";
import { corruptFile, quote, unsupportedFile } from "../errors.ts";
import { checkLimit, checkShape } from "../limits.ts";
import type { OpenOptions } from "../options.ts";
import type { FileChannel } from "../plausibility.ts";
import { recordName } from "../record-name.ts";
import { type EdfSignal, readEdfHeader } from "./header.ts";

/** At most this much is read at a time, unless one data record is larger. */
const MAX_CHUNK_BYTES = 2 ** 22;

/** Opens an EDF, EDF+ (continuous or not) or BDF file. Of a file that is cut short, the whole data records are read. */
export async function openEdf(path: string, { onWarning }: OpenOptions = {}): Promise<Recording> {
  const bytes = await fileBytes(path);
  const header = await readEdfHeader(path);
  const { headerBytes, recordBytes, recordMs, sampleBytes } = header;
  const signals = header.signals.filter((signal) => !signal.isAnnotations && signal.samplesPerRecord > 0);
  if (signals.length === 0) throw unsupportedFile(path, "this EDF+ file holds annotations only, and no signals");
  const recordsInFile = Math.floor((bytes - headerBytes) / recordBytes);
  if (recordsInFile === 0) throw corruptFile(path, `byte ${bytes}`, "the file ends before its first data record does");
  const statedRecords = header.records ?? recordsInFile;
  const records = Math.min(statedRecords, recordsInFile);
  const seconds = (count: number): string => `${Number(((count * recordMs) / 1000).toFixed(3))} s`;
  if (recordsInFile < statedRecords) {
    onWarning?.(`${path}: the file is cut short, so ${seconds(records)} of its ${seconds(statedRecords)} were read`);
  } else if (recordsInFile > statedRecords) {
    const more = seconds(recordsInFile - records);
    onWarning?.(`${path}: ${more} are left out, which follow the ${seconds(records)} that its header states`);
  }
  const statedMs = statedStartMs(path, header.start, onWarning);
  for (const { label, samplesPerRecord } of header.signals) {
    if (samplesPerRecord === 0) onWarning?.(`${path}: ${quote(label)} is left out: it has no samples`);
  }
  const channels = signals.map(({ label, unit, samplesPerRecord, step }) => ({
    name: label,
    unit: standardUnit(unit) ?? unit,
    rateHz: (samplesPerRecord * 1000) / recordMs,
    scale: Math.abs(step),
  }));
  checkShape(path, channels, records * recordMs);
  const annotationSignal = header.signals.find((signal) => signal.isAnnotations);

  /** In EDF+, a record's first annotation is its own start: "+12.5", then byte 20. */
  function onsetMs(record: Buffer, index: number): number {
    const from = annotationSignal?.offsetBytes ?? 0;
    const onset = annotationSignal && /^[+-]\d+(\.\d*)?/.exec(record.toString("latin1", from, from + 32))?.[0];
    if (onset) return Number(onset) * 1000;
    if (!header.discontinuous) return index * recordMs;
    throw corruptFile(path, `byte ${headerBytes + index * recordBytes + from}`, "the data record states no time");
  }

  function decode(signal: EdfSignal, recordRun: Buffer): Float32Array {
    const { samplesPerRecord, offsetBytes, origin, step, missingValue } = signal;
    const samples = new Float32Array((recordRun.length / recordBytes) * samplesPerRecord);
    for (let record = offsetBytes, i = 0; record < recordRun.length; record += recordBytes) {
      for (let k = 0; k < samplesPerRecord; k++) {
        const digital = recordRun.readIntLE(record + k * sampleBytes, sampleBytes);
        samples[i++] = digital === missingValue ? Number.NaN : origin + step * digital;
      }
    }
    return samples;
  }

  let firstMs = 0;
  for await (const record of readChunks(path, headerBytes, recordBytes)) {
    firstMs = onsetMs(record, 0);
    break;
  }

  async function* blocks(): AsyncGenerator<SignalBlock> {
    const chunkRecords = Math.max(1, Math.floor(Math.min(MAX_FRAME_MS / recordMs, MAX_CHUNK_BYTES / recordBytes)));
    // Half a sample of the fastest channel.
    const toleranceMs = 500 / Math.max(...channels.map(({ rateHz }) => rateHz));
    let index = 0;
    let nextMs = 0;
    for await (const chunk of readChunks(path, headerBytes, chunkRecords * recordBytes)) {
      // Each run is a byte range of data records with no gap in time between them.
      const recordRuns: { startMs: number; from: number; to: number }[] = [];
      for (let at = 0; at + recordBytes <= chunk.length && index < records; at += recordBytes, index++) {
        const startMs = header.discontinuous ? onsetMs(chunk.subarray(at), index) - firstMs : index * recordMs;
        if (startMs < nextMs - toleranceMs) {
          const place = `byte ${headerBytes + index * recordBytes}`;
          throw corruptFile(path, place, `data record ${index + 1} starts before the one before it ends`);
        }
        checkLimit(path, "durationDays", startMs / DAY_MS);
        if (at === 0 || startMs > nextMs + toleranceMs) recordRuns.push({ startMs, from: at, to: at });
        recordRuns[recordRuns.length - 1].to += recordBytes;
        nextMs = startMs + recordMs;
      }
      for (const { startMs, from, to } of recordRuns) {
        const recordRun = chunk.subarray(from, to);
        const block = { startMs, channels: signals.map((s, i) => ({ ...channels[i], samples: decode(s, recordRun) })) };
        yield* recordMs > MAX_FRAME_MS ? cutBlock(block, MAX_FRAME_MS) : [block];
      }
      if (index === records) return;
    }
  }

  return {
    name: recordName(path),
    channels: signals.map(({ fault, fullScale }, i): FileChannel => ({ ...channels[i], fault, fullScale })),
    durationMs: header.discontinuous ? undefined : records * recordMs,
    startedAtMs: statedMs === undefined ? undefined : statedMs + firstMs,
    blocks,
  };
}
