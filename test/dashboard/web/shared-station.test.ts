import type { Locator, Page } from "playwright-core";
import { afterEach, beforeEach, expect, it } from "vitest";
import { staffDemoWard } from "../../../app/demo/staff.ts";
import { simulateBeds, startDemo } from "../../../app/demo/ward.ts";
import type { AlarmView } from "../../../protocol/api/alarm-history.ts";
import type { ConditionKind } from "../../../protocol/messages/conditions.ts";
import { conditionOf, resultOf } from "../../../research/fixtures/messages.ts";
import { MINUTE_MS } from "../../../support/time.ts";
import { addStaff, PHONE, press, seriousFindings, submit, text, tileOf, useChromium } from "../../helpers/browser.ts";
import { needs } from "../../helpers/needs.ts";
import { raiseAlarm, report, routerFollows } from "../../helpers/staff.ts";
import { startWard, type TestWard } from "../../helpers/ward.ts";

/** Whether all of an element is on screen, neither clipped nor covered. It looks through a tile's link. */
const isInView = (part: Locator) =>
  part.evaluate(
    (element) =>
      new Promise<boolean>((resolve) => {
        const { x, y, width, height } = element.getBoundingClientRect();
        const onTop = document.elementFromPoint(x + width / 2, y + height / 2);
        const isUncovered = onTop?.closest(".tile, article") === element.closest(".tile, article");
        new IntersectionObserver(([seen]) =>
          resolve(isUncovered && width > 0 && seen.intersectionRatio > 0.99),
        ).observe(element);
      }),
  );

