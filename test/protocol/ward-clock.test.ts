import { describe, expect, it } from "vitest";
import { WardClock } from "../../protocol/ports/ward-clock.ts";
import { T0 } from "../../research/fixtures/messages.ts";
import { HOUR_MS, MINUTE_MS } from "../../support/time.ts";
import { TestClock } from "../helpers/clock.ts";

describe("ward time", () => {
  it.each([-5 * MINUTE_MS, 5 * MINUTE_MS])(
    "goes on evenly when the machine's clock steps by %d ms, and then meets it",
    async (stepMs) => {
      const machine = new TestClock(T0);
      const clock = new WardClock(machine);
      machine.step(stepMs);
      await machine.advance(10_000);
      expect(Math.abs(clock.nowMs() - T0 - 10_000)).toBe(100);
      await machine.advance(9 * HOUR_MS);
      expect([clock.nowMs(), clock.machineAheadMs()]).toEqual([machine.nowMs(), 0]);
    },
  );

  it("counts the time that the machine slept", () => {
    let sleptMs = 0;
    const machine = Object.assign(new TestClock(T0), { sleptMs: () => sleptMs });
    const clock = new WardClock(machine);
    sleptMs = HOUR_MS;
    machine.step(HOUR_MS);
    expect(clock.nowMs()).toBe(T0 + HOUR_MS);
    machine.step(HOUR_MS);
    expect(clock.nowMs()).toBe(T0 + HOUR_MS);
  });

  it("follows a machine that learns the date only after it has started", () => {
    const machine = new TestClock(0);
    const clock = new WardClock(machine);
    machine.step(T0);
    expect(clock.nowMs()).toBe(T0);
  });

  it("is taken over by a process that starts after a step, but not by one that has run for a while", async () => {
    const machine = new TestClock(T0);
    const running = new WardClock(machine);
    const elsewhere = new WardClock(new TestClock(T0 + HOUR_MS));
    machine.step(-5 * MINUTE_MS);
    const restarted = new WardClock(machine);
    const timeOf = (clock: WardClock) => ({ wardMs: clock.nowMs(), machineAheadMs: clock.machineAheadMs() });
    restarted.join(timeOf(elsewhere));
    restarted.join(timeOf(running));
    expect(restarted.nowMs()).toBe(T0);
    await machine.advance(MINUTE_MS);
    running.join({ wardMs: 0, machineAheadMs: T0 });
    expect(running.nowMs()).toBe(restarted.nowMs());
  });
});
