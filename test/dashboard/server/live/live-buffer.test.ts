import { expect, it } from "vitest";
import { LiveBuffer } from "../../../../dashboard/server/live/live-buffer.ts";
import { decodeWave } from "../../../../protocol/api/live.ts";
import type { TimeStatus } from "../../../../protocol/messages/source.ts";
import { frameOf, resultOf, T0 } from "../../../../research/fixtures/messages.ts";

const second = (at: number, receivedAt = at) => ({
  ...frameOf("bed-1", T0 + at * 1000, Array(250).fill(0)),
  receivedMs: T0 + receivedAt * 1000,
});

function filled(seconds: number) {
  const buffer = new LiveBuffer();
  for (let at = 0; at < seconds; at++) buffer.addFrame(second(at));
  return buffer;
}

const starts = (buffer: LiveBuffer, serial: number) =>
  buffer.since(serial).messages.map(({ bytes }) => (decodeWave(bytes).startMs - T0) / 1000);

it("keeps the last half minute, and tells a reader who has missed more", () => {
  const buffer = filled(100);
  expect(starts(buffer, 0)).toEqual(Array.from({ length: 31 }, (_, i) => 69 + i));
  expect(buffer.since(0).broken).toBe(true);
  expect(starts(buffer, 98)).toEqual([98, 99]);
  expect(buffer.since(98).broken).toBe(false);
});

it("is bounded when frames are tiny", () => {
  const buffer = new LiveBuffer();
  for (let i = 0; i < 7000; i++) buffer.addFrame(frameOf("bed-1", T0 + 4 * i, [0]));
  expect(buffer.since(0).messages.length).toBeLessThan(1500);
});

it("leaves out resent frames, and a backlog with its results", () => {
  const buffer = filled(5);
  buffer.addFrame(second(4));
  buffer.addFrame(second(-600, 5));
  buffer.addResult(resultOf("bed-1", T0 - 599_000));
  expect(buffer.since(5).messages).toEqual([]);
});

it("starts afresh when a device's clock has been set back", () => {
  const buffer = filled(5);
  buffer.addFrame(second(-3600, 9));
  expect(buffer.since(5).broken).toBe(true);
  expect(starts(buffer, 5)).toEqual([-3600]);
});

const from = (device: string, frame: ReturnType<typeof second>, timeStatus: TimeStatus = "settled") => ({
  ...frame,
  source: { device, slot: 1, sinceMs: 0, stampMs: 0, offsetMs: 0, coarse: false, timeStatus },
});

it("shows one of two devices at a time: the one that the results come from", () => {
  const buffer = new LiveBuffer();
  const both = (at: number) => {
    buffer.addFrame(from("bedside", second(at)));
    buffer.addFrame(from("transport", second(at + 0.5)));
  };
  for (const at of [0, 1]) both(at);
  expect(starts(buffer, 0)).toEqual([0, 1]);
  buffer.addResult(resultOf("bed-1", T0 + 2000, { source: "transport" }));
  const { serial } = buffer;
  for (const at of [2, 3]) both(at);
  expect(starts(buffer, serial)).toEqual([2.5, 3.5]);
});

it("starts again at ward time when a fast clock's first frames are moved", () => {
  const buffer = new LiveBuffer();
  buffer.addFrame(from("a", second(60, 0), "provisional"));
  buffer.addFrame(from("a", second(0, 1), "moved"));
  buffer.addFrame(from("a", second(1)));
  expect(starts(buffer, 0)).toEqual([0, 1]);
});
