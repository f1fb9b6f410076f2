import { randomUUID } from "node:crypto";
import * as oidc from "openid-client";
import {
  type Access,
  accessOf,
  type Grant,
  type GrantHolder,
  type GroupRules,
  type Profile,
  SSO_REFUSALS,
  type SsoRefusal,
} from "../../../protocol/api/single-sign-on.ts";
import { type Claims, detailsIn, groupsIn, leavesOut } from "./claims.ts";

export interface OidcOptions {
  issuer: string;
  clientId: string;
  clientSecret: string;
  /** What staff call the provider. It is on the sign-in button. */
  name: string;
  groups: GroupRules;
  groupsClaim: string;
  /** Without them, those of `USUAL_SCOPES` that the provider offers. */
  scopes?: string;
}

/** The secrets of one sign-in. They wait in the browser that began it. */
export interface Attempt {
  state: string;
  nonce: string;
  verifier: string;
}

/** What a later check has found. With `unknown`, the provider can say no more until the next sign-in. */
export type Verdict = { access: Access | null } | "revoked" | "unknown";

export class SsoError extends Error {
  readonly refusal: SsoRefusal;

  constructor(refusal: SsoRefusal, cause?: unknown) {
    super(SSO_REFUSALS[refusal], { cause });
    this.refusal = refusal;
  }
}

const TIMEOUT_SECONDS = 5;
const USUAL_SCOPES = ["profile", "email", "groups", "offline_access"];

/** The cause in a few words. The error itself is never logged, because it may hold tokens. */
export function reasonOf(error: unknown): string {
  if (error instanceof SsoError) return error.cause ? reasonOf(error.cause) : error.refusal;
  const { message, error: code, cause } = error as Error & { error?: string };
  const text = code ? `${message} (${code})` : message;
  return (cause instanceof Error ? `${text}: ${reasonOf(cause)}` : text).slice(0, 300);
}

function refusalOf(error: unknown): SsoRefusal {
  if (error instanceof oidc.AuthorizationResponseError) return "denied";
  const isTimeout = error instanceof oidc.ClientError && error.code === "OAUTH_TIMEOUT";
  // `fetch` reports a failed connection as a TypeError.
  return isTimeout || error instanceof TypeError ? "unreachable" : "invalid";
}

/** HTTP Basic is the standard's default. A provider that lacks it gets the secret in the body. */
function clientAuthentication(secret: string): oidc.ClientAuth {
  return (server, ...rest) => {
    const takesBasic = server.token_endpoint_auth_methods_supported?.includes("client_secret_basic") ?? true;
    return (takesBasic ? oidc.ClientSecretBasic : oidc.ClientSecretPost)(secret)(server, ...rest);
  };
}

/** An OpenID Connect provider, used by the authorization code flow. Making one contacts nobody. */
export class IdentityProvider {
  readonly options: OidcOptions;
  /** Why the provider could not be used when it was last tried, or null. */
  failure: string | null = null;
  /** Why the last check of someone's groups failed, or null. */
  checkFailure: string | null = null;
  private configuration: oidc.Configuration | undefined;
  private discovering: Promise<oidc.Configuration> | undefined;

  constructor(options: OidcOptions) {
    this.options = options;
  }

  /** Reads the provider's settings anew, which also shows whether it is up. */
  discover(): Promise<oidc.Configuration> {
    this.discovering ??= this.readSettings().finally(() => {
      this.discovering = undefined;
    });
    return this.discovering;
  }

  /** Gives the address to send the browser to. With `askAgain`, the provider must ask who it is, whoever it remembers. */
  async begin(redirectUri: string, askAgain: boolean): Promise<{ url: URL; attempt: Attempt }> {
    const configuration = await this.discover();
    const offered = configuration.serverMetadata().scopes_supported ?? ["profile", "email"];
    const attempt = { state: oidc.randomState(), nonce: oidc.randomNonce(), verifier: oidc.randomPKCECodeVerifier() };
    const url = oidc.buildAuthorizationUrl(configuration, {
      redirect_uri: redirectUri,
      scope: this.options.scopes ?? ["openid", ...USUAL_SCOPES.filter((scope) => offered.includes(scope))].join(" "),
      state: attempt.state,
      nonce: attempt.nonce,
      code_challenge: await oidc.calculatePKCECodeChallenge(attempt.verifier),
      code_challenge_method: "S256",
      ...(askAgain && { prompt: "login" }),
    });
    return { url, attempt };
  }

