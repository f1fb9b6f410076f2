import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { BedClocks, type PlacedBlock } from "../../../ingest/clocks/bed-clocks.ts";
import type { SignalBlock } from "../../../protocol/messages/frame.ts";
import type { SourceSpan } from "../../../protocol/messages/source.ts";
import type { Sender } from "../../../protocol/ports/intake.ts";
import { frameOf, T0 } from "../../../research/fixtures/messages.ts";
import { HOUR_MS } from "../../../support/time.ts";

/** Frame `index` of a signal in which no two frames are alike. */
const blockAt = (stampMs: number, index: number, frameMs: number): SignalBlock =>
  frameOf(
    "a",
    T0 + stampMs,
    Array.from({ length: frameMs / 4 }, (_, i) => (i === 0 ? index : (index * 31 + i * i) % 997)),
  );
const indexOf = ({ channels }: SignalBlock): number => Math.round(channels[0].samples[0] * 1000);

/** A gateway's clocks for one bed, and the last place that each frame was given. */
class Gateway {
  readonly clocks = new BedClocks();
  readonly places = new Map<number, PlacedBlock>();

  send(index: number, frameMs: number, stampMs: number, atMs: number, sender: Sender = {}): void {
    for (const placed of this.clocks.place(blockAt(stampMs, index, frameMs), sender, T0 + atMs))
      this.places.set(indexOf(placed), placed);
  }

  startMs(index: number): number {
    return (this.places.get(index)?.startMs ?? Number.NaN) - T0;
  }
}

const frameLengths = fc.constantFrom(100, 200, 500, 1000, 2000, 5000, 10_000);
const wrongOffsets = fc
  .tuple(fc.constantFrom(-1, 1), fc.integer({ min: 12_000, max: 48 * HOUR_MS }))
  .map(([sign, ms]) => sign * ms);
const delays = (maxMs: number) => fc.array(fc.integer({ min: 0, max: maxMs }), { minLength: 7, maxLength: 23 });
const indices = (frameMs: number, totalMs = 40_000) =>
  Array.from({ length: Math.max(6, totalMs / frameMs) }, (_, i) => i);
const check = <T extends [unknown, ...unknown[]]>(property: fc.IProperty<T>) =>
  fc.assert(property, { seed: 14, numRuns: 100 });

