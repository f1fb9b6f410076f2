import { ROLE_RIGHTS } from "../../protocol/access.ts";
import { checkBed } from "../../protocol/bed.ts";
import { WardbeatError } from "../../protocol/errors.ts";
import type { App, Gatekeeper } from "../../protocol/http.ts";

/** Denies by default: a route that states no right does not start, and callers are judged before a body is read. */
export function guard(app: App, gatekeeper: Gatekeeper): void {
  app.decorateRequest("principal");
  app.addHook("onRoute", ({ method, url, config }) => {
    if (!config?.right) throw new Error(`${method} ${url} must state config.right.`);
  });
  app.addHook("onRequest", async (request) => {
    const { right } = request.routeOptions.config;
    if (right === "public" || request.is404) return;
    const principal = gatekeeper.identify(request);
    if (!principal)
      throw new WardbeatError("unauthenticated", "Sign in, or send a valid token as Authorization: Bearer.");
    if (right !== "signed-in" && !(right && ROLE_RIGHTS[principal.role].includes(right))) {
      throw new WardbeatError("forbidden", `The role "${principal.role}" lacks the right "${right}".`);
    }
    request.principal = principal;
    const { bed } = request.params as { bed?: string };
    if (bed === undefined) return;
    checkBed(bed);
    if (!gatekeeper.mayUseBed(principal, bed))
      throw new WardbeatError("forbidden", `You have no access to bed ${bed}.`);
  });
}
