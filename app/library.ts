// What `import ... from "wardbeat"` gives. docs/library.md describes it.
import { WardbeatError as InternalError } from "../support/errors.ts";

export { type ClientOptions, IngestClient } from "../ingest/client.ts";
export { openRecording } from "../ingest/files/open.ts";
export type { OpenOptions } from "../ingest/files/options.ts";
export { type Annotation, readAnnotations } from "../ingest/files/wfdb/annotations.ts";
export { Simulator, type SimulatorOptions } from "../ingest/simulator/simulator.ts";
export { loadModels, type Models } from "../models/runtime.ts";
export { Analysis } from "../processors/analysis/analysis.ts";
export type { AamiClass, Beat, BeatType } from "../protocol/messages/beat.ts";
export type { Condition, ConditionKind } from "../protocol/messages/conditions.ts";
export type { Channel, SignalBlock } from "../protocol/messages/frame.ts";
export { DEFAULT_LIMITS, type GivenLimits as Limits } from "../protocol/messages/limits.ts";
export type { Reading, Vital, VitalValues } from "../protocol/messages/numbers.ts";
export type { Second } from "../protocol/messages/result.ts";
export type { Paced } from "../protocol/messages/settings.ts";
export type { StBaseline } from "../protocol/messages/st.ts";
export { VITALS, type VitalName } from "../protocol/messages/vitals.ts";
export type { Recording } from "../protocol/ports/recording.ts";
export { analyseRecording, type Episode, type Findings } from "./analyse-recording.ts";
export { loadClassifier, loadDetector } from "./own-model.ts";

/** A failure that the user can act on. `code` is stable; the message names the cause. */
export type WardbeatError = InternalError;
// The same class that Wardbeat throws. Only its type is wider, so that other programs can use codes of their own.
export const WardbeatError: Omit<typeof InternalError, "prototype"> & {
  new (code: string, message: string, options?: ErrorOptions): WardbeatError;
  prototype: WardbeatError;
} = InternalError;
