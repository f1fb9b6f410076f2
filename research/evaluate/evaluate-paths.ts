import { existsSync } from "node:fs";
import { join } from "node:path";
import { loadMethods, type MethodFlags } from "../../app/load-methods.ts";
import { loadModels, type Models } from "../../models/runtime.ts";
import { WardbeatError } from "../../support/errors.ts";
import { FOLDS, findRecords, foldOf, partOf, type RecordEntry, wasSeen } from "./dataset.ts";
import { type AnalysedRecord, analyseEntry, type EvaluateOptions, type Evaluation, scoreAll } from "./evaluate.ts";

export interface EvaluatePathsOptions extends Omit<EvaluateOptions, "methods">, MethodFlags {
  /** Only the records in this part of splits.json. */
  split?: string;
  /** The training folder. Each record is then analysed by the networks that were trained without it. */
  crossValidate?: string;
  onRecord(entry: RecordEntry, index: number, total: number): void;
  /** The record is left out, and the evaluation goes on. */
  onFailure(entry: RecordEntry, error: unknown): void;
}

export interface PathsEvaluation {
  evaluation: Evaluation;
  /** Counts also the records that failed or had nothing to be scored against. */
  recordsFound: number;
  /** How many of the scored records the models may have learned from. */
  seenInTraining: number;
}

/** Analyses and scores the WFDB records at `paths`, each of which is a folder or a header. */
export async function evaluatePaths(paths: string[], options: EvaluatePathsOptions): Promise<PathsEvaluation> {
  const { split, crossValidate } = options;
  const everyEntry = (await Promise.all(paths.map(findRecords))).flat();
  const entries = everyEntry.filter((entry) => !split || partOf(entry) === split);
  const modelsByFold = crossValidate ? await loadFoldModels(crossValidate) : [await loadModels()];
  const methods = await loadMethods(options);

  const analysed: AnalysedRecord[] = [];
  let seenInTraining = 0;
  for (const [index, entry] of entries.entries()) {
    options.onRecord(entry, index, entries.length);
    const models = modelsByFold[crossValidate ? foldOf(entry) : 0];
    try {
      const record = await analyseEntry(entry, models, { ...options, methods });
      if (!record) continue;
      analysed.push(record);
      if (wasSeen(entry, Boolean(crossValidate))) seenInTraining++;
    } catch (error) {
      options.onFailure(entry, error);
    }
  }
  return { evaluation: scoreAll(analysed), recordsFound: entries.length, seenInTraining };
}

async function loadFoldModels(trainingFolder: string): Promise<Models[]> {
  const folders = Array.from({ length: FOLDS }, (_, fold) => join(trainingFolder, `fold-${fold}`));
  const absent = folders.find((folder) => !existsSync(folder));
  if (absent) throw new WardbeatError("model-missing", `${absent} does not exist: \`npm run train\` makes it`);
  return Promise.all(folders.map((folder) => loadModels(folder)));
}
