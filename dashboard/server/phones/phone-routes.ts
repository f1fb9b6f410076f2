import type { FastifyReply, FastifyRequest } from "fastify";
import type { App } from "../../../protocol/api/http.ts";
import {
  type OwnPhone,
  PHONE_PATH,
  type Phone,
  PhoneRequest,
  RECEIPT_PATH,
  ReceiptRequest,
} from "../../../protocol/api/phones.ts";
import { WardbeatError } from "../../../support/errors.ts";
import { SESSION_COOKIE } from "../access/guard.ts";
import { hashToken } from "../access/secrets.ts";
import { setSessionCookie } from "../access/session-cookie.ts";
import { testOutcome } from "../alarms/routing-routes.ts";
import type { Context } from "../context.ts";
import { route } from "../routes/route.ts";
import { phonesOfUnit, phoneView, pushedPriorities } from "./phones.ts";

/** Web Push. A phone belongs to the session that added it, so the session's cookie also says which phone is asking. */
export function phoneRoutes(app: App, { bus, store, accessCache, push, clock }: Context): void {
  function sessionToken({ cookies, caller }: FastifyRequest): string {
    const token = cookies[SESSION_COOKIE] ?? "";
    if (accessCache.identify("session", hashToken(token))?.id === caller.principal.id) return token;
    throw new WardbeatError("forbidden", "Only a browser that is signed in as you can be your phone.");
  }

  function findPhone({ cookies, caller }: FastifyRequest): Phone | undefined {
    const hash = hashToken(cookies[SESSION_COOKIE] ?? "");
    const phone = accessCache.snapshot.phones?.find(({ sessionHash }) => sessionHash === hash);
    return phone?.owner.id === caller.principal.id ? phone : undefined;
  }

  function requirePhone(request: FastifyRequest): Phone {
    const phone = findPhone(request);
    if (!phone) throw new WardbeatError("unknown-phone", "This browser is not set to ring.");
    return phone;
  }

  async function ownPhone(request: FastifyRequest, reply: FastifyReply): Promise<OwnPhone> {
    const { publicKey } = accessCache.snapshot.pushKeys ?? (await store.phones.keys());
    const priorities = pushedPriorities(accessCache.snapshot, request.caller.principal.id);
    const phone = findPhone(request);
    if (!phone) return { publicKey, priorities, phone: null };
    // A phone closes its browser when it likes, and the service worker must still have the cookie afterwards.
    setSessionCookie(reply, sessionToken(request), Math.ceil((phone.untilMs - clock.nowMs()) / 1000));
    return { publicKey, priorities, phone: { ...phoneView(phone), endpoint: phone.endpoint } };
  }

  app.get(PHONE_PATH, route("respond", "Whether this browser is set to ring, and the key to subscribe with"), ownPhone);

  app.put(
    PHONE_PATH,
    route("respond", "Push your alarms to this browser until its session ends", { body: PhoneRequest }),
    async (request, reply) => {
      const { caller, body } = request;
      const sessionHash = hashToken(sessionToken(request));
      push.checkSubscription(body);
      if (!accessCache.snapshot.pushKeys) await store.phones.keys();
      const { addedChannel } = await store.phones.put(sessionHash, body);
      await caller.changed("add-phone", null, { service: new URL(body.endpoint).host, addedChannel });
      return ownPhone(request, reply);
    },
  );

  app.delete(PHONE_PATH, route("respond", "Stop pushing alarms to this browser"), async (request, reply) => {
    const phone = findPhone(request);
    if (phone) {
      await store.phones.remove(phone.id);
      await request.caller.changed("remove-phone", null, { phone: phone.id });
    }
    return reply.code(204).send();
  });

  app.post(
    RECEIPT_PATH,
    route("respond", "Confirm that this phone shows a pushed message", { body: ReceiptRequest }),
    async (request, reply) => {
      const body = { phoneId: requirePhone(request).id, messageId: request.body.id };
      await bus.publish("health", [{ type: "receipt", body }]);
      return reply.code(204).send();
    },
  );

  app.post(
    `${PHONE_PATH}/test`,
    route("respond", "Ring this phone once, and wait for its receipt"),
    async (request) => {
      const outcome = await testOutcome(push.test([requirePhone(request)]));
      await request.caller.changed("test-phone", null, { ...outcome });
      return outcome;
    },
  );

  app.get("/v1/phones", route("admin", "The phones that are set to ring"), async () => ({
    phones: phonesOfUnit(accessCache.snapshot, null, clock.nowMs()).map(phoneView),
  }));
}
