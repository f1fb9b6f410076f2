import type { Store } from "../../protocol/ports/store/store.ts";
import { alarmRecords } from "./alarm-records.ts";
import { Database, type DatabaseOptions } from "./database.ts";
import { deviceContactStore } from "./device-contacts.ts";
import { migrate } from "./migrate.ts";
import { readingStore } from "./readings.ts";
import { resultStore } from "./results.ts";
import { documentStore } from "./review/documents.ts";
import { expire } from "./review/retention.ts";
import { reviewStore } from "./review/review.ts";
import { uploadStore } from "./review/uploads.ts";
import { sourceStore } from "./sources.ts";
import { trendStore } from "./trends/trends.ts";
import { accessStore } from "./ward/access.ts";
import { alarmHistory } from "./ward/alarm-history.ts";
import { handoverStore } from "./ward/handover.ts";
import { identityStore } from "./ward/identities.ts";
import { phoneStore } from "./ward/phones.ts";
import { pinStore } from "./ward/pins.ts";
import { routingStore } from "./ward/routing.ts";
import { wardStore } from "./ward/ward.ts";
import { waveformStore } from "./waveform.ts";

/** Brings the database up to date and opens it. The embedded PostgreSQL and TimescaleDB run the same SQL. */
export async function openStore(options: DatabaseOptions): Promise<Store> {
  const store = connectStore(options);
  await store.ping();
  return store;
}

/** Touches the database, and brings it up to date, only when first used. */
export function connectStore(options: DatabaseOptions): Store {
  const db = new Database(options, { prepare: () => migrate(options) });
  return {
    waveform: waveformStore(db),
    sources: sourceStore(db),
    deviceContacts: deviceContactStore(db),
    readings: readingStore(db),
    results: resultStore(db),
    trends: trendStore(db),
    review: reviewStore(db),
    uploads: uploadStore(db),
    documents: documentStore(db),
    alarmRecords: alarmRecords(db),
    alarmHistory: alarmHistory(db),
    pins: pinStore(db),
    ward: wardStore(db),
    handover: handoverStore(db),
    routing: routingStore(db),
    access: accessStore(db),
    identities: identityStore(db),
    phones: phoneStore(db),
    expire: (...args) => expire(db, ...args),
    ping: async () => void (await db.query("SELECT")),
    close: () => db.close(),
  };
}
