import type { TimeRange } from "../../../support/time.ts";
import type { SummarySecond } from "../../api/summary.ts";
import type { AamiClass, Beat, BeatType } from "../../messages/beat.ts";
import type { Result } from "../../messages/result.ts";

export interface StoredBeat extends Beat {
  /** See `beatId`. */
  id: string;
  /** Present once a clinician has set `type`. `confidence` still refers to the model's label. */
  relabelled?: { modelType: BeatType; by: string };
  /** A clinician said that it is no beat. Its `type` is then the model's. */
  artefact?: true;
}

export interface BeatFilter {
  aami?: AamiClass;
  latestFirst?: boolean;
  /** Whether to list what was relabelled as artefact too. */
  artefacts?: boolean;
}

export interface ResultStore {
  /**
   * Writing the same second again changes nothing. A beat is also skipped if an overlapping analysis stored one nearby.
   */
  write(results: Result[]): Promise<void>;
  /** The first `limit` beats of the range, in order. */
  beats(bed: string, range: TimeRange, limit: number, filter?: BeatFilter): Promise<StoredBeat[]>;
  /** The seconds that overlap the range, in order. The caller bounds the range. */
  seconds(bed: string, range: TimeRange): Promise<SummarySecond[]>;
  /** The times of the range's pacer pulses, in order. */
  pacerPulsesMs(bed: string, range: TimeRange): Promise<number[]>;
}
