import { randomUUID } from "node:crypto";
import type { AccessStore, AuditEntry, Device, Staff } from "../../../protocol/api/access.ts";
import { WardbeatError } from "../../../support/errors.ts";
import type { Database, Queryable } from "../database.ts";
import { changeWard, checkUnits, epochMs, exists, iso, notFound, where } from "./sql.ts";

const DEVICE = `id, name, beds, ${iso("created")} AS "createdAt", ${iso("revoked")} AS "revokedAt"`;

const hasAdmin = (db: Queryable): Promise<boolean> =>
  exists(db, "staff WHERE role = 'admin' AND NOT disabled AND password_hash IS NOT NULL");

export async function putStaff(tx: Queryable, staff: Staff, passwordHash?: string): Promise<void> {
  const { id, name, role, units, email, disabled } = staff;
  await checkUnits(tx, units);
  const hadAdmin = await hasAdmin(tx);
  if (passwordHash || disabled || (await exists(tx, "staff WHERE id = $1 AND role <> $2", [id, role]))) {
    await tx.query("DELETE FROM sessions WHERE staff_id = $1", [id]);
  }
  await tx.query(
    `INSERT INTO staff VALUES ($1, $2, $3, $4, $5, $6, $7) ON CONFLICT (id) DO UPDATE
      SET name = $2, role = $3, units = $4, email = $5, disabled = $6, password_hash = coalesce($7, staff.password_hash)`,
    [id, name, role, units, email, disabled, passwordHash],
  );
  if (hadAdmin && !(await hasAdmin(tx))) {
    throw new WardbeatError("last-admin", "This is the only admin who can sign in. Add another first.");
  }
}

/** Of an account that comes from single sign-on, an admin decides only whether it is disabled. */
async function putStaffAsAdmin(tx: Queryable, staff: Staff, passwordHash?: string): Promise<void> {
  const [identity] = await tx.query<{ hasAccess: boolean }>(
    `UPDATE identities SET disabled_by_admin = $2 WHERE staff_id = $1 RETURNING has_access AS "hasAccess"`,
    [staff.id, staff.disabled],
  );
  if (identity) {
    const refuse = (why: string) =>
      new WardbeatError("managed-by-provider", `"${staff.id}" signs in through the hospital's provider, ${why}.`);
    const unchanged = "staff WHERE id = $1 AND role = $2 AND units @> $3 AND units <@ $3";
    if (passwordHash) throw refuse("and can have no password here");
    if (!(await exists(tx, unchanged, [staff.id, staff.role, staff.units])))
      throw refuse("whose groups set the role and the units");
    if (!staff.disabled && !identity.hasAccess) throw refuse("and has no group there that gives access");
  }
  await putStaff(tx, staff, passwordHash);
}

async function readStaff(db: Queryable): Promise<Staff[]> {
  const rows = await db.query<Omit<Staff, "sso"> & { sso: boolean }>(
    "SELECT id, name, role, units, email, disabled, id IN (SELECT staff_id FROM identities) AS sso FROM staff ORDER BY name",
  );
  return rows.map(({ sso, ...member }) => (sso ? { ...member, sso } : member));
}

export function accessStore(db: Database): AccessStore {
  return {
    credentials: async () => ({
      staff: await readStaff(db),
      hasAdmin: await hasAdmin(db),
      sessions: await db.query(
        `SELECT token_hash AS "tokenHash", staff_id AS "staffId", ${epochMs("expires")} AS "expiresMs" FROM sessions`,
      ),
      devices: await db.query(`SELECT ${DEVICE}, token_hash AS "tokenHash" FROM devices ORDER BY created`),
    }),

    async passwordHash(staffId) {
      const sql = "SELECT password_hash AS hash FROM staff WHERE id = $1 AND NOT disabled";
      return (await db.query<{ hash: string | null }>(sql, [staffId]))[0]?.hash ?? null;
    },

    putStaff: (staff, passwordHash) => changeWard(db, (tx) => putStaffAsAdmin(tx, staff, passwordHash)),

    addFirstAdmin: (staff, passwordHash) =>
      changeWard(db, async (tx) => {
        if (await hasAdmin(tx))
          throw new WardbeatError("already-set-up", "There is an admin already. Sign in instead.");
        await putStaffAsAdmin(tx, staff, passwordHash);
      }),

    async addSession({ tokenHash, staffId, expiresMs }) {
      await db.query("DELETE FROM sessions WHERE expires < $1", [db.now()]);
      await db.query("INSERT INTO sessions VALUES ($1, $2, $3)", [
        tokenHash,
        staffId,
        expiresMs && new Date(expiresMs),
      ]);
    },

    async removeSession(tokenHash) {
      // Whoever signs out knows that their phone stops ringing, so it gets no message about that.
      await db.query("DELETE FROM phones WHERE session_hash = $1", [tokenHash]);
      await db.query("DELETE FROM sessions WHERE token_hash = $1", [tokenHash]);
    },

    async addDevice({ name, beds }, tokenHash) {
      const sql = `INSERT INTO devices VALUES ($1, $2, $3, $4) RETURNING ${DEVICE}`;
      return (await db.query<Device>(sql, [randomUUID(), name, beds, tokenHash]))[0];
    },

    async revokeDevice(id) {
      const found = await db.query("UPDATE devices SET revoked = coalesce(revoked, $2) WHERE id = $1 RETURNING id", [
        id,
        db.now(),
      ]);
      if (found.length === 0) throw notFound("device", id);
    },

    async appendAudit(entries) {
      // jsonb holds neither NUL nor half a surrogate pair, and no text may keep an entry out of the log.
      const json = JSON.stringify(entries, (_key, value) =>
        typeof value === "string" ? value.replace(/[\0\p{Surrogate}]/gu, "\ufffd") : value,
      );
      await db.query(
        `INSERT INTO audit (time, actor, action, bed, detail)
          SELECT * FROM json_to_recordset($1) AS entry(at timestamptz, actor text, action text, bed text, detail jsonb)`,
        [json],
      );
    },

    async audit({ actor, action, bed, from, to, cursor, limit }) {
      const { sql, values } = where({
        "actor = ?": actor,
        "action = ?": action,
        "bed = ?": bed,
        "time >= ?": from,
        "time < ?": to,
        "serial < ?": cursor,
      });
      values.push(limit + 1);
      const rows = await db.query<AuditEntry & { serial: string }>(
        `SELECT serial, ${iso("time")} AS at, actor, action, bed, detail FROM audit WHERE ${sql}
          ORDER BY serial DESC LIMIT $${values.length}`,
        values,
      );
      return {
        entries: rows.slice(0, limit).map(({ serial: _, ...entry }) => entry),
        next: rows.length > limit ? rows[limit - 1].serial : null,
      };
    },
  };
}
