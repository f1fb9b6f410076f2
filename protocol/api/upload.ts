import { type Static, Type } from "@sinclair/typebox";
import { WardbeatError } from "../../support/errors.ts";
import type { SignalBlock } from "../messages/frame.ts";
import type { Reading } from "../messages/numbers.ts";
import type { Second } from "../messages/result.ts";
import { PRINTOUT_LAYOUTS } from "../ports/recording.ts";
import type { Experiment } from "./experiment.ts";
import { Id, Name, OneOf, StrictObject } from "./schema.ts";

export const UPLOAD_LIMITS = { files: 200, bytes: 2 ** 30, days: 31, atOnce: 2 };

const Positive = Type.Optional(Type.Number({ exclusiveMinimum: 0 }));

/** The query of `POST /v1/uploads`. All but `unit` say how the files are read, as the flags of `analyze` do. */
export const UploadQuery = StrictObject({
  unit: Type.Optional(Id),
  rate: Positive,
  voltageUnit: Type.Optional(Name),
  decimal: Type.Optional(OneOf(["point", "comma"] as const)),
  leads: Type.Optional(Name),
  pixelsPerMm: Positive,
  speed: Positive,
  gain: Positive,
  layout: Type.Optional(OneOf(PRINTOUT_LAYOUTS)),
});
export type UploadQuery = Static<typeof UploadQuery>;

/** A recording that was analysed on its own. It never touches the bus, so it has no bed and raises no alarm. */
export interface Upload {
  id: string;
  /** Whose staff may see it. */
  unit: string;
  name: string;
  uploadedAt: string;
  uploadedBy: string;
  status: "analysing" | "ready" | "failed";
  failure: string | null;
  /** What the reader assumed or left out. */
  notes: string[];
  channels: string[];
  /** Null if the file states no date. Its times then count from the Unix epoch. */
  startedAt: string | null;
  /** Null if the length is not known until the whole file has been read. */
  durationMs: number | null;
  analysedMs: number;
  /** Whether it was a picture, and `/overlay` shows what was traced. */
  hasOverlay: boolean;
}

export interface UploadPage {
  uploads: Upload[];
  next: string | null;
}

export interface OpenedUpload extends Pick<Upload, "name" | "channels" | "durationMs"> {
  startedAtMs: number | null;
  overlay: Uint8Array | null;
}

/** Some of an upload's signal with its analysis, timed from `startedAtMs`. */
export interface UploadPart {
  blocks: SignalBlock[];
  readings: Reading[];
  seconds: Second[];
  notes: string[];
  /** In the last part only. */
  experiments?: Experiment[];
}

export interface UploadReading {
  opened: OpenedUpload;
  parts: AsyncIterable<UploadPart>;
}

/** The refusal of a picture or a PDF, with a PNG of what was traced on it. */
export class RefusedPrintout extends WardbeatError {
  readonly overlay: Uint8Array;

  constructor(code: string, message: string, overlay: Uint8Array) {
    super(code, message);
    this.overlay = overlay;
  }
}
