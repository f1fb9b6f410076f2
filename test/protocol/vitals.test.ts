import { pathToFileURL } from "node:url";
import { expect, it, onTestFinished } from "vitest";
import type { VitalInfo } from "../../protocol/messages/vitals.ts";
import { isoTime } from "../../support/time.ts";
import { freshDatabase } from "../helpers/database.ts";
import { scratchFolder } from "../helpers/files.ts";
import { spawnWardbeat } from "../helpers/process.ts";
import { ADMIN_TOKEN } from "../helpers/ward.ts";

const ICP: VitalInfo = {
  label: "Intracranial pressure",
  short: "ICP",
  unit: "mmHg",
  decimals: 0,
  range: [-10, 100],
  hysteresis: 1,
  worseBy: 5,
  staleSeconds: 15,
  colour: "#c792ea",
  mdc: [[153611, "MDC_PRESS_INTRA_CRAN_MEAN"]],
  loinc: [],
  aliases: [],
  limits: {
    icpHighMmHg: {
      alarm: { kind: "icp-high", label: "ICP high", priority: "medium", side: "high" },
      default: 22,
      min: 10,
      max: 40,
      delaySeconds: 0,
    },
  },
};

const { write } = scratchFolder();

/** The environment of a Wardbeat whose table has one more entry, and that is otherwise as it is built. */
function withOneMoreEntry(): Record<string, string> {
  const start = "export const VITALS = {";
  const hooks = `export async function load(url, context, next) {
    const loaded = await next(url, context);
    if (!url.endsWith("/messages/vitals.js")) return loaded;
    return { ...loaded, source: String(loaded.source).replace('${start}', '${start} icp: ${JSON.stringify(ICP)},') };
  }`;
  const register = `import { register } from "node:module"; register("${pathToFileURL(write("hooks.mjs", hooks))}");`;
  return { NODE_OPTIONS: `--import ${pathToFileURL(write("register.mjs", register))}` };
}

it("takes one entry to add a vital to the gateways, rules, limits, store, search, report and exports", async () => {
  const database = await freshDatabase();
  onTestFinished(database.drop);
  const env = { ...withOneMoreEntry(), WARDBEAT_ADMIN_TOKEN: ADMIN_TOKEN, WARDBEAT_DATABASE_URL: database.url };
  const { origin } = new URL(await spawnWardbeat(["serve", "--port", "0"], env).url());
  const call = async (path: string, body?: object) => {
    const headers = { authorization: `Bearer ${ADMIN_TOKEN}`, "content-type": "application/json" };
    return (await fetch(origin + path, { method: body ? "POST" : "GET", headers, body: JSON.stringify(body) })).text();
  };
  const stay = JSON.parse(await call("/v1/beds/B1/admit", { patient: {}, noEcg: true }));
  expect(stay.limits.icpHighMmHg).toBe(22);

  const code = { coding: [{ code: "153611" }] };
  await call("/v1/beds/B1/fhir", {
    resourceType: "Observation",
    code,
    effectiveDateTime: isoTime(Date.now()),
    valueQuantity: { value: 4, code: "kPa" },
  });
  const alarms = async () => {
    await call("/v1/beds/B1/vitals", { time: isoTime(Date.now()), values: { icp: 30 } });
    return call("/v1/alarms?kind=icp-high");
  };
  await expect.poll(alarms, { interval: 500 }).toContain('"kind":"icp-high"');
  expect(await call("/v1/beds/B1/trends?bucket=3600")).toContain('"icp":30');
  expect(await call("/v1/search?measure=icp&above=25")).toContain(stay.id);
  expect(await call("/v1/beds/B1/report")).toContain(ICP.label);
  expect(await call("/v1/beds/B1/export?format=vitals-csv")).toContain("icp (mmHg)");
  const table = write("icp.csv", "time,ICP\n0,12\n1,12\n2,12\n");
  expect((await spawnWardbeat(["analyze", "--vitals", table], env).ended).stdout).toContain('"icp":12');
});
