import { expect, it } from "vitest";
import { followClock, nowMs, serverMs } from "../../../dashboard/web/live/clock.ts";
import { Feed } from "../../../dashboard/web/live/feed.ts";
import { extentFor, extentOf, fitExtent, tracePath } from "../../../dashboard/web/trace/draw.ts";
import { tracesOf } from "../../../protocol/messages/trace.ts";
import { frameOf, resultOf } from "../../../research/fixtures/messages.ts";

const START_MS = Date.now() - 3_600_000;

/** A quarter of a second that arrives as it ends. */
const quarter = (index: number) => ({
  ...frameOf("bed-1", START_MS + 250 * index, Array(62).fill(0)),
  receivedMs: START_MS + 250 * (index + 1),
});

it("lifts the pen at a missing sample and at a gap, but not between frames", () => {
  const frames = [frameOf("b", 0, [1, Number.NaN, 1]), frameOf("b", 12, [1]), frameOf("b", 100, [1, 1])];
  const steps: string[] = [];
  const pen = { moveTo: (x: number) => steps.push(`M${x}`), lineTo: (x: number) => steps.push(`L${x}`) };
  tracePath(pen, frames.flatMap(tracesOf), Number, Number);
  expect(steps).toEqual(["M0", "M8", "L12", "M100", "L104"]);
});

it("does not blow up a flat line, and keeps a scale that still serves", () => {
  const flat = fitExtent("ecg", { low: -0.02, high: 0.02 });
  expect(flat.high - flat.low).toBeGreaterThan(1.5);
  expect(fitExtent("ecg", { low: -0.2, high: 0.7 }, flat)).toBe(flat);
  expect(fitExtent("ecg", { low: -0.5, high: 2 }, flat).high).toBeGreaterThan(2);
});

it("shows microvolts on a large offset as millivolts about zero", () => {
  const feed = new Feed();
  const samples = Float32Array.from({ length: 250 }, (_, i) => 300_000 + (i === 100 ? 1000 : 0));
  feed.addFrame({ ...quarter(0), channels: [{ name: "II", unit: "µV", rateHz: 250, scale: 1, samples }] });
  expect(extentOf(feed.lanes.value[0].traces)).toEqual({ low: expect.closeTo(0, 1), high: expect.closeTo(1, 1) });
});

it("moves the pen evenly though frames come in bursts, and never past the signal", () => {
  const feed = new Feed();
  const stepsMs: number[] = [];
  for (let atMs = 0; atMs < 20_000; atMs += 10) {
    if (atMs % 250 === 0) feed.addFrame(quarter(atMs / 250));
    const beforeMs = feed.penMs;
    feed.advance(10);
    if (atMs > 0) stepsMs.push(feed.penMs - beforeMs);
  }
  expect(stepsMs.filter((stepMs) => Math.abs(stepMs - 10) > 1)).toEqual([]);
  feed.advance(5000);
  expect(feed.penMs).toBe(START_MS + 79 * 250 + 248);
});

it("withdraws a number within four seconds of the last result", () => {
  const feed = new Feed();
  feed.addFrame(quarter(3));
  feed.addResult(resultOf("bed-1", START_MS + 1000));
  nowMs.value = START_MS + 3000;
  expect([feed.current.value?.heartRateBpm, feed.silentMs.value]).toEqual([60, 0]);
  nowMs.value = START_MS + 5000;
  expect([feed.current.value, feed.silentMs.value]).toEqual([null, 4000]);
});

it("does not let ticks that come late set its clock back", () => {
  const tickMs = Date.now() + 3_600_000;
  expect(followClock(tickMs, true)).toBe(0);
  expect(followClock(tickMs - 8000, false)).toBeGreaterThan(7000);
  expect(serverMs()).toBeGreaterThan(tickMs - 1000);
});

it("knows a recording of the past from live signal", () => {
  const feed = new Feed();
  feed.addFrame(quarter(0));
  expect(feed.delayMinutes.value).toBe(0);
  feed.addFrame({ ...quarter(1), receivedMs: START_MS + 20 * 60_000 });
  expect(feed.delayMinutes.value).toBe(20);
});

it("draws an arterial pressure on a fixed scale, so that 52/28 looks low", () => {
  const line = { name: "ABP", unit: "mmHg" };
  expect(extentFor(line, { low: 28, high: 52 })).toEqual(extentFor(line, { low: 70, high: 130 }));
  expect(extentFor(line, { low: 90, high: 210 })).toEqual({ low: 0, high: 240 });
});
