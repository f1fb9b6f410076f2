import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { migrate } from "../../../infra/store/migrate.ts";
import { simulate } from "../../../ingest/simulator/simulator.ts";
import { cutBlock } from "../../../ingest/traces.ts";
import { tracesOf } from "../../../protocol/messages/trace.ts";
import { alarmOf, beatAt, EVIDENCE, frameOf, resultOf, T0 } from "../../../research/fixtures/messages.ts";
import { freshDatabase, freshStore, query, type StoreKind } from "../../helpers/database.ts";
import { needs } from "../../helpers/needs.ts";

const EVER = { fromMs: 0, toMs: 2 * T0 };

function storeContract(kind: StoreKind) {
  let store: Awaited<ReturnType<typeof freshStore>>;
  beforeAll(async () => {
    store = await freshStore(kind);
  });
  afterAll(() => store.close());

  const packAll = async () => {
    while (await store.waveform.pack(0));
  };
  const microvolts = async (bed: string, range = EVER) =>
    (await store.waveform.read(bed, range)).map(({ startMs, samples }) => [
      startMs - T0,
      Array.from(samples, (sample) => Math.round(sample * 1000)),
    ]);

  it("gives back the samples that were written, in any order, before and after packing", async () => {
    const signal = simulate({ script: [{ kind: "sinus", seconds: 25 }], rateHz: 360, abp: true, startMs: T0 + 3000 });
    const frames = [...cutBlock(signal, 700)].map((block) => ({ ...frameOf("whole", 0), ...block }));
    await store.waveform.write(frames.filter((_, i) => i % 2 === 1));
    await packAll();
    await store.waveform.write(frames.filter((_, i) => i % 2 === 0).reverse());
    expect(await store.waveform.read("whole", EVER)).toEqual(tracesOf(signal));
    await packAll();
    expect(await store.waveform.read("whole", EVER)).toEqual(tracesOf(signal));
    expect(await query(store.url, "SELECT FROM waveform_pending")).toEqual([]);
  });

  it("loses no sample where a faster source follows a slower one at the start of a block", async () => {
    const slow = frameOf("rates", T0 + 9989, [1, 2]);
    slow.channels[0].rateHz = 100;
    await store.waveform.write([slow, frameOf("rates", T0 + 10_000, [3, 4, 5])]);
    expect((await microvolts("rates")).flatMap(([, samples]) => samples)).toEqual([1, 2, 3, 4, 5]);
  });

  it("recalls a device's correction only until its clock is seen to be right", async () => {
    const span = (bed: string, fromMs: number, offsetMs: number) => {
      const times = {
        sinceMs: fromMs,
        fromMs,
        toMs: fromMs + 1000,
        heardMs: fromMs + 1000,
        firstStampMs: fromMs - offsetMs,
      };
      return { bed, device: "Cart 7", slot: 1, coarse: false, offsetMs, ...times };
    };
    await store.sources.write([span("wrong", T0, -60_000), span("mended", T0, -60_000), span("mended", T0 + 1000, 0)]);
    expect(await store.sources.corrected(T0)).toEqual([span("wrong", T0, -60_000)]);
    await store.sources.write([span("wrong", T0 + 5000, 7000)]);
    expect(await store.sources.corrected(T0)).toEqual([span("wrong", T0 + 5000, 7000)]);
  });

  it("keeps gaps and missing samples, lets the first of overlapping samples stand, and cuts to the range", async () => {
    await store.waveform.write([frameOf("odd", T0, [1, Number.NaN, 3]), frameOf("odd", T0 + 1000, [7])]);
    await packAll();
    await store.waveform.write([frameOf("odd", T0, [1, Number.NaN, 3]), frameOf("odd", T0 + 8, [99, 4, 5])]);
    expect(await microvolts("odd")).toEqual([
      [0, [1, Number.NaN, 3, 4, 5]],
      [1000, [7]],
    ]);
    expect(await microvolts("odd", { fromMs: T0 + 8, toMs: T0 + 16 })).toEqual([[8, [3, 4]]]);
    expect(await microvolts("another")).toEqual([]);
  });

  it("stores a beat once, though a second analysis placed it a little differently", async () => {
    const seconds = [resultOf("beats", T0 + 1000), resultOf("beats", T0 + 2000)];
    const shifted = resultOf("beats", T0 + 2000, { beats: [beatAt(T0 + 1508)] });
    await store.results.write([...seconds, shifted]);
    await store.results.write([shifted, ...seconds]);
    const stored = [T0 + 500, T0 + 1500].map((timeMs) => ({ ...beatAt(timeMs), id: `beats~${timeMs}` }));
    expect(await store.results.beats("beats", EVER, 10)).toEqual(stored);
    expect(await store.results.beats("beats", { fromMs: T0 + 500, toMs: T0 + 1500 }, 10)).toEqual([stored[0]]);
  });

  it("keeps all of a result, and one row for an episode", async () => {
    const condition = { kind: "asystole", onsetMs: T0, raisedMs: T0, evidence: EVIDENCE } as const;
    const hrv = { meanNnMs: 800, sdnnMs: 40, rmssdMs: 30, pnn50Percent: 5, lfMs2: 200, hfMs2: 100 };
    const intervals = { prMs: null, qrsMs: 90, qtMs: 400, qtcMs: 410, st: [] };
    const first = resultOf("all", T0, {
      conditions: [condition],
      heldBack: [{ ...condition, reason: "pulse" }],
      hrv,
      intervals,
    });
    await store.results.write([resultOf("all", T0 + 1000, { conditions: [condition] }), first]);
    await store.results.write([first]);
    const rows = (table: string) => query(store.url, `SELECT * FROM ${table} WHERE bed = 'all'`);
    expect(await rows("vitals")).toHaveLength(2);
    expect(await rows("conditions")).toMatchObject([{ last_seen: new Date(T0 + 1000), evidence: EVIDENCE }]);
    expect(await rows("held_back")).toMatchObject([{ reason: "pulse" }]);
    expect(await rows("hrv")).toMatchObject([{ sdnn_ms: 40 }]);
    expect(await rows("intervals")).toMatchObject([{ pr_ms: null, qtc_ms: 410 }]);
  });

  it("keeps an alarm's highest revision", async () => {
    const older = alarmOf("a");
    const newer = alarmOf("a", { revision: 2, endedMs: T0 + 1 });
    await store.alarmRecords.write([newer, older]);
    await store.alarmRecords.write([older]);
    expect(await store.alarmRecords.get(older.id)).toEqual(newer);
  });

  it("migrates once though roles start together, and refuses a newer database", async () => {
    const { url, drop } = await freshDatabase(kind);
    await Promise.all([migrate({ url }), migrate({ url })]);
    await query(url, "INSERT INTO migrations (name) VALUES ('999-future.sql')");
    await expect(migrate({ url }).finally(drop)).rejects.toMatchObject({ code: "store-newer" });
  });

  if (kind === "timescale") {
    it("keeps what grows with time in hypertables", async () => {
      const rows = await query(store.url, "SELECT hypertable_name AS name FROM timescaledb_information.hypertables");
      expect(rows.map(({ name }) => name)).toEqual(expect.arrayContaining(["waveform", "beats", "vitals"]));
    });
  }
}

describe("the embedded store", () => storeContract("embedded"));
needs("timescale").describe("the store on TimescaleDB", () => storeContract("timescale"));
