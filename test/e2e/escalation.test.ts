import { expect, it, onTestFinished } from "vitest";
import { staffDemoWard } from "../../app/demo/staff.ts";
import { simulateBeds } from "../../app/demo/ward.ts";
import type { Script } from "../../ingest/simulator/script.ts";
import { PHONE, press, seriousFindings, submit, text, tileOf, useChromium } from "../helpers/browser.ts";
import { TestClock } from "../helpers/clock.ts";
import { needs } from "../helpers/needs.ts";
import { startWard } from "../helpers/ward.ts";

const VT: Script = [
  { kind: "sinus", seconds: 15, bpm: 80 },
  { kind: "vtach", seconds: 600, bpm: 170 },
];

/** Longer than the test waits for anything, so that only moving the clock escalates the alarm. */
const NURSE_WAIT_S = 60;

needs("chromium").describe("ventricular tachycardia, from the electrodes to the screens", () => {
  const open = useChromium();

  it("reaches its nurse's phone, escalates unanswered, and every screen shows who acknowledged", async () => {
    const clock = new TestClock().keepRunning();
    const ward = await startWard({ web: true, clock });
    onTestFinished(ward.close);
    // Nurse A has the first bed, and Nurse B is the buddy.
    await staffDemoWard(ward, ["bed-1", "bed-2"]);
    const steps = [
      { tier: "nurse", waitSeconds: NURSE_WAIT_S },
      { tier: "buddy", waitSeconds: 900 },
      { tier: "everyone", waitSeconds: 900 },
    ];
    await ward.call("PUT", "/v1/units/ward/policies/high", { steps, reminderSeconds: 600 });
    const linkOf = (staffId: string) => ward.url + ward.accessCache.signInPath(staffId);
    const station = await open(linkOf("charge"), "/");
    const nurse = await open(linkOf("nurse-a"), "/phone", PHONE);
    const buddy = await open(linkOf("nurse-b"), "/phone", PHONE);
    const [nurseCard, buddyCard] = [nurse, buddy].map((page) =>
      page.getByRole("article", { name: /bed-1.*Ventricular tachycardia/ }),
    );
    await text(nurse.getByRole("main")).toContain("No alarms for you");

    simulateBeds(ward, { "bed-1": { script: VT, abp: true } });
    await clock.advance(10_000);
    await text(nurseCard).toMatch(/ventricular beats.*Calling Nurse A/s);
    expect(await buddy.getByRole("main").innerText()).toContain("No alarms for you");
    await text(nurseCard).toMatch(/Now 1[67]\d\/min, Ventricular tachycardia/);
    await nurseCard
      .getByRole("img", { name: /^Signal up to/ })
      .first()
      .waitFor();

    await clock.advance(NURSE_WAIT_S * 1000);
    await text(buddyCard).toContain("Calling Nurse A, Nurse B");
    await text(tileOf(station, "bed-1")).toMatch(
      /Ventricular tachycardia.*Calling Nurse A, Nurse B.*ventricular beats/s,
    );
    for (const page of [station, buddy]) expect(await seriousFindings(page)).toEqual([]);
    await press(buddyCard, "Acknowledge");
    for (const part of [buddyCard, nurseCard, tileOf(station, "bed-1")])
      await text(part).toContain("Acknowledged by Nurse B");
    await Promise.all([nurse.close(), buddy.close()]);

    await station.getByRole("link", { name: "bed-1", exact: true }).click();
    await text(station.getByRole("article").first()).toContain("Acknowledged by Nurse B");
    expect(await seriousFindings(station)).toEqual([]);

    await station.getByRole("link", { name: "Alarm history" }).click();
    await station.getByLabel("Kind").selectOption("Ventricular tachycardia");
    const row = station.getByRole("row", { name: /bed-1/ });
    await expect.poll(() => row.allInnerTexts()).toEqual([expect.stringContaining("Nurse B, after")]);
    await press(row, "Review");
    await text(station.getByRole("dialog")).toMatch(
      /mm\/mV.*Sent to assigned nurse: Nurse A.*Escalated to buddy: Nurse B/s,
    );
    expect(await seriousFindings(station)).toEqual([]);
    await submit(station, "Save mark", { "Was the condition real?": "True" });
    await text(row).toContain("True");

    await station.getByRole("link", { name: "Burden" }).click();
    await text(station.getByRole("row", { name: /Ventricular tachycardia/ })).toContain("1 / 0");
    expect(await seriousFindings(station)).toEqual([]);
  });
});