needs("chromium").describe("a station to trust", () => {
  const open = useChromium();
  let ward: TestWard;
  let timer: NodeJS.Timeout;
  /** These tests stand in for the analyser. */
  let holding: Record<string, ReturnType<typeof conditionOf>[]>;
  const hold = (bed: string, ...kinds: ConditionKind[]) => {
    holding[bed] = kinds.map((kind) => conditionOf(kind, Date.now()));
  };
  const linkOf = (staffId: string) => ward.url + ward.accessCache.signInPath(staffId);
  const sendSignal = () =>
    simulateBeds(ward, { "bed-1": { script: [{ kind: "sinus", seconds: 600 }], leads: ["II", "V1"] } });

  beforeEach(async () => {
    ward = await startWard({ web: true, roles: ["recorder", "dashboard", "router"] });
    await staffDemoWard(ward, ["bed-1", "bed-2"]);
    await ward.accessCache.ward.refresh();
    holding = {};
    const leads = ["II", "V1"].map((name) => ({ name, quality: "good" as const }));
    const vitals = { spo2: { value: 97, source: "monitor", ageMs: 0, quality: "good" } } as const;
    timer = setInterval(() => {
      for (const [bed, conditions] of Object.entries(holding)) {
        report(ward, resultOf(bed, Date.now(), { conditions, leads, vitals, rhythm: "vfib", pvcPerMinute: 12 }));
      }
    }, 500);
  });
  afterEach(async () => {
    clearInterval(timer);
    await ward.close();
  });

  it("shows ongoing VF before a finished asystole and unlike it, hides no rhythm, and warns at a discharge", async () => {
    await ward.store.ward.admit("bed-1", { patient: { name: "Ann Reed" } });
    await ward.store.ward.admit("bed-2", { patient: { name: "Tom Reid" } });
    await ward.call("PUT", "/v1/units/ward/layout", {
      columns: 4,
      places: ["bed-1", "bed-2", ...Array(30).fill(null)],
    });
    await raiseAlarm(ward, "bed-1", "asystole");
    hold("bed-1");
    hold("bed-2", "vfib");
    const page = await open(linkOf("nurse-a"), "/", { width: 1920, height: 1080 });
    const chips = page.locator(".chip");
    await expect
      .poll(() => chips.allInnerTexts())
      .toEqual(["bed-2 Ventricular fibrillation", "bed-1 Earlier: Asystole"]);
    const looks = await chips.evaluateAll((all) =>
      all.map((chip) => [chip.getAnimations().length, getComputedStyle(chip).outlineStyle]),
    );
    expect(looks).toEqual([
      [1, "none"],
      [0, "dashed"],
    ]);
    await text(tileOf(page, "bed-2")).toMatch(/Like name.*PVC 12\/min/s);
    for (const part of [".rhythm", ".pvc", ".rate"]) {
      await expect.poll(() => isInView(tileOf(page, "bed-2").locator(part)), { message: part }).toBe(true);
    }
    expect(await seriousFindings(page)).toEqual([]);

    await tileOf(page, "bed-1").getByRole("link").click();
    await press(page, "Discharge");
    await text(page.getByRole("dialog")).toMatch(
      /bed-1 has an unanswered life-threatening alarm.*Asystole, last seen at.*The discharge ends it.*Like name: Tom Reid in bed-2/s,
    );
  });

  it("keeps arranged tiles where they are when a bed is added, each with its chosen lead", async () => {
    sendSignal();
    hold("bed-1");
    const page = await open(linkOf("nurse-a"), "/");
    const firstTrace = () => tileOf(page, "bed-1").getByRole("img").first().getAttribute("aria-label");
    await expect.poll(firstTrace).toBe("Live trace of II");
    await press(page, "Arrange");
    await page.getByLabel("Columns").selectOption("2");
    await press(page, "Add a row");
    expect(await seriousFindings(page)).toEqual([]);
    await submit(page, "Fix these places", { "Row 1, column 1": "bed-2", "Lead of bed-1": "V1" });
    await expect.poll(firstTrace).toBe("Live trace of V1");

    const boxes = () => Promise.all(["bed-2", "bed-1"].map((bed) => tileOf(page, bed).boundingBox()));
    const before = await boxes();
    await ward.call("PUT", "/v1/beds/bed-0", { unit: "ward" });
    await expect.poll(() => page.locator(".tile h2").allInnerTexts()).toEqual(["bed-2", "bed-1", "bed-0"]);
    expect(await boxes()).toEqual(before);
  });

  it("takes an acknowledgement by PIN or badge at a shared station, and stays signed in after a wrong one", async () => {
    const own = await open(linkOf("nurse-b"), "/alarms");
    await press(own, "Nurse B");
    await press(own, "PIN and badge");
    await submit(own, "Save", { "New PIN": "7391", "The same again": "7391" });
    await own.getByRole("dialog").waitFor({ state: "hidden" });
    await own.close();
    await ward.call("PUT", "/v1/staff/nurse-a/pin", { badge: "0004417" });
    hold("bed-1", "vtach");
    hold("bed-2", "vfib");

    const page = await open(await addStaff(ward, "station", "Station", "wall"), "/");
    await press(tileOf(page, "bed-1"), "Acknowledge");
    await press(page, "Nurse B");
    await submit(page, "Acknowledge", { "PIN or badge": "7392" });
    await text(page.getByRole("alert")).toBe("That is not the PIN of Nurse B.");
    await submit(page, "Acknowledge", { "PIN or badge": "7391" });
    await text(tileOf(page, "bed-1")).toContain("Acknowledged by Nurse B");

    await press(tileOf(page, "bed-2"), "Acknowledge");
    await page.locator("input:focus").waitFor();
    await page.keyboard.type("0004417\n");
    await text(tileOf(page, "bed-2")).toContain("Acknowledged by Nurse A");
    await raiseAlarm(ward, "bed-3", "asystole");
    await press(tileOf(page, "bed-3"), "Acknowledge");
    expect(await seriousFindings(page)).toEqual([]);
  });

  it("holds a Web Lock, asks to sound in silent mode, and says when it slept or its session ended", async () => {
    const page = await open(linkOf("nurse-a"), "/");
    await page.addInitScript("navigator.audioSession = { type: 'auto' }");
    await page.clock.install();
    await page.reload();
    const heldLocks = () => expect.poll(() => page.evaluate("navigator.locks.query().then(({ held }) => held.length)"));
    await heldLocks().toBe(1);
    expect(await page.evaluate("navigator.audioSession.type")).toBe("playback");
    await page.clock.fastForward(5 * MINUTE_MS);
    await text(page.getByRole("banner")).toMatch(/This screen was asleep for 5 min.*It sounded no alarm/);

    await ward.call("PUT", "/v1/staff/nurse-a", { name: "Nurse A", role: "viewer", units: ["ward"] });
    await text(page.locator(".signed-out")).toContain("Your session has ended");
    await page.reload();
    await press(page, "Silence");
    await text(page.getByRole("alert")).toContain("No patient is being watched on this screen");
    await expect.poll(() => page.title()).toMatch(/^Not monitoring/);
    await heldLocks().toBe(1);
    expect(await seriousFindings(page)).toEqual([]);
  });

  it("leaves the live trace in view on a phone, above any number of alarm cards", async () => {
    sendSignal();
    hold("bed-1", "vtach", "spo2-low", "temperature-high", "lead-off");
    const phone: Page = await open(linkOf("nurse-a"), "/phone", PHONE);
    for (const path of ["/phone", "/beds/bed-1"]) {
      await phone.evaluate((to) => history.pushState(null, "", to), path);
      const cards = phone.getByRole("article");
      const trace = tileOf(phone, "bed-1").getByRole("img");
      await expect.poll(() => cards.count()).toBeGreaterThan(2);
      await phone.getByRole("main").evaluate((main) => main.scrollTo(0, 0));
      await expect.poll(() => isInView(cards.first().getByRole("button", { name: "Acknowledge" }))).toBe(true);
      await expect.poll(() => isInView(trace)).toBe(true);
      await cards.last().scrollIntoViewIfNeeded();
      await expect.poll(() => isInView(trace)).toBe(true);
    }
    expect(await seriousFindings(phone)).toEqual([]);
  });

  it("keeps a tile's trace and rate in view on a phone, however much its banner has to say", async () => {
    sendSignal();
    const vt = conditionOf("vtach", Date.now());
    holding["bed-1"] = [{ ...vt, evidence: { ...vt.evidence, text: "Many ventricular beats. ".repeat(8) } }];
    const tile = tileOf(await open(linkOf("nurse-a"), "/", PHONE), "bed-1");
    await text(tile).toContain("Many ventricular beats.");
    const trace = tile.getByRole("img").first();
    await expect.poll(async () => (await trace.boundingBox())?.height).toBeGreaterThan(30);
    await expect.poll(() => isInView(tile.locator(".rate"))).toBe(true);
  });

  /** The ends of the strips that a page asks for, from now on. */
  function stripEndsMs(page: Page): number[] {
    const endsMs: number[] = [];
    page.on("request", (request) => {
      const { pathname, searchParams } = new URL(request.url());
      if (pathname.endsWith("/waveform")) endsMs.push(Date.parse(searchParams.get("to") ?? ""));
    });
    return endsMs;
  }
  const findVt = async (): Promise<AlarmView> => (await ward.call("GET", "/v1/alarms?kind=vtach")).body.alarms[0];
  async function holdLongVt(): Promise<void> {
    holding["bed-1"] = [conditionOf("vtach", Date.now() - 20_000)];
    await expect.poll(findVt).toBeDefined();
  }

  it("runs a card's strip on to the event's end, once it is over", async () => {
    await holdLongVt();
    const page = await open(linkOf("nurse-a"), "/beds/bed-1");
    const strips = page.getByRole("article").getByRole("figure");
    await expect.poll(() => strips.count()).toBe(1);
    const endsMs = stripEndsMs(page);
    hold("bed-1");
    await expect.poll(() => strips.count()).toBe(2);
    await expect.poll(() => endsMs).toContain((await findVt()).clearedMs);
  });

  it("ends an alarm's strip where its patient left the bed", async () => {
    const stay = await ward.store.ward.admit("bed-1", { patient: { name: "Ann Reed" } });
    await routerFollows(ward, "bed-1");
    await holdLongVt();
    holding = {};
    await ward.call("POST", `/v1/stays/${stay.id}/transfer`, { bed: "bed-2" });
    await expect.poll(findVt).toMatchObject({ bed: "bed-2" });
    const page = await open(linkOf("nurse-a"), "/alarms?kind=vtach");
    const endsMs = stripEndsMs(page);
    await press(page, "Review");
    await text(page.getByRole("dialog")).toContain("The patient then moved to another bed.");
    const moved = (await findVt()).timeline.find(({ type }) => type === "moved");
    await expect.poll(() => Math.max(...endsMs)).toBe(Math.round(moved?.atMs ?? 0));
  });

  it("offers a stranger to the demo its links, and no form for a first administrator", async () => {
    await startDemo({ ...ward, intake: { submit: async () => {}, submitNumbers: async () => {} } as never });
    const page = await open(`${ward.url}/setup`);
    await text(page.getByRole("main")).toContain("Open one of the links that it printed");
    expect(await page.getByLabel("Setup code").count()).toBe(0);
  });
});
