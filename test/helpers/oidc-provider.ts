import { generateKeyPairSync } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import Provider, { type Configuration } from "oidc-provider";
import { onTestFinished, vi } from "vitest";
import { readConfig } from "../../app/config.ts";
import { reservePorts } from "./ports.ts";

const CLIENT = { client_id: "wardbeat", client_secret: "a secret: of the+tests" };
const SIGNING_KEY = generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" });
const LOGIN_PAGE = `<!doctype html><title>Provider</title>
  <form method="post"><label>Account <input name="account"></label><button>Continue</button></form>`;

const GROUPS = {
  "CN=ICU Nurses,OU=Groups": { role: "clinician", units: ["ward"] },
  nurses: { role: "clinician", units: ["ward", "not-made-yet"] },
  annex: { units: ["annex"] },
  students: { role: "viewer", units: ["annex"] },
  engineers: { role: "admin" },
};

/**
 * A real OpenID Connect provider on loopback, until the test ends. It insists on PKCE, and replaces a refresh token at
 * each use. Give `ward` to `startWard`.
 */
export async function startOidcProvider(more: Configuration = {}) {
  /** Each person's claims, by subject. */
  const accounts = new Map<string, Record<string, unknown>>();
  const server = createServer((request, response) =>
    request.url?.startsWith("/interaction/") ? logIn(request, response) : answer(request, response),
  );
  const providerPort = await reservePorts();
  const start = () => once(server.listen(providerPort, "127.0.0.1"), "listening");
  const stop = () => new Promise((resolve) => server.close(resolve).closeAllConnections());
  await start();
  onTestFinished(async () => void (await stop()));

  // To a browser, "localhost" is another site than the ward's 127.0.0.1, as a real provider would be.
  const issuer = `http://localhost:${(server.address() as AddressInfo).port}`;
  const port = await reservePorts();
  // It warns that it keeps its data in memory.
  const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
  const provider = new Provider(issuer, {
    clients: [
      {
        ...CLIENT,
        redirect_uris: [`http://127.0.0.1:${port}/v1/session/sso/callback`],
        grant_types: ["authorization_code", "refresh_token"],
      },
    ],
    jwks: { keys: [SIGNING_KEY] },
    cookies: { keys: ["a key of the tests"] },

    claims: { profile: ["name", "preferred_username"], email: ["email", "email_verified"], groups: ["groups"] },
    pkce: { required: () => true },
    issueRefreshToken: async () => true,
    rotateRefreshToken: true,
    ttl: { AccessToken: 600, Grant: 600, IdToken: 600, Interaction: 600, RefreshToken: 600, Session: 600 },
    findAccount: (_context, sub) =>
      accounts.has(sub) ? { accountId: sub, claims: () => ({ ...accounts.get(sub), sub }) } : undefined,
    ...more,
    features: { devInteractions: { enabled: false }, ...more.features },
  });
  warn.mockRestore();
  const answer = provider.callback();

  async function logIn(request: IncomingMessage, response: ServerResponse): Promise<void> {
    if (request.method === "GET") return void response.setHeader("content-type", "text/html").end(LOGIN_PAGE);
    const accountId = new URLSearchParams(await text(request)).get("account") ?? "";
    if (!accounts.has(accountId)) return provider.interactionFinished(request, response, { error: "access_denied" });
    const grant = new provider.Grant({ accountId, clientId: CLIENT.client_id });
    grant.addOIDCScope("openid profile email groups");
    const result = { login: { accountId }, consent: { grantId: await grant.save() } };
    await provider.interactionFinished(request, response, result);
  }

  const { oidc } = readConfig(
    {},
    {
      WARDBEAT_OIDC_ISSUER: issuer,
      WARDBEAT_OIDC_CLIENT_ID: CLIENT.client_id,
      WARDBEAT_OIDC_CLIENT_SECRET: CLIENT.client_secret,
      WARDBEAT_OIDC_GROUPS: JSON.stringify(GROUPS),
    },
  );
  return { accounts, start, stop, ward: { oidc, port } };
}
