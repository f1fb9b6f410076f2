import { randomUUID } from "node:crypto";
import { generateVAPIDKeys } from "web-push";
import type { Phone, PhoneStore, PushKeys } from "../../../protocol/api/phones.ts";
import type { OutsideChannel } from "../../../protocol/api/routing.ts";
import { WardbeatError } from "../../../support/errors.ts";
import type { Database, Queryable } from "../database.ts";
import { changeWard, epochMs, exists } from "./sql.ts";

/** Added with the first phone, so that a nurse who turns ringing on needs no admin. */
const DEFAULT_CHANNEL: OutsideChannel = {
  id: "web-push",
  name: "Phones",
  unit: null,
  priorities: ["high", "medium"],
  fromTier: "nurse",
  enabled: true,
  target: { type: "push" },
};

export const readPhones = (db: Queryable): Promise<Phone[]> =>
  db.query(
    `SELECT phones.id, json_build_object('id', staff.id, 'name', name) AS owner, endpoint, keys, state,
        session_hash AS "sessionHash", coalesce(${epochMs("expires")}, 0) AS "untilMs"
      FROM phones JOIN staff ON staff.id = phones.staff_id LEFT JOIN sessions ON token_hash = session_hash
      ORDER BY name, phones.id`,
  );

export async function readPushKeys(db: Queryable): Promise<PushKeys | undefined> {
  return (await db.query<PushKeys>(`SELECT public_key AS "publicKey", private_key AS "privateKey" FROM push_keys`))[0];
}

async function addChannelIfNone(tx: Queryable): Promise<string | undefined> {
  if (await exists(tx, "channels WHERE settings -> 'target' ->> 'type' = 'push'")) return undefined;
  const sql = "INSERT INTO channels VALUES ($1, NULL, $2) ON CONFLICT DO NOTHING RETURNING id";
  return (await tx.query<{ id: string }>(sql, [DEFAULT_CHANNEL.id, DEFAULT_CHANNEL]))[0]?.id;
}

export function phoneStore(db: Database): PhoneStore {
  return {
    keys: () =>
      changeWard(db, async (tx) => {
        const stored = await readPushKeys(tx);
        if (stored) return stored;
        const keys = generateVAPIDKeys();
        await tx.query("INSERT INTO push_keys VALUES (true, $1, $2)", [keys.publicKey, keys.privateKey]);
        return keys;
      }),

    put: (sessionHash, { endpoint, keys }) =>
      changeWard(db, async (tx) => {
        await tx.query("DELETE FROM phones WHERE session_hash = $1 OR endpoint = $2", [sessionHash, endpoint]);
        const added = await tx.query(
          "INSERT INTO phones SELECT $1, staff_id, token_hash, $3, $4 FROM sessions WHERE token_hash = $2 RETURNING id",
          [randomUUID(), sessionHash, endpoint, keys],
        );
        if (added.length === 0) throw new WardbeatError("unauthenticated", "This session has ended. Sign in again.");
        return { addedChannel: await addChannelIfNone(tx) };
      }),

    async remove(id) {
      await db.query("DELETE FROM phones WHERE id = $1", [id]);
    },

    async setState(id, state) {
      await db.query("UPDATE phones SET state = $2 WHERE id = $1 AND state <> 'expired'", [id, state]);
    },

    takeEnded: () =>
      changeWard(db, async (tx) => {
        const ended = (await readPhones(tx)).filter(({ untilMs }) => untilMs <= tx.now().getTime());
        await tx.query("DELETE FROM phones WHERE id = ANY ($1)", [ended.map(({ id }) => id)]);
        return ended;
      }),
  };
}
