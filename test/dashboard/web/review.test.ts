import type { Locator, Page } from "playwright-core";
import { afterAll, beforeAll, expect, it } from "vitest";
import { PX_PER_MM } from "../../../dashboard/web/trace/draw.ts";
import { simulate } from "../../../ingest/simulator/simulator.ts";
import type { AlarmView } from "../../../protocol/api/alarm-history.ts";
import { renderPage } from "../../../research/fixtures/printouts.ts";
import { isoTime } from "../../../support/time.ts";
import { addStaff, PHONE, press, seriousFindings, submit, text, useChromium } from "../../helpers/browser.ts";
import { needs } from "../../helpers/needs.ts";
import { recordPatient } from "../../helpers/review.ts";
import { startWard, type TestWard } from "../../helpers/ward.ts";

needs("chromium").describe("review", () => {
  const open = useChromium();
  let ward: TestWard;
  let link: string;
  let patient: Awaited<ReturnType<typeof recordPatient>>;
  beforeAll(async () => {
    ward = await startWard({ web: true });
    link = await addStaff(ward, "doctor", "Test doctor");
    patient = await recordPatient(ward, "R1");
  });
  afterAll(() => ward.close());

  const strip = (second: number) =>
    `/review/stays/${patient.stayId}/ecg?at=${isoTime(patient.startMs + 1000 * second)}`;
  const explanation = (page: Page) => page.getByRole("region", { name: "Explanation" });
  const follow = (page: Page, name: string | RegExp) => page.getByRole("link", { name }).first().click();
  const boxOf = async (part: Locator) => (await part.boundingBox()) ?? expect.unreachable();
  const shownSecond = (page: Page) =>
    expect.poll(() => (Date.parse(new URL(page.url()).searchParams.get("at") ?? "") - patient.startMs) / 1000);

  it("goes from a spike in a trend to a PVC's explanation in two clicks, which a link shares", async () => {
    const page = await open(link, "/beds/R1");
    await follow(page, "Trends");
    const ectopy = page.getByRole("slider", { name: "Ectopy trend" }).locator(".u-over");
    const { x, y, width, height } = await boxOf(ectopy);
    await page.getByRole("link", { name: /^Asystole at/ }).waitFor();
    expect(await seriousFindings(page)).toEqual([]);

    await page.mouse.move(x + width / 3, y + 20);
    await page.mouse.down();
    await page.mouse.move(x + (2 * width) / 3, y + 20, { steps: 2 });
    await page.mouse.up();
    await page.waitForURL(/trends\?from=/);
    await page.getByRole("link", { name: /^Asystole at/ }).waitFor({ state: "detached" });
    await page.goBack();
    await page.getByRole("link", { name: /^Asystole at/ }).waitFor();

    await ectopy.click({ position: { x: (width * 80) / 180, y: height / 2 } });
    await page
      .getByRole("button", { name: /^Premature ventricular beat/ })
      .nth(1)
      .click();
    await text(explanation(page)).toMatch(/Premature ventricular beat.*support.*Met\s+Wide QRS/s);
    await explanation(page)
      .getByRole("button", { name: /Full compensatory pause/ })
      .hover();
    await expect.poll(() => page.locator(".paper .zone").textContent()).toBe("Full compensatory pause");
    for (const name of [/over the patient's normal beat/, /bands of training beats/, /PCA map/])
      await page.getByRole("img", { name }).waitFor();
    expect(await seriousFindings(page)).toEqual([]);

    await page.waitForURL(/beat=/);
    const phone = await open(link, page.url(), PHONE);
    await text(explanation(phone)).toContain("Premature ventricular beat");
    expect(await phone.locator("main").evaluate((main) => main.scrollWidth)).toBe(PHONE.width);
  });

  it("has paper that is to scale, shows gaps and alarms, and follows the keys", async () => {
    const page = await open(link, strip(111));
    const gap = await boxOf(page.locator(".gap rect"));
    expect(gap.width / PX_PER_MM).toBeCloseTo(2 * 25, 0);
    await page.locator("canvas").waitFor();
    await page.keyboard.press("c");
    await page.getByRole("slider", { name: "First caliper" }).waitFor();
    await page.mouse.move(gap.x, gap.y + 80);
    await page.mouse.down();
    await page.mouse.move(gap.x + gap.width, gap.y + 80 + 10 * PX_PER_MM, { steps: 2 });
    await page.mouse.up();
    const reading = () => page.getByRole("slider", { name: "First caliper" }).getAttribute("aria-valuetext");
    await expect.poll(reading).toMatch(/^(199|200)\d ms · 30 bpm · (0\.9[89]|1\.0[012]) mV/);
    expect(await seriousFindings(page)).toEqual([]);

    await page.keyboard.press("Escape");
    await page.keyboard.press("Shift+V");
    await text(explanation(page)).toContain("Premature ventricular beat");
    await shownSecond(page).toBeLessThan(91);
    await page.keyboard.press("End");
    await shownSecond(page).toBeGreaterThan(170);
    await page.keyboard.press("v");
    await text(page.getByRole("main")).toContain("There is no later ventricular beat.");
    await page
      .getByLabel("Time", { exact: true })
      .fill(
        await page.evaluate(
          (timeMs) => new Date(timeMs).toLocaleString("sv").replace(" ", "T"),
          patient.startMs + 133_000,
        ),
      );
    await text(page.locator(".paper-alarms")).toContain("Asystole");
  });

  it("leads from an alarm, and from a question about the unit, to the strip", async () => {
    const page = await open(link, "/alarms?kind=asystole");
    await press(page, "Review");
    await follow(page, "Open in full disclosure");
    await text(page.locator(".paper-alarms")).toContain("Asystole");
    await follow(page, /^Review$/);
    await page.getByLabel("Stays with").selectOption("bigeminy");
    await text(page.getByRole("table")).toContain("1 episode");
    expect(await seriousFindings(page)).toEqual([]);
    await page.getByRole("table").getByRole("link").last().click();
    await text(page.locator(".paper-alarms")).toContain("Bigeminy");
  });

  it("relabels a group, and then says that the measurements contradict the label", async () => {
    const page = await open(link, `/review/stays/${patient.stayId}/shapes`);
    await press(page.getByRole("region", { name: /^Premature ventricular/ }), "Relabel");
    await submit(page, "Save label", { Label: "normal" });
    const group = page.getByRole("region").filter({ hasText: "Model: Premature ventricular" });
    await group.waitFor();
    expect(await seriousFindings(page)).toEqual([]);
    await group.getByRole("link").click();
    await text(explanation(page)).toMatch(/Labelled by Test doctor. Model: Premature ventricular.*contradict/s);
    await press(page, "Relabel");
    await submit(page, "Save label", { Label: "artefact" });
    await text(explanation(page)).toContain("Artefact, not a beat");
    await press(page, "Relabel");
    await submit(page, "Save label", { Label: "" });
    await text(explanation(page)).toContain("Premature ventricular beat");
  });

  it("opens a report, signs it, and downloads an export", async () => {
    const page = await open(link, strip(80));
    await press(page, "Report");
    const [report] = await Promise.all([page.waitForEvent("popup"), submit(page, "Open the report")]);
    await report.getByRole("img", { name: "ECG: Asystole" }).waitFor();
    expect(await seriousFindings(report)).toEqual([]);
    await report.setViewportSize(PHONE);
    expect(await seriousFindings(report)).toEqual([]);
    await press(page, "Report");
    await submit(page, "Save it, to write a conclusion and sign");
    await submit(page, "Sign", { Conclusion: "Sinus arrest." });
    await text(page.getByRole("dialog")).toMatch(/Signed by Test doctor.*Conclusion: Sinus arrest/s);
    await press(page, "Close");
    await press(page, "Export");
    const [download] = await Promise.all([page.waitForEvent("download"), submit(page, "Download", { Format: "edf" })]);
    expect(download.suggestedFilename()).toMatch(/^ecg_\w+\.edf$/);
  });

  it("sums up the whole range in a trend's legend", async () => {
    const page = await open(link, `/review/stays/${patient.stayId}/trends`);
    await text(page.locator(".trend-key", { hasText: "Highest" })).toMatch(/Lowest\s+0$/);
  });

  it("finds a patient, and steps through their alarms with the keyboard", async () => {
    await ward.store.ward.updatePatient({ id: patient.stayId }, { name: "Zoë Test", identifier: "MRN-1" });
    const page = await open(link, "/review");
    await submit(page, "Find", { "Patient's name or identifier": "zoe" });
    await text(page.getByRole("table", { name: "Patients found" })).toContain("Zoë Test");
    expect(page.url()).not.toContain("zoe");
    expect(await seriousFindings(page)).toEqual([]);

    await page.goto(`${ward.url}/alarms?bed=R1&mark=none`);
    await page.getByRole("heading", { name: "Zoë Test (MRN-1)" }).waitFor();
    const listed = async (): Promise<AlarmView[]> => (await ward.call("GET", "/v1/alarms?bed=R1")).body.alarms;
    const dialog = page.getByRole("dialog");
    for (const [key, place] of [
      ["j", 1],
      ["f", 2],
      ["t", 3],
      ["k", 2],
      ["u", 3],
    ]) {
      await page.keyboard.press(String(key));
      await text(dialog.getByRole("status")).toMatch(new RegExp(`^${place} of`));
    }
    expect((await listed()).slice(0, 2).map(({ mark }) => mark?.verdict)).toEqual([false, undefined]);
    expect(await seriousFindings(page)).toEqual([]);
    await ward.call("PUT", `/v1/alarms/${(await listed())[0].id}/mark`, { verdict: null });
  });

  it("shows an alarm's strip to the event's end, and signs it", async () => {
    const page = await open(link, "/alarms?kind=bigeminy");
    await press(page, "Review");
    const rows = page.getByRole("dialog").getByRole("img", { name: /^Signal up to/ });
    await expect.poll(() => rows.count()).toBeGreaterThan(1);
    await page.keyboard.press("s");
    await submit(page, "Save and sign", { Note: "Seen at the bedside" });
    await text(page.getByRole("dialog")).toMatch(/Signed by Test doctor.*Seen at the bedside/s);
    expect(await seriousFindings(page)).toEqual([]);
    const [saved] = (await ward.call("GET", `/v1/stays/${patient.stayId}/documents`)).body.documents;
    expect(Date.parse(saved.from) - patient.startMs).toBeLessThan(71_000);
    expect(Date.parse(saved.to) - patient.startMs).toBeGreaterThan(90_000);
  });

  it("saves a strip with its calipers, and lists it", async () => {
    const page = await open(link, strip(30));
    await press(page, "Calipers");
    await press(page, "RR");
    await press(page, "Save strip");
    expect(await seriousFindings(page)).toEqual([]);
    await submit(page, "Save draft", { Title: "Start of shift" });
    await text(page.getByRole("dialog")).toMatch(/Draft by Test doctor.*RR 800 ms · 75 bpm/s);
    await submit(page, "Sign");
    await text(page.getByRole("dialog")).toContain("Signed by");
    await press(page, "Close");
    await follow(page, "Saved");
    await text(page.getByRole("row", { name: /Start of shift/ })).toContain("Signed by Test doctor");
    expect(await seriousFindings(page)).toEqual([]);
  });

  it("shows what was traced on a printout, even on one that is refused, and leads into review", async () => {
    const { channels, beats } = simulate({ script: [{ kind: "sinus", seconds: 10, bpm: 72 }] });
    const buffer = await renderPage(channels, { rows: [["II"]], pixelsPerMm: 6 });
    const page = await open(link, "/review/uploads");
    const marks = '<rect x="100" y="10" width="50" height="30" fill="white"/>';
    const torn = await renderPage(channels, { rows: [["II"]], pixelsPerMm: 4, marks });
    await page.getByLabel(/Drop a recording/).setInputFiles({ name: "torn.png", mimeType: "image/png", buffer: torn });
    await press(page, "Analyse");
    const refused = page.getByRole("img", { name: /refused printout/ });
    await expect.poll(() => refused.evaluate((image: HTMLImageElement) => image.naturalWidth)).toBeGreaterThan(500);
    await page.getByLabel(/torn\.png/).setInputFiles({ name: "strip.png", mimeType: "image/png", buffer });
    expect(await seriousFindings(page)).toEqual([]);
    await press(page, "Analyse");
    const picture = page.getByRole("img", { name: /traced leads/ });
    await expect.poll(() => picture.evaluate((image: HTMLImageElement) => image.naturalWidth)).toBeGreaterThan(500);
    await page.getByText(/^Experimental:/).click();
    expect(await seriousFindings(page)).toEqual([]);
    await follow(page, "See the beats that were found");
    await expect
      .poll(() => page.getByRole("button", { name: /beat at 00:00/ }).count())
      .toBeGreaterThanOrEqual(beats.length - 2);
  });
});
