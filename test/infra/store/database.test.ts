import { execFile, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { chmod, mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import pg from "pg";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { Database } from "../../../infra/store/database.ts";
import { openStore } from "../../../infra/store/store.ts";
import { frameOf, T0 } from "../../../research/fixtures/messages.ts";
import { SILENT_LOG } from "../../../support/log.ts";
import { freshDatabase, query, type StoreKind } from "../../helpers/database.ts";
import { found, needs } from "../../helpers/needs.ts";
import { reservePorts } from "../../helpers/ports.ts";

const SETTINGS = "SELECT current_setting('jit') AS jit, current_setting('statement_timeout') AS timeout";

async function databaseForTest(kind?: StoreKind): Promise<string> {
  const { url, drop } = await freshDatabase(kind);
  onTestFinished(async () => void (await drop()));
  return url;
}

function connect(url: string, queryTimeoutMs?: number): Database {
  const db = new Database({ url }, { queryTimeoutMs });
  onTestFinished(() => db.close());
  return db;
}

/** PgBouncer in transaction mode. It resets each session after every transaction, as if another had been given. */
async function behindPgBouncer(url: string, { resets = true } = {}): Promise<string> {
  const { hostname, port, pathname, username, password, searchParams } = new URL(url);
  const folder = await mkdtemp(join(tmpdir(), "wardbeat-pgbouncer-"));
  await chmod(folder, 0o755);
  const listenPort = await reservePorts();
  const lines = [
    "[databases]",
    `ward = host=${searchParams.get("host") ?? hostname} port=${port} dbname=${pathname.slice(1)} user=${username} password=${password}`,
    "[pgbouncer]",
    "listen_addr = 127.0.0.1",
    `listen_port = ${listenPort}`,
    "unix_socket_dir =",
    "auth_type = any",
    "pool_mode = transaction",
    `server_reset_query_always = ${Number(resets)}`,
  ];
  await writeFile(join(folder, "pgbouncer.ini"), lines.join("\n"));
  const asUser = process.getuid?.() === 0 ? ["--user", "nobody"] : [];
  const child = spawn(found.pgbouncer, [...asUser, join(folder, "pgbouncer.ini")], { stdio: "ignore" });
  const closed = once(child, "close");
  onTestFinished(async () => {
    child.kill("SIGKILL");
    await closed;
    await rm(folder, { recursive: true });
  });
  const pooledUrl = `postgres://${username}@127.0.0.1:${listenPort}/ward`;
  await expect.poll(() => query(pooledUrl, "SELECT")).toHaveLength(1);
  return pooledUrl;
}

async function expectWorkingStore(url: string, log = SILENT_LOG): Promise<void> {
  const store = await openStore({ url, log });
  onTestFinished(store.close);
  await store.waveform.write([frameOf("a", T0, [1, 2, 3])]);
  await store.waveform.pack(0);
  expect(await store.waveform.read("a", { fromMs: T0, toMs: T0 + 1000 })).toMatchObject([{ samples: { length: 3 } }]);
  expect(await store.ward.admit("a", { patient: { identifier: "1" } })).toMatchObject({ bed: "a" });
}

function connectionContract(kind: StoreKind, reach: (url: string) => Promise<string>) {
  it("has its settings in every statement and transaction", async () => {
    const db = connect(await reach(await databaseForTest(kind)));
    const inTransaction = () => db.transaction((tx) => tx.query(SETTINGS));
    for (const ask of [() => db.query(SETTINGS), inTransaction, () => db.query(SETTINGS)])
      expect(await ask()).toEqual([{ jit: "off", timeout: "30s" }]);
  });

  it("leaves no backend waiting behind a lock", async () => {
    const url = await databaseForTest(kind);
    const holder = new pg.Client(url);
    await holder.connect();
    onTestFinished(() => holder.end());
    await holder.query("SELECT pg_advisory_lock(1)");
    const db = connect(await reach(url), 200);
    const blocked = "SELECT pg_advisory_xact_lock(1)";
    for (const ask of [() => db.query(blocked), () => db.transaction((tx) => tx.query(blocked))])
      await expect(ask()).rejects.toMatchObject({ code: "store-unavailable" });
    const waiting = "SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
    await expect.poll(() => query(url, waiting)).toEqual([]);
  });

  it("loses the locks of a transaction that is left idle", async () => {
    const url = await databaseForTest(kind);
    const frozen = connect(await reach(url), 200).transaction(async (tx) => {
      await tx.query("SELECT pg_advisory_xact_lock(1)");
      await query(url, "SELECT pg_advisory_xact_lock(1)");
    });
    await expect(frozen).rejects.toMatchObject({ code: "store-unavailable" });
  });
}

describe("a direct connection", () => connectionContract("embedded", async (url) => url));

needs("pgbouncer", "timescale").describe("a connection through PgBouncer", () => {
  connectionContract("timescale", behindPgBouncer);

  it("migrates and stores, and leaves no setting to the pool's other clients", async () => {
    const url = await databaseForTest("timescale");
    const pooledUrl = await behindPgBouncer(url, { resets: false });
    await expectWorkingStore(pooledUrl);
    expect(await query(pooledUrl, SETTINGS)).toEqual(await query(url, SETTINGS));
  });
});

needs("services").describe("a server where TimescaleDB is installed but not preloaded", () => {
  it("gets plain tables, and a warning that says why", async () => {
    const name = `plain-${randomBytes(4).toString("hex")}`;
    const env = {
      ...process.env,
      WARDBEAT_SERVICES_NAME: name,
      WARDBEAT_SERVICES_TIMESCALE_PORT: String(await reservePorts()),
      WARDBEAT_SERVICES_PRELOAD: "",
    };
    const services = (verb: string) =>
      promisify(execFile)("bash", ["infra/services/services.sh", verb, "timescale"], { env });
    onTestFinished(() => services("reset").then(() => rm(join(found.services, name), { recursive: true })));
    const [url] = /postgres:\/\/\S+/.exec((await services("start")).stdout) ?? [""];
    const warn = vi.fn();
    await expectWorkingStore(url, { ...SILENT_LOG, warn });
    expect(warn).toHaveBeenCalledWith(
      { reason: expect.stringContaining("shared_preload_libraries") },
      expect.anything(),
    );
  });
});
