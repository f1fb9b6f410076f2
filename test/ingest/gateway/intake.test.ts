import { expect, it } from "vitest";
import { InProcessBus } from "../../../infra/bus/in-process.ts";
import { BusIntake } from "../../../ingest/gateway/intake.ts";
import { frameOf, T0 } from "../../support/messages.ts";

it("calls a bed busy and then refuses its frames while none is answered, but not another bed's", async () => {
  const bus = new InProcessBus();
  await bus.subscribe("frames", { group: "recorder", durable: true }, () => new Promise(() => {}));
  const intake = new BusIntake(bus);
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
