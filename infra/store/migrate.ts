import { readdir, readFile } from "node:fs/promises";
import { WardbeatError } from "../../support/errors.ts";
import { Database, type DatabaseOptions, NO_TIMEOUT, type Queryable } from "./database.ts";

const FOLDER = new URL("migrations/", import.meta.url);

/** Brings a database up to date in one transaction. A released migration is never edited: a change is a new file. */
export async function migrate(options: DatabaseOptions): Promise<void> {
  const db = new Database(options, { queryTimeoutMs: NO_TIMEOUT });
  try {
    await db.transaction(async (tx) => {
      const remark = await applyMigrations(tx);
      if (remark) options.log?.warn({ reason: remark }, "using plain tables, without TimescaleDB");
    });
  } catch (cause) {
    if (cause instanceof WardbeatError) throw cause;
    throw new WardbeatError("store-failed", `Could not prepare the database: ${(cause as Error).message}`, { cause });
  } finally {
    await db.close();
  }
}

/**
 * Applies, in order of name, each file of `migrations/` that this database has not had, or `only` some of them. If a
 * new database cannot use the TimescaleDB that is installed, it returns the reason.
 */
export async function applyMigrations(tx: Queryable, only?: string[]): Promise<string | undefined> {
  const names = (await readdir(FOLDER)).filter((name) => name.endsWith(".sql")).sort();
  // Several processes may start, and try to migrate, at the same time.
  await tx.query("SELECT pg_advisory_xact_lock(hashtext('wardbeat migrations'))");
  await tx.query("CREATE TABLE IF NOT EXISTS migrations (name text PRIMARY KEY, applied timestamptz DEFAULT now())");
  const applied = (await tx.query<{ name: string }>("SELECT name FROM migrations")).map((row) => row.name);
  const unknown = [...applied, ...(only ?? [])].find((name) => !names.includes(name));
  if (unknown) throw new WardbeatError("store-newer", `A newer Wardbeat has migrated this database (${unknown}).`);
  const remark = applied.length === 0 ? await enableTimescale(tx) : undefined;
  for (const name of names.filter((name) => !applied.includes(name) && (only ?? names).includes(name))) {
    await tx.query(await readFile(new URL(name, FOLDER), "utf8"));
    await tx.query("INSERT INTO migrations (name) VALUES ($1)", [name]);
  }
  return remark;
}

async function enableTimescale(tx: Queryable): Promise<string | undefined> {
  const available = await tx.query("SELECT FROM pg_available_extensions WHERE name = 'timescaledb'");
  if (available.length === 0) return undefined;
  // Unless it is preloaded, creating the extension ends the session. Any user may see the settings that it adds.
  const loaded = await tx.query("SELECT FROM pg_settings WHERE name = 'timescaledb.disable_load'");
  if (loaded.length === 0) return "timescaledb is installed, but is not in shared_preload_libraries";
  await tx.query("SAVEPOINT without_timescale");
  try {
    await tx.query("CREATE EXTENSION IF NOT EXISTS timescaledb");
    return undefined;
  } catch (error) {
    if (error instanceof WardbeatError) throw error;
    await tx.query("ROLLBACK TO without_timescale");
    return (error as Error).message;
  }
}
