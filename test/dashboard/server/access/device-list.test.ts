import { expect, it, onTestFinished } from "vitest";
import { startServer } from "../../../../app/server.ts";
import { Simulator } from "../../../../ingest/simulator/simulator.ts";
import type { DeviceList } from "../../../../protocol/api/access.ts";
import { frameOf } from "../../../../research/fixtures/messages.ts";
import { DAY_MS, HOUR_MS, isoTime } from "../../../../support/time.ts";
import { TestClock } from "../../../helpers/clock.ts";
import { play, sendHl7 } from "../../../helpers/feeds.ts";
import { ADMIN_TOKEN, frameJson, startWard } from "../../../helpers/ward.ts";
import { numerics, spo2Row } from "../../../ingest/hl7/vitals-messages.ts";

it("a dashboard that shares only the store with the gateway lists when each device was heard, and its clock", async () => {
  const clock = new TestClock();
  const gateway = await startWard({ clock, roles: ["ingest"] });
  const dashboard = await startServer({ ...gateway.config, roles: ["dashboard"] }, { clock });
  onTestFinished(() => dashboard.close().then(gateway.close));
  const ask = async (method: string, body?: object) => {
    const headers = { authorization: `Bearer ${ADMIN_TOKEN}`, "content-type": "application/json" };
    return (await fetch(`${dashboard.url}/v1/devices`, { method, headers, body: JSON.stringify(body) })).json();
  };
  const tokenFor = async (name: string, bed: string) =>
    ((await ask("POST", { name, beds: [bed] })) as { token: string }).token;
  // Two tokens of one name, so that only the token itself can tell whose the signal was.
  const [slow, , archive] = [
    await tokenFor("Cart", "B1"),
    await tokenFor("Cart", "B1"),
    await tokenFor("Archive", "B2"),
  ];
  await gateway.accessCache.ward.refresh();

  const simulator = new Simulator({ script: [{ kind: "sinus", seconds: 60 }], leads: ["II"], rateHz: 250 });
  const sendSlow = () => {
    const frame = { ...frameOf("B1", clock.nowMs() - 1000 - HOUR_MS), channels: simulator.next(1000).channels };
    return gateway.call("POST", "/v1/beds/B1/frames?device=Left", frameJson(frame), slow);
  };
  await play(clock, 6, sendSlow, () => sendHl7(gateway, numerics("B3", clock.nowMs() + 300_000, spo2Row(97))));
  await gateway.call("POST", "/v1/beds/B2/frames", frameJson(frameOf("B2", clock.nowMs() - DAY_MS)), archive);
  const lastHeard = isoTime(gateway.clock.nowMs());

  const list = () => ask("GET") as Promise<DeviceList>;
  await expect.poll(clock.stepping(async () => (await list()).devices)).toMatchObject([
    { name: "Cart", lastHeard, offsetMs: HOUR_MS },
    { name: "Cart", lastHeard: null, offsetMs: null },
    { name: "Archive", lastHeard, offsetMs: null },
  ]);
  const { senders } = await list();
  expect(senders.find(({ bed }) => bed === "B1")).toMatchObject({ device: "Left", via: "token" });
  const monitor = senders.find(({ bed }) => bed === "B3");
  expect(monitor).toMatchObject({ via: "hl7", lastHeard });
  expect(Math.abs((monitor?.offsetMs ?? 0) + 300_000)).toBeLessThanOrEqual(1000);
});
