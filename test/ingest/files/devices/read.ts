import { InputFile } from "../../../../ingest/files/input-file.ts";
import type { OpenOptions } from "../../../../ingest/files/options.ts";
import { findReader } from "../../../../ingest/files/readers.ts";
import { readAll } from "../../../helpers/files.ts";

/** All of a file's channels as its reader gives them, before any is selected or rounded. */
export async function read(path: string, options: OpenOptions = {}) {
  const notes: string[] = [];
  const file = new InputFile(path);
  const recording = await (await findReader(file)).open(file, { ...options, onWarning: (note) => notes.push(note) });
  const channels = await readAll(recording);
  return { ...recording, channels, names: channels.map(({ name }) => name), notes };
}
