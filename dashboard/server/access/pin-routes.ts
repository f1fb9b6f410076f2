import type { FastifyReply } from "fastify";
import { Username } from "../../../protocol/api/access.ts";
import type { App, Caller } from "../../../protocol/api/http.ts";
import { PinRequest, type PinStatus } from "../../../protocol/api/pins.ts";
import { StrictObject } from "../../../protocol/api/schema.ts";
import { WardbeatError } from "../../../support/errors.ts";
import type { Context } from "../context.ts";
import { route } from "../routes/route.ts";
import { hashBadge, hashPin } from "./secrets.ts";
import { startAttempt, Throttle } from "./throttle.ts";

/** These are the first guesses, and a few guesses are free. */
const isObvious = (pin: string): boolean =>
  /^(\d)\1+$/.test(pin) || "01234567890".includes(pin) || "09876543210".includes(pin);

export function pinRoutes(app: App, { store, accessCache, clock }: Context): void {
  /** "This badge is taken" confirms a guess at a colleague's badge. */
  const badgeRefusals = new Throttle(3);

  function statusOf(staffId: string): PinStatus {
    const hashes = accessCache.pins.hashes.find((one) => one.staffId === staffId);
    return { hasPin: Boolean(hashes?.pinHash), hasBadge: Boolean(hashes?.badgeHash) };
  }

  async function setPin(caller: Caller, staffId: string, { pin, badge }: PinRequest, reply: FastifyReply) {
    if (!accessCache.credentials.staff.some(({ id }) => id === staffId)) {
      throw new WardbeatError("not-found", `There is no account "${staffId}".`);
    }
    if (pin && isObvious(pin)) {
      throw new WardbeatError("bad-pin", "A PIN may not be one digit repeated, or digits in a row like 1234.");
    }
    const forgive = startAttempt(badge ? [[badgeRefusals, caller.principal.id]] : [], clock.nowMs(), reply);
    const hashes = {
      pinHash: pin && (await hashPin(pin)),
      badgeHash: badge && (await hashBadge(badge, accessCache.pins.badgeSalt)),
    };
    await store.pins.put(staffId, hashes).catch((error) => {
      if (error.code === "badge-taken") caller.audit("badge-refused", null, { staff: staffId });
      else forgive();
      throw error;
    });
    forgive();
    const change = (code: string | null | undefined) => (code === null ? "removed" : code && "set");
    await caller.changed("set-pin", null, { staff: staffId, pin: change(pin), badge: change(badge) });
    return statusOf(staffId);
  }

  app.get("/v1/session/pin", route("respond", "Whether you have a PIN and a badge"), async ({ caller }) =>
    statusOf(caller.principal.id),
  );

  app.put(
    "/v1/session/pin",
    route("respond", "Set the PIN or the badge with which you answer at a shared station", { body: PinRequest }),
    ({ caller, body }, reply) => setPin(caller, caller.principal.id, body, reply),
  );

  const params = StrictObject({ id: Username });
  app.get(
    "/v1/staff/:id/pin",
    route("admin", "Whether an account has a PIN and a badge", { params }),
    async (request) => statusOf(request.params.id),
  );

  app.put(
    "/v1/staff/:id/pin",
    route("admin", "Set or remove an account's PIN or badge", { params, body: PinRequest }),
    (request, reply) => setPin(request.caller, request.params.id, request.body, reply),
  );
}
