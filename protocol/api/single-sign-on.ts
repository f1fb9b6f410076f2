import { type Static, Type } from "@sinclair/typebox";
import type { Staff } from "./access.ts";
import { Id, StrictObject } from "./schema.ts";

export const SSO_PATH = "/v1/session/sso";
/** After a refusal, the sign-in page gets a key of `SSO_REFUSALS` in this parameter. */
export const SSO_REFUSAL_PARAMETER = "sso-refusal";

export const SSO_REFUSALS = {
  unreachable: "The sign-in provider does not answer. Try again, or use a Wardbeat account.",
  stale: "That sign-in was begun too long ago, or in another browser. Try again.",
  denied: "The sign-in provider did not let you in.",
  invalid: "The sign-in provider's answer could not be used. The server's log has the cause.",
  "too-many-groups": "You are in more groups than the sign-in provider will list. Tell an administrator.",
  "no-group": "None of your groups gives access to Wardbeat. Ask an administrator.",
  disabled: "Your account has been disabled in Wardbeat. Ask an administrator.",
  store: "Nobody can sign in until the database answers. Try again.",
  "too-many-attempts": "Too many failed attempts. Try again in a few minutes.",
};
export type SsoRefusal = keyof typeof SSO_REFUSALS;

/** `GET /v1/session/sso`. The name is null where there is no single sign-on. */
export interface SsoResponse {
  name: string | null;
}

/** The greatest first. A wall display's session never ends, so it is not for a person to sign in to. */
const GROUP_ROLES = ["admin", "clinician", "viewer"] as const;

/** What each of the provider's groups gives. */
export const GroupRules = Type.Record(
  Type.String(),
  StrictObject({
    role: Type.Optional(Type.Union(GROUP_ROLES.map((role) => Type.Literal(role)))),
    units: Type.Optional(Type.Array(Id)),
  }),
);
export type GroupRules = Static<typeof GroupRules>;

export type Access = Pick<Staff, "role" | "units">;

/**
 * The greatest role that the groups give, or null for none. The units of a viewer's group do not count for a greater
 * role, which would answer alarms there.
 */
export function accessOf(groups: string[], rules: GroupRules): Access | null {
  const own = Object.entries(rules).flatMap(([group, rule]) => (groups.includes(group) ? [rule] : []));
  const role = GROUP_ROLES.find((candidate) => own.some((rule) => rule.role === candidate));
  if (!role) return null;
  const counted = own.filter((rule) => rule.role !== "viewer" || role === "viewer");
  return { role, units: [...new Set(counted.flatMap(({ units = [] }) => units))].sort() };
}

/** Who someone is at a provider. Only these two together say so: a name or an e-mail address can be chosen. */
export interface Identity {
  issuer: string;
  subject: string;
}

/** What the provider says of a person. */
export interface Profile extends Identity, Pick<Staff, "name" | "email"> {
  /** A valid user name. A new account gets a number after it if it is taken. */
  username: string;
  access: Access | null;
}

/** What lets the server ask the provider about a person again. */
export interface Grant {
  /** New at each sign-in, so that a check which is under way cannot undo a later sign-in. */
  id: string;
  groupsFrom: "userinfo" | "id-token";
  refreshToken?: string;
  /** Kept only if there is no refresh token. */
  accessToken?: string;
}

export interface GrantHolder extends Identity {
  staffId: string;
  grant: Grant;
}

/** Each change to an account is audited in its transaction. */
export interface IdentityStore {
  /** Makes or updates the person's own account. Someone who has neither access nor an account gets none. */
  signOn(profile: Profile, grant: Grant | null): Promise<Staff | undefined>;
  /** Gives one account that was last checked before `beforeMs`, and counts it as checked. No two callers get the same. */
  takeDue(issuer: string, beforeMs: number): Promise<GrantHolder | undefined>;
  /** These three do nothing if the person has signed in since `holder` was taken. */
  keepGrant(holder: GrantHolder, grant: Grant | null): Promise<void>;
  setAccess(holder: GrantHolder, access: Access | null): Promise<void>;
  endSessions(holder: GrantHolder): Promise<void>;
}
