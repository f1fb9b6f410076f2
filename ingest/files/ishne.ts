import type { Recording } from "../../protocol/ports/recording.ts";
import { readStartNumbers, statedStartMs } from "../dates.ts";
import { SOURCE_CHUNK_BYTES } from "./binary/byte-stream.ts";
import { recordingOfMultiplexes } from "./binary/multiplex.ts";
import { INT16 } from "./binary/sample-types.ts";
import { fileBytes, readChunks, readHead } from "./bytes.ts";
import { corruptFile, unsupportedFile } from "./errors.ts";
import type { OpenOptions } from "./options.ts";
import { TWELVE_LEADS } from "./resting.ts";

export const ISHNE_START = "ISHNE1.0";

const HEADER_BYTES = 522;
/** Where the header's fields are. The first two take 32 bits, and each number in the others takes 16. */
const AT = { samples: 14, data: 22, date: 138, time: 150, leads: 156, kinds: 158, steps: 206, pacer: 230, rate: 272 };
const MAX_LEADS = 12;
/** By their codes. 0 is an unknown lead, and 1 a generic bipolar one. */
const LEAD_NAMES = [undefined, undefined, "X", "Y", "Z", ...TWELVE_LEADS, "ES", "AS", "AI"];
/** What a field holds if it is not known. */
const NOT_SET = -9;
/** The pacemaker's codes from 1 to this one are kinds of pacemaker. */
const LAST_PACEMAKER_CODE = 5;
const MV_PER_NV = 1e-6;

/** Opens an ISHNE Holter file, as laid out in Badilini's "The ISHNE Holter Standard Output File Format" (1998). */
export async function openIshne(path: string, options: OpenOptions): Promise<Recording> {
  const bytes = await fileBytes(path);
  const header = await readHead(path, HEADER_BYTES);
  if (header.length < HEADER_BYTES) throw corruptFile(path, `byte ${bytes}`, "the file ends inside its header");
  const number = (at: number, index = 0): number => header.readInt16LE(at + 2 * index);
  const slots = number(AT.leads);
  const rateHz = number(AT.rate);
  const firstByte = header.readInt32LE(AT.data);
  if (slots < 1 || slots > MAX_LEADS) throw corruptFile(path, `byte ${AT.leads}`, `it cannot have ${slots} leads`);
  if (rateHz <= 0) throw corruptFile(path, `byte ${AT.rate}`, "it states no sampling rate");
  if (firstByte < HEADER_BYTES || firstByte > bytes) {
    throw corruptFile(path, `byte ${AT.data}`, `its samples cannot start at byte ${firstByte}`);
  }

  const frames = Math.floor((bytes - firstByte) / (slots * INT16.bytes));
  if (frames === 0) throw unsupportedFile(path, "there are no samples in it");
  // Some programs state the samples of one lead, and some those of all. So the file's size decides.
  const stated = header.readInt32LE(AT.samples);
  if (frames < stated && frames * slots !== stated) {
    options.onWarning?.(
      `${path}: it is shorter than its header says. The ${frames / rateHz} s that it holds were read`,
    );
  }

  const names = new Set<string>();
  const channels = Array.from({ length: slots }, (_, slot) => {
    const lead = LEAD_NAMES[number(AT.kinds, slot)];
    const name = lead && !names.has(lead) ? lead : `ECG ${slot + 1}`;
    names.add(name);
    const isCalibrated = ![0, NOT_SET].includes(number(AT.steps, slot));
    const stepMv = header.readUInt16LE(AT.steps + 2 * slot) * MV_PER_NV;
    return { name, slot, origin: 0, unit: isCalibrated ? "mV" : "", step: isCalibrated ? stepMv : 1 };
  });
  // The least value marks a lead fault.
  const missing = { value: INT16.min, run: 1 };
  const multiplex = { firstByte, frames, slots, type: INT16, rateHz, startMs: 0, channels, missing };
  const date = [2, 1, 0].map((i) => number(AT.date, i));
  const time = [0, 1, 2].map((i) => number(AT.time, i));
  return {
    ...recordingOfMultiplexes(path, (from) => readChunks(path, from, SOURCE_CHUNK_BYTES), [multiplex]),
    startedAtMs: statedStartMs(path, readStartNumbers(date, time), options.onWarning),
    paced: number(AT.pacer) >= 1 && number(AT.pacer) <= LAST_PACEMAKER_CODE,
  };
}
