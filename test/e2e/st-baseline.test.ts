import { expect, it, onTestFinished } from "vitest";
import type { Result } from "../../protocol/messages/result.ts";
import { TestClock } from "../helpers/clock.ts";
import { ecgSender, play } from "../helpers/feeds.ts";
import { routerFollows } from "../helpers/staff.ts";
import { startWard, type TestWard } from "../helpers/ward.ts";

const STEP_MV = 0.12;

it("keeps a stay's ST baseline through silence, a transfer and a restart, until staff ask to relearn", async () => {
  const clock = new TestClock();
  const first = await startWard({ clock });
  onTestFinished(first.close);
  const { id } = (await first.call("POST", "/v1/beds/B1/admit", { patient: {} })).body;
  await routerFollows(first, "B1");

  /** Sends an ST level for a while, and gives the change that the bed then shows, in steps. */
  async function stepsShown(ward: TestWard, bed: string, steps: number, seconds = 35): Promise<number> {
    let last: Result | undefined;
    await ward.bus.subscribe("results", {}, (messages) => {
      for (const { type, body } of messages) if (type === "result" && body.bed === bed) last = body;
    });
    await play(clock, seconds, ecgSender(ward, bed, [{ kind: "sinus", seconds, stMv: { II: steps * STEP_MV } }]));
    const { levelMv, baselineMv } = last?.st?.leads[0] ?? {};
    return Math.round(((levelMv ?? Number.NaN) - (baselineMv ?? Number.NaN)) / STEP_MV) + 0;
  }
  const stored = async (ward: TestWard) => (await ward.store.routing.snapshot()).beds.find(({ stay }) => stay)?.stay;

  expect(await stepsShown(first, "B1", 0, 60)).toBe(0);
  await expect.poll(clock.stepping(async () => (await stored(first))?.stBaseline?.leads)).toHaveLength(1);
  await play(clock, 20);
  expect(await stepsShown(first, "B1", 1)).toBe(1);

  await first.call("POST", `/v1/stays/${id}/transfer`, { bed: "B2" });
  await routerFollows(first, "B2");
  expect(await stepsShown(first, "B2", 2)).toBe(2);

  await first.stop();
  await clock.advance(60_000);
  const second = await startWard({ clock, database: { url: first.databaseUrl } });
  onTestFinished(second.close);
  expect(await stepsShown(second, "B2", 3)).toBe(3);

  await second.call("POST", `/v1/stays/${id}/relearn`);
  expect((await stored(second))?.stBaseline).toBeNull();
  await expect.poll(() => stepsShown(second, "B2", 3)).toBe(0);
});
