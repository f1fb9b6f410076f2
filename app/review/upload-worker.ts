// The process that reads and analyses one upload. It answers each message of its parent with one of its own.
import { constants, setPriority } from "node:os";
import type { UploadedFiles } from "../../dashboard/server/review/tools.ts";
import { lostStartNote } from "../../ingest/dates.ts";
import { readWhole } from "../../ingest/files/bytes.ts";
import { openRecording } from "../../ingest/files/open.ts";
import { OutcomeCheck } from "../../ingest/files/outcome-check.ts";
import { type OpenedUpload, UPLOAD_LIMITS, type UploadPart } from "../../protocol/api/upload.ts";
import { MAX_STEPS } from "../../protocol/messages/check-frame.ts";
import { blockEndMs, type Channel } from "../../protocol/messages/frame.ts";
import type { Second } from "../../protocol/messages/result.ts";
import { analysedPart, blocksAndReadings } from "../../protocol/ports/recording.ts";
import { WardbeatError } from "../../support/errors.ts";
import { DAY_MS } from "../../support/time.ts";

export type WorkerMessage =
  | { opened: OpenedUpload }
  | { part: UploadPart }
  | { done: true }
  | { failure: { code: string; message: string; overlay: Uint8Array | null } };

/** A part is kept small, because live frames wait while the server compresses it. */
const PART_BLOCKS = 12;
const MAX_NOTES = 20;

/** What was traced on a picture. It goes with the answer even if the picture is refused. */
let overlay: Uint8Array | null = null;

/** The file to open. For a multi-segment WFDB record, that is the header with a "/" in its name field. */
async function mainFile(names: string[]): Promise<string> {
  const headers = names.filter((name) => /\.hea(\.gz)?$/i.test(name));
  const texts = await Promise.all(headers.map((name) => readWhole(name, "headerBytes")));
  const masters = headers.filter((_, i) => /^[^#\s]+\/\d+\s+\d/m.test(texts[i].toString("latin1")));
  const candidates = [masters, headers, names].find((some) => some.length > 0) ?? [];
  if (candidates.length === 1) return candidates[0];
  throw new WardbeatError(
    "bad-upload",
    "Send one recording at a time: one file, or a WFDB header with its signal files.",
  );
}

/** The store keeps a sample as a limited whole number of steps. A sample beyond that limit is marked as missing. */
function storable({ samples, ...channel }: Channel): Channel {
  return {
    ...channel,
    samples: samples.map((value) => (Math.abs(value) <= MAX_STEPS * channel.scale ? value : Number.NaN)),
  };
}

async function* read({ names, query }: UploadedFiles): AsyncGenerator<WorkerMessage> {
  const notes = new Set<string>();
  // PhysioNet names the numerics of the record 123 as 123n.
  const numbers = names.find((name) => /n\.hea$/.test(name) && names.includes(name.replace(/n\.hea$/, ".hea")));
  const path = await mainFile(names.filter((name) => name !== numbers));
  const recording = await openRecording(path, {
    rateHz: query.rate,
    unit: query.voltageUnit,
    decimal: query.decimal,
    leads: query.leads?.split(","),
    pixelsPerMm: query.pixelsPerMm,
    speedMmPerS: query.speed,
    gainMmPerMv: query.gain,
    layout: query.layout,
    numbers,
    onOverlay: (png) => {
      overlay = png;
    },
    onWarning: (note) => {
      if (notes.size < MAX_NOTES) notes.add(note);
    },
  });
  const checkLength = (lengthMs: number) => {
    if (lengthMs <= UPLOAD_LIMITS.days * DAY_MS) return;
    throw new WardbeatError("upload-too-large", `${path}: an upload may last up to ${UPLOAD_LIMITS.days} days`);
  };
  const { name, durationMs = null, startedAtMs: statedMs = 0 } = recording;
  checkLength(durationMs ?? 0);
  // Reading a little finds a missing signal file while the sender still waits for an answer.
  const probe = recording.blocks()[Symbol.asyncIterator]();
  if ((await probe.next()).done) throw new WardbeatError("file-unsupported", `${path}: there are no samples in it`);
  await probe.return?.();
  // The start is rounded to a whole second, so that the analysis cuts the signal into the same seconds as `analyze`.
  const startMs = statedMs > 0 && statedMs < Date.now() + DAY_MS ? Math.floor(statedMs / 1000) * 1000 : 0;
  if (statedMs !== 0 && startMs === 0) notes.add(lostStartNote(path, "is in the future or before 1970"));
  const channels = recording.channels.map((channel) => channel.name);
  yield { opened: { name, channels, durationMs, startedAtMs: startMs || null, overlay } };

  // These are slow to load, so they load after the sender has its answer, and never for a file that is refused.
  const { loadModels } = await import("../../models/runtime.ts");
  const { Analysis } = await import("../../processors/analysis/analysis.ts");
  const { runExperiments } = await import("../experiments/experiments.ts");
  const models = await loadModels();
  const analysis = new Analysis(models);
  if (recording.paced) analysis.setPaced("yes");
  let part: UploadPart = { blocks: [], readings: [], seconds: [], notes: [] };
  const check = new OutcomeCheck();
  const keep = (seconds: Second[]): void => {
    for (const second of seconds) check.addSecond(second);
    part.seconds.push(...seconds);
  };
  for await (const given of blocksAndReadings(recording)) {
    if ("values" in given) {
      const reading = { ...given, timeMs: startMs + given.timeMs };
      await analysis.pushNumbers(reading);
      part.readings.push(reading);
      continue;
    }
    checkLength(blockEndMs(given));
    const block = { startMs: startMs + given.startMs, channels: given.channels.map(storable) };
    const analysed = analysedPart(recording, block);
    check.addBlock(analysed);
    keep(await analysis.push(analysed));
    part.blocks.push(block);
    if (part.blocks.length < PART_BLOCKS) continue;
    yield { part: { ...part, notes: [...notes] } };
    part = { blocks: [], readings: [], seconds: [], notes: [] };
  }
  keep(await analysis.flush());
  for (const note of check.notes(path)) notes.add(note);
  const experiments = await runExperiments(models, path, recording).catch((error: Error) => {
    notes.add(`The experimental methods did not run: ${error.message}`);
    return [];
  });
  yield { part: { ...part, notes: [...notes], experiments } };
  yield { done: true };
}

setPriority(constants.priority.PRIORITY_BELOW_NORMAL);
let answers: AsyncGenerator<WorkerMessage> | undefined;
process.on("message", async (request: UploadedFiles) => {
  answers ??= read(request);
  try {
    process.send?.((await answers.next()).value);
  } catch (error) {
    if (!(error instanceof WardbeatError)) throw error;
    process.send?.({ failure: { code: error.code, message: error.message, overlay } } satisfies WorkerMessage);
  }
});
