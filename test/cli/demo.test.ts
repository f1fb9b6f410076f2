import { expect, it } from "vitest";
import { DEMO_WARD } from "../../ingest/simulator/demo-ward.ts";
import { Simulator } from "../../ingest/simulator/simulator.ts";
import { CONDITIONS } from "../../protocol/messages/conditions.ts";
import { watchBlocks } from "../helpers/vitals.ts";

it("shows a newcomer VT in the first minute, the other events one by one, and an asystole that is held back", async () => {
  const red: [string, number][] = [];
  const kinds: string[] = [];
  const heldBack: string[] = [];
  for (const [bed, patient] of Object.entries(DEMO_WARD)) {
    const simulator = new Simulator({ ...patient, startMs: 0 });
    const found = await watchBlocks(Array.from({ length: 35 }, () => simulator.next(10_000)));
    const first = found.kinds.find((kind) => CONDITIONS[kind].priority === "high");
    if (first) red.push([`${bed} ${first}`, Math.floor(found.raisedSeconds(first)[0] / 60)]);
    kinds.push(...found.kinds.map((kind) => `${bed} ${kind}`));
    heldBack.push(...found.heldBack.map(({ kind }) => `${bed} ${kind}`));
  }
  const minuteOfRed = { "ICU-03 vtach": 0, "ICU-12 desat": 2, "ICU-09 abp-extreme-low": 4, "ICU-11 apnoea": 5 };
  expect(Object.fromEntries(red)).toEqual(minuteOfRed);
  expect(kinds).toEqual(expect.arrayContaining(["ICU-01 st-elevation", "ICU-05 pacer-not-capturing"]));
  expect(heldBack).toContain("ICU-06 asystole");
});
