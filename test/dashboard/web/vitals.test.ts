import { expect, it, onTestFinished } from "vitest";
import { HOUR_MS, isoTime } from "../../../support/time.ts";
import { addStaff, PHONE, press, seriousFindings, submit, text, tileOf, useChromium } from "../../helpers/browser.ts";
import { TestClock } from "../../helpers/clock.ts";
import { ecgSender, play, sendHl7 } from "../../helpers/feeds.ts";
import { needs } from "../../helpers/needs.ts";
import { routerFollows } from "../../helpers/staff.ts";
import { startWard } from "../../helpers/ward.ts";
import { numerics, spo2Row } from "../../ingest/hl7/vitals-messages.ts";

needs("chromium").describe("an HL7 feed's falling SpO2", () => {
  const open = useChromium();

  it("reaches the tile, the phone, the trend and the report", async () => {
    const clock = new TestClock();
    const ward = await startWard({ web: true, clock });
    onTestFinished(ward.close);
    const link = await addStaff(ward, "nurse-a", "Nurse A");
    await ward.call("POST", "/v1/beds/B1/admit", { patient: { name: "Test Patient" } });
    const shift = { from: isoTime(clock.nowMs()), to: isoTime(clock.nowMs() + HOUR_MS) };
    await ward.call("POST", "/v1/assignments", {
      staffId: "nurse-a",
      unit: "ward",
      duty: "nurse",
      beds: ["B1"],
      ...shift,
    });
    await routerFollows(ward, "B1");
    const ecg = ecgSender(ward, "B1");
    const feed = (seconds: number, spo2: number | string) =>
      play(clock, seconds, ecg, () =>
        sendHl7(ward, numerics("B1", clock.nowMs(), spo2Row(spo2), "OBX|2|NM|151562||16")),
      );
    // A number is current for a few seconds only, so each look is given a new one.
    const shows = (spo2: number | string, read: () => Promise<unknown>) => expect.poll(() => feed(1, spo2).then(read));

    await feed(5, 97);
    const station = await open(link, "/");
    const tile = tileOf(station, "B1");
    const number = tile.locator("[data-vital=spo2]");
    await shows(97, () => number.allInnerTexts()).toEqual(["97"]);
    expect(await tile.locator(".breach").count()).toBe(0);

    await feed(14, 71);
    await shows(71, () => tile.locator(".breach.calling").allInnerTexts()).toEqual(["71"]);
    await text(tile).toContain("Desaturation");
    const phone = await open(ward.url + ward.accessCache.signInPath("nurse-a"), "/phone", PHONE);
    await shows(71, () => phone.locator("main").innerText()).toMatch(/Desaturation.*SpO2 71/s);
    await shows("", () => number.allInnerTexts()).toEqual(["--"]);

    await station.goto(`${ward.url}/beds/B1`);
    await press(station, "Priorities");
    await submit(station, "Save", { Alarm: "afib", Priority: "off", Reason: "Chronic AF" });
    await text(station.locator(".bed-head")).toContain("Alarm off: Atrial fibrillation");
    expect(await seriousFindings(station)).toEqual([]);

    await station.goto(`${ward.url}/review/beds/B1/trends`);
    await text(station.locator(".trends")).toMatch(/Desaturation.*SpO2/s);
    await station.goto(`${ward.url}/v1/beds/B1/report`);
    await text(station.getByRole("row", { name: /^SpO2, %/ })).toMatch(/71\s+\d+\s+97/);
  });
});
