import type { FastifyReply, FastifyRequest } from "fastify";
import type { Role } from "../../../protocol/api/access.ts";
import { SSO_PATH } from "../../../protocol/api/single-sign-on.ts";
import { SESSION_COOKIE } from "./guard.ts";

/** The most that browsers allow. A wall display's cookie is renewed each time its page loads. */
const LONGEST_COOKIE_SECONDS = 400 * 86_400;

export const SIGNED_OUT_COOKIE = "wardbeat-signed-out";

/** Behind a proxy that terminates TLS, only the headers show that the browser uses HTTPS. */
export const usesHttps = ({ protocol, headers }: FastifyRequest): boolean =>
  protocol === "https" || headers["x-forwarded-proto"] === "https" || /^https:/.test(headers.origin ?? "");

/** Without `keepSeconds`, the browser forgets the cookie when it closes. */
export function setSessionCookie(reply: FastifyReply, token: string, keepSeconds?: number): void {
  const secure = usesHttps(reply.request);
  reply.setCookie(SESSION_COOKIE, token, {
    path: "/",
    httpOnly: true,
    sameSite: "strict",
    secure,
    maxAge: keepSeconds,
  });
}

/**
 * The sign-in provider still remembers whoever has signed out here. This mark makes it ask the next person who they
 * are, so that they cannot walk into that account on a shared computer.
 */
export function markSignedOut(reply: FastifyReply): void {
  const secure = usesHttps(reply.request);
  reply.setCookie(SIGNED_OUT_COOKIE, "1", { path: SSO_PATH, httpOnly: true, secure, maxAge: LONGEST_COOKIE_SECONDS });
}

export const cookieSecondsOf = (role: Role): number | undefined =>
  role === "wall" ? LONGEST_COOKIE_SECONDS : undefined;