describe("a source's clock", () => {
  it("puts a live stream at its true time and end to end, whatever its offset, frames and delays", () => {
    check(
      fc.property(frameLengths, wrongOffsets, delays(400), (frameMs, offsetMs, delaysMs) => {
        const gateway = new Gateway();
        let atMs = 0;
        for (const i of indices(frameMs)) {
          atMs = Math.max(atMs, (i + 1) * frameMs + delaysMs[i % delaysMs.length]);
          gateway.send(i, frameMs, i * frameMs + offsetMs, atMs);
        }
        expect(Math.abs(gateway.startMs(0))).toBeLessThan(1000);
        expect(indices(frameMs).filter((i) => gateway.startMs(i) !== gateway.startMs(0) + i * frameMs)).toEqual([]);
      }),
    );
  });

  it("moves no frame that is within 2 s, however it is delayed for a while", () => {
    const stalls = fc.record({ fromMs: fc.nat(20_000), forMs: fc.nat(15_000) });
    check(
      fc.property(
        frameLengths,
        fc.integer({ min: -2000, max: 2000 }),
        delays(250),
        stalls,
        (frameMs, offsetMs, delaysMs, stall) => {
          const gateway = new Gateway();
          let atMs = 0;
          for (const i of indices(frameMs, 60_000)) {
            atMs = Math.max(atMs, (i + 1) * frameMs + delaysMs[i % delaysMs.length]);
            if (atMs > stall.fromMs) atMs = Math.max(atMs, stall.fromMs + stall.forMs);
            gateway.send(i, frameMs, i * frameMs + offsetMs, atMs);
            expect([gateway.startMs(i), gateway.places.get(i)?.source.slot]).toEqual([i * frameMs + offsetMs, 1]);
          }
        },
      ),
    );
  });

  it("moves no history, at any speed from twice real time, and with a pause anywhere", () => {
    const pause = fc.record({ afterMs: fc.integer({ min: 20_000, max: 50_000 }), forMs: fc.nat(30_000) });
    check(
      fc.property(
        frameLengths,
        wrongOffsets,
        fc.constantFrom(2, 3, 10, 1000),
        pause,
        (frameMs, offsetMs, speed, { afterMs, forMs }) => {
          const gateway = new Gateway();
          for (const i of indices(frameMs, 80_000)) {
            gateway.send(
              i,
              frameMs,
              i * frameMs + offsetMs,
              (i * frameMs) / speed + (i * frameMs > afterMs ? forMs : 0),
            );
            expect(gateway.startMs(i)).toBe(i * frameMs + offsetMs);
          }
        },
      ),
    );
  });

  it("follows a clock through a jump, and loses no frame's place", () => {
    const jumps = fc.oneof(wrongOffsets, fc.constantFrom(-HOUR_MS, HOUR_MS));
    check(
      fc.property(frameLengths, fc.constantFrom(0, -HOUR_MS, 90_000), jumps, (frameMs, offsetMs, jumpMs) => {
        const gateway = new Gateway();
        const all = indices(frameMs, 60_000);
        for (const i of all)
          gateway.send(i, frameMs, i * frameMs + offsetMs + (i >= all.length / 2 ? jumpMs : 0), (i + 1) * frameMs + 40);
        expect(all.filter((i) => gateway.startMs(i) !== i * frameMs)).toEqual([]);
        expect(gateway.places.get(all.length - 1)?.source.slot).toBe(1);
      }),
    );
  });

  it.each([0.98, 0.999, 1.001, 1.02])("keeps a device that runs at %d of real time near ward time", (pace) => {
    const gateway = new Gateway();
    let worstMs = 0;
    for (let i = 0; i < 4000; i++) {
      gateway.send(i, 1000, i * 1000, ((i + 1) * 1000) / pace);
      worstMs = Math.max(worstMs, Math.abs(gateway.startMs(i) - (i * 1000) / pace));
    }
    expect(worstMs).toBeLessThan(3000);
  });

  it.each([20, 600])("gives a wrong clock's backlog, and %d resent frames, the same correction", (resent) => {
    const gateway = new Gateway();
    const send = (i: number, atMs: number, connection: number) =>
      gateway.send(i, 200, i * 200 - HOUR_MS, atMs, { connection });
    for (let i = 0; i < 700; i++) send(i, (i + 1) * 200, 1);
    for (let i = 700 - resent; i < 1100; i++) send(i, Math.max(200_000, (i + 1) * 200), 2);
    expect([...gateway.places.keys()].filter((i) => gateway.startMs(i) !== i * 200)).toEqual([]);
  });

  it("measures again a clock that was set while its device was away", () => {
    const gateway = new Gateway();
    for (let i = 0; i < 10; i++) gateway.send(i, 1000, i * 1000, (i + 1) * 1000);
    for (let i = 100; i < 105; i++) gateway.send(i, 1000, i * 1000 - 60_000, (i + 1) * 1000);
    expect(gateway.startMs(100)).toBe(100_000);
  });

  it("does not take a clock that was set for more of a backlog that has ended", () => {
    const gateway = new Gateway();
    for (const i of [0, 1, 2, 3, 4, 13, 14]) gateway.send(i, 1000, i * 1000, (i + 1) * 1000);
    for (let i = 5; i < 13; i++) gateway.send(i, 1000, i * 1000, 15_100);
    for (let i = 15; i < 20; i++) gateway.send(i, 1000, i * 1000, (i + 1) * 1000);
    for (let i = 25; i < 35; i++) gateway.send(i, 1000, i * 1000 + 5000, (i + 1) * 1000);
    expect(gateway.startMs(25)).toBe(25_000);
  });

  it("keeps two wrong clocks of one name apart from their first frames, by their rates and connections", () => {
    const gateway = new Gateway();
    for (let i = 0; i < 6; i++) {
      const [lead] = blockAt(0, 100 + i, 500).channels;
      const other = { startMs: T0 + i * 1000 - 60_000, channels: [{ ...lead, rateHz: 125 }] };
      gateway.clocks.place(other, { connection: 1 }, T0 + (i + 1) * 1000);
      gateway.send(i, 1000, i * 1000 + 5000, (i + 1) * 1000, { connection: 2 });
    }
    expect(gateway.startMs(0)).toBe(0);
  });

  it.each([
    { clock: "fast by as much as its outage", errorMs: () => 5000 },
    { clock: "right, beside a fast one of the same name", errorMs: () => 0, knownMs: -5000 },
    { clock: "right, beside a slow one of the same name", errorMs: () => 0, knownMs: 5000 },
    { clock: "slow, and set right in its outage", errorMs: (i: number) => (i < 12 ? -HOUR_MS : 0) },
  ])("places the backlog after a gateway's restart, of a clock that is $clock", ({ errorMs, knownMs }) => {
    const gateway = new Gateway();
    const span = { bed: "a", device: "", slot: 1, sinceMs: T0, coarse: false, fromMs: T0, firstStampMs: T0 };
    gateway.clocks.recall([{ ...span, offsetMs: knownMs ?? -errorMs(0), toMs: T0 + 10_000, heardMs: T0 + 10_000 }]);
    const all = [10, 11, 12, 13, 14, 15, 16, 17, 18, 19];
    for (const i of all) gateway.send(i, 1000, i * 1000 + errorMs(i), Math.max(16, i + 1) * 1000);
    expect(all.map((i) => gateway.startMs(i) / 1000)).toEqual(all);
  });

  it.each([HOUR_MS, -HOUR_MS, 60_000])("places the backlog of a clock that was set by %d ms in its outage", (byMs) => {
    const gateway = new Gateway();
    const all = indices(1000);
    for (const i of all)
      gateway.send(i, 1000, i * 1000 + (i < 14 ? 0 : byMs), (i < 10 ? i + 1 : Math.max(28, i + 1)) * 1000);
    expect(all.map((i) => gateway.startMs(i) / 1000)).toEqual(all);
  });

  it.each([-HOUR_MS, -5000, 60_000])(
    "moves all live frames that follow a long backlog of a clock off by %d",
    (byMs) => {
      const gateway = new Gateway();
      const all = indices(1000);
      for (const i of all) gateway.send(i, 1000, i * 1000 + byMs, Math.max(20, i + 1) * 1000);
      expect(all.slice(20).map((i) => gateway.startMs(i) / 1000)).toEqual(all.slice(20));
    },
  );

  it("does not take a fast clock's first frames for more of one old frame", () => {
    const gateway = new Gateway();
    gateway.send(0, 1000, 0, 9000);
    for (let i = 8; i < 14; i++) gateway.send(i, 1000, i * 1000 + HOUR_MS, (i + 1) * 1000);
    expect([gateway.startMs(0), gateway.startMs(8)]).toEqual([0, 8000]);
  });

  it("gives each of two devices of one name its own correction after a gateway's restart", () => {
    const gateway = new Gateway();
    const span = { bed: "a", device: "", slot: 2, sinceMs: T0, coarse: false, fromMs: T0, firstStampMs: T0 };
    gateway.clocks.recall([{ ...span, offsetMs: -5000, toMs: T0 + 10_000, heardMs: T0 + 10_000 }]);
    const all = [9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19];
    const send = (i: number, fast: number) =>
      gateway.send(100 * fast + i, 1000, i * 1000 + 5000 * fast, Math.max(16, i + 1) * 1000, { connection: fast });
    for (const fast of [0, 1]) for (const i of all.slice(0, 7)) send(i, fast);
    for (const i of all.slice(7)) for (const fast of [0, 1]) send(i, fast);
    expect([0, 100].map((first) => all.map((i) => gateway.startMs(first + i) / 1000))).toEqual([all, all]);
  });

  it("goes back to the stamps when a delayed feed catches up", () => {
    const gateway = new Gateway();
    for (let i = 0; i < 100; i++)
      gateway.send(i, 1000, i * 1000, i < 20 ? (i + 61) * 1000 : Math.max(81_000, (i + 1) * 1000));
    expect([gateway.startMs(10), gateway.startMs(99)]).toEqual([70_000, 99_000]);
  });

  it("lays a level line with whole-second stamps end to end, though its frames are equal", () => {
    const clocks = new BedClocks();
    const level = (i: number) => frameOf("a", T0 + Math.floor(i / 2) * 1000, Array(125).fill(0));
    const startsMs = indices(500, 6000).map((i) => clocks.place(level(i), {}, T0 + (i + 1) * 500)[0].startMs - T0);
    expect(startsMs.slice(2)).toEqual(
      indices(500, 6000)
        .slice(2)
        .map((i) => i * 500),
    );
  });

  it.each([Number.NaN, 0])("lays frames with whole-second stamps end to end while their first lead shows %d", (off) => {
    const clocks = new BedClocks();
    const startsMs = indices(500, 6000).map((i) => {
      const { startMs, channels } = blockAt(Math.floor(i / 2) * 1000, i, 500);
      const firstLead = { ...channels[0], name: "I", samples: new Float32Array(125).fill(off) };
      return clocks.place({ startMs, channels: [firstLead, ...channels] }, {}, T0 + (i + 1) * 500)[0].startMs - T0;
    });
    expect(startsMs).toEqual(indices(500, 6000).map((i) => i * 500));
  });

  it("keeps overtaken frames, overlapping windows and leads in separate frames in one stream", () => {
    const clocks = new BedClocks();
    const whole = blockAt(0, 1, 8000).channels[0];
    const part = (fromMs: number, toMs: number, name = "II") => ({
      startMs: T0 + fromMs,
      channels: [{ ...whole, name, samples: whole.samples.subarray(fromMs / 4, toMs / 4) }],
    });
    const blocks = [
      part(0, 1000),
      part(0, 1000, "V"),
      part(2000, 3000),
      part(1000, 2000),
      part(2200, 4000),
      part(2200, 4000, "V"),
    ];
    const placed = blocks.flatMap((block) => clocks.place(block, {}, T0 + 3000));
    expect(placed.map(({ startMs, source }) => [startMs, source.sinceMs])).toEqual(
      blocks.map(({ startMs }) => [startMs, T0 + 3000]),
    );
  });

  it("is the same at two gateways that take a device's frames in turn", () => {
    const gateways = [new Gateway(), new Gateway()];
    // The offset lies between two whole seconds, and the gateways round it differently.
    const send = (i: number) => gateways[i % 2].send(i, 500, i * 500 - HOUR_MS - 480, (i + 1) * 500 + (i % 2) * 40);
    for (let i = 0; i < 40; i++) send(i);
    expect(gateways[1].startMs(39) - gateways[0].startMs(38)).toBe(1500);
    const spans = gateways.map(({ places }): SourceSpan => {
      const { source, startMs } = [...places.values()].at(-1) as PlacedBlock;
      return { ...source, bed: "a", fromMs: T0, toMs: startMs, firstStampMs: 0, heardMs: startMs };
    });
    for (const { clocks } of gateways) clocks.recall(spans);
    for (let i = 40; i < 100; i++) send(i);
    expect(gateways[1].startMs(99) - gateways[0].startMs(98)).toBe(500);
  });
});
