import type { PinStore } from "../../../protocol/api/pins.ts";
import { WardbeatError } from "../../../support/errors.ts";
import type { Database } from "../database.ts";
import { changeWard, exists } from "./sql.ts";

export function pinStore(db: Database): PinStore {
  return {
    read: async () => ({
      badgeSalt: (await db.query<{ salt: string }>("SELECT salt FROM badge_salt"))[0].salt,
      hashes: await db.query(
        `SELECT staff_id AS "staffId", pin_hash AS "pinHash", badge_hash AS "badgeHash" FROM pins`,
      ),
    }),

    put: (staffId, { pinHash, badgeHash }) =>
      changeWard(db, async (tx) => {
        if (await exists(tx, "pins WHERE badge_hash = $1 AND staff_id <> $2", [badgeHash, staffId])) {
          throw new WardbeatError("badge-taken", "This badge is on another account. An administrator can remove it.");
        }
        await tx.query("INSERT INTO pins VALUES ($1) ON CONFLICT DO NOTHING", [staffId]);
        for (const [column, hash] of Object.entries({ pin_hash: pinHash, badge_hash: badgeHash })) {
          if (hash !== undefined) await tx.query(`UPDATE pins SET ${column} = $2 WHERE staff_id = $1`, [staffId, hash]);
        }
      }),
  };
}
