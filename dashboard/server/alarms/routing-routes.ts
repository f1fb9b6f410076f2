import { randomUUID } from "node:crypto";
import type { App } from "../../../protocol/api/http.ts";
import {
  ChannelRequest,
  type OutsideChannel,
  Policy,
  PRIORITIES,
  policyOf,
  type Target,
  type TestOutcome,
} from "../../../protocol/api/routing.ts";
import { ByUnit, Id, OneOf, StrictObject } from "../../../protocol/api/schema.ts";
import { publicFields, withKeptSecrets } from "../../../protocol/api/target-secrets.ts";
import { DEFAULT_UNIT } from "../../../protocol/api/ward.ts";
import type { Notice } from "../../../protocol/ports/notifier.ts";
import { WardbeatError } from "../../../support/errors.ts";
import type { Context } from "../context.ts";
import { phonesOfUnit } from "../phones/phones.ts";
import { route } from "../routes/route.ts";

const TEST_TIMEOUT_MS = 8000;
const ByChannel = StrictObject({ id: Id });

const withoutSecrets = (channel: OutsideChannel) => ({ ...channel, target: publicFields(channel.target) });

/** Refuses an address that passes the schema but that Node cannot parse. */
function checkAddress(target: Target): void {
  if (target.type === "webhook" && !URL.canParse(target.url)) {
    throw new WardbeatError("bad-channel", "The webhook's address is not a valid URL.");
  }
}

function testNotice(unit: string, atMs: number): Notice {
  const id = `test.${randomUUID()}`;
  const evidence = { text: "An administrator is testing this channel.", values: {}, beatTimesMs: [] };
  return {
    id,
    reason: "raised",
    atMs,
    alarm: {
      id,
      bed: "test",
      kind: "delivery-failed",
      priority: "low",
      raisedMs: atMs,
      evidence,
      episodes: 1,
      clearedMs: null,
      escalation: null,
      acknowledgedBy: null,
      notice: null,
      timeline: [],
    },
    bed: { id: "test", unit, label: "test" },
    recipients: [],
    test: true,
  };
}

export const testOutcome = (sending: Promise<void>): Promise<TestOutcome> =>
  sending.then(
    () => ({ delivered: true, error: null }),
    ({ message }) => ({ delivered: false, error: message }),
  );

export function routingRoutes(app: App, { store: { routing }, accessCache, notifier, push, clock }: Context): void {
  const find = (id: string) => accessCache.snapshot.channels.find((channel) => channel.id === id);

  app.get("/v1/units/:unit/policies", route("view", "A unit's escalation", { params: ByUnit }), async ({ params }) =>
    Object.fromEntries(PRIORITIES.map((priority) => [priority, policyOf(accessCache.snapshot, params.unit, priority)])),
  );

  app.put(
    "/v1/units/:unit/policies/:priority",
    route("admin", "Set how one priority escalates", {
      params: StrictObject({ unit: Id, priority: OneOf(PRIORITIES) }),
      body: Policy,
    }),
    async ({ caller, params, body }) => {
      await routing.putPolicy(params.unit, params.priority, body);
      await caller.changed("put-policy", null, { ...params, ...body });
      return body;
    },
  );

  app.get("/v1/channels", route("admin", "The outside channels, without their secrets"), async () => ({
    channels: accessCache.snapshot.channels.map(withoutSecrets),
  }));

  app.put(
    "/v1/channels/:id",
    route("admin", "Add or change an outside channel", { params: ByChannel, body: ChannelRequest }),
    async ({ caller, params: { id }, body }) => {
      checkAddress(body.target);
      const channel = { id, ...body, target: withKeptSecrets(body.target, find(id)?.target) };
      await routing.putChannel(channel);
      // The audit log gets only the target's type: even a public field, like a webhook's address, may hold a token.
      await caller.changed("put-channel", null, { ...channel, target: channel.target.type });
      return withoutSecrets(channel);
    },
  );

  app.delete("/v1/channels/:id", route("admin", "Remove a channel", { params: ByChannel }), async (request, reply) => {
    await routing.removeChannel(request.params.id);
    await request.caller.changed("remove-channel", null, request.params);
    return reply.code(204).send();
  });

  app.post(
    "/v1/channels/:id/test",
    route("admin", "Send a test message, once", { params: ByChannel }),
    async ({ caller, params }) => {
      const channel = find(params.id);
      if (!channel) throw new WardbeatError("unknown-channel", `There is no channel "${params.id}".`);
      caller.audit("test-channel", null, params);
      if (channel.target.type === "push") {
        return testOutcome(push.test(phonesOfUnit(accessCache.snapshot, channel.unit, clock.nowMs())));
      }
      const notice = testNotice(channel.unit ?? DEFAULT_UNIT, clock.nowMs());
      return testOutcome(notifier(channel.target, notice, AbortSignal.timeout(TEST_TIMEOUT_MS)));
    },
  );
}
