import { expect, it, onTestFinished } from "vitest";
import { resultOf } from "../../../research/fixtures/messages.ts";
import { addStaff, press, seriousFindings, text, tileOf, useChromium } from "../../helpers/browser.ts";
import { TestClock } from "../../helpers/clock.ts";
import { needs } from "../../helpers/needs.ts";
import { NO_ANALYSER, playPacedPatient } from "../../helpers/paced-patient.ts";
import { eventually, report } from "../../helpers/staff.ts";
import { startWard } from "../../helpers/ward.ts";

/** How many separate white marks stand on a canvas's lowest row. */
function marksAtFoot(canvas: HTMLCanvasElement): number {
  const { data } = (canvas.getContext("2d") as CanvasRenderingContext2D).getImageData(
    0,
    canvas.height - 1,
    canvas.width,
    1,
  );
  const isWhite = (x: number) => data[4 * x] === 255 && data[4 * x + 3] > 128;
  return Array.from({ length: canvas.width }, (_, x) => isWhite(x) && !isWhite(x - 1)).filter(Boolean).length;
}

needs("chromium").describe("a paced patient whose rate comes from the pulse", () => {
  const open = useChromium();

  it("is shown as such on the tile, the live trace, the alarm's strip and the stored ECG", async () => {
    const clock = new TestClock();
    const ward = await startWard({ ...NO_ANALYSER, web: true, clock });
    onTestFinished(ward.close);
    const { toMs } = await playPacedPatient(ward, "bed-1");
    clock.keepRunning();
    await eventually(async () => (await ward.store.ward.stays("bed-1", 1))[0]);
    const page = await open(await addStaff(ward, "nurse-a", "Nurse A"), "/");

    // A result is current for a few seconds only, so each look is given a new one.
    let timeMs = toMs;
    const tileText = async () => {
      await report(ward, resultOf("bed-1", ++timeMs, { receivedMs: clock.nowMs(), rateFromPulse: "ABP", beats: [] }));
      return (await tileOf(page, "bed-1").locator(".pvc, .vitals").allInnerTexts()).join(" ");
    };
    await expect.poll(tileText).toMatch(/^Rate from ABP Pulse.*60$/s);
    await expect
      .poll(() => page.getByRole("img", { name: "Live trace of II" }).evaluate(marksAtFoot))
      .toBeGreaterThan(3);

    await page.goto(`${ward.url}/alarms`);
    await press(page.getByRole("row").filter({ hasText: "Pacer not capturing" }), "Review");
    await text(page.getByRole("dialog")).toContain("▲ marks a pacer pulse");

    await page.goto(`${ward.url}/review/beds/bed-1/ecg?at=${new Date(toMs - 4000).toISOString()}`);
    await page
      .getByRole("button", { name: /^Beat from the pulse/ })
      .first()
      .click();
    expect(await page.locator(".paper .pacer-marks").getAttribute("d")).toMatch(/^(M[^M]+){8,}$/);
    await text(page.getByRole("region", { name: "Explanation" })).toContain("taken from the pulse");
    expect(await seriousFindings(page)).toEqual([]);
    await press(page, "Close");
  });
});
