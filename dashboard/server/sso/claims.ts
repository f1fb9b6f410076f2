import type { Profile } from "../../../protocol/api/single-sign-on.ts";

export type Claims = Record<string, unknown>;

/** Leaves room for a number, within the 64 characters of a user name. */
const MAX_USERNAME_LENGTH = 56;
const MAX_NAME_LENGTH = 120;

/** The claim `name`, or a path into one such as `realm_access.roles`. Undefined if it is absent. */
export function groupsIn(claims: Claims, name: string): string[] | undefined {
  const value = claims[name] ?? name.split(".").reduce<unknown>((within, key) => (within as Claims)?.[key], claims);
  if (value === undefined || value === null) return undefined;
  // Some providers give a single group without a list.
  return [value].flat().filter((group) => typeof group === "string");
}

/** Microsoft Entra leaves out a long list of groups, and names the claim here. That does not mean "no groups". */
export const leavesOut = (claims: Claims, name: string): boolean => name in Object(claims._claim_names);

function firstLine(...values: unknown[]): string {
  const lines = values.map((value) =>
    typeof value === "string" ? value.replace(/[\p{Cc}\p{Cs}]+/gu, " ").trim() : "",
  );
  return lines.find(Boolean) ?? "";
}

/** A provider's text, made to fit the rules of an account. */
export function detailsIn(claims: Claims): Pick<Profile, "username" | "name" | "email"> {
  const email = firstLine(claims.email);
  const login = firstLine(claims.preferred_username, email, claims.sub);
  const username = login
    .normalize("NFKD")
    .toLowerCase()
    .replace(/[^a-z0-9._@-]/g, "")
    .replace(/^[._@-]+/, "")
    .slice(0, MAX_USERNAME_LENGTH);
  const name = firstLine(claims.name, `${firstLine(claims.given_name)} ${firstLine(claims.family_name)}`, login);
  // Alarms are mailed to this address.
  const isUsable = claims.email_verified !== false && /^[^\s@,;<>]{1,64}@[\w.-]{1,189}$/.test(email);
  return {
    username: username || "user",
    name: [...name].slice(0, MAX_NAME_LENGTH).join(""),
    email: isUsable ? email : null,
  };
}
