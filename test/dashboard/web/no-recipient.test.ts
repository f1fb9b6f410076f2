import { expect, it, onTestFinished } from "vitest";
import { conditionOf, resultOf } from "../../../research/fixtures/messages.ts";
import { addStaff, PHONE, press, seriousFindings, text, useChromium } from "../../helpers/browser.ts";
import { needs } from "../../helpers/needs.ts";
import { report, routerFollows } from "../../helpers/staff.ts";
import { startWard } from "../../helpers/ward.ts";

needs("chromium").describe("a bed in a unit without staff", () => {
  const open = useChromium();

  it("calls a nurse of another unit, anew when it gets worse, and shows in the self-test", async () => {
    const ward = await startWard({ web: true });
    onTestFinished(ward.close);
    await ward.call("PUT", "/v1/units/icu", { name: "ICU" });
    const nurseLink = await addStaff(ward, "nurse-a", "Nurse A", "clinician", ["icu"]);
    await ward.call("POST", "/v1/beds/stray/admit", { patient: { name: "Patient A" } });
    await routerFollows(ward, "stray");
    const phone = await open(nurseLink, "/phone", PHONE);
    const card = phone.getByRole("article", { name: /Ventricular tachycardia/ });
    const runOfVt = (beats: number, rateBpm: number) => {
      const evidence = {
        text: `${beats} ventricular beats at ${rateBpm}/min`,
        values: { beats, rateBpm },
        beatTimesMs: [],
      };
      return report(
        ward,
        resultOf("stray", Date.now(), { conditions: [{ ...conditionOf("vtach", startMs), evidence }] }),
      );
    };

    const startMs = Date.now();
    await runOfVt(40, 160);
    await text(card).toMatch(/40 ventricular beats.*not in your units.*Calling every unit/s);
    await press(card, "Acknowledge");
    await text(card).toContain("Acknowledged by Nurse A");
    await runOfVt(9, 210);
    await text(card).toMatch(/Faster\. 9 ventricular beats.*At its worst: 40 ventricular beats.*Worse, calling/s);
    expect(await phone.locator("body").innerText()).not.toContain("Patient A");

    const admin = await open(await addStaff(ward, "admin-a", "Admin A", "admin", []), "/admin/self-test");
    await admin.getByLabel("Bed", { exact: true }).selectOption("stray");
    await text(admin.getByRole("main")).toMatch(
      /High priority.*At once.*Nurse A.*Occupied.*High priority goes to every unit/s,
    );
    expect(await seriousFindings(admin)).toEqual([]);
    await admin.getByRole("link", { name: "Status" }).click();
    await text(admin.getByRole("main")).toContain('The unit "ward" has no recipient for stray');
  });
});
