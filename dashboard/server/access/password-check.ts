import type { FastifyReply } from "fastify";
import type { AccessStore, Staff } from "../../../protocol/api/access.ts";
import type { Clock } from "../../../protocol/ports/clock.ts";
import type { AccessCache } from "./access-cache.ts";
import { verifyPassword } from "./secrets.ts";
import { startAttempt, Throttle } from "./throttle.ts";

type PasswordCheck = (username: string, password: string, reply: FastifyReply) => Promise<Staff | undefined>;

/**
 * Checks passwords, and slows down guessing. The lowest limit is for one user name from one address. The limit for a
 * name alone is higher, so that a stranger cannot easily lock a nurse out.
 */
export function passwordCheck(store: AccessStore, accessCache: AccessCache, clock: Clock): PasswordCheck {
  const byPair = new Throttle(5);
  const byName = new Throttle(25);
  const byAddress = new Throttle(50);

  return async (username, password, reply) => {
    const address = reply.request.ip;
    const pair = `${address} ${username}`;
    const counts = [
      [byPair, pair],
      [byName, username],
      [byAddress, address],
    ] as const;
    const forgive = startAttempt(counts, clock.nowMs(), reply);
    const member = accessCache.staff(username);
    const hash = await store.passwordHash(member?.id ?? "").catch((error) => {
      forgive();
      throw error;
    });
    if (await verifyPassword(password, hash)) {
      forgive();
      byPair.forget(pair);
      return member;
    }
    // An unknown name is not recorded, because it is often a password typed into the wrong field.
    accessCache.audit.append(member?.id ?? "(unknown)", "sign-in-failed", null, { address });
    return undefined;
  };
}
