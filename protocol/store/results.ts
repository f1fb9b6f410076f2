import type { Beat } from "../beat.ts";
import type { Result } from "../result.ts";
import type { TimeRange } from "../time.ts";

export interface StoredBeat extends Beat {
  /** See `beatId`. */
  id: string;
}

export interface ResultStore {
  /** Writing a second again changes nothing, and neither does a beat that an overlapping analysis placed nearby. */
  write(results: Result[]): Promise<void>;
  /** The first `limit` beats of the range, in order. */
  beats(bed: string, range: TimeRange, limit: number): Promise<StoredBeat[]>;
}
