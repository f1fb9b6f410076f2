import { afterAll, beforeAll, expect, it } from "vitest";
import type { AlarmPage } from "../../../../protocol/api/alarm-history.ts";
import type { FoundStay } from "../../../../protocol/api/review.ts";
import { raiseAlarm, routerFollows, signedIn } from "../../../helpers/staff.ts";
import { startWard, type TestWard } from "../../../helpers/ward.ts";

let ward: TestWard;
let viewer: Awaited<ReturnType<typeof signedIn>>;
const admit = async (bed: string, name: string, identifier?: string) =>
  (await ward.call("POST", `/v1/beds/${bed}/admit`, { patient: { name, identifier } })).body;

beforeAll(async () => {
  ward = await startWard();
  await ward.call("PUT", "/v1/units/other", { name: "Other" });
  await ward.call("PUT", "/v1/beds/X1", { unit: "other" });
  await admit("X1", "José Elsewhere", "MRN-900");
  await ward.store.ward.discharge({ id: (await admit("P1", "José O'Brien", "MRN-100")).id });
  await admit("P2", "Олена Ковальчук", "MRN-200");
  await admit("P3", "Łukasz 100%");
  await admit("P4", "王小明");
  viewer = await signedIn(ward, "viewer", "viewer");
});
afterAll(() => ward.close());

const find = (text: string) => viewer.call("POST", "/v1/patients/search", { text });

it.each([
  ["jose", ["P1"]],
  ["OBRIEN, jos", ["P1"]],
  ["ковальчук олена", ["P2"]],
  ["lukasz", ["P3"]],
  ["小明", ["P4"]],
  ["mrn-", ["P2", "P1"]],
  ["MRN-900", []],
  ["0%", ["P3"]],
  [".*", []],
  ["(\\", []],
  ["''", []],
])("finds %s among the caller's own patients, past and present", async (text, beds) => {
  expect((await find(text)).body.stays.map(({ bed }: FoundStay) => bed)).toEqual(beds);
});

it("audits whom a search found, without the name", async () => {
  const [{ stay }] = (await find("Brien")).body.stays;
  const audited = async () => JSON.stringify((await ward.call("GET", "/v1/audit?actor=viewer")).body.entries);
  await expect.poll(audited).toContain(`"action":"find-patient","bed":null,"detail":{"stays":["${stay}"]}`);
  expect(await audited()).not.toMatch(/brien|jos/i);
});

it("names the patient of each of a bed's alarms", async () => {
  const first = await admit("A1", "First");
  await routerFollows(ward, "A1");
  await raiseAlarm(ward, "A1", "vtach");
  await ward.store.ward.discharge({ id: first.id });
  await admit("A1", "Second");
  await raiseAlarm(ward, "A1", "vfib", ward.clock.nowMs() + 1000);
  const { alarms }: AlarmPage = (await viewer.call("GET", "/v1/alarms?bed=A1&priority=high")).body;
  expect(alarms.map(({ stay }) => stay?.patient?.name)).toEqual(["Second", "First"]);
});
