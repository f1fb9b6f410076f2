import type { FastifyReply } from "fastify";
import { ROLE_RIGHTS, type Staff } from "../../../protocol/api/access.ts";
import type { Caller } from "../../../protocol/api/http.ts";
import { MIN_BADGE_LENGTH, type PinProof } from "../../../protocol/api/pins.ts";
import type { Clock } from "../../../protocol/ports/clock.ts";
import { WardbeatError } from "../../../support/errors.ts";
import { type AccessCache, principalOf } from "./access-cache.ts";
import { KnownCaller } from "./caller.ts";
import { hashBadge, verifyPassword } from "./secrets.ts";
import { startAttempt, Throttle } from "./throttle.ts";

/** A person who has proved who they are at a screen that is signed in as someone else. */
export interface PinHolder {
  /** Has the person's own name, rights and units. */
  person: Caller;
  by: "pin" | "badge";
}

/**
 * Finds whose PIN or badge was entered, from memory, and slows down guessing. A PIN is short, so its limit counts the
 * failures of all screens together. A badge still works while its holder's PIN must wait.
 */
export function pinCheck(accessCache: AccessCache, clock: Clock) {
  const byPerson = new Throttle(5);
  const byScreen = new Throttle(10);

  async function identify({ staffId, pin }: PinProof): Promise<[Staff | undefined, PinHolder["by"]]> {
    const { hashes, badgeSalt } = accessCache.pins;
    const pinHash = hashes.find((one) => one.staffId === staffId)?.pinHash;
    if (pinHash && (await verifyPassword(pin, pinHash))) return [accessCache.staff(staffId), "pin"];
    const badgeHash = pin.length >= MIN_BADGE_LENGTH ? await hashBadge(pin, badgeSalt) : undefined;
    return [accessCache.staff(hashes.find((one) => one.badgeHash === badgeHash)?.staffId), "badge"];
  }

  return async (screen: Caller, bed: string, proof: PinProof, reply: FastifyReply): Promise<PinHolder> => {
    const address = reply.request.ip;
    const named = accessCache.staff(proof.staffId);
    const counts: [Throttle, string][] = [[byScreen, `${address} ${screen.principal.id}`]];
    if (named) counts.push([byPerson, named.id]);
    const forgive = startAttempt(counts, clock.nowMs(), reply);
    const [member, by] = await identify(proof);
    if (!member) {
      screen.audit("pin-failed", bed, { staff: named?.id ?? null, address });
      const text = named
        ? `That is not the PIN of ${named.name}.`
        : "That is no known badge. For a PIN, choose your name.";
      // Not 401, which would sign the station out.
      throw new WardbeatError("wrong-pin", text);
    }
    forgive();
    if (!ROLE_RIGHTS[member.role].includes("respond")) {
      throw new WardbeatError("forbidden", `The role of ${member.name} does not include answering alarms.`);
    }
    return { person: new KnownCaller(accessCache, () => principalOf(member)), by };
  };
}
