import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import type { Result } from "axe-core";
import { type Browser, chromium, type Locator, type Page } from "playwright-core";
import { afterAll, afterEach, beforeAll, expect } from "vitest";
import type { StaffRole } from "../../protocol/api/access.ts";
import { DEFAULT_UNIT } from "../../protocol/api/ward.ts";
import { found } from "./needs.ts";
import type { TestWard } from "./ward.ts";

export const DESK = { width: 1280, height: 720 };
export const PHONE = { width: 390, height: 844 };
export const PASSWORD = "a long test password";

const EXPOSE_AUDIO = `window.AudioContext = class extends AudioContext { constructor() { super(); window.audio = this; } }`;

const AXE_SOURCE = readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8");

const launchChromium = () => chromium.launch({ executablePath: found.chromium });

/** Makes an account, and gives a link that signs it in. */
export async function addStaff(
  ward: TestWard,
  id: string,
  name: string,
  role: StaffRole = "clinician",
  units = [DEFAULT_UNIT],
) {
  expect((await ward.call("PUT", `/v1/staff/${id}`, { name, role, units })).status).toBeLessThan(300);
  return ward.url + ward.accessCache.signInPath(id);
}

/**
 * Call it in a suite that `needs("chromium")`. It gives a function that opens a link in a browser of its own, and then
 * `path`. Pages are closed after each test, which fails if one of them threw.
 */
export function useChromium() {
  let browser: Browser;
  const errors: Error[] = [];
  beforeAll(async () => {
    browser = await launchChromium();
  });
  afterEach(async () => {
    await Promise.all(browser.contexts().map((context) => context.close()));
    expect(errors.splice(0)).toEqual([]);
  });
  afterAll(() => browser.close());

  return async (link: string, path?: string, viewport = DESK): Promise<Page> => {
    const page = await (await browser.newContext({ viewport, locale: "en-GB" })).newPage();
    page.on("pageerror", (error) => errors.push(error));
    if (path) await page.request.get(link, { maxRedirects: 0 });
    await page.addInitScript(EXPOSE_AUDIO);
    await page.goto(new URL(path ?? link, link).href);
    // Otherwise the warning of blocked sound goes some time after a test's first click, and moves the page under the mouse.
    await page.evaluate("audio.resume()");
    await page.locator(".sound-off").waitFor({ state: "detached" });
    return page;
  };
}

/** Fills in the open form by its labels, and submits it. `true` and `false` tick and untick. */
export async function submit(page: Page, button: string, entries: Record<string, string | boolean> = {}) {
  const form = page.locator("form");
  for (const [label, value] of Object.entries(entries)) {
    const field = form.getByLabel(label, { exact: true });
    if (typeof value === "boolean") await field.setChecked(value);
    else if (await field.evaluate((element) => element.tagName === "SELECT")) await field.selectOption(value);
    else await field.fill(value);
  }
  await press(form, button);
}

/** What axe finds serious or critical on the page as it stands. */
export async function seriousFindings(page: Page): Promise<string[]> {
  if (await page.evaluate("!window.axe")) await page.evaluate(AXE_SOURCE);
  const violations = await page.evaluate<Result[]>(
    "axe.run({ resultTypes: ['violations'] }).then((r) => r.violations)",
  );
  return violations
    .filter(({ impact }) => impact === "serious" || impact === "critical")
    .flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`));
}

/** The share of a canvas's pixel columns that have ink in them. */
export function inkedShare(canvas: HTMLCanvasElement): number {
  const { width, height } = canvas;
  const { data } = (canvas.getContext("2d") as CanvasRenderingContext2D).getImageData(0, 0, width, height);
  const inked = new Set<number>();
  for (let pixel = 0; pixel < width * height; pixel++) if (data[4 * pixel + 3] > 0) inked.add(pixel % width);
  return inked.size / width;
}

/** Waits for the text of a part of a page: `await text(tile).toContain("72")`. */
export const text = (part: Locator) => expect.poll(() => part.innerText());

export const press = (within: Page | Locator, name: string) =>
  within.getByRole("button", { name, exact: true }).click();
export const tileOf = (page: Page, bed: string) => page.getByRole("region", { name: bed, exact: true });
