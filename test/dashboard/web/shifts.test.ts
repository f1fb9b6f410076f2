import { afterEach, beforeEach, expect, it } from "vitest";
import { staffDemoWard } from "../../../app/demo/staff.ts";
import { resultOf } from "../../../research/fixtures/messages.ts";
import { PHONE, press, seriousFindings, submit, text, useChromium } from "../../helpers/browser.ts";
import { TestClock } from "../../helpers/clock.ts";
import { needs } from "../../helpers/needs.ts";
import { eventually, raiseAlarm, routerFollows } from "../../helpers/staff.ts";
import { startWard, type TestWard } from "../../helpers/ward.ts";

needs("chromium").describe("a shift on screen", () => {
  const open = useChromium();
  let ward: TestWard;
  let clock: TestClock;
  const linkOf = (staffId: string) => ward.url + ward.accessCache.signInPath(staffId);

  beforeEach(async () => {
    clock = new TestClock();
    ward = await startWard({ web: true, clock, roles: ["recorder", "dashboard", "router"] });
    await staffDemoWard(ward, ["bed-1", "bed-2", "bed-3", "bed-4"]);
    await ward.accessCache.ward.refresh();
  });
  afterEach(() => ward.close());

  it("is edited, gives beds away and is covered in a break, and the nurse's phone follows", async () => {
    clock.keepRunning();
    const phone = await open(linkOf("nurse-b"), "/phone", PHONE);
    const bedsOnPhone = () => expect.poll(() => phone.locator(".tile h2").allInnerTexts());
    const desk = await open(linkOf("charge"), "/ward/shifts");
    const rowOf = (name: string) => desk.getByRole("row", { name: new RegExp(`^${name}.*Assigned nurse`) });

    await press(rowOf("Nurse B"), "Edit");
    await submit(desk, "Save", { "bed-4": false });
    await bedsOnPhone().toEqual(["bed-3"]);
    await press(desk, "Move beds");
    expect(await seriousFindings(desk)).toEqual([]);
    await submit(desk, "Move", { "bed-2": true, To: "Nurse B" });
    await bedsOnPhone().toEqual(["bed-2", "bed-3"]);

    await press(rowOf("Nurse A"), "Break");
    await submit(desk, "Start break");
    await text(rowOf("Nurse A")).toMatch(/On a break until \d\d:\d\d, covered by Nurse B/);
    await bedsOnPhone().toEqual(["bed-1", "bed-2", "bed-3"]);
    await text(phone.getByRole("main")).toContain("You cover for Nurse A");
    await press(desk, "End break");
    await press(phone, "Take over beds");
    await submit(phone, "Take over", { "bed-4": true });
    await bedsOnPhone().toEqual(["bed-2", "bed-3", "bed-4"]);
  });

  it("is handed over with a sheet for each patient, which prints on a page of its own", async () => {
    const { id } = await ward.store.ward.admit("bed-1", { patient: { name: "<b>Ada Quill</b>" } });
    await ward.store.ward.admit("bed-2", { patient: { name: "Bo Marsh" } });
    await ward.store.ward.admit("bed-3", { patient: { name: "Cy Fenn" } });
    await routerFollows(ward, "bed-1");
    await ward.call("PUT", `/v1/stays/${id}/limits`, { rateHighBpm: 135 });
    await clock.advance(4000);
    const secondMs = 1000 * Math.floor(clock.nowMs() / 1000) - 1000;
    await ward.store.results.write([resultOf("bed-1", secondMs, { rhythm: "afib", heartRateBpm: 131 })]);
    const alarm = await raiseAlarm(ward, "bed-1", "vtach");
    clock.keepRunning();
    await eventually(() => ward.store.alarmHistory.alarm(alarm.id));

    const page = await open(linkOf("nurse-a"), "/phone");
    await page.getByRole("link", { name: "Handover" }).click();
    await text(page.getByRole("article", { name: "Handover of bed-1" })).toMatch(
      /<b>Ada Quill<\/b>.*Atrial fibrillation for 1 s.*Heart rate, bpm.*60 to 131.*Heart rate high from 120 to 135 bpm, by Administrator.*usually 120.*Ventricular tachycardia\s+1 \(1 unanswered\)/s,
    );
    expect(await page.getByRole("article").count()).toBe(2);
    expect(await seriousFindings(page)).toEqual([]);
    expect((await page.pdf()).toString("latin1").match(/\/Type \/Page\b/g)).toHaveLength(2);

    await press(page, "Hand over");
    await submit(page, "Hand over", { To: "Nurse B" });
    await text(page.getByRole("main")).toContain("Nurse A has no shift now.");
    await page.getByLabel("Patients of").selectOption("Nurse B");
    await expect.poll(() => page.getByRole("article").count()).toBe(3);
  });
});
