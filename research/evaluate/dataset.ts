import { existsSync } from "node:fs";
import { readdir, readFile, stat } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { parse } from "csv-parse/sync";
import { WardbeatError } from "../../support/errors.ts";
import splits from "../splits.json" with { type: "json" };

export const FOLDS = splits.crossValidation.folds;

/** Records that a database's labels give to one patient, or to one group, share a fold. */
export function foldOf({ record, label }: { record: string; label?: RecordEntry["label"] }): number {
  return Number((label?.group || label?.patient || record).replace(/\D/g, "")) % FOLDS;
}

export interface RecordEntry {
  /** The folder's name. */
  set: string;
  record: string;
  /** Without an extension. */
  path: string;
  /** Its row in the folder's labels.csv. */
  label: Record<string, string> | undefined;
}

export async function readLabelFile(folder: string): Promise<Record<string, string>[]> {
  const path = join(folder, "labels.csv");
  return existsSync(path) ? parse(await readFile(path), { columns: true, bom: true, skip_empty_lines: true }) : [];
}

/** The records in a folder, or the one that a header names. */
export async function findRecords(path: string): Promise<RecordEntry[]> {
  const found = await stat(path).catch(() => undefined);
  if (!found) throw new WardbeatError("file-missing", `${path}: there is no such folder or file`);
  const folder = found.isDirectory() ? path : dirname(path);
  const headers = (found.isDirectory() ? await readdir(path) : [basename(path)]).filter((name) =>
    name.endsWith(".hea"),
  );
  if (headers.length === 0) throw new WardbeatError("file-unsupported", `${path}: it holds no WFDB header (.hea)`);
  const labels = new Map((await readLabelFile(folder)).map((row) => [row.record, row]));
  return headers.sort().map((name) => {
    const record = name.slice(0, -".hea".length);
    return { set: basename(resolve(folder)), record, path: join(folder, record), label: labels.get(record) };
  });
}

/** Which part of the committed split a record is in, if any. */
export function partOf({ set, record }: RecordEntry): string | undefined {
  const parts: Record<string, unknown> = Object.hasOwn(splits, set) ? splits[set as keyof typeof splits] : {};
  return Object.keys(parts).find((part) => Array.isArray(parts[part]) && parts[part].includes(record));
}

/** Whether the shipped models may have learned from a record. */
export function wasSeen(entry: RecordEntry, crossValidated: boolean): boolean {
  const part = partOf(entry);
  if (part) return part === "train" || part === "validation";
  return entry.set === "nstdb" || (!crossValidated && splits.crossValidation.sets.includes(entry.set));
}
