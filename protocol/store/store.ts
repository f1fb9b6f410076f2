import type { AlarmRecords } from "./alarm-records.ts";
import type { ResultStore } from "./results.ts";
import type { WaveformStore } from "./waveform.ts";

/**
 * One member a concern, each with its interface in this folder and its SQL in `infra/store/`. While the database is
 * away, calls throw a `WardbeatError` with the code "store-unavailable".
 */
export interface Store {
  waveform: WaveformStore;
  results: ResultStore;
  alarmRecords: AlarmRecords;
  /** Resolves if the database answers. */
  ping(): Promise<void>;
  close(): Promise<void>;
}
