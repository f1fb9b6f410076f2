import type { VitalValues } from "../../protocol/messages/numbers.ts";
import type { ReadingStore } from "../../protocol/ports/store/readings.ts";
import { type Database, insertRows, refuseBadData } from "./database.ts";
import { markStale } from "./trends/roll-up.ts";
import { epochMs } from "./ward/sql.ts";

/** A device may send one moment's vitals in several messages. */
const ADD_VALUES = `ON CONFLICT (bed, time, device) DO UPDATE SET measured = readings.measured || excluded.measured
  WHERE NOT readings.measured @> excluded.measured`;
const READ = `SELECT ${epochMs("time")} AS "timeMs", source, measured AS "values" FROM (
    SELECT time, 'monitor' AS source, measured FROM readings WHERE bed = $1 AND time >= $2 AND time < $3
    UNION ALL SELECT time, 'waveform', derived FROM vitals
    WHERE bed = $1 AND time > $2 AND time <= $3 AND derived IS NOT NULL) found ORDER BY time, source`;

export function readingStore(db: Database): ReadingStore {
  return {
    async write(given) {
      const readings = given.filter(({ values }) => Object.keys(values).length > 0);
      if (readings.length === 0) return;
      const rows = new Map<string, { bed: string; device: string; time: Date; measured: VitalValues }>();
      for (const { bed, device, timeMs, values } of readings) {
        const time = new Date(timeMs);
        const key = `${bed} ${time.getTime()} ${device}`;
        rows.set(key, { bed, device, time, measured: { ...rows.get(key)?.measured, ...values } });
      }
      await db
        .transaction(async (tx) => {
          await insertRows(tx, "readings", [...rows.values()], ADD_VALUES);
          await markStale(tx, readings);
        })
        .catch(refuseBadData);
    },

    read: (bed, { fromMs, toMs }) => db.query(READ, [bed, new Date(fromMs), new Date(toMs)]),
  };
}
