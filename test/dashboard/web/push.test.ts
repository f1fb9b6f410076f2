import { expect, it, onTestFinished } from "vitest";
import { staffDemoWard } from "../../../app/demo/staff.ts";
import { PASSWORD, PHONE, press, seriousFindings, submit, text, useChromium } from "../../helpers/browser.ts";
import { TestClock } from "../../helpers/clock.ts";
import { needs } from "../../helpers/needs.ts";
import { turnRingingOn } from "../../helpers/phone.ts";
import { startPushService } from "../../helpers/push-service.ts";
import { raiseAlarm, routerFollows } from "../../helpers/staff.ts";
import { startWard } from "../../helpers/ward.ts";

needs("chromium").describe("the phone's service worker", () => {
  const open = useChromium();

  /** The clock stands still, so no receipt is ever overdue by accident. */
  async function startPhone() {
    const service = await startPushService();
    const clock = new TestClock();
    const ward = await startWard({
      web: true,
      clock,
      push: service.options,
      roles: ["recorder", "dashboard", "router"],
    });
    onTestFinished(ward.close);
    await staffDemoWard(ward, ["bed-1", "bed-2"]);
    await ward.accessCache.ward.refresh();
    const page = await open(ward.url + ward.accessCache.signInPath("nurse-a"), "/phone", PHONE);
    const ringing = page.getByRole("region", { name: "Ringing" });
    await text(ringing).toContain("Silent when locked");
    const phone = await turnRingingOn(page, service);
    const alarmOf = async (id: string) => (await ward.call("GET", `/v1/alarms/${id}`)).body;

    async function raiseAsystole(): Promise<string> {
      await ward.call("POST", "/v1/beds/bed-1/admit", { patient: { name: "Test Patient" } });
      await routerFollows(ward, "bed-1");
      return (await raiseAlarm(ward, "bed-1", "asystole")).id;
    }
    return { service, clock, ward, page, ringing, phone, alarmOf, raiseAsystole };
  }

  it("shows an alarm with the page closed, confirms it, and acknowledges it or says that it could not", async () => {
    const { service, page, phone, alarmOf, raiseAsystole } = await startPhone();
    const context = page.context();
    await page.close();
    const id = await raiseAsystole();
    await expect.poll(async () => JSON.stringify(await alarmOf(id))).toContain("Delivered through Phones.");
    const call = { title: "Asystole, bed bed-1 (high priority)", body: "No beat for 4 s.", actions: ["Acknowledge"] };
    expect(await phone.notifications()).toEqual([{ ...call, silent: false }]);

    const cookies = await context.cookies();
    await context.clearCookies();
    await phone.tapButtonOf("Asystole");
    expect(await phone.notifications()).toMatchObject([{ body: "NOT acknowledged. You are signed out." }]);
    await context.addCookies(cookies);
    await phone.tapButtonOf("Asystole");
    expect((await alarmOf(id)).acknowledgedBy).toBe("Nurse A");

    // A call that is overtaken by later news neither rings nor replaces it.
    const [{ message }] = service.subscriptions[0].received;
    const later = { ...message, id: "later", atMs: message.atMs + 1, title: "Later", rings: false, alarmId: undefined };
    await expect.poll(() => service.subscriptions[0].received).toHaveLength(2);
    await phone.deliver(later);
    await expect.poll(phone.notifications).toMatchObject([{ title: "Later", silent: true, actions: [] }]);
    const receipt = context.waitForEvent("request", (request) => request.url().endsWith("/receipts"));
    await phone.deliver(message);
    await receipt;
    expect(await phone.notifications()).toMatchObject([{ title: "Later", silent: true }]);
  });

  it("does not confirm an alarm that the phone refuses to show, which then escalates", async () => {
    const { service, clock, phone, alarmOf, raiseAsystole } = await startPhone();
    await phone.worker.evaluate(
      `registration.showNotification = async () => { self.refused = true; throw new TypeError("No permission"); }; 0`,
    );
    const id = await raiseAsystole();
    await expect.poll(() => phone.worker.evaluate("self.refused")).toBe(true);
    await expect
      .poll(clock.stepping(async () => JSON.stringify(await alarmOf(id))))
      .toMatch(/Nurse A's phone did not confirm receipt.*Escalated to buddy/);
    expect(service.subscriptions[0].titles()[0]).toContain("Asystole");
  });

  it("is tested from its page, renews a lost subscription, follows the next nurse, and can be turned off", async () => {
    const { service, ward, page, ringing, phone } = await startPhone();
    const phones = async () => (await ward.call("GET", "/v1/phones")).body.phones;
    service.subscriptions[0].status = () => 410;
    await press(ringing, "Test");
    await text(ringing).toMatch(/Rings when locked.*The test failed: Nurse A's phone has lost its subscription/);
    await press(ringing, "Test");
    await text(ringing).toContain("The test arrived.");
    expect(await phone.notifications()).toMatchObject([{ title: "Test message, no alarm", actions: [] }]);
    expect(await seriousFindings(page)).toEqual([]);

    const account = { name: "Nurse B", role: "clinician", units: ["ward"], password: PASSWORD };
    await ward.call("PUT", "/v1/staff/nurse-b", account);
    await ward.call("PUT", "/v1/staff/root", { ...account, name: "Root", role: "admin" });
    await press(page, "Nurse A");
    await press(page, "Sign out");
    await expect.poll(phones).toEqual([]);
    await submit(page, "Sign in", { "User name": "nurse-b", Password: PASSWORD });
    await expect.poll(phones).toMatchObject([{ owner: { id: "nurse-b" } }]);
    await press(ringing, "Turn off");
    await text(ringing).toContain("Silent when locked");
    expect(await phones()).toEqual([]);
  });

  it("comes with a manifest that opens the phone page, and whose icons have their stated size", async () => {
    const { page } = await startPhone();
    const { errors, data } = await (await page.context().newCDPSession(page)).send("Page.getAppManifest");
    const manifest = JSON.parse(data ?? "");
    expect([errors, manifest.start_url, manifest.display]).toEqual([[], "/phone", "standalone"]);
    for (const { src, sizes } of manifest.icons) {
      const png = await (await page.request.get(new URL(src, page.url()).href)).body();
      expect(`${png.readUInt32BE(16)}x${png.readUInt32BE(20)}`).toBe(sizes);
    }
  });
});
