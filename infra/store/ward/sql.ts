import { WardbeatError } from "../../../support/errors.ts";
import type { Database, Queryable } from "../database.ts";

/** SQL for a time as JavaScript writes it, whatever the session's zone. */
export const iso = (column: string): string => `to_char(${column} AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`;

export const epochMs = (column: string): string => `(extract(epoch FROM ${column}) * 1000)::float8`;

/**
 * Runs changes to the ward one at a time, so that what a change has checked still holds when it writes. Changes are
 * rare, so the wait costs little. All of a change happens at one time, so a transfer leaves no gap between beds.
 */
export function changeWard<T>(db: Database, work: (tx: Queryable) => Promise<T>): Promise<T> {
  return db.transaction(async (tx) => {
    await tx.query("SELECT FROM ward_version FOR UPDATE");
    const now = tx.now();
    return work({ query: tx.query, now: () => now });
  });
}

export async function exists(db: Queryable, from: string, values: unknown[] = []): Promise<boolean> {
  return (await db.query(`SELECT FROM ${from} LIMIT 1`, values)).length > 0;
}

/** Writes to the audit log, if and when the transaction commits. */
export async function auditInTransaction(
  tx: Queryable,
  actor: string,
  action: string,
  bed: string | null,
  detail: object,
): Promise<void> {
  const sql = "INSERT INTO audit (time, actor, action, bed, detail) VALUES ($1, $2, $3, $4, $5)";
  await tx.query(sql, [tx.now(), actor, action, bed, detail]);
}

type RemovableRow = "unit" | "bed" | "channel" | "assignment";

export const notFound = (what: RemovableRow | "device" | "document" | "upload", id: string): WardbeatError =>
  new WardbeatError(`unknown-${what}`, `There is no ${what} "${id}".`);

export async function checkUnits(db: Queryable, units: string[]): Promise<void> {
  const [missing] = await db.query<{ id: string }>("SELECT unnest($1::text[]) AS id EXCEPT SELECT id FROM units", [
    units,
  ]);
  if (missing) throw notFound("unit", missing.id);
}

export async function removeRow(db: Queryable, what: RemovableRow, id: string): Promise<void> {
  const removed = await db.query(`DELETE FROM ${what}s WHERE id = $1 RETURNING id`, [id]);
  if (removed.length === 0) throw notFound(what, id);
}

/** A WHERE clause from those SQL conditions that have a value. Each `?` in a condition stands for its value. */
export function where(tests: Record<string, unknown>): { sql: string; values: unknown[] } {
  const given = Object.entries(tests).filter(([, value]) => value !== undefined && value !== null);
  const sql = given.map(([test], index) => `(${test.replaceAll("?", `$${index + 1}`)})`).join(" AND ");
  return { sql: sql || "true", values: given.map(([, value]) => value) };
}
