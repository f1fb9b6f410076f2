import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import { type Annotation, readAnnotations } from "../../../ingest/files/wfdb/annotations.ts";
import { readHeader } from "../../../ingest/files/wfdb/header.ts";
import { openWfdb } from "../../../ingest/files/wfdb/reader.ts";
import { BEAT_TYPES, type BeatType } from "../../../protocol/messages/beat.ts";
import type { Channel } from "../../../protocol/messages/frame.ts";
import { WardbeatError } from "../../../support/errors.ts";
import { readLabelFile } from "../../evaluate/dataset.ts";
import { type RhythmSpan, rhythmSpans } from "../../evaluate/reference.ts";
import splits from "../../splits.json" with { type: "json" };

const BEAT_SETS = ["mitdb", "svdb", "qtdb", "ludb"] as const;
export type BeatSet = (typeof BEAT_SETS)[number];

/** A reference beat. Some databases have coarser labels, so `types` lists every type that its label allows. */
export interface LabelledBeat {
  timeMs: number;
  types: readonly BeatType[];
}

const CONDUCTED: readonly BeatType[] = ["normal", "lbbb", "rbbb"];
const TYPES_BY_SYMBOLS: [string, readonly BeatType[]][] = [
  ["L", ["lbbb"]],
  ["R", ["rbbb"]],
  ["B", ["lbbb", "rbbb"]],
  ["AaJS", ["atrial-premature"]],
  // Escape beats are supraventricular but not premature, and too few to learn.
  ["ejn", [...CONDUCTED, "atrial-premature", "other"]],
  ["VEr!", ["pvc"]],
  ["F", ["ventricular-fusion"]],
  ["/", ["paced"]],
  ["f", ["paced-fusion"]],
  ["Q", ["other"]],
];

export function recordPath(set: string, record = ""): string {
  const folder = process.env.WARDBEAT_ECG_DATA;
  if (!folder) throw new WardbeatError("no-data-folder", "Set WARDBEAT_ECG_DATA to the folder of ECG databases.");
  return join(folder, set, record);
}

export async function listRecords(set: string): Promise<string[]> {
  const files = await readdir(recordPath(set));
  return files.flatMap((file) => (file.endsWith(".hea") ? [file.slice(0, -4)] : [])).sort();
}

/** The records that may be used to train or tune a model. The test records are never among them. */
export function* developmentRecords(): Generator<{ set: BeatSet; record: string; part: "train" | "validation" }> {
  for (const set of BEAT_SETS) {
    for (const part of ["train", "validation"] as const)
      for (const record of splits[set][part]) yield { set, record, part };
  }
}

/** A set with no labels is refused, since a model would otherwise be trained without it and nobody told. */
export async function readLabels(set: string): Promise<Record<string, string>[]> {
  const labels = await readLabelFile(recordPath(set));
  if (labels.length > 0) return labels;
  const advice = "`wardbeat data fetch` does not make it. docs/training.md says what it must hold.";
  throw new WardbeatError("file-missing", `${recordPath(set, "labels.csv")} is missing or empty. ${advice}`);
}

/** A whole record in memory. */
export async function readChannels(set: string, record: string): Promise<Channel[]> {
  const recording = await openWfdb(`${recordPath(set, record)}.hea`);
  const parts: Channel[][] = [];
  for await (const block of recording.blocks()) parts.push(block.channels);
  return recording.channels.map((channel, c) => {
    const samples = new Float32Array(parts.reduce((sum, part) => sum + part[c].samples.length, 0));
    let at = 0;
    for (const part of parts) {
      samples.set(part[c].samples, at);
      at += part[c].samples.length;
    }
    return { ...channel, samples };
  });
}

export async function readMarks(set: string, record: string, annotator = "atr"): Promise<Annotation[]> {
  const path = recordPath(set, record);
  return readAnnotations(`${path}.${annotator}`, (await readHeader(`${path}.hea`)).rateHz);
}

export async function readRhythms(set: string, record: string): Promise<RhythmSpan[]> {
  return rhythmSpans(await readMarks(set, record), Number.POSITIVE_INFINITY);
}

export async function readLabelledBeats(set: BeatSet, record: string): Promise<LabelledBeat[]> {
  const annotations = await readMarks(set, record, set === "ludb" ? "ii" : "atr");
  const normal = await typesMarkedNormal(set, record);
  return annotations.flatMap(({ timeMs, symbol }) => {
    const types = symbol === "N" ? normal : TYPES_BY_SYMBOLS.find(([symbols]) => symbols.includes(symbol))?.[1];
    return types ? [{ timeMs, types }] : [];
  });
}

/** Only MIT-BIH tells bundle branch block from normal beats. LUDB marks every beat N and lists diagnoses. */
async function typesMarkedNormal(set: BeatSet, record: string): Promise<readonly BeatType[]> {
  if (set === "ludb") return diagnosedTypes(await readFile(`${recordPath(set, record)}.hea`, "utf8"));
  return set === "mitdb" ? ["normal"] : CONDUCTED;
}

function diagnosedTypes(diagnoses: string): readonly BeatType[] {
  if (/extrasystole/i.test(diagnoses)) return BEAT_TYPES;
  if (/ventricular pacing/i.test(diagnoses)) return ["paced", "paced-fusion"];
  if (/#Complete left bundle/i.test(diagnoses)) return ["lbbb"];
  if (/#Complete right bundle/i.test(diagnoses)) return ["rbbb"];
  return /bundle|intr.?ventricular/i.test(diagnoses) ? CONDUCTED : ["normal"];
}
