import type { TimeRange } from "../../../support/time.ts";
import type { ListedAlarm } from "../../api/alarm-history.ts";
import type { Experiment } from "../../api/experiment.ts";
import type {
  BedScope,
  EpisodeView,
  FoundStay,
  SearchQuery,
  ShapeGroup,
  ShapeKey,
  Span,
  StayMatch,
} from "../../api/review.ts";
import type { TrendPoint } from "../../api/trend.ts";
import type { OpenedUpload, Upload } from "../../api/upload.ts";
import type { Alarm } from "../../messages/alarm.ts";
import type { BeatLabel } from "../../messages/beat.ts";
import type { Evidence, HeldBack, Priority } from "../../messages/conditions.ts";

export interface TrendStore {
  /** From the first analysed second in the spans to the last. Where only roll-ups are left, in whole minutes. */
  extent(spans: Span[]): Promise<TimeRange | null>;
  /** A point for each bucket between two neighbouring edges that has anything. It counts all that is committed. */
  points(spans: Span[], edgesMs: number[]): Promise<TrendPoint[]>;
  /** Rolls up some of the minutes that changed at least `settledMs` ago. Returns whether more are due. */
  rollUp(settledMs: number): Promise<boolean>;
}

export interface EpisodeFilter {
  priority?: Priority;
  /** Only those after this one, by time raised and then by kind. */
  after?: { raisedMs: number; kind: string };
  limit: number;
}

export interface StoredEpisode extends EpisodeView {
  /** The numbers in the evidence that raised it. */
  values: Evidence["values"];
}

export interface ReviewStore {
  /** Those that overlap the spans, in the order in which they were raised. */
  episodes(spans: Span[], filter: EpisodeFilter): Promise<StoredEpisode[]>;
  /** The candidates that were judged false in the spans. */
  heldBack(spans: Span[]): Promise<Pick<HeldBack, "kind" | "onsetMs" | "raisedMs">[]>;
  /** The largest group first. Beats from the pulse have no shape, and are left out. */
  shapes(spans: Span[], page: { aami?: string; offset: number; limit: number }): Promise<ShapeGroup[]>;
  /** Labels the beats in the spans, or those of one group, and says how many. Null gives the model's label back. */
  relabel(spans: Span[], label: { type: BeatLabel | null; by: string }, group?: ShapeKey): Promise<number>;
  /** `scope` is where to look, and `visible` where a listed stay may be now, or have ended. */
  search(query: SearchQuery, range: TimeRange, scope: BedScope, visible: BedScope): Promise<StayMatch[]>;
  /** The stays whose patient has each word of the text in their name or identifiers, whatever its case and accents. */
  findPatient(text: string, visible: BedScope, limit: number): Promise<FoundStay[]>;
  /** For each alarm, the stay whose signal raised it. */
  staysOfAlarms(alarms: Pick<Alarm, "sourceBed" | "raisedMs" | "stayId" | "late">[]): Promise<ListedAlarm["stay"][]>;
}

export interface UploadStore {
  add(owner: Pick<Upload, "unit" | "uploadedBy">, opened: OpenedUpload): Promise<Upload>;
  /** Throws "unknown-upload". */
  get(id: string): Promise<Upload>;
  /** The latest first, from before the upload `beforeId`. Null is every unit. */
  list(units: string[] | null, limit: number, beforeId?: string): Promise<Upload[]>;
  overlay(id: string): Promise<Uint8Array | null>;
  experiments(id: string): Promise<Experiment[]>;
  setExperiments(id: string, experiments: Experiment[]): Promise<void>;
  update(id: string, change: Pick<Upload, "status" | "failure" | "notes" | "analysedMs">): Promise<void>;
  /** With its signal and results. */
  remove(id: string): Promise<void>;
}

/** For how many days each kind of data is kept. A kind without a number is kept forever. */
export interface Retention {
  waveform?: number;
  /** The waveform around alarms, once the rest has gone. */
  strips?: number;
  /** Beats, and the results of each second. */
  beats?: number;
  trends?: number;
}
