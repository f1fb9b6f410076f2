import type { Models } from "../models/runtime.ts";
import type { Experiment } from "../protocol/experiment.ts";
import type { Recording } from "../protocol/recording.ts";

export async function runExperiments(_models: Models, _path: string, _recording: Recording): Promise<Experiment[]> {
  return [];
}
