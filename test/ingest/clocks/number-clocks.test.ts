import { expect, it } from "vitest";
import { NumberClocks } from "../../../ingest/clocks/number-clocks.ts";
import { HOUR_MS } from "../../../support/time.ts";

/** The offset that each message gets. Each is its stamp and its arrival, in seconds. */
function offsetsMs(messages: number[][], signalOffsetsMs: number[] = []): number[] {
  const clocks = new NumberClocks();
  return messages.map(([stampS, atS]) => clocks.offsetMs("bed", stampS * 1000, atS * 1000, signalOffsetsMs));
}
const paced = (errorS: number, everyS = 1) => [0, 1, 2, 3, 4].map((i) => [i * everyS + errorS, i * everyS + 0.1]);

it("lets the stamps of numbers stand if they are on time, or come faster than real time", () => {
  expect(offsetsMs(paced(-1))).toEqual([0, 0, 0, 0, 0]);
  expect(offsetsMs([0, 1, 2, 3, 4, 5].map((i) => [10 * i - 3600, i]))).toEqual([0, 0, 0, 0, 0, 0]);
});

it("corrects a slow clock once its feed has kept pace, however seldom it sends", () => {
  expect(offsetsMs(paced(-3600))).toEqual([0, 0, 0, HOUR_MS, HOUR_MS]);
  expect(offsetsMs(paced(-3600, 60)).slice(0, 2)).toEqual([0, HOUR_MS]);
});

it("corrects at once a fast clock, and one that the bed's frames have shown", () => {
  expect(offsetsMs(paced(3600))[0]).toBe(-HOUR_MS);
  expect(offsetsMs(paced(-3600), [HOUR_MS])[0]).toBe(HOUR_MS);
});

it("keeps the correction for a backlog, and drops it when the clock is set", () => {
  expect(offsetsMs([...paced(-3600), [-3590, 60], [61, 61]]).slice(-2)).toEqual([HOUR_MS, 0]);
});
