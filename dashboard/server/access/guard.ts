import cookie from "@fastify/cookie";
import type { FastifyRequest } from "fastify";
import { CSRF_HEADER, ROLE_RIGHTS } from "../../../protocol/api/access.ts";
import type { App } from "../../../protocol/api/http.ts";
import { checkBed } from "../../../protocol/messages/bed.ts";
import { WardbeatError } from "../../../support/errors.ts";
import type { AccessCache } from "./access-cache.ts";
import type { BedUnits } from "./bed-units.ts";
import { KnownCaller } from "./caller.ts";
import { hashToken } from "./secrets.ts";

export const SESSION_COOKIE = "wardbeat";

/** Denies by default: the server does not start if a route states no right. Access is checked before a body is read. */
export async function guard(app: App, accessCache: AccessCache): Promise<void> {
  await app.register(cookie);
  app.decorateRequest("caller");
  app.decorate("guardedRoutes", []);
  app.addHook("onRoute", (route) => {
    if (!route.config?.right) throw new Error(`${route.method} ${route.url} must state config.right.`);
    app.guardedRoutes.push(route);
  });

  app.addHook("onRequest", async (request) => {
    if (request.is404) return;
    const { right } = request.routeOptions.config;
    const bearer = /^Bearer +(.+)$/i.exec(request.headers.authorization ?? "")?.[1];
    if (bearer === undefined) checkOrigin(request);
    if (right === "public") return;

    const tokenHash = hashToken(bearer ?? request.cookies[SESSION_COOKIE] ?? "");
    const identify = () => accessCache.identify(bearer === undefined ? "session" : "bearer", tokenHash);
    // Until the tokens have loaded, answer 503 and not 401. After a 401 a device gives up, and drops the signal it
    // holds.
    if (accessCache.ward.version === "" && !identify()) {
      throw new WardbeatError("store-unavailable", "Tokens cannot be checked until the store answers. Try again.");
    }
    const caller = new KnownCaller(accessCache, identify);
    if (bearer === undefined && !onlyReads(request) && request.headers[CSRF_HEADER] === undefined) {
      throw new WardbeatError("forbidden", `A request that is signed in by a cookie needs the header ${CSRF_HEADER}.`);
    }
    const { role } = caller.principal;
    if (right !== "signed-in" && !(right && ROLE_RIGHTS[role].includes(right))) {
      throw new WardbeatError("forbidden", `The role "${role}" lacks the right "${right}".`);
    }
    for (const part of [request.query, request.params] as { bed?: unknown; unit?: unknown }[]) {
      // Routes get the bed's id, whichever alias or case the request has.
      if (part.bed !== undefined) part.bed = checkedBedId(caller, accessCache.bedUnits, part.bed, right === "history");
      if (part.unit !== undefined) caller.checkUnit(String(part.unit));
    }
    request.caller = caller;
  });

  // Audits reads of history when the answer starts, not when it ends: an interrupted download has shown data too.
  app.addHook("onSend", (request, reply, _payload, done) => {
    if (request.routeOptions.config.right === "history" && reply.statusCode < 400) {
      request.caller.audit("look", request.caller.checkedBed, { url: request.url.slice(0, 500) });
    }
    done();
  });
}

function checkedBedId(caller: KnownCaller, bedUnits: BedUnits, name: unknown, forHistory: boolean): string {
  checkBed(name);
  const id = forHistory ? bedUnits.idForHistory(name) : bedUnits.names.idOf(name);
  if (forHistory) caller.checkHistory(id);
  else caller.checkBed(id);
  return id;
}

const onlyReads = ({ method }: FastifyRequest): boolean => method === "GET" || method === "HEAD";

/**
 * Refuses changes and WebSockets from other sites' pages. A browser adds our cookie to both, and lets any page read a
 * socket.
 */
function checkOrigin(request: FastifyRequest): void {
  const { origin, upgrade } = request.headers;
  if (origin === undefined || (onlyReads(request) && upgrade === undefined)) return;
  if (URL.canParse(origin) && new URL(origin).host === request.host) return;
  throw new WardbeatError("forbidden", "This request came from a page of another site.");
}
