import { once } from "node:events";
import { createServer } from "node:http";
import { type AddressInfo, connect } from "node:net";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { staffDemoWard } from "../../../../app/demo/staff.ts";
import { startServer } from "../../../../app/server.ts";
import { BROWSER_PUSH_SERVICES, isAllowedEndpoint } from "../../../../infra/notify/push/allowed-services.ts";
import type { PushOptions } from "../../../../infra/notify/push/service-client.ts";
import { alarmId } from "../../../../protocol/api/alarm-history.ts";
import { PHONE_PATH, RECEIPT_PATH } from "../../../../protocol/api/phones.ts";
import { type Alarm, TIERS } from "../../../../protocol/messages/alarm.ts";
import { conditionOf, resultOf } from "../../../../research/fixtures/messages.ts";
import { HOUR_MS } from "../../../../support/time.ts";
import { TestClock } from "../../../helpers/clock.ts";
import { query } from "../../../helpers/database.ts";
import { needs } from "../../../helpers/needs.ts";
import { startPushService } from "../../../helpers/push-service.ts";
import { cookieOf, eventually, pageWith, report, routerFollows, signedIn } from "../../../helpers/staff.ts";
import { shared } from "../../../helpers/starter.ts";
import { startWard, type WardOptions } from "../../../helpers/ward.ts";

const PATIENT = { name: "Test Patient", identifier: "MRN-90210" };

/** Nurse A has bed A, and Nurse B is its buddy. No step ends by its own wait, so only a failure escalates. */
async function startUnit(options: WardOptions = {}, push: Partial<PushOptions> = {}) {
  const service = await startPushService();
  const clock = new TestClock();
  const roles: WardOptions["roles"] = ["recorder", "dashboard", "router"];
  const ward = await startWard({ clock, roles, push: { ...service.options, ...push }, ...options });
  onTestFinished(ward.close);
  await staffDemoWard(ward, ["A", "B"]);
  const steps = TIERS.map((tier) => ({ tier, waitSeconds: 900 }));
  await ward.call("PUT", "/v1/units/ward/policies/high", { steps, reminderSeconds: 900 });

  async function signIn(staffId: string) {
    const { headers } = await fetch(ward.url + ward.accessCache.signInPath(staffId), { redirect: "manual" });
    return pageWith(ward, cookieOf(headers));
  }

  /** It plays the browser: it subscribes, and confirms each message that rings. */
  async function addPhone(staffId: string) {
    const page = await signIn(staffId);
    const subscription = service.subscribe((await page.call("GET", PHONE_PATH)).body.publicKey);
    subscription.onMessage = ({ id, rings }) => rings && page.call("POST", RECEIPT_PATH, { id });
    const added = await page.call("PUT", PHONE_PATH, subscription);
    expect(added.status).toBe(200);
    return Object.assign(subscription, { page, added });
  }

  async function admit(): Promise<void> {
    await ward.call("POST", "/v1/beds/A/admit", { patient: PATIENT });
    await routerFollows(ward, "A");
  }

  /** It reads the alarm from the bus, and does not wait for the store. */
  async function raiseAsystole(server: Pick<typeof ward, "bus"> = ward) {
    const timeMs = clock.nowMs();
    const id = alarmId("A", "asystole", timeMs);
    let latest: Alarm | undefined;
    const subscription = await server.bus.subscribe("alarms", {}, (messages) => {
      for (const { type, body } of messages) if (type === "alarm" && body.id === id) latest = body;
    });
    onTestFinished(() => subscription.close());
    const result = resultOf("A", timeMs, { receivedMs: timeMs, conditions: [conditionOf("asystole", timeMs)] });
    report(server, result).catch(() => {});
    await eventually(async () => latest);
    return { id, log: () => latest?.timeline.map(({ text }) => text).join("\n"), tier: () => latest?.escalation?.tier };
  }

  const timers = vi.spyOn(clock, "after");
  /** Moves the clock over the router's two waits between attempts, each once it has begun, and no further. */
  async function passRetryWaits(): Promise<void> {
    for (const waitMs of [250, 1000]) {
      await expect.poll(() => timers.mock.calls.map(([delayMs]) => delayMs)).toContain(waitMs);
      await clock.advance(waitMs);
    }
  }

  const phoneProblems = async () =>
    (await ward.call("GET", "/v1/status")).body.problems.filter((problem: string) => problem.includes("phone"));
  return { service, clock, ward, signIn, addPhone, admit, raiseAsystole, passRetryWaits, phoneProblems };
}

