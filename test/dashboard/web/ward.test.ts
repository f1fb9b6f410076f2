import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import type { Page } from "playwright-core";
import { afterEach, beforeEach, expect, it, onTestFinished } from "vitest";
import { staffDemoWard } from "../../../app/demo/staff.ts";
import { frameOf } from "../../../research/fixtures/messages.ts";
import {
  addStaff,
  DESK,
  PASSWORD,
  PHONE,
  press,
  seriousFindings,
  submit,
  text,
  tileOf,
  useChromium,
} from "../../helpers/browser.ts";
import { needs } from "../../helpers/needs.ts";
import { frameJson, startWard, type TestWard } from "../../helpers/ward.ts";

const row = (page: Page, name: string) => page.getByRole("row").filter({ hasText: name });
const follow = (page: Page, name: string) => page.getByRole("link", { name, exact: true }).click();

/** Opens a dialog by a button, checks it with axe, fills it in and waits for it to close. */
async function task(page: Page, [button, inRow]: string[], ...form: [string, Record<string, string | boolean>?]) {
  await press(inRow ? row(page, inRow) : page, button);
  expect(await seriousFindings(page)).toEqual([]);
  await submit(page, ...form);
  await expect.poll(() => page.getByRole("dialog").allInnerTexts()).toEqual([]);
}

