import { Type } from "@sinclair/typebox";
import type { App } from "../../../protocol/http.ts";
import { within } from "../../../protocol/time.ts";

const CHECK_WITHIN_MS = 2000;
const Readiness = Type.Object({ ready: Type.Boolean(), parts: Type.Record(Type.String(), Type.Boolean()) });

/** Every process has these, whatever its roles. `parts` are the outside things that it needs. */
export function healthRoutes(app: App, roles: string[], parts: Record<string, { ping(): Promise<void> }>): void {
  const config = { right: "public" } as const;
  const Liveness = Type.Object({ status: Type.Literal("ok"), roles: Type.Array(Type.String()) });
  app.get(
    "/healthz",
    { config, schema: { summary: "Whether the process is alive", response: { 200: Liveness } } },
    () => ({
      status: "ok" as const,
      roles,
    }),
  );

  const schema = { summary: "Whether the bus and the store answer", response: { 200: Readiness, 503: Readiness } };
  app.get("/readyz", { config, schema }, async (_request, reply) => {
    const pings = Object.values(parts).map((part) => within(CHECK_WITHIN_MS, part.ping(), () => new Error("late")));
    const answers = (await Promise.allSettled(pings)).map(({ status }) => status === "fulfilled");
    const ready = answers.every(Boolean);
    reply.code(ready ? 200 : 503);
    return { ready, parts: Object.fromEntries(Object.keys(parts).map((name, i) => [name, answers[i]])) };
  });
}
