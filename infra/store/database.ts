import type { ConnectionOptions } from "node:tls";
import pg from "pg";
import { type CopyStreamQuery, type CopyToStreamQuery, from as copyFrom, to as copyTo } from "pg-copy-streams";
import type { Clock } from "../../protocol/ports/clock.ts";
import { WardbeatError } from "../../support/errors.ts";
import { type Log, SILENT_LOG } from "../../support/log.ts";
import { systemClock } from "../system-clock.ts";

export interface DatabaseOptions {
  url: string;
  tls?: ConnectionOptions;
  log?: Log;
  clock?: Clock;
}

export interface Queryable {
  /** The server's time, for stays, shifts and alarms. The store's own housekeeping uses SQL's `now()`. */
  now(): Date;
  /** Runs one statement and gives its rows. */
  query<Row>(sql: string, values?: unknown[]): Promise<Row[]>;
}

export interface Transaction extends Queryable {
  /** These take a COPY statement. */
  copyIn(sql: string): CopyStreamQuery;
  copyOut(sql: string): CopyToStreamQuery;
}

interface UsageOptions {
  queryTimeoutMs?: number;
  /** Must have succeeded once before anything else runs. */
  prepare?: () => Promise<void>;
}

export const NO_TIMEOUT = 0;
const CONNECT_TIMEOUT_MS = 5000;
/** The server ends a statement after this long, so that connections do not pile up behind a lock. */
const QUERY_TIMEOUT_MS = 30_000;
/** A server that hangs must look like one that is down, so the client gives up this much later. */
const CLIENT_GRACE_MS = 2000;
/** SQLSTATEs: connection lost, idle too long, out of resources, closed to connections, timed out or stopping, I/O error. */
const OUTAGE = /^(08|25P03|53|55000|57|58)/;
/** SQLSTATE classes: a bad value, a broken constraint. */
const BAD_DATA = /^2[23]/;

/** A pool of connections. An outage is thrown as "store-unavailable"; other errors stay pg's own. */
export class Database implements Queryable {
  private readonly pool: pg.Pool;
  private readonly clock: Clock;
  /** `SET` statements without their first word. */
  private readonly settings: string[];
  /** Connections to a pooler such as PgBouncer. It may give each transaction another session, and share that with others. */
  private readonly pooled = new WeakSet<pg.ClientBase>();
  private prepare: UsageOptions["prepare"];
  private preparing?: Promise<void>;

  constructor(
    { url, tls, log = SILENT_LOG, clock = systemClock }: DatabaseOptions,
    { queryTimeoutMs = QUERY_TIMEOUT_MS, prepare }: UsageOptions = {},
  ) {
    this.prepare = prepare;
    this.clock = clock;
    this.settings = [
      // Once a week of a ward is stored, PostgreSQL spends seconds compiling queries that run in milliseconds.
      "jit = off",
      `statement_timeout = ${queryTimeoutMs}`,
      // A process that freezes inside a transaction must not keep its locks.
      `idle_in_transaction_session_timeout = ${queryTimeoutMs}`,
    ];
    this.pool = new pg.Pool({
      connectionString: url,
      ssl: tls,
      application_name: "wardbeat",
      keepAlive: true,
      onConnect: (client) => this.setUp(client),
      connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
      query_timeout: queryTimeoutMs && queryTimeoutMs + CLIENT_GRACE_MS,
    });
    this.pool.on("error", ({ message }) => {
      if (!this.pool.ending) log.warn({ reason: message }, "lost an idle connection to the store");
    });
    // A connection that breaks while in use fails its next query; without a listener it would end the process.
    this.pool.on("connect", (client) => client.on("error", () => {}));
  }

  now(): Date {
    return new Date(this.clock.nowMs());
  }

  query<Row>(sql: string, values?: unknown[]): Promise<Row[]> {
    return this.withClient((client) =>
      this.pooled.has(client)
        ? this.transact(client, (tx) => tx.query<Row>(sql, values))
        : run<Row>(client, sql, values),
    );
  }

  transaction<T>(work: (tx: Transaction) => Promise<T>): Promise<T> {
    return this.withClient((client) => this.transact(client, work));
  }

  close(): Promise<void> {
    return this.pool.end();
  }

  /** A pooler makes up the process id that it announces at the start of a connection. */
  private async setUp(client: pg.ClientBase): Promise<void> {
    const { rows } = await client.query("SELECT pg_backend_pid() AS pid");
    if (rows[0].pid !== Reflect.get(client, "processID")) this.pooled.add(client);
    else await client.query(this.settings.map((setting) => `SET ${setting}`).join(";"));
  }

  private async withClient<T>(work: (client: pg.PoolClient) => Promise<T>): Promise<T> {
    if (this.prepare) await this.prepared();
    const client = await this.pool.connect().catch(rethrowMarkingOutage);
    try {
      const result = await work(client);
      client.release();
      return result;
    } catch (error) {
      // Closing rolls back too, and works on a connection that no longer answers.
      client.release(true);
      throw error;
    }
  }

  private async transact<T>(client: pg.PoolClient, work: (tx: Transaction) => Promise<T>): Promise<T> {
    const localSettings = this.pooled.has(client) ? this.settings.map((setting) => `SET LOCAL ${setting}`) : [];
    await run(client, ["BEGIN", ...localSettings].join(";"));
    const result = await work({
      now: () => this.now(),
      query: (sql, values) => run(client, sql, values),
      copyIn: (sql) => client.query(copyFrom(sql)),
      copyOut: (sql) => client.query(copyTo(sql)),
    });
    await run(client, "COMMIT");
    return result;
  }

  private async prepared(): Promise<void> {
    this.preparing ??= this.prepare?.().finally(() => {
      this.preparing = undefined;
    });
    await this.preparing;
    this.prepare = undefined;
  }
}

/** For the recorder's writes: marks data that no retry can store as "store-refused". */
export function refuseBadData(cause: unknown): never {
  const bad = cause instanceof pg.DatabaseError ? BAD_DATA.test(cause.code ?? "") : cause instanceof RangeError;
  throw bad ? new WardbeatError("store-refused", `The store refused: ${(cause as Error).message}`, { cause }) : cause;
}

/** Inserts rows in one statement. Their keys are the table's columns. The SQL in `tail` may refer to them as `fresh`. */
export async function insertRows(db: Queryable, table: string, rows: object[], tail: string): Promise<void> {
  if (rows.length === 0) return;
  const sql = `INSERT INTO ${table} SELECT * FROM json_populate_recordset(NULL::${table}, $1) AS fresh ${tail}`;
  await db.query(sql, [JSON.stringify(rows)]);
}

async function run<Row>(client: pg.PoolClient, sql: string, values?: unknown[]): Promise<Row[]> {
  return (await client.query(sql, values).catch(rethrowMarkingOutage)).rows;
}

function rethrowMarkingOutage(cause: NodeJS.ErrnoException): never {
  if (cause instanceof pg.DatabaseError && !OUTAGE.test(cause.code ?? "")) throw cause;
  throw new WardbeatError("store-unavailable", `The database is unavailable: ${cause.message || cause.code}`, {
    cause,
  });
}
