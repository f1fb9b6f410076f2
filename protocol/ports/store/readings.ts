import type { TimeRange } from "../../../support/time.ts";
import type { Numbers, Reading, Vital } from "../../messages/numbers.ts";

export type StoredReading = Reading & Pick<Vital, "source">;

export interface ReadingStore {
  /** Writing the same reading again changes nothing. */
  write(readings: Pick<Numbers, "bed" | "device" | "timeMs" | "values">[]): Promise<void>;
  /** The monitors' readings, and what was measured from the waveforms each second, in order. */
  read(bed: string, range: TimeRange): Promise<StoredReading[]>;
}
