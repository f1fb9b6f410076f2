import { WardbeatError } from "../../support/errors.ts";
import type { Target } from "./routing.ts";

/**
 * A field that the API never gives back. A request that changes a channel may leave it out to keep the stored value.
 */
interface SecretField<T> {
  /** Whether this target cannot work without the secret. If it can, a secret that is left out is dropped. */
  isNeeded(target: T): boolean;
  /** The stored value is kept only if none of these fields has changed. */
  keptWhileSame: (keyof T)[];
  /** The refusal when the secret is needed, and neither given nor kept. */
  missingMessage: string;
}

type FieldRules<T> = Record<keyof T, "public" | SecretField<T>>;

/**
 * Each notifier says of each of its fields whether it is secret. A notifier or a field that is missing does not
 * compile.
 */
export const TARGET_FIELDS: { [Type in Target["type"]]: FieldRules<Target<Type>> } = {
  webhook: {
    type: "public",
    url: "public",
    secret: {
      isNeeded: () => true,
      // It only signs messages and is never sent, so a new address does not learn it.
      keptWhileSame: [],
      missingMessage: "A webhook needs a secret of at least 16 characters to sign with.",
    },
  },
  email: {
    type: "public",
    host: "public",
    port: "public",
    security: "public",
    user: "public",
    password: {
      isNeeded: ({ user }) => Boolean(user),
      // It is sent to the mail server, so changing the server, or turning TLS off, would be a way to read it.
      keptWhileSame: ["host", "port", "security"],
      missingMessage: "Give the password for this mail server.",
    },
    from: "public",
    to: "public",
  },
  hl7: {
    type: "public",
    host: "public",
    port: "public",
    tls: "public",
    application: "public",
    facility: "public",
  },
  push: { type: "public" },
};

/** A target of any notifier, read field by field. */
type Fields = Record<string, unknown>;

const rulesOf = (target: Target) => TARGET_FIELDS[target.type] as FieldRules<Fields>;

/** The target as the API shows it. A stored field that is not declared public is left out. */
export function publicFields(target: Target): Fields {
  const rules = rulesOf(target);
  return Object.fromEntries(Object.entries(target).filter(([name]) => rules[name] === "public"));
}

/** Fills in the secrets that a request left out from the stored target. Throws "bad-channel" if one cannot be kept. */
export function withKeptSecrets(requested: Target, stored: Target | undefined): Target {
  const target: Fields = { ...requested };
  const before: Fields = stored?.type === requested.type ? stored : {};
  for (const [name, rule] of Object.entries(rulesOf(requested))) {
    if (rule === "public" || target[name] !== undefined || !rule.isNeeded(target)) continue;
    const mayKeep = rule.keptWhileSame.every((field) => before[field] === target[field]);
    if (!mayKeep || before[name] === undefined) throw new WardbeatError("bad-channel", rule.missingMessage);
    target[name] = before[name];
  }
  return target as Target;
}
