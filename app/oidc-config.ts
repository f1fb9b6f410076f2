import { Value } from "@sinclair/typebox/value";
import type { OidcOptions } from "../dashboard/server/sso/provider.ts";
import { GroupRules } from "../protocol/api/single-sign-on.ts";
import { WardbeatError } from "../support/errors.ts";

const LOOPBACK_HOSTS = ["localhost", "127.0.0.1", "[::1]"];
const GROUPS_EXAMPLE = '{"icu-nurses": {"role": "clinician", "units": ["icu"]}}';

const invalid = (message: string) => new WardbeatError("bad-config", message);

function readGroups(text: string): GroupRules {
  let rules: unknown;
  try {
    rules = JSON.parse(text);
  } catch {
    throw invalid(`WARDBEAT_OIDC_GROUPS must be JSON, like ${GROUPS_EXAMPLE}.`);
  }
  if (!Value.Check(GroupRules, rules)) {
    const place = Value.Errors(GroupRules, rules).First()?.path;
    const rule = `Roles are admin, clinician and viewer, as in ${GROUPS_EXAMPLE}.`;
    throw invalid(`WARDBEAT_OIDC_GROUPS is wrong at "${place}". ${rule}`);
  }
  if (!Object.values(rules).some(({ role }) => role)) throw invalid("WARDBEAT_OIDC_GROUPS gives no group a role.");
  return rules;
}

/** The settings of single sign-on, or undefined without any. It does not contact the provider. */
export function oidcOptions(env: Record<string, string | undefined>): OidcOptions | undefined {
  const { WARDBEAT_OIDC_ISSUER: issuer, WARDBEAT_OIDC_GROUPS: groups } = env;
  const { WARDBEAT_OIDC_CLIENT_ID: clientId, WARDBEAT_OIDC_CLIENT_SECRET: clientSecret } = env;
  if (!issuer && !clientId && !clientSecret && !groups) return undefined;
  if (!issuer || !clientId || !clientSecret || !groups) {
    throw invalid("Set WARDBEAT_OIDC_ISSUER, _CLIENT_ID, _CLIENT_SECRET and _GROUPS together.");
  }
  const { protocol = "", hostname = "" } = URL.canParse(issuer) ? new URL(issuer) : {};
  if (protocol !== "https:" && !(protocol === "http:" && LOOPBACK_HOSTS.includes(hostname))) {
    throw invalid("WARDBEAT_OIDC_ISSUER must be an https address, unless it is on this machine.");
  }
  const scopes = env.WARDBEAT_OIDC_SCOPES || undefined;
  if (scopes && !scopes.split(" ").includes("openid")) {
    throw invalid("WARDBEAT_OIDC_SCOPES must include openid, with spaces between the scopes.");
  }
  return {
    // Accounts are tied to this text, so it is kept in one spelling.
    issuer: new URL(issuer).href,
    clientId,
    clientSecret,
    name: env.WARDBEAT_OIDC_NAME || "your hospital account",
    groups: readGroups(groups),
    groupsClaim: env.WARDBEAT_OIDC_GROUPS_CLAIM || "groups",
    scopes,
  };
}
