import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { staffDemoWard } from "../../../../app/demo/staff.ts";
import type { SelfTestStep } from "../../../../protocol/api/self-test.ts";
import { raiseAlarm, routerFollows, signedIn } from "../../../helpers/staff.ts";
import { startWard, type TestWard } from "../../../helpers/ward.ts";

let ward: TestWard;
const get = async (path: string) => (await ward.call("GET", path)).body;
const summary = ({ afterSeconds, tier, staff, channels }: SelfTestStep) =>
  [afterSeconds, tier, ...staff.map(({ id }) => id), ...channels.map(({ id }) => id)].join(" ");

beforeAll(async () => {
  ward = await startWard();
  await staffDemoWard(ward, ["A", "B"]);
  await ward.call("PUT", "/v1/units/annex", { name: "Annex" });
  await ward.call("PUT", "/v1/beds/X", { unit: "annex" });
  const target = { type: "webhook", url: "http://127.0.0.1:1/", secret: "a secret of the test" };
  const channel = { name: "Pagers", unit: "ward", priorities: ["high"], fromTier: "charge", enabled: true, target };
  await ward.call("PUT", "/v1/channels/pagers", channel);
});
afterAll(() => ward.close());

describe("the self-test", () => {
  it("says whom a bed would call at each step, and through which channels", async () => {
    const result = await get("/v1/beds/A/self-test");
    const [high, medium] = result.priorities;
    expect([high.reach, ...high.steps.map(summary)]).toEqual([
      "unit",
      "0 nurse nurse-a",
      "15 buddy nurse-b",
      "30 charge charge pagers",
      "45 everyone pagers",
    ]);
    expect(medium.steps.map(summary).at(-1)).toBe("180 everyone");
    expect(JSON.stringify(result)).not.toContain("secret");
    expect(await get("/v1/beds/new/self-test")).toMatchObject({ known: false, bed: { unit: "ward" } });
  });

  it("lists a bed with no recipient, which the status page names once it is occupied", async () => {
    const priorities = [
      { priority: "high", reach: "wider" },
      { priority: "medium", reach: "wider" },
    ];
    expect(await get("/v1/self-test")).toMatchObject({
      bedsTested: 3,
      unreached: [{ id: "X", occupied: false, priorities }],
    });
    const problems = async () => (await get("/v1/status")).problems.join();
    expect(await problems()).not.toContain("annex");
    await ward.call("POST", "/v1/beds/X/admit", { patient: { name: "Test Patient" } });
    expect(await problems()).toContain('The unit "annex" has no recipient for X');
  });

  it("names those whom the router then calls, who may answer and see nothing else of the bed", async () => {
    const outsider = await signedIn(ward, "outsider", "clinician");
    await ward.call("PUT", "/v1/beds/Y", { unit: "annex" });
    const stay = (await ward.call("POST", "/v1/beds/Y/admit", { patient: { name: "Other Patient" } })).body;
    await routerFollows(ward, "Y");
    const [step] = (await get("/v1/beds/Y/self-test")).priorities[1].steps;
    const { id, escalation } = await raiseAlarm(ward, "Y", "svt");
    expect(escalation?.recipients).toEqual(step.staff);
    for (const path of [`/v1/stays/${stay.id}`, "/v1/beds/Y/waveform", `/v1/alarms/${id}`]) {
      expect((await outsider.call("GET", path)).status).toBe(403);
    }
    expect((await outsider.call("POST", `/v1/alarms/${id}/acknowledge`)).body.acknowledgedBy).toBe("outsider");
  });
});
