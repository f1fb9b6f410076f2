import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { TARGETS, type Target } from "../../../../protocol/api/routing.ts";
import { TARGET_FIELDS } from "../../../../protocol/api/target-secrets.ts";
import { startWard, type TestWard } from "../../../helpers/ward.ts";

const SECRET = "a-secret-that-must-not-leak";
const CHANNEL = { name: "Pagers", unit: null, priorities: ["high"], fromTier: "nurse", enabled: false };

/** Every field of every notifier. Each secret field holds `SECRET`. */
const EXAMPLES: { [Type in Target["type"]]: Required<Target<Type>> } = {
  webhook: { type: "webhook", url: "http://127.0.0.1:9/hook", secret: SECRET },
  email: {
    type: "email",
    host: "127.0.0.1",
    port: 9,
    security: "tls",
    user: "ward",
    password: SECRET,
    from: "ward@example.org",
    to: ["nurse@example.org"],
  },
  hl7: { type: "hl7", host: "127.0.0.1", port: 9, tls: true, application: "Pager", facility: "ICU" },
  push: { type: "push" },
};

const withoutSecrets = (target: object) =>
  Object.fromEntries(Object.entries(target).filter(([, value]) => value !== SECRET));

describe("a channel's secrets", () => {
  let ward: TestWard;
  beforeAll(async () => {
    ward = await startWard();
  });
  afterAll(() => ward.close());

  const put = (id: string, target: object) => ward.call("PUT", `/v1/channels/${id}`, { ...CHANNEL, target });
  const withId = (id: string) => (channel: { id: string }) => channel.id === id;
  const stored = async (id: string) => (await ward.store.routing.snapshot()).channels.find(withId(id))?.target;
  const listed = async (id: string) => (await ward.call("GET", "/v1/channels")).body.channels.find(withId(id)).target;

  it.each(Object.keys(TARGETS) as Target["type"][])("of %s are stored and kept, and never shown", async (type) => {
    const target = EXAMPLES[type];
    const fields = Object.keys(TARGETS[type].properties).sort();
    expect(Object.keys(TARGET_FIELDS[type]).sort()).toEqual(fields);
    expect(Object.keys(target).sort()).toEqual(fields);

    const shown = withoutSecrets(target);
    expect((await put(type, target)).body.target).toEqual(shown);
    expect(await listed(type)).toEqual(shown);
    expect((await put(type, shown)).body.target).toEqual(shown);
    expect(await stored(type)).toEqual(target);

    const { entries } = (await ward.call("GET", "/v1/audit?action=put-channel")).body;
    expect(entries[0].detail).toMatchObject({ id: type, target: type });
    expect(JSON.stringify(entries)).not.toContain(SECRET);
  });

  it("include any stored field that its notifier does not declare", async () => {
    const target = { ...EXAMPLES.hl7, apiKey: SECRET };
    await ward.store.routing.putChannel({ ...CHANNEL, id: "extra", priorities: ["high"], fromTier: "nurse", target });
    // A change through the API makes the server read the store again.
    await put("other", EXAMPLES.hl7);
    expect(await listed("extra")).toEqual(EXAMPLES.hl7);
  });

  it("follow a webhook to a new address", async () => {
    await put("moved", EXAMPLES.webhook);
    await put("moved", { type: "webhook", url: "http://127.0.0.1:9/new" });
    expect(await stored("moved")).toEqual({ type: "webhook", url: "http://127.0.0.1:9/new", secret: SECRET });
  });

  it.each([
    ["another mail host", { ...withoutSecrets(EXAMPLES.email), host: "localhost" }, "Give the password"],
    ["another mail port", { ...withoutSecrets(EXAMPLES.email), port: 10 }, "Give the password"],
    ["a connection without TLS", { ...withoutSecrets(EXAMPLES.email), security: "none" }, "Give the password"],
    ["another notifier", withoutSecrets(EXAMPLES.webhook), "needs a secret"],
  ])("do not pass to %s", async (_, target, message) => {
    await put("mail", EXAMPLES.email);
    expect(await put("mail", target)).toMatchObject({
      status: 400,
      body: { error: { code: "bad-channel", message: expect.stringContaining(message) } },
    });
    expect(await stored("mail")).toEqual(EXAMPLES.email);
  });

  it("are dropped when the mail server no longer takes a user", async () => {
    await put("open", EXAMPLES.email);
    await put("open", { ...withoutSecrets(EXAMPLES.email), user: undefined });
    expect(await stored("open")).not.toHaveProperty("password");
  });
});
