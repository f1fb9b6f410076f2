import type { Store } from "../../protocol/store/store.ts";
import { alarmRecords } from "./alarm-records.ts";
import { Database, type DatabaseOptions } from "./database.ts";
import { migrate } from "./migrate.ts";
import { resultStore } from "./results.ts";
import { waveformStore } from "./waveform.ts";

/** Brings the database up to date and opens it. The embedded PostgreSQL and TimescaleDB run the same SQL. */
export async function openStore(options: DatabaseOptions): Promise<Store> {
  await migrate(options);
  const db = new Database(options);
  return {
    waveform: waveformStore(db),
    results: resultStore(db),
    alarmRecords: alarmRecords(db),
    ping: async () => void (await db.query("SELECT")),
    close: () => db.close(),
  };
}
