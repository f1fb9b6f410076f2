import type { DeviceContactStore } from "../../protocol/ports/store/device-contacts.ts";
import { type Database, insertRows, refuseBadData } from "./database.ts";
import { epochMs } from "./ward/sql.ts";

const KEEP_LATEST = `ON CONFLICT (principal, device, bed) DO UPDATE
  SET heard = excluded.heard, offset_ms = coalesce(excluded.offset_ms, device_contacts.offset_ms)
  WHERE excluded.heard >= device_contacts.heard`;

export function deviceContactStore(db: Database): DeviceContactStore {
  return {
    async write(contacts) {
      const rows = contacts.map(({ heardMs, offsetMs, ...key }) => ({
        ...key,
        heard: new Date(heardMs),
        offset_ms: offsetMs,
      }));
      await insertRows(db, "device_contacts", rows, KEEP_LATEST).catch(refuseBadData);
    },

    read: () =>
      db.query(
        `SELECT principal, device, bed, ${epochMs("heard")} AS "heardMs", offset_ms AS "offsetMs"
          FROM device_contacts ORDER BY heard DESC, device, bed`,
      ),

    async forget(beforeMs) {
      await db.query(
        `DELETE FROM device_contacts old WHERE heard < $1
          AND heard < (SELECT max(heard) FROM device_contacts WHERE principal = old.principal)`,
        [new Date(beforeMs)],
      );
    },
  };
}