describe("a pushed alarm", () => {
  it("goes encrypted to its nurse alone, names the bed and not the patient, and is replaced by its answer", async () => {
    const { ward, addPhone, admit, raiseAsystole } = await startUnit();
    const nurse = await addPhone("nurse-a");
    const buddy = await addPhone("nurse-b");
    await admit();
    const alarm = await raiseAsystole();
    await expect.poll(alarm.log).toContain("Delivered through Phones.");
    expect(nurse.received).toMatchObject([
      {
        message: { title: "Asystole, bed A (high priority)", rings: true, alarmId: alarm.id, tag: alarm.id },
        headers: { urgency: "high", ttl: "60" },
      },
    ]);
    expect([alarm.tier(), buddy.requests]).toEqual(["nurse", 0]);

    await (await signedIn(ward, "doctor", "clinician")).call("POST", `/v1/alarms/${alarm.id}/acknowledge`);
    await expect
      .poll(() => nurse.received[1]?.message)
      .toMatchObject({ body: "Acknowledged by doctor.", rings: false, tag: alarm.id });
    expect(JSON.stringify(nurse.received)).not.toMatch(/Patient|MRN-90210/);
  });

  it("escalates past each phone that does not confirm it, whoever else's does", async () => {
    const { clock, ward, addPhone, admit, raiseAsystole, phoneProblems } = await startUnit();
    const nurse = await addPhone("nurse-a");
    const buddy = await addPhone("nurse-b");
    const charge = await addPhone("charge");
    buddy.onMessage = ({ id }) => nurse.page.call("POST", RECEIPT_PATH, { id });
    await admit();
    const alarm = await raiseAsystole();
    await expect.poll(alarm.log).toContain("Delivered through Phones.");
    await nurse.page.call("POST", `/v1/alarms/${alarm.id}/busy`);
    await expect.poll(() => [nurse.received.length, buddy.received.length]).toEqual([2, 1]);

    await clock.advance(7500);
    expect(alarm.tier()).toBe("buddy");
    await clock.advance(1000);
    await expect.poll(alarm.log).toMatch(/Nurse B's phone did not confirm receipt\nEscalated to charge nurse/);
    await expect.poll(() => charge.titles()).toContain("Unanswered: Asystole, bed A (high priority)");
    expect((await ward.call("GET", "/v1/alarms?kind=delivery-failed")).body.alarms).toHaveLength(1);
    await expect.poll(phoneProblems).toContainEqual(expect.stringContaining("Nurse B's phone did not confirm"));
  });

  it("is tried again when the push service fails, and follows no redirect", async () => {
    const { service, passRetryWaits, addPhone, admit, raiseAsystole } = await startUnit();
    const nurse = await addPhone("nurse-a");
    nurse.status = (index) => [503, 307][index] ?? 201;
    await admit();
    const alarm = await raiseAsystole();
    await passRetryWaits();
    await expect.poll(alarm.log).toContain("Delivered through Phones.");
    expect([alarm.tier(), service.paths.includes("/redirected")]).toEqual(["nurse", false]);
  });

  it("escalates past a subscription that has expired, which is then sent nothing until it is renewed", async () => {
    const { service, passRetryWaits, ward, addPhone, admit, raiseAsystole, phoneProblems } = await startUnit();
    const nurse = await addPhone("nurse-a");
    nurse.status = () => 410;
    await admit();
    const alarm = await raiseAsystole();
    await passRetryWaits();
    await expect.poll(alarm.log).toMatch(/Nurse A's phone has lost its subscription\nEscalated to buddy/);
    await expect.poll(phoneProblems).toEqual([expect.stringContaining("Nurse A's phone has lost")]);
    nurse.status = () => 201;
    expect((await nurse.page.call("POST", `${PHONE_PATH}/test`)).body.error).toContain("lost its subscription");

    await nurse.page.call("PUT", PHONE_PATH, service.subscribe(nurse.serverKey));
    expect((await ward.call("GET", "/v1/phones")).body.phones).toMatchObject([{ state: "ready" }]);
  });

  it("is no failure for a nurse without a phone, as the self-test shows", async () => {
    const { ward, addPhone, admit, raiseAsystole } = await startUnit();
    const buddy = await addPhone("nurse-b");
    await admit();
    const [nurseStep, buddyStep] = (await ward.call("GET", "/v1/beds/A/self-test")).body.priorities[0].steps;
    expect(nurseStep).toMatchObject({ channels: [], phones: [] });
    expect(buddyStep).toMatchObject({ channels: [{ type: "push" }], phones: [{ owner: { id: "nurse-b" } }] });
    const alarm = await raiseAsystole();
    expect((await ward.call("GET", `/v1/alarms/${alarm.id}`)).body.notice ?? null).toBeNull();
    expect([alarm.tier(), buddy.requests]).toEqual(["nurse", 0]);

    // A push channel is not by itself a recipient.
    await ward.call("PUT", "/v1/units/annex", { name: "Annex" });
    await ward.call("PUT", "/v1/beds/X", { unit: "annex" });
    expect((await ward.call("GET", "/v1/self-test")).body.unreached).toMatchObject([{ id: "X" }]);
  });

  it("is delivered and acknowledged while the store is down", async () => {
    const { ward, addPhone, admit, raiseAsystole } = await startUnit();
    const nurse = await addPhone("nurse-a");
    await admit();
    const server = await shared("postgres");
    const database = new URL(ward.databaseUrl).pathname.slice(1);
    const allowConnections = (allow: boolean) => query(server, `ALTER DATABASE ${database} ALLOW_CONNECTIONS ${allow}`);
    await allowConnections(false);
    onTestFinished(async () => void (await allowConnections(true)));
    await query(server, "SELECT pg_terminate_backend(pid, 30000) FROM pg_stat_activity WHERE datname = $1", [database]);
    await expect(ward.store.ping()).rejects.toThrow();

    const alarm = await raiseAsystole();
    await expect.poll(alarm.log).toContain("Delivered through Phones.");
    expect((await nurse.page.call("POST", `/v1/alarms/${alarm.id}/acknowledge`)).body.acknowledgedBy).toBe("Nurse A");
  });
});

needs("kafka", "timescale").describe("a pushed alarm, with the roles in separate processes", () => {
  it("is sent by the router with the dashboard's key, and confirmed through the dashboard", async () => {
    const { clock, ward, addPhone, admit, raiseAsystole } = await startUnit({
      hospital: true,
      roles: ["recorder", "dashboard"],
    });
    const nurse = await addPhone("nurse-a");
    const router = await startServer({ ...ward.config, roles: ["router"] }, { clock });
    onTestFinished(router.close);
    await admit();
    const alarm = await raiseAsystole();
    await expect.poll(alarm.log).toContain("Delivered through Phones.");
    expect(nurse.titles()).toContain("Asystole, bed A (high priority)");
  });
});

describe("a phone", () => {
  const ENDED = "This phone gets no more alarms";

  it("still rings after a restart, and the channel's test names those that do not confirm", async () => {
    const { clock, ward, addPhone } = await startUnit();
    const nurse = await addPhone("nurse-a");
    const buddy = await addPhone("nurse-b");
    expect(nurse.added.headers.getSetCookie()[0]).toContain(`Max-Age=${14 * 3600}`);
    await ward.stop();
    const again = await startServer(ward.config, { clock });
    onTestFinished(again.close);
    const { call } = pageWith({ ...ward, url: again.url }, nurse.page.headers.cookie);
    nurse.onMessage = ({ id }) => call("POST", RECEIPT_PATH, { id });
    expect((await call("POST", `${PHONE_PATH}/test`)).body).toEqual({ delivered: true, error: null });

    buddy.status = () => 500;
    const headers = { authorization: `Bearer ${ward.config.adminToken}` };
    const answer = await fetch(`${again.url}/v1/channels/web-push/test`, { method: "POST", headers });
    expect(await answer.json()).toEqual({
      delivered: false,
      error: "Nurse B's phone was not reached: its push service answered HTTP 500",
    });
  });

  it("stops at sign-out, and is told when its session ends in any other way", async () => {
    const { clock, ward, addPhone } = await startUnit();
    const leaving = await addPhone("nurse-a");
    const disabled = await addPhone("nurse-b");
    const expiring = await addPhone("charge");
    const owners = async () =>
      (await ward.call("GET", "/v1/phones")).body.phones.map(({ owner }: { owner: { id: string } }) => owner.id);
    await leaving.page.call("DELETE", "/v1/session");
    const account = { name: "Nurse B", role: "clinician", units: ["ward"], disabled: true };
    await ward.call("PUT", "/v1/staff/nurse-b", account);
    expect(await owners()).toEqual(["charge"]);
    await expect.poll(clock.stepping(() => disabled.titles())).toEqual([ENDED]);

    await clock.jump(14 * HOUR_MS);
    expect(await owners()).toEqual([]);
    await expect.poll(clock.stepping(() => expiring.titles())).toEqual([ENDED]);
    expect([leaving.requests, disabled.requests]).toEqual([0, 1]);
    expect(await query(ward.databaseUrl, "SELECT FROM phones")).toEqual([]);
  });

  it("rings for whoever signed in on it last, and its address and keys are shown to nobody else", async () => {
    const { ward, signIn, addPhone } = await startUnit();
    const phone = await addPhone("nurse-a");
    await (await signIn("nurse-b")).call("PUT", PHONE_PATH, phone);
    expect((await ward.call("GET", "/v1/phones")).body.phones).toMatchObject([{ owner: { id: "nurse-b" } }]);
    expect((await phone.page.call("POST", RECEIPT_PATH, { id: "any" })).status).toBe(404);
    expect((await ward.call("PUT", PHONE_PATH, phone)).status).toBe(403);

    const paths = ["/v1/phones", "/v1/channels", "/v1/audit", "/v1/beds/B/self-test", "/v1/ward", PHONE_PATH];
    const shown = JSON.stringify(await Promise.all(paths.map((path) => ward.call("GET", path))));
    expect(shown).toContain("add-phone");
    const { privateKey } = await ward.store.phones.keys();
    for (const secret of [phone.endpoint, phone.toJSON().keys.auth, privateKey]) expect(shown).not.toContain(secret);
  });

  it("is reached through the proxy, if there is one", async () => {
    const tunnels: string[] = [];
    const proxy = createServer().on("connect", ({ url = "" }, client) => {
      tunnels.push(url);
      const far = connect(Number(url.split(":")[1]), "127.0.0.1", () => {
        client.write("HTTP/1.1 200 OK\r\n\r\n");
        client.pipe(far).pipe(client);
      });
      for (const socket of [client, far]) socket.on("error", () => {});
    });
    await once(proxy.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void proxy.close());
    const { service, addPhone } = await startUnit(
      {},
      { proxy: `http://127.0.0.1:${(proxy.address() as AddressInfo).port}` },
    );
    const { page } = await addPhone("nurse-a");
    expect((await page.call("POST", `${PHONE_PATH}/test`)).body.delivered).toBe(true);
    expect(tunnels).toEqual([new URL(service.origin).host]);
  });
});

describe("a subscription", () => {
  it("is refused, and nothing is sent, unless it is at an allowed service and has usable keys", async () => {
    const { service, ward, addPhone } = await startUnit();
    const other = await startPushService();
    const phone = await addPhone("nurse-a");
    const valid = phone.toJSON();
    const offCurve = Buffer.alloc(65, 4).toString("base64url");
    for (const change of [
      { endpoint: `${other.origin}/a` },
      { endpoint: `${service.origin}@${new URL(other.origin).host}/a` },
      { endpoint: "no-address" },
      { keys: { ...valid.keys, p256dh: offCurve } },
    ]) {
      const { body } = await phone.page.call("PUT", PHONE_PATH, { ...valid, ...change });
      expect(body.error.code).toBe("bad-subscription");
    }

    // As if the service had been allowed when the phone was added.
    await query(ward.databaseUrl, "UPDATE phones SET endpoint = $1", [`${other.origin}/a`]);
    await ward.accessCache.ward.refresh();
    expect((await phone.page.call("POST", `${PHONE_PATH}/test`)).body.error).toContain("not allowed");
    expect(other.paths).toEqual([]);
  });

  // These only compare text. Nothing is sent.
  it.each([
    ["https://fcm.googleapis.com/fcm/send/a:b", true],
    ["https://updates.push.services.mozilla.com/wpush/v2/a", true],
    ["https://web.push.apple.com/a", true],
    ["https://wns2-db5p.notify.windows.com/w/?token=a%2bb", true],
    ["http://fcm.googleapis.com/a", false],
    ["https://fcm.googleapis.com:8443/a", false],
    ["https://fcm.googleapis.com.example.org/a", false],
    ["https://fcm.googleapis.com@example.org/a", false],
    ["https://fcm.googleapis.com\\@example.org/a", false],
    ["https://notpush.apple.com/a", false],
    ["https://127.0.0.1/a", false],
  ])("at %s is allowed by default: %s", (endpoint, isAllowed) => {
    expect(isAllowedEndpoint(endpoint, BROWSER_PUSH_SERVICES)).toBe(isAllowed);
  });
});
