import { describe, expect, it } from "vitest";
import { InProcessBus } from "../../../infra/bus/in-process.ts";
import { busContract, frames, listen } from "./contract.ts";

function gate() {
  let open = () => {};
  const opened = new Promise<void>((resolve) => {
    open = resolve;
  });
  return { open, opened };
}

describe("the in-process bus", () => {
  busContract(async () => ({ bus: new InProcessBus() }));

  it("confirms a frame only when it is stored, but hands it to the others at once", async () => {
    const bus = new InProcessBus();
    const store = gate();
    await bus.subscribe("frames", { group: "recorder", durable: true }, () => store.opened);
    const analyser = await listen(bus, { group: "analyser" });
    let confirmed = false;
    const published = bus.publish("frames", frames("a", 1)).then(() => (confirmed = true));
    await expect.poll(analyser.starts).toEqual([1]);
    expect(confirmed).toBe(false);
    store.open();
    await published;
  });

  it("bounds its queues: the store's refuses more, and a listener's drops and counts the oldest", async () => {
    const bus = new InProcessBus({ maxBacklogBytes: 10_000 });
    const stuck = gate();
    await bus.subscribe("frames", { group: "recorder", durable: true }, () => stuck.opened);
    await bus.subscribe("frames", {}, () => stuck.opened);
    const outcomes = Promise.allSettled(Array.from({ length: 30 }, (_, i) => bus.publish("frames", frames("a", i))));
    stuck.open();
    expect((await outcomes).filter(({ status }) => status === "fulfilled")).toHaveLength(10);
    expect(bus.counts.dropped).toBeGreaterThanOrEqual(20);
  });
});
