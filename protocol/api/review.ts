import { type Static, Type } from "@sinclair/typebox";
import type { TimeRange } from "../../support/time.ts";
import { AAMI_CLASSES, BEAT_LABELS, BEAT_TYPES, type BeatLabel } from "../messages/beat.ts";
import type { ConditionKind } from "../messages/conditions.ts";
import { VITALS, type VitalName } from "../messages/vitals.ts";
import { AlarmKindSchema } from "./alarm-history.ts";
import type { Explanation } from "./explanation.ts";
import { Id, Instant, Name, Nullable, OneOf, PageLimit, StrictObject } from "./schema.ts";
import type { Upload } from "./upload.ts";
import type { Patient, Stay } from "./ward.ts";

/** What can be reviewed, by its word in a path: `/v1/stays/{id}/trends`. */
export const SUBJECT_KINDS = ["beds", "stays", "uploads"] as const;
export type SubjectKind = (typeof SUBJECT_KINDS)[number];

/** A stretch of what is stored under one bed. A stay has one for each bed that it was in. */
export interface Span extends TimeRange {
  bed: string;
}

/** Frames may be stamped up to the year 2200. */
export const ALL_TIME = { fromMs: 0, toMs: Date.UTC(2300, 0) };

/** Some beds' history, less the `hidden` times at which a bed was in another unit. Null is all history. */
export type BedScope = { beds: string[]; hidden: Span[] } | null;

export const spanHolds = (span: Span, bed: string, timeMs: number): boolean =>
  span.bed === bed && span.fromMs <= timeMs && timeMs < span.toMs;

/** The parts of `spans` that lie in the range. */
export function clipSpans(spans: Span[], { fromMs, toMs }: TimeRange): Span[] {
  return spans
    .map((span) => ({ ...span, fromMs: Math.max(fromMs, span.fromMs), toMs: Math.min(toMs, span.toMs) }))
    .filter((span) => span.fromMs < span.toMs);
}

/** `GET /v1/{subject}/overview`. */
export interface Overview {
  /** From the first analysed second to the last, or null if there is none. */
  stored: { from: string; to: string } | null;
  stay: Stay | null;
  upload: Upload | null;
  /** Whether part of the stay was in a unit that the caller may not see, and is left out. */
  partial: boolean;
}

export const BeatView = Type.Object({
  id: Type.String(),
  time: Instant,
  type: OneOf(BEAT_LABELS),
  aami: OneOf(AAMI_CLASSES),
  confidence: Type.Number(),
  shape: Type.Integer(),
  source: Type.Optional(Type.Literal("pulse", { description: "The beat was taken from the pulse, and has no shape" })),
  relabelled: Type.Optional(Type.Object({ modelType: OneOf(BEAT_TYPES), by: Type.String() })),
});
export type BeatView = Static<typeof BeatView>;

/** `GET /v1/beats/{id}/explanation`. */
export interface ExplainedBeat extends Explanation {
  beat: BeatView;
}

/** Null gives the model's label back. */
export const LabelRequest = StrictObject({
  type: Nullable(Type.Unsafe<BeatLabel>({ type: "string", enum: [...BEAT_LABELS, null] })),
});

/** Beats that matched one learned shape and got one label from the model. Timing alone can split a shape in two. */
export const ShapeKey = StrictObject({
  shape: Type.Integer({ minimum: 0, maximum: 2 ** 31 - 1 }),
  modelType: OneOf(BEAT_TYPES),
});
export type ShapeKey = Static<typeof ShapeKey>;

export interface ShapeGroup extends ShapeKey {
  beats: number;
  /** The label that most of them now have. */
  type: BeatLabel;
  relabelled: number;
  /** Spread evenly over the group. */
  exampleTimesMs: number[];
}

/** A group's examples cover this much on either side of the R peak. */
export const EXAMPLE_MS = { before: 300, after: 500 };

/** `GET /v1/{subject}/shapes`. Each example is the first ECG lead in mV, and is empty once the waveform is gone. */
export interface ShapePage {
  groups: (Omit<ShapeGroup, "exampleTimesMs"> & {
    examples: { id: string; time: string; samples: (number | null)[] }[];
  })[];
  next: string | null;
}

/** A condition from its onset to the last second in which it held. */
export interface EpisodeView {
  kind: ConditionKind;
  onset: string;
  raised: string;
  end: string;
  /** What raised it. */
  evidence: string;
  /** Present if it then got worse: the worst that it was. */
  worst?: string;
  /** Whether a clinician marked its alarm as real. Null if nobody has marked it. */
  verdict: boolean | null;
}

export const describeEpisode = ({ evidence, worst }: Pick<EpisodeView, "evidence" | "worst">): string =>
  worst ? `${evidence} · At its worst: ${worst}` : evidence;

export interface EpisodePage {
  episodes: EpisodeView[];
  next: string | null;
}

/** What a unit's stays can be searched by. Each is judged minute by minute. */
export const MEASURES = {
  pvcPerMinute: { label: "PVCs", unit: "a minute" },
  heartRate: { label: "Heart rate", unit: "bpm" },
  qtcMs: { label: "QTc", unit: "ms" },
  stMv: { label: "ST deviation", unit: "mV" },
  ...(VITALS as Record<VitalName, { label: string; unit: string }>),
} as const;
export type SearchMeasure = keyof typeof MEASURES;

export const SearchQuery = StrictObject({
  unit: Type.Optional(Id),
  from: Type.Optional(Type.String()),
  to: Type.Optional(Type.String()),
  kind: Type.Optional(AlarmKindSchema),
  measure: Type.Optional(OneOf(Object.keys(MEASURES) as SearchMeasure[])),
  above: Type.Optional(Type.Number()),
  below: Type.Optional(Type.Number()),
  limit: PageLimit,
  cursor: Type.Optional(Type.String({ pattern: "^\\d{1,14}_[!-~]{1,100}$", description: "`next` of the last page" })),
});
export type SearchQuery = Static<typeof SearchQuery>;

export interface FoundStay {
  stay: string;
  /** The bed now, or the last one. */
  bed: string;
  patient: Patient | null;
  admittedAt: string;
  dischargedAt: string | null;
}

export const MIN_SEARCH_LENGTH = 2;
export const PatientSearch = StrictObject({
  text: Type.String({ ...Name, minLength: MIN_SEARCH_LENGTH, description: "Parts of a name or of an identifier" }),
});

/** `POST /v1/patients/search`: open stays first, and then the latest admission first. */
export interface PatientMatches {
  stays: FoundStay[];
  /** Whether more match than are listed. */
  more: boolean;
}

export interface StayMatch extends FoundStay {
  /** Episodes of the kind, or minutes past the threshold. Null if neither was asked for, like `at` and `value`. */
  count: number | null;
  /** The latest episode's onset, or the worst minute. */
  at: string | null;
  /** The measure in the worst minute. */
  value: number | null;
}

/** `GET /v1/search`, the latest admission first. */
export interface SearchPage {
  stays: StayMatch[];
  next: string | null;
}
