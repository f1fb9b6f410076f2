import type { AccessStore } from "../../api/access.ts";
import type { AlarmHistory } from "../../api/alarm-history.ts";
import type { HandoverStore } from "../../api/handover.ts";
import type { PhoneStore } from "../../api/phones.ts";
import type { PinStore } from "../../api/pins.ts";
import type { RoutingStore } from "../../api/routing.ts";
import type { IdentityStore } from "../../api/single-sign-on.ts";
import type { Ward } from "../../api/ward.ts";
import type { AlarmRecords } from "./alarm-records.ts";
import type { DeviceContactStore } from "./device-contacts.ts";
import type { DocumentStore } from "./documents.ts";
import type { ReadingStore } from "./readings.ts";
import type { ResultStore } from "./results.ts";
import type { Retention, ReviewStore, TrendStore, UploadStore } from "./review.ts";
import type { SourceStore } from "./sources.ts";
import type { WaveformStore } from "./waveform.ts";

/**
 * One member for each kind of data, each with its interface here and its SQL in `infra/store/`. While
 * the database is down, calls throw a `WardbeatError` with the code "store-unavailable".
 */
export interface Store {
  waveform: WaveformStore;
  sources: SourceStore;
  deviceContacts: DeviceContactStore;
  readings: ReadingStore;
  results: ResultStore;
  trends: TrendStore;
  review: ReviewStore;
  uploads: UploadStore;
  documents: DocumentStore;
  alarmRecords: AlarmRecords;
  alarmHistory: AlarmHistory;
  pins: PinStore;
  ward: Ward;
  handover: HandoverStore;
  routing: RoutingStore;
  access: AccessStore;
  identities: IdentityStore;
  phones: PhoneStore;
  /** Deletes what is past its retention at `nowMs`. Uploads, documents, alarms, stays and the audit log are left alone. */
  expire(retention: Retention, nowMs: number, signal?: AbortSignal): Promise<void>;
  /** Resolves if the database answers. */
  ping(): Promise<void>;
  close(): Promise<void>;
}
