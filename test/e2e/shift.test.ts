import type { Page } from "playwright-core";
import { expect, it, onTestFinished } from "vitest";
import { staffDemoWard } from "../../app/demo/staff.ts";
import { simulateBeds } from "../../app/demo/ward.ts";
import type { Script } from "../../ingest/simulator/script.ts";
import type { AlarmView } from "../../protocol/api/alarm-history.ts";
import { PHONE, press, seriousFindings, submit, text, tileOf, useChromium } from "../helpers/browser.ts";
import { TestClock } from "../helpers/clock.ts";
import { needs } from "../helpers/needs.ts";
import { startOidcProvider } from "../helpers/oidc-provider.ts";
import { turnRingingOn } from "../helpers/phone.ts";
import { startPushService } from "../helpers/push-service.ts";
import { routerFollows } from "../helpers/staff.ts";
import { startWard } from "../helpers/ward.ts";

const RUN_OF_VT: Script = [
  { kind: "sinus", seconds: 20, bpm: 80 },
  { kind: "vtach", seconds: 12, bpm: 170 },
  { kind: "sinus", seconds: 900, bpm: 80 },
];

const follow = (page: Page, name: string) => page.getByRole("link", { name, exact: true }).first().click();

async function expectAccessible(page: Page): Promise<void> {
  await expect.poll(() => page.locator(".loading").count()).toBe(0);
  expect(await seriousFindings(page), page.url()).toEqual([]);
}

needs("chromium").describe("a nurse's shift, on a phone", () => {
  const open = useChromium();

  it("signs on, takes over beds, is pushed an alarm, acknowledges it, signs its strip and hands over", async () => {
    const provider = await startOidcProvider();
    const pushService = await startPushService();
    const clock = new TestClock().keepRunning();
    const ward = await startWard({ ...provider.ward, push: pushService.options, web: true, clock });
    onTestFinished(ward.close);
    // Nurse A has the first bed until Nurse C, whom only the provider knows, takes it over.
    await staffDemoWard(ward, ["bed-1", "bed-2"]);
    provider.accounts.set("c", { name: "Nurse C", preferred_username: "nurse-c", groups: ["nurses"] });
    await ward.call("PUT", "/v1/staff/admin", { name: "Admin", role: "admin", units: [], password: "never used here" });
    const get = async (path: string) => (await ward.call("GET", path)).body;

    // Sign on.
    const page = await open(ward.url, "/phone", PHONE);
    await press(page, "Sign in with your hospital account");
    await submit(page, "Continue", { Account: "c" });
    await text(page.getByRole("main")).toContain("You have no shift now.");

    // Take over beds.
    await press(page, "Take over beds");
    await expectAccessible(page);
    await submit(page, "Take over", { "bed-1": true });
    await tileOf(page, "bed-1").waitFor();
    const phone = await turnRingingOn(page, pushService);
    await expectAccessible(page);

    // Be pushed an alarm, with no page of Wardbeat open. Time moves only by steps, so the receipt cannot be overdue.
    await page.goto("about:blank");
    const findAlarm = async (): Promise<AlarmView> => (await get("/v1/alarms?kind=vtach")).alarms[0];
    const stay = await clock.whileStill(async () => {
      const admitted = await ward.call("POST", "/v1/beds/bed-1/admit", { patient: { name: "Test Patient" } });
      await routerFollows(ward, "bed-1");
      simulateBeds(ward, { "bed-1": { script: RUN_OF_VT, abp: true } });
      await expect.poll(clock.stepping(findAlarm), { timeout: 120_000 }).toBeDefined();
      await expect
        .poll(async () => (await findAlarm()).timeline.slice(1, 3).map((event) => event.text))
        .toEqual(["Sent to assigned nurse: Nurse C.", "Delivered through Phones."]);
      const title = "Ventricular tachycardia, bed bed-1 (high priority)";
      expect(await phone.notifications()).toContainEqual(expect.objectContaining({ title, actions: ["Acknowledge"] }));

      // Acknowledge it from the notification.
      await phone.tapButtonOf(title);
      expect(await findAlarm()).toMatchObject({ acknowledgedBy: "Nurse C", escalation: { tier: "nurse" } });
      await clock.advance(25_000);
      return admitted.body;
    });
    expect(JSON.stringify(pushService.subscriptions[0].received)).not.toContain("Patient");

    // Sign its strip.
    await page.goto(`${ward.url}/alarms?kind=vtach`);
    await press(page.getByRole("row", { name: /bed-1/ }), "Review");
    const dialog = page.getByRole("dialog");
    await dialog
      .getByRole("img", { name: /^Signal up to/ })
      .first()
      .waitFor();
    await expectAccessible(page);
    await press(dialog, "Save strip");
    await submit(page, "Save and sign", { Note: "Stopped by itself" });
    await text(dialog).toMatch(/Signed by Nurse C.*Stopped by itself/s);
    await expectAccessible(page);
    await press(dialog, "Close");

    // The stay's own pages. The walk through the menus in ward.test.ts checks all the others.
    await follow(page, "Test Patient");
    for (const view of ["Trends", "Full disclosure", "Beat shapes", "Saved"]) {
      await follow(page, view);
      await page.getByRole("link", { name: view, exact: true }).and(page.locator("[aria-current]")).waitFor();
      await expectAccessible(page);
    }
    await text(page.getByRole("row", { name: /Ventricular tachycardia/ })).toContain("Signed by Nurse C");
    const [strip] = (await get(`/v1/stays/${stay.id}/documents`)).documents;
    const raisedMs = (await findAlarm()).raisedMs;
    expect([Date.parse(strip.from) < raisedMs, raisedMs < Date.parse(strip.to)]).toEqual([true, true]);

    // Hand over, and sign out.
    await follow(page, "My beds");
    await follow(page, "Handover");
    await text(page.getByRole("article", { name: "Handover of bed-1" })).toMatch(/Test Patient.*Ventricular tachy/s);
    await expectAccessible(page);
    await press(page, "Hand over");
    await submit(page, "Hand over", { To: "Nurse A" });
    await text(page.getByRole("main")).toContain("Nurse C has no shift now.");
    await press(page, "Nurse C");
    await press(page, "Sign out");
    await page.getByRole("heading", { name: "Sign in" }).waitFor();

    const [firstStep] = (await get("/v1/beds/bed-1/self-test")).priorities[0].steps;
    expect([firstStep.staff, (await get("/v1/phones")).phones]).toEqual([[{ id: "nurse-a", name: "Nurse A" }], []]);
  }, 480_000);
});