  /** Takes the address that the browser came back to. Throws an `SsoError`. */
  async finish(url: URL, attempt: Attempt): Promise<{ profile: Profile; grant: Grant | null }> {
    const { issuer, groups: rules, groupsClaim } = this.options;
    const { tokens, idToken, userInfo } = await this.redeem(url, attempt).catch((error) => {
      throw error instanceof SsoError ? error : new SsoError(refusalOf(error), error);
    });
    const listed = groupsIn(userInfo, groupsClaim);
    if (!listed && leavesOut(idToken, groupsClaim)) throw new SsoError("too-many-groups");
    // Providers leave out the claim of someone who has no group.
    const access = accessOf(listed ?? groupsIn(idToken, groupsClaim) ?? [], rules);
    const profile = { issuer, subject: idToken.sub, ...detailsIn({ ...idToken, ...userInfo }), access };

    // Someone without access signs in again once they have it. Only that shows where their groups are listed.
    if (!access) return { profile, grant: null };
    const common = { id: randomUUID(), groupsFrom: listed ? "userinfo" : "id-token" } as const;
    if (tokens.refresh_token) return { profile, grant: { ...common, refreshToken: tokens.refresh_token } };
    return { profile, grant: listed ? { ...common, accessToken: tokens.access_token } : null };
  }

  /**
   * Asks for a person's groups again. A provider may replace the refresh token, so `keep` is given the new one before
   * anything else can fail. It throws if the provider does not answer, which says nothing about the person.
   */
  async check(holder: GrantHolder, keep: (grant: Grant) => Promise<void>): Promise<Verdict> {
    try {
      const verdict = await this.askAgain(holder, keep);
      this.checkFailure = null;
      return verdict;
    } catch (error) {
      this.checkFailure = reasonOf(error);
      throw error;
    }
  }

  private async askAgain({ subject, grant }: GrantHolder, keep: (grant: Grant) => Promise<void>): Promise<Verdict> {
    const { groups: rules, groupsClaim } = this.options;
    const configuration = this.configuration ?? (await this.discover());
    const verdictOf = (claims: Claims) => ({ access: accessOf(groupsIn(claims, groupsClaim) ?? [], rules) });
    const askUserInfo = (token: string) => oidc.fetchUserInfo(configuration, token, subject).then(verdictOf);
    if (!grant.refreshToken) {
      // An access token soon expires, and that cannot be told from its being revoked.
      return askUserInfo(grant.accessToken ?? "").catch((error) =>
        error instanceof oidc.WWWAuthenticateChallengeError ? "unknown" : Promise.reject(error),
      );
    }

    const tokens = await oidc
      .refreshTokenGrant(configuration, grant.refreshToken)
      .catch((error) => (error.error === "invalid_grant" ? undefined : Promise.reject(error)));
    if (!tokens) return "revoked";
    if (tokens.refresh_token) await keep({ ...grant, refreshToken: tokens.refresh_token });
    if (grant.groupsFrom === "userinfo") return askUserInfo(tokens.access_token);
    const idToken = tokens.claims();
    if (idToken?.sub !== subject || leavesOut(idToken, groupsClaim)) return "unknown";
    // A renewed ID token may be bare of all claims about the person. Missing groups then say nothing.
    const isBare = !groupsIn(idToken, groupsClaim) && !idToken.name && !idToken.preferred_username && !idToken.email;
    return isBare ? "unknown" : verdictOf(idToken);
  }

  private async readSettings(): Promise<oidc.Configuration> {
    const { issuer, clientId, clientSecret } = this.options;
    // The ID token's signature is checked too, and not only the connection that brought it.
    const execute = [oidc.enableNonRepudiationChecks];
    if (issuer.startsWith("http:")) execute.push(oidc.allowInsecureRequests);
    try {
      const options = { timeout: TIMEOUT_SECONDS, execute };
      const authentication = clientAuthentication(clientSecret);
      this.configuration = await oidc.discovery(new URL(issuer), clientId, undefined, authentication, options);
      this.failure = null;
      return this.configuration;
    } catch (error) {
      this.failure = reasonOf(error);
      throw new SsoError("unreachable", error);
    }
  }

  private async redeem(url: URL, { state, nonce, verifier }: Attempt) {
    const configuration = this.configuration ?? (await this.discover());
    const checks = { expectedState: state, expectedNonce: nonce, pkceCodeVerifier: verifier };
    const tokens = await oidc.authorizationCodeGrant(configuration, url, checks);
    // An expected nonce makes the library insist on an ID token.
    const idToken = tokens.claims() as oidc.IDToken;
    const hasGroups = groupsIn(idToken, this.options.groupsClaim) !== undefined;
    let userInfo: Claims = {};
    if (configuration.serverMetadata().userinfo_endpoint) {
      // Without this answer, someone whose ID token lists no groups would wrongly lose their access.
      userInfo = await oidc
        .fetchUserInfo(configuration, tokens.access_token, idToken.sub)
        .catch((error) => (hasGroups ? {} : Promise.reject(error)));
    }
    return { tokens, idToken, userInfo };
  }
}
