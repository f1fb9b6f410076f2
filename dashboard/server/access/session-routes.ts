import { Type } from "@sinclair/typebox";
import type { FastifyReply } from "fastify";
import {
  PasswordRequest,
  type Principal,
  ROLE_RIGHTS,
  type SessionResponse,
  SetupRequest,
  type SetupResponse,
  SignInRequest,
  type Staff,
} from "../../../protocol/api/access.ts";
import type { App } from "../../../protocol/api/http.ts";
import { WardbeatError } from "../../../support/errors.ts";
import type { Context } from "../context.ts";
import { route } from "../routes/route.ts";
import { principalOf } from "./access-cache.ts";
import { SESSION_COOKIE } from "./guard.ts";
import { passwordCheck } from "./password-check.ts";
import { hashPassword, hashToken } from "./secrets.ts";
import { cookieSecondsOf, markSignedOut, setSessionCookie } from "./session-cookie.ts";

const sessionOf = (user: Principal): SessionResponse => ({ user, rights: ROLE_RIGHTS[user.role] });

export function sessionRoutes(app: App, { store, accessCache, sso, clock }: Context): void {
  const checkPassword = passwordCheck(store.access, accessCache, clock);

  async function signIn(reply: FastifyReply, member: Staff, by: "password" | "link" | "setup") {
    setSessionCookie(reply, await accessCache.openSession(member), cookieSecondsOf(member.role));
    accessCache.audit.append(member.id, "sign-in", null, { by, address: reply.request.ip });
    return sessionOf(principalOf(member));
  }

  app.get("/v1/session", route("signed-in", "Who is signed in"), async ({ caller, cookies }, reply) => {
    const token = cookies[SESSION_COOKIE];
    if (token && caller.principal.role === "wall") setSessionCookie(reply, token, cookieSecondsOf("wall"));
    return { ...sessionOf(caller.principal), sso: accessCache.staff(caller.principal.id)?.sso };
  });

  app.post("/v1/session", route("public", "Sign in", { body: SignInRequest }), async ({ body }, reply) => {
    const member = await checkPassword(body.username.trim().toLowerCase(), body.password, reply);
    if (!member) throw new WardbeatError("unauthenticated", "The user name or the password is wrong.");
    return signIn(reply, member, "password");
  });

  app.delete("/v1/session", route("signed-in", "Sign out"), async ({ caller, cookies }, reply) => {
    await store.access.removeSession(hashToken(cookies[SESSION_COOKIE] ?? ""));
    await caller.changed("sign-out", null);
    reply.clearCookie(SESSION_COOKIE);
    if (sso) markSignedOut(reply);
    return reply.code(204).send();
  });

  app.put(
    "/v1/session/password",
    route("signed-in", "Change your password, which ends your other sessions", { body: PasswordRequest }),
    async ({ caller, body }, reply) => {
      const member = await checkPassword(caller.principal.id, body.current, reply);
      if (!member) throw new WardbeatError("bad-password", "The current password is wrong.");
      await store.access.putStaff(member, await hashPassword(body.password));
      caller.audit("change-password", null);
      setSessionCookie(reply, await accessCache.openSession(member), cookieSecondsOf(member.role));
      return reply.code(204).send();
    },
  );

  app.get(
    "/v1/session/link",
    route("public", "Sign in by a link that the demo printed", { querystring: Type.Object({ code: Type.String() }) }),
    async ({ query }, reply) => {
      const member = accessCache.staffOfLink(query.code);
      if (!member) throw new WardbeatError("unauthenticated", "This link is not valid. Use the one printed last.");
      await signIn(reply, member, "link");
      return reply.redirect(member.role === "clinician" ? "/phone" : "/");
    },
  );

  app.get(
    "/v1/setup",
    route("public", "Whether the first admin is yet to be made"),
    async (): Promise<SetupResponse> =>
      accessCache.isDemo ? { needed: false, demo: true } : { needed: !accessCache.credentials.hasAdmin },
  );

  app.post("/v1/setup", route("public", "Make the first admin", { body: SetupRequest }), async ({ body }, reply) => {
    if (hashToken(body.code.trim()) !== hashToken(accessCache.setupCode)) {
      throw new WardbeatError("forbidden", "The setup code is wrong. The server prints it each time it starts.");
    }
    const member: Staff = {
      id: body.username,
      name: body.name,
      role: "admin",
      units: [],
      email: null,
      disabled: false,
    };
    await store.access.addFirstAdmin(member, await hashPassword(body.password));
    return signIn(reply, member, "setup");
  });
}
