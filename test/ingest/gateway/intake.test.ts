import { expect, it } from "vitest";
import { InProcessBus } from "../../../infra/bus/in-process.ts";
import { BusIntake } from "../../../ingest/gateway/intake.ts";
import { frameOf, T0 } from "../../../research/fixtures/messages.ts";
import { DAY_MS } from "../../../support/time.ts";
import { TestClock } from "../../helpers/clock.ts";

it("calls a bed busy and then refuses its frames while none is answered, but not another bed's", async () => {
  const bus = new InProcessBus();
  await bus.subscribe("frames", { group: "recorder", durable: true }, () => new Promise(() => {}));
  const intake = new BusIntake(bus, new TestClock());
  const refused: string[] = [];
  const submit = (bed: string) =>
    intake.submit(bed, frameOf(bed, T0, Array(2500).fill(0))).catch(({ code }) => refused.push(`${bed} ${code}`));

  for (let i = 0; i < 200; i++) submit("flood");
  await new Promise(setImmediate);
  expect([intake.isBusy("flood"), intake.isBusy("calm"), refused]).toEqual([true, false, []]);
  for (let i = 0; i < 1000; i++) submit("flood");
  submit("calm");
  await new Promise(setImmediate);
  expect(new Set(refused)).toEqual(new Set(["flood too-many-frames"]));
});

it("holds back the answers to history while the analysis is behind, and never those to live signal", async () => {
  let behind = true;
  const clock = new TestClock();
  const intake = new BusIntake(new InProcessBus(), clock, { analysisIsBehind: () => behind });
  const answered: number[] = [];
  const history = [0, 1, 2, 3, 4].map((i) =>
    intake.submit("flood", frameOf("flood", T0 + i * 9000, Array(2250).fill(0))).then(() => answered.push(i)),
  );
  await Promise.all([...history.slice(0, 3), intake.submit("live", frameOf("live", T0))]);
  await clock.advance(4000);
  expect(answered).toEqual([0, 1, 2]);
  behind = false;
  await clock.advance(200);
  expect(answered).toEqual([0, 1, 2, 3, 4]);
});

it("takes only so many beds at a time, and goes on with those it has", async () => {
  const intake = new BusIntake(new InProcessBus(), new TestClock());
  const frame = frameOf("any", T0);
  for (let i = 0; i < 20_000; i++) await intake.submit(`bed-${i}`, frame);
  await expect(intake.submit("one-more", frame)).rejects.toMatchObject({ code: "too-many-beds" });
  await intake.submit("bed-0", frame);
});

it("keeps a flood off the bus and in order, and lets live frames pass it, its own bed's too", async () => {
  const clock = new TestClock(T0 + DAY_MS);
  const bus = new InProcessBus();
  const floodMs: number[] = [];
  const live: string[] = [];
  await bus.subscribe("frames", {}, (messages) => {
    for (const { body } of messages) {
      if ("startMs" in body && body.startMs < T0 + DAY_MS / 2) floodMs.push(body.startMs);
      else live.push(body.bed);
    }
  });
  const intake = new BusIntake(bus, clock, { analysisIsBehind: () => true });
  const startsMs = Array.from({ length: 200 }, (_, i) => T0 + i * 10_000);
  for (const startMs of startsMs) void intake.submit("flood", frameOf("flood", startMs, Array(2500).fill(0)));
  for (const bed of ["calm", "flood"]) void intake.submit(bed, frameOf(bed, clock.nowMs()), { device: "live" });
  await clock.advance(0);
  expect(live).toEqual(["calm", "flood"]);
  expect(floodMs.length).toBeLessThan(20);
  await clock.advance(20_000);
  await expect.poll(() => floodMs).toEqual(startsMs);
});
