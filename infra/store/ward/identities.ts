import { isDeepStrictEqual } from "node:util";
import type { Staff } from "../../../protocol/api/access.ts";
import type { Access, GrantHolder, IdentityStore, Profile } from "../../../protocol/api/single-sign-on.ts";
import type { Database, Queryable } from "../database.ts";
import { putStaff } from "./access.ts";
import { auditInTransaction, changeWard, exists } from "./sql.ts";

/** No user name has a colon. */
const ACTOR = "sso:provider";
const SAME_GRANT = "staff_id = $1 AND provider_grant ->> 'id' = $2";
const sameGrant = ({ staffId, grant }: GrantHolder) => [staffId, grant.id];

type Account = Staff & { disabledByAdmin: boolean };

async function findAccount(tx: Queryable, test: string, values: string[]): Promise<Account | undefined> {
  const sql = `SELECT id, name, role, units, email, disabled, disabled_by_admin AS "disabledByAdmin"
    FROM identities JOIN staff ON id = staff_id WHERE ${test}`;
  return (await tx.query<Account>(sql, values))[0];
}

/** A group may name a unit that nobody has made yet. */
async function withKnownUnits(tx: Queryable, { role, units }: Access): Promise<Access> {
  const known = await tx.query<{ id: string }>("SELECT id FROM units");
  return { role, units: units.filter((unit) => known.some(({ id }) => id === unit)) };
}

/** A like name never leads to someone else's account. */
async function addAccount(tx: Queryable, profile: Profile, access: Access): Promise<Staff> {
  const { issuer, subject, username, name, email } = profile;
  let id = username;
  for (let number = 2; await exists(tx, "staff WHERE id = $1", [id]); number++) id = `${username}-${number}`;
  const staff = { id, name, email, disabled: false, ...(await withKnownUnits(tx, access)) };
  await putStaff(tx, staff);
  const sql = "INSERT INTO identities (staff_id, issuer, subject, checked) VALUES ($1, $2, $3, $4)";
  await tx.query(sql, [id, issuer, subject, tx.now()]);
  await auditInTransaction(tx, ACTOR, "put-staff", null, { ...staff, issuer, subject });
  return staff;
}

async function updateAccount(
  tx: Queryable,
  { disabledByAdmin, ...before }: Account,
  access: Access | null,
  details?: Pick<Staff, "name" | "email">,
): Promise<Staff> {
  const granted = access && (await withKnownUnits(tx, access));
  const staff = { ...before, ...details, ...granted, disabled: disabledByAdmin || !access };
  await tx.query("UPDATE identities SET has_access = $2 WHERE staff_id = $1", [staff.id, access !== null]);
  if (isDeepStrictEqual(staff, before)) return staff;
  await putStaff(tx, staff);
  await auditInTransaction(tx, ACTOR, "put-staff", null, { ...staff, before });
  return staff;
}

export function identityStore(db: Database): IdentityStore {
  return {
    signOn: (profile, grant) =>
      changeWard(db, async (tx) => {
        const { issuer, subject, name, email, access } = profile;
        const account = await findAccount(tx, "issuer = $1 AND subject = $2", [issuer, subject]);
        const staff = account
          ? await updateAccount(tx, account, access, { name, email })
          : access && (await addAccount(tx, profile, access));
        if (!staff) return undefined;
        const sql = "UPDATE identities SET provider_grant = $2, checked = $3 WHERE staff_id = $1";
        await tx.query(sql, [staff.id, grant, tx.now()]);
        return staff;
      }),

    async takeDue(issuer, beforeMs) {
      const holders = await db.query<GrantHolder>(
        `UPDATE identities SET checked = $3 WHERE staff_id = (
            SELECT staff_id FROM identities WHERE issuer = $1 AND provider_grant IS NOT NULL AND checked < $2
            ORDER BY checked LIMIT 1 FOR UPDATE SKIP LOCKED)
          RETURNING staff_id AS "staffId", issuer, subject, provider_grant AS "grant"`,
        [issuer, new Date(beforeMs), db.now()],
      );
      return holders[0];
    },

    async keepGrant(holder, grant) {
      await db.query(`UPDATE identities SET provider_grant = $3 WHERE ${SAME_GRANT}`, [...sameGrant(holder), grant]);
    },

    setAccess: (holder, access) =>
      changeWard(db, async (tx) => {
        const account = await findAccount(tx, SAME_GRANT, sameGrant(holder));
        if (account) await updateAccount(tx, account, access);
      }),

    endSessions: (holder) =>
      changeWard(db, async (tx) => {
        const sql = `UPDATE identities SET provider_grant = NULL WHERE ${SAME_GRANT} RETURNING staff_id`;
        if ((await tx.query(sql, sameGrant(holder))).length === 0) return;
        await tx.query("DELETE FROM sessions WHERE staff_id = $1", [holder.staffId]);
        await auditInTransaction(tx, ACTOR, "end-sessions", null, { id: holder.staffId });
      }),
  };
}
