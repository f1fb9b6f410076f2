import { createHash, randomBytes, type ScryptOptions, scrypt, timingSafeEqual } from "node:crypto";

/** One hash takes 32 MB and three passes. A stored hash includes its cost, so old ones still work if this is raised. */
const COST = { N: 2 ** 15, r: 8, p: 3 };
/** A sixth of that, because an alarm waits for it. A badge is found by its hash, so a change forgets every badge. */
const PIN_COST = { N: 2 ** 14, r: 8, p: 1 };
const KEY_BYTES = 32;

export const newToken = (): string => randomBytes(32).toString("base64url");

/**
 * Only hashes are stored, so a copy of the database holds no token. Tokens are long and random, so a fast hash is
 * enough.
 */
export const hashToken = (token: string): string => createHash("sha256").update(token).digest("hex");

function derive(password: string, salt: string, cost: ScryptOptions): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    // Keyboards compose accented letters in different ways.
    scrypt(password.normalize("NFKC"), salt, KEY_BYTES, { ...cost, maxmem: 256 << 20 }, (error, key) =>
      error ? reject(error) : resolve(key),
    );
  });
}

async function hashWith(secret: string, salt: string, cost: typeof COST): Promise<string> {
  return ["scrypt", cost.N, cost.r, cost.p, salt, (await derive(secret, salt, cost)).toString("hex")].join("$");
}

export const hashPassword = (password: string): Promise<string> => hashWith(password, newToken(), COST);
/** `verifyPassword` checks these too. */
export const hashPin = (pin: string): Promise<string> => hashWith(pin, newToken(), PIN_COST);
/** Readers differ in case, and Caps Lock changes what they type. */
export const hashBadge = (code: string, salt: string): Promise<string> =>
  hashWith(code.trim().toUpperCase(), salt, PIN_COST);

/** Takes the same time when `hash` is null, so that the time does not tell which accounts exist. */
export async function verifyPassword(password: string, hash: string | null): Promise<boolean> {
  if (hash === null) return derive(password, "", COST).then(() => false);
  const [, N, r, p, salt, key] = hash.split("$");
  const cost = { N: Number(N), r: Number(r), p: Number(p) };
  return timingSafeEqual(await derive(password, salt, cost), Buffer.from(key, "hex"));
}
