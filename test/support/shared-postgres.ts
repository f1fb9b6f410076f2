import { once } from "node:events";
import { mkdtemp, rm } from "node:fs/promises";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { TestProject } from "vitest/node";
import { type EmbeddedPostgres, startEmbeddedPostgres } from "../../infra/store/embedded/server.ts";

declare module "vitest" {
  interface ProvidedContext {
    postgresStarterUrl: string;
  }
}

/** One embedded PostgreSQL for the whole run. It starts when a test first asks, so other runs do not pay for it. */
export default async function setup(project: TestProject) {
  const folder = await mkdtemp(join(tmpdir(), "wardbeat-test-"));
  let postgres: Promise<EmbeddedPostgres> | undefined;
  const starter = createServer((_request, response) => {
    postgres ??= startEmbeddedPostgres(folder, { fsync: false });
    postgres.then(
      ({ url }) => response.end(url),
      (error) => response.writeHead(500).end(String(error)),
    );
  }).listen(0, "127.0.0.1");
  await once(starter, "listening");
  project.provide("postgresStarterUrl", `http://127.0.0.1:${(starter.address() as AddressInfo).port}`);

  return async () => {
    starter.close();
    await postgres?.then((server) => server.stop()).catch(() => {});
    await rm(folder, { recursive: true, force: true });
  };
}