needs("chromium").describe("running the ward on screen", () => {
  const open = useChromium();
  let ward: TestWard;
  beforeEach(async () => {
    ward = await startWard({ web: true, roles: ["recorder", "dashboard", "router", "ingest"] });
  });
  afterEach(() => ward.close());

  it("starts with the first administrator, who changes the password, signs out and in again", async () => {
    const page = await open(`${ward.url}/setup#code=${ward.accessCache.setupCode}`);
    const account = { "Your name": "Admin A", "User name": "admin-a", "New password": PASSWORD };
    await submit(page, "Create and sign in", { ...account, "The same again": `${PASSWORD}?` });
    await text(page.getByRole("alert")).toBe("The two passwords differ.");
    expect(await seriousFindings(page)).toEqual([]);
    await submit(page, "Create and sign in", { "The same again": PASSWORD });
    await text(page.getByRole("main")).toContain("No beds yet");

    await follow(page, "Alarms");
    await press(page, "Admin A");
    const changed = `${PASSWORD} too`;
    const renewed = page.waitForEvent("websocket");
    await task(page, ["Change password"], "Change password", {
      "Present password": PASSWORD,
      "New password": changed,
      "The same again": changed,
    });
    await renewed;
    await press(page, "Admin A");
    await press(page, "Sign out");
    await submit(page, "Sign in", { "User name": "Admin-A", Password: "not the password" });
    await text(page.getByRole("alert")).toMatch(/password/);
    expect(await seriousFindings(page)).toEqual([]);
    await submit(page, "Sign in", { Password: changed });
    await text(page.getByRole("main")).toContain("Alarm history");
  });

  it("admits, sets limits, transfers, stands by and discharges, and a colleague's screen follows", async () => {
    await staffDemoWard(ward, ["bed-1", "bed-2"]);
    const page = await open(await addStaff(ward, "nurse-c", "Nurse C"), "/ward");
    const colleague = await open(await addStaff(ward, "viewer", "Viewer A", "viewer"), "/beds/bed-2");
    const name = "<b>Patient A</b>";

    await task(page, ["Admit", "bed-1"], "Admit", { Name: name, Identifier: "MRN-1" });
    await press(row(page, "bed-2"), "Admit");
    await submit(page, "Admit", { Name: "Patient B", Identifier: "MRN-1" });
    await text(page.getByRole("dialog").getByRole("alert")).toMatch(/already/);
    await press(page, "Close");

    await task(page, ["Limits", "bed-1"], "Save limits", { "Heart rate high (bpm)": "135" });
    await task(page, ["Pacemaker", "bed-1"], "Save", { "Has a pacemaker": "yes" });
    await task(page, ["Relearn", "bed-1"], "Relearn");
    await task(page, ["Transfer", "bed-1"], "Transfer", { "To bed": "bed-2" });
    await task(page, ["Details", "bed-2"], "Save", { "Date of birth": "1950-01-02" });
    await task(page, ["Standby", "bed-2"], "Start standby");
    await text(colleague.getByRole("main")).toMatch(
      /<b>Patient A<\/b>.*Pacemaker.*Standby until.*50–135.*1950-01-02.*Pacemaker\s*Yes/s,
    );
    await press(page, "End standby");
    await text(colleague.getByRole("main")).not.toContain("Standby until");
    await task(page, ["Discharge", "bed-2"], "Discharge");
    await text(colleague.getByRole("main")).toContain("Empty bed");
    expect(await colleague.getByRole("main").innerText()).not.toContain("Patient A");

    await colleague.goto(`${ward.url}/ward`);
    await text(colleague.getByRole("main")).toContain("Not allowed");
    await ward.call("PUT", "/v1/staff/viewer", { name: "Viewer A", role: "viewer", units: [], disabled: true });
    await text(colleague.getByRole("alert")).toContain("Your session has ended");
  });

  it("asks whose signal it is at a transfer, and shows a doubt on the tile until it is settled", async () => {
    const { id } = await ward.store.ward.admit("bed-1", { patient: { identifier: "1", name: "Patient A" } });
    await ward.store.routing.openUnnamedStays([{ bed: "bed-2", stayId: "unnamed", fromMs: Date.now() }]);
    const page = await open(await addStaff(ward, "nurse-c", "Nurse C"), "/ward");
    await press(row(page, "bed-1"), "Transfer");
    await page.getByLabel("To bed").selectOption("bed-2");
    await page.getByLabel("Whose is the signal").selectOption("Patient A's");
    await submit(page, "Transfer");
    await text(row(page, "bed-2")).toContain("Patient A");
    const [, { from }] = (await ward.store.ward.stay({ id })).placements;
    expect(from).toBe((await ward.store.ward.stay({ id: "unnamed" })).admittedAt);

    await follow(page, "Station");
    const identity = { patientIds: [{ id: "2" }], patient: { name: "<b>Patient B</b>" } };
    await ward.store.ward.checkMonitor("bed-2", { identity, notProduction: false });
    await text(tileOf(page, "bed-2")).toContain("The monitor names another patient.");
    await press(tileOf(page, "bed-2"), "Check");
    await text(page.getByRole("dialog")).toContain("<b>Patient B</b>");
    expect(await seriousFindings(page)).toEqual([]);
    await submit(page, "The name shown is right");
    await text(tileOf(page, "bed-2")).not.toContain("Check patient");
  });

  it("sets up a unit with a bed, a nurse, a shift and a policy, and the audit log has it", async () => {
    const page = await open(await addStaff(ward, "admin-a", "Admin A", "admin"), "/admin/beds");
    const east = page.getByRole("region", { name: "East" });
    await task(page, ["Add unit"], "Save", { Id: "east", Name: "East" });
    await press(east, "Add bed");
    await submit(page, "Save", { "Id, as its monitor sends it": "e1", Label: "Window" });
    await follow(page, "Staff");
    await task(page, ["Add account"], "Save", { "User name": "nurse-a", Name: "Nurse A", East: true });
    await press(page, "Add account");
    await submit(page, "Save", { "User name": "nurse-a", Name: "Someone else" });
    await text(page.getByRole("dialog")).toContain("already in use");
    await press(page, "Close");

    await follow(page, "Escalation");
    await press(east.getByRole("row", { name: /High/ }), "Edit");
    await submit(page, "Save", { "Assigned nurse": "10", Buddy: "" });
    await text(east).toContain("Assigned nurse (10 s) → Charge nurse");

    await follow(page, "Ward");
    await follow(page, "Shifts");
    await press(east, "Assign");
    await submit(page, "Assign", { Who: "Nurse A", Window: true });
    await text(row(page, "Nurse A")).toMatch(/Window.*On now/s);
    await task(page, ["Remove", "Nurse A"], "Remove");
    await text(east).toContain("No present or coming shifts");

    await page.goto(`${ward.url}/admin/audit?actor=admin-a`);
    await text(page.getByRole("table")).toMatch(/nurse-a.*Window.*sign-in/s);
  });

  it("gives a device a token and revokes it, and tests a channel", async () => {
    const page = await open(await addStaff(ward, "admin-a", "Admin A", "admin"), "/admin/devices");
    await press(page, "Add device");
    await submit(page, "Create token", { Name: "Monitor 1", Beds: "bed-1, bed-2" });
    const token = await page.getByLabel("Token", { exact: true }).inputValue();
    const send = async () =>
      (await ward.call("POST", "/v1/beds/bed-2/frames", frameJson(frameOf("", Date.now())), token)).status;
    expect(await send()).toBeLessThan(300);
    await press(page, "Close");
    await task(page, ["Revoke"], "Revoke");
    expect(await send()).toBe(401);

    const receiver = createServer((_request, response) => response.end()).listen(0, "127.0.0.1");
    onTestFinished(() => void receiver.close());
    await once(receiver, "listening");
    const URL = `http://127.0.0.1:${(receiver.address() as AddressInfo).port}/`;
    await follow(page, "Channels");
    await task(page, ["Add channel"], "Save", { Id: "pager", Name: "Pager", URL, "Signing secret": PASSWORD });
    await task(page, ["Edit", "Pager"], "Save", { Medium: true });
    await text(row(page, "Pager")).toContain("high, medium");
    await press(page, "Test");
    await text(page.getByRole("dialog")).toContain("was delivered");
    await press(page, "Close");

    const address = { Host: "127.0.0.1", Enabled: false };
    await task(page, ["Add channel"], "Save", {
      Id: "mail",
      Name: "Mail",
      Kind: "E-mail",
      ...address,
      Sender: "ward@example.org",
    });
    await task(page, ["Add channel"], "Save", { Id: "ehr", Name: "Records", Kind: "HL7 PCD-04", ...address });
    await text(page.getByRole("table")).toMatch(/^(?=.*127.0.0.1:587)(?=.*127.0.0.1:2575)/s);
  });

  it("has no serious axe finding on any page, and none scrolls sideways on a phone", async () => {
    await staffDemoWard(ward, ["bed-1", "bed-2"]);
    await ward.call("POST", "/v1/beds/bed-1/admit", { patient: { name: "Patient A" } });
    const page = await open(ward.url + ward.accessCache.signInPath("charge"), "/");
    await page.getByRole("link", { name: "bed-1", exact: true }).waitFor();
    // Pages are found through the menus, so a new one is checked too.
    const paths = new Set(["/", "/beds/bed-1"]);
    for (const path of paths) {
      await page.evaluate((to) => history.pushState(null, "", to), path);
      await page.setViewportSize(DESK);
      await expect.poll(() => page.locator(".loading").count()).toBe(0);
      expect(await seriousFindings(page), path).toEqual([]);
      await page.setViewportSize(PHONE);
      expect(await page.getByRole("main").evaluate((main) => main.scrollWidth - main.clientWidth), path).toBe(0);
      const links = await page
        .locator("nav a")
        .evaluateAll((all) => all.map((link) => link.getAttribute("href") ?? "/"));
      // A link's query may hold the time of day, and would then be new at every visit.
      for (const link of links) paths.add(link.split("?")[0]);
    }
    expect(paths.size).toBeGreaterThan(13);
  });
});
