import { randomBytes } from "node:crypto";
import { type Config, readConfig } from "../../app/config.ts";
import { startServer } from "../../app/server.ts";
import type { SignalBlock } from "../../protocol/messages/frame.ts";
import { SettlingBus } from "../../research/fixtures/settling-bus.ts";
import { models } from "./analysis.ts";
import type { TestClock } from "./clock.ts";
import { freshDatabase } from "./database.ts";
import { freshKafka } from "./kafka.ts";
import { shared } from "./starter.ts";

export const ADMIN_TOKEN = randomBytes(16).toString("hex");

export interface WardOptions extends Partial<Config> {
  /** On Kafka and TimescaleDB, in a suite that `needs` them. */
  hospital?: boolean;
  /** With the pages, which are built once for the whole run. */
  web?: boolean;
  /** Drives the ward's time. It moves on only once the in-process bus has delivered everything. */
  clock?: TestClock;
}

export type TestWard = Awaited<ReturnType<typeof startWard>>;

/** A whole ward in this process, on a free port and a database of its own. `close` removes it all. */
export async function startWard({ hospital, web, clock, ...overrides }: WardOptions = {}) {
  const database = await freshDatabase(hospital ? "timescale" : "embedded");
  const kafka = hospital ? freshKafka() : undefined;
  const config = {
    ...readConfig({ port: 0 }, { WARDBEAT_LOG_LEVEL: process.env.WARDBEAT_LOG_LEVEL || "silent" }),
    adminToken: ADMIN_TOKEN,
    database: { url: database.url },
    kafka: kafka?.options,
    webDir: web ? await shared("web") : undefined,
    ...overrides,
  };
  const bus = clock && !config.kafka ? new SettlingBus() : undefined;
  if (clock && bus) clock.settle = () => bus.settled();
  const server = await startServer(config, { clock, bus, models });

  /** Calls the API as the admin, or with another token, or with none (null). */
  async function call(method: string, path: string, body?: unknown, token: string | null = ADMIN_TOKEN) {
    const response = await fetch(server.url + path, {
      method,
      headers: {
        ...(token && { authorization: `Bearer ${token}` }),
        ...(body !== undefined && { "content-type": "application/json" }),
      },
      body: JSON.stringify(body),
    });
    const text = await response.text();
    const isJson = text && response.headers.get("content-type")?.includes("json");
    return { status: response.status, headers: response.headers, body: isJson ? JSON.parse(text) : text };
  }

  return {
    ...server,
    clock: clock ?? server.clock,
    databaseUrl: database.url,
    call,
    /** Resolves once every block is durable. */
    async send(bed: string, blocks: Iterable<SignalBlock> | AsyncIterable<SignalBlock>) {
      for await (const block of blocks) await server.intake.submit(bed, block);
    },
    /** Stops the roles and keeps the data, for a test that starts others on the same `config`. */
    stop: server.close,
    async close() {
      await server.close();
      await Promise.all([database.drop(), kafka?.drop()]);
    },
  };
}

export { frameJson } from "../../research/fixtures/messages.ts";
