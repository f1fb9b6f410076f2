import { Type } from "@sinclair/typebox";
import type { FastifyReply, FastifyRequest } from "fastify";
import type { App } from "../../../protocol/api/http.ts";
import { SSO_PATH, SSO_REFUSAL_PARAMETER, type SsoResponse } from "../../../protocol/api/single-sign-on.ts";
import { WardbeatError } from "../../../support/errors.ts";
import { SIGNED_OUT_COOKIE, setSessionCookie, usesHttps } from "../access/session-cookie.ts";
import { Throttle } from "../access/throttle.ts";
import type { Context } from "../context.ts";
import { isOutage } from "../errors.ts";
import { route } from "../routes/route.ts";
import { type Attempt, type IdentityProvider, reasonOf, SsoError } from "./provider.ts";

const CALLBACK_PATH = `${SSO_PATH}/callback`;
const ATTEMPT_COOKIE = "wardbeat-sso";
const ATTEMPT_SECONDS = 600;
const FREE_FAILURES = 50;
const StartQuery = Type.Object({ next: Type.Optional(Type.String({ description: "The page to open afterwards" })) });

/** Only a page of this site. A browser reads `//host` and `/\host` as another one. */
const pageOf = (next = ""): string => (/^\/(?![/\\]|v1\/)[!-~]{0,500}$/.test(next) ? next : "/");

/** It is built from the request's own host. The provider takes only the addresses that are registered with it. */
const callbackOf = (request: FastifyRequest): string =>
  `${usesHttps(request) ? "https" : "http"}://${request.host}${CALLBACK_PATH}`;

function readAttempt({ cookies }: FastifyRequest): { attempt?: Attempt; next: string } {
  const { state, nonce, verifier, next } = Object.fromEntries(new URLSearchParams(cookies[ATTEMPT_COOKIE]));
  return { attempt: state && nonce && verifier ? { state, nonce, verifier } : undefined, next: pageOf(next) };
}

export function ssoRoutes(app: App, { sso, store, accessCache, clock, log }: Context): void {
  const failuresByAddress = new Throttle(FREE_FAILURES);

  function provider(): IdentityProvider {
    if (!sso) throw new WardbeatError("not-found", "Single sign-on is not set up on this server.");
    return sso;
  }

  /** Someone is looking at this, so a refusal leads back to the sign-in page, which words it. */
  function refuse(reply: FastifyReply, next: string, error: unknown): FastifyReply {
    if (!(error instanceof SsoError) && !isOutage(error)) throw error;
    const refusal = error instanceof SsoError ? error.refusal : "store";
    const [path, query] = next.split("?");
    const parameters = new URLSearchParams(query);
    parameters.set(SSO_REFUSAL_PARAMETER, refusal);
    return reply.redirect(`${path}?${parameters}`);
  }

  async function signIn(request: FastifyRequest, reply: FastifyReply, attempt: Attempt): Promise<void> {
    const address = request.ip;
    if (failuresByAddress.waitMs(address, clock.nowMs()) > 0) throw new SsoError("too-many-attempts");
    const fail = (error: SsoError, staffId = "(unknown)", detail = {}): never => {
      failuresByAddress.fail(address, clock.nowMs());
      log.warn({ reason: reasonOf(error) }, "a single sign-on was refused");
      accessCache.audit.append(staffId, "sign-in-failed", null, { by: "sso", address, why: error.refusal, ...detail });
      throw error;
    };
    const { profile, grant } = await provider()
      .finish(new URL(request.url, callbackOf(request)), attempt)
      .catch((error) => fail(error));
    const member = await store.identities.signOn(profile, grant);
    if (!member || member.disabled) {
      await accessCache.ward.refresh();
      const { subject, username } = profile;
      return fail(new SsoError(profile.access ? "disabled" : "no-group"), member?.id, { subject, username });
    }
    setSessionCookie(reply, await accessCache.openSession(member));
    reply.clearCookie(SIGNED_OUT_COOKIE, { path: SSO_PATH });
    accessCache.audit.append(member.id, "sign-in", null, { by: "sso", address });
  }

  app.get(
    SSO_PATH,
    route("public", "The name of the sign-in provider, if there is one"),
    async (): Promise<SsoResponse> => ({ name: sso?.options.name ?? null }),
  );

  app.get(
    `${SSO_PATH}/start`,
    route("public", "Send the browser to the sign-in provider", { querystring: StartQuery }),
    async (request, reply) => {
      const next = pageOf(request.query.next);
      try {
        const { url, attempt } = await provider().begin(callbackOf(request), SIGNED_OUT_COOKIE in request.cookies);
        // Lax, because the browser comes back from the provider's site. In a cookie, any process can finish the sign-in.
        reply.setCookie(ATTEMPT_COOKIE, String(new URLSearchParams({ ...attempt, next })), {
          path: SSO_PATH,
          httpOnly: true,
          sameSite: "lax",
          secure: usesHttps(request),
          maxAge: ATTEMPT_SECONDS,
        });
        return reply.redirect(url.href);
      } catch (error) {
        return refuse(reply, next, error);
      }
    },
  );

  app.get(
    CALLBACK_PATH,
    route("public", "Where the sign-in provider sends the browser back to"),
    async (request, reply) => {
      provider();
      const { attempt, next } = readAttempt(request);
      try {
        if (!attempt || attempt.state !== (request.query as { state?: string }).state) throw new SsoError("stale");
        reply.clearCookie(ATTEMPT_COOKIE, { path: SSO_PATH });
        await signIn(request, reply, attempt);
        return reply.redirect(next);
      } catch (error) {
        return refuse(reply, next, error);
      }
    },
  );
}
