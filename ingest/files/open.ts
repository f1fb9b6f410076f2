import type { Recording } from "../../protocol/ports/recording.ts";
import { unsupportedFile } from "./errors.ts";
import { InputFile } from "./input-file.ts";
import { numbersOnly, readingsOfChannels } from "./numerics/channels.ts";
import { MAX_NUMERIC_RATE_HZ } from "./numerics/columns.ts";
import { ECG_OPTIONS, noteUnusedOptions, type OpenOptions } from "./options.ts";
import { findReader } from "./readers.ts";
import { selectChannels } from "./select.ts";

/** A damaged record of thousands of segments could have a note for each. */
const MAX_NOTES = 100;

/**
 * Opens an ECG file of any format in docs/files.md. The format is found from the file's content. The recording keeps
 * only the channels that are analysed: up to 12 ECG leads at up to 1,000 Hz, an arterial pressure, a pleth and a
 * breathing wave. Vitals such as SpO2 come from `readings()`, and `notes` says what was assumed or left out.
 *
 * @param path The file. A WFDB record is named by its `.hea` file, by a `.dat` or `.mat` file beside that, or without
 *   an extension.
 * @param options All are optional. {@link OpenOptions} says more about each.
 *   - For any file: `leads` (which ECG leads to use), `unit` (of the ECG's values), `numbers` (a second file, with
 *     the monitor's numbers) and `onWarning`.
 *   - For CSV and text: `rateHz` and `decimal`.
 *   - For a picture: `pixelsPerMm`, `speedMmPerS`, `gainMmPerMv`, `layout` and `onOverlay`.
 *
 * @example
 * ```ts
 * const recording = await openRecording("mitdb/100.hea", { leads: ["MLII"], onWarning: console.warn });
 * for await (const { startMs, channels } of recording.blocks()) {
 *   console.log(startMs, channels[0].name, channels[0].samples.length);
 * }
 * ```
 *
 * @throws A `WardbeatError` with one of the codes below. Most formats are streamed, so `blocks()` can throw one too.
 *   - `file-unreadable`: the file is missing, may not be read, or is not a regular file.
 *   - `file-unsupported`: its format is not read, it holds no usable ECG, or it lacks one of `leads`.
 *   - `file-corrupt`: it breaks its format. The message says where.
 *   - `file-ambiguous`: it can be read in more than one way, or its unit cannot be right. The message says how to settle that.
 *   - `file-too-large`: it is past one of the limits in docs/files.md.
 *   - `bad-option`: `unit` is not a voltage.
 */
export async function openRecording(path: string, given: OpenOptions = {}): Promise<Recording> {
  const notes: string[] = [];
  // A file may be read more than once, and each note is given once.
  const onWarning = (note: string): void => {
    if (notes.includes(note) || notes.length >= MAX_NOTES) return;
    notes.push(note);
    given.onWarning?.(note);
  };
  const options = { ...given, onWarning };
  const file = new InputFile(path);
  const reader = await findReader(file);
  const recording = await reader.open(file, options);
  const ownReadings = recording.readings ?? readingsOfChannels(recording);
  const readings = options.numbers ? await readingsBeside(recording, options.numbers, options) : ownReadings;
  if (options.numbers && ownReadings) onWarning(`${path}: its own numbers are left out, as --numbers gives others`);
  if (readings && recording.channels.every(({ rateHz }) => rateHz <= MAX_NUMERIC_RATE_HZ)) {
    noteUnusedOptions(path, options, []);
    return { ...numbersOnly({ ...recording, readings }), notes };
  }
  const own = reader.ownOptions ?? [];
  const rateAgrees = recording.channels.some(({ rateHz }) => rateHz === options.rateHz);
  noteUnusedOptions(path, options, [...own, ...ECG_OPTIONS, ...(rateAgrees ? (["rateHz"] as const) : [])]);
  // A reader that has applied `unit` gives millivolts, which must then not be judged anew.
  const remaining = own.includes("unit") ? { onWarning, unit: options.unit && "mV" } : options;
  const selected = await selectChannels(path, recording, remaining, reader.holdsOtherVoltages ?? false);
  return { ...selected, ...(readings && { readings }), notes };
}

/** The readings of a second file. If both files state their start, that lines them up. Otherwise they start together. */
async function readingsBeside(
  recording: Recording,
  path: string,
  { onWarning }: OpenOptions,
): Promise<Recording["readings"]> {
  const { readings, startedAtMs } = await openRecording(path, { onWarning });
  if (!readings) throw unsupportedFile(path, "none of its channels or columns is a vital, such as SpO2");
  const shiftMs = startedAtMs === undefined ? 0 : startedAtMs - (recording.startedAtMs ?? startedAtMs);
  return async function* () {
    for await (const { timeMs, values } of readings())
      if (timeMs + shiftMs >= 0) yield { timeMs: timeMs + shiftMs, values };
  };
}
