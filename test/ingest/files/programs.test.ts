import { describe, expect, it } from "vitest";
import type { OpenOptions } from "../../../ingest/files/options.ts";
import { expectSamples, readFile, scratchFolder } from "../../helpers/files.ts";
import { labChart, PROGRAM_EXPORTS, pressure, withings } from "./program-exports.ts";
import { MICROVOLTS, MILLIVOLTS, RATE_HZ, START_MS, table } from "./tables.ts";

const { write } = scratchFolder();
const read = (content: string, options?: OpenOptions) => readFile(write("export.txt", content), options);
const LENGTH = MILLIVOLTS[0].length;
const missing = (count: number): number[] => Array(count).fill(Number.NaN);

describe("a program's export", () => {
  it.each(Object.entries(PROGRAM_EXPORTS))("gives its channels, rate, start and samples: %s", async (_, given) => {
    const { channels, startedAtMs, notes } = await read(given.content);
    expect(channels.map(({ name, unit }) => `${name} ${unit}`)).toEqual(given.channels);
    expect([channels[0].rateHz, startedAtMs]).toEqual([given.rateHz ?? RATE_HZ, given.startMs]);
    expect(notes).toEqual((given.notes ?? []).map((note) => expect.stringMatching(note)));
    const wanted = MILLIVOLTS[0].map((mv) => mv + (given.offsetMv ?? 0));
    expectSamples(channels[0].samples, wanted, given.toleranceMv);
  });
});

describe("LabChart's blocks", () => {
  it("are placed at their own times", async () => {
    const { channels } = await read(labChart(START_MS) + labChart(START_MS + 20_000));
    expectSamples(channels[0].samples, [...MILLIVOLTS[0], ...missing(8 * RATE_HZ), ...MILLIVOLTS[0]]);
  });

  it("are kept apart if they state no times", async () => {
    const { channels, notes } = await read(
      labChart(START_MS)
        .replace(/Excel.*\n/, "")
        .repeat(2),
    );
    expectSamples(channels[0].samples, [...MILLIVOLTS[0], ...missing(10 * RATE_HZ), ...MILLIVOLTS[0]]);
    expect(notes).toEqual([expect.stringContaining("one after another")]);
  });

  it("are refused if the unit changes", async () => {
    const second = labChart(START_MS + 20_000).replace("2.000 mV", "500.0 µV");
    await expect(read(labChart(START_MS) + second)).rejects.toThrow(/line 4335: this block's channels, units/);
  });
});

describe("an export whose columns were changed", () => {
  const acqKnowledge = (labels: string, row: Parameters<typeof table>[1]): string =>
    table(`a.acq\n2 msec/sample\n2 channels\nECG100C\nmV\nABP\nmmHg\n${labels}\n4320\t4320`, row);

  it.each([
    ["LabChart", labChart(START_MS, ({ ms, i, a }) => `${ms / 1000}\t${pressure(i)}\t${a}\t3`), /left out "column 4"/],
    ["AcqKnowledge", acqKnowledge("CH1\tDose\tCH2", ({ i, a }) => `${a}\t3\t${pressure(i)}`), /left out "Dose"/],
    ["AcqKnowledge, in another order", acqKnowledge("CH2\tCH1", ({ i, a }) => `${a}\t${pressure(i)}`), /CH2, CH1 were/],
    ["no header", table("fs=360", ({ i, a }) => `${pressure(i)}\t${a}`), /left out "column 1"/],
  ])("gives its ECG, with a note: %s", async (_, content, note) => {
    const { channels, notes } = await read(content);
    expect(notes).toEqual([expect.stringMatching(note)]);
    expectSamples(channels[0].samples, MILLIVOLTS[0]);
  });

  it.each([
    labChart(START_MS, ({ ms, i }) => `${ms / 1000}\t${pressure(i)}`),
    acqKnowledge("sec\tCH2", ({ t, i }) => `${t}\t${pressure(i)}`),
  ])("is refused if one is gone: %#", (content) =>
    expect(read(content)).rejects.toThrow(/rows lack some of the channels/),
  );
});

describe("the lines above a table", () => {
  it.each(["Samples per second: 500", "msec/sample: 2"])("give its rate as %s", async (line) => {
    expect((await read(table(line, ({ a }) => a))).channels[0].rateHz).toBe(500);
  });

  it.each([START_MS / 1000, START_MS, "20250301235955"])("give its start as %s", async (start) => {
    expect((await read(table(`Start time,${start}\nSample rate,360 Hz\nECG`, ({ a }) => a))).startedAtMs).toBe(
      START_MS,
    );
  });
});

describe("a packet counter", () => {
  it.each([16, 256, 4096])("that wraps at %d is no lead, and shows where samples were lost", async (modulus) => {
    const lost = (i: number): boolean => i >= 4094 && i < 4099;
    const content = table("fs=360", ({ i, a }) => (lost(i) ? undefined : `${i % modulus};${a}`));
    const { channels } = await read(content);
    expect(channels).toHaveLength(1);
    expectSamples(
      channels[0].samples,
      MILLIVOLTS[0].map((mv, i) => (lost(i) ? Number.NaN : mv)),
    );
  });

  it("that counts packets of several samples is named as left out", async () => {
    const { channels, notes } = await read(table("fs=360", ({ i, a }) => `${Math.floor(i / 4) % 128};${a}`));
    expect([channels.length, notes]).toEqual([1, [expect.stringMatching(/left out "column 1"/)]]);
  });
});

describe("a monitor's tracks", () => {
  it("give a slower wave in every row, and the numbers at their times across a gap", async () => {
    const content = table("Time,SNUADC/ECG_II,SNUADC/ART,Solar8000/PLETH_SPO2", ({ i, t, a }) =>
      i >= 720 && i < 1440 ? undefined : [t, a, i % 3 ? "" : pressure(i), i % 720 ? "" : 90 + i / 720].join(),
    );
    const { channels, readings } = await read(content);
    const wanted = Array.from({ length: LENGTH }, (_, i) => (i >= 720 && i < 1440 ? Number.NaN : Number(pressure(i))));
    expectSamples(channels[1].samples.subarray(1440), wanted.slice(1440), 1);
    expect(channels[1].samples.subarray(720, 1440).every(Number.isNaN)).toBe(true);
    expect(readings).toEqual([0, 2, 3, 4, 5].map((n) => ({ timeMs: 2000 * n, values: { spo2: 90 + n } })));
  });

  it("give a wave that is called SpO2 as the pleth, and not as a saturation", async () => {
    const content = table("Time,ECG,SpO2", ({ i, t, a }) => [t, a, Number(pressure(i)) - 30].join());
    const { channels, readings } = await read(content);
    expect([channels.map(({ name }) => name), readings]).toEqual([["ECG", "Pleth"], []]);
  });

  it("are not found in a line of details", async () => {
    const { readings } = await read(table("Heart rate,72\nSample rate,360 Hz\nUnit,µV", ({ ua }) => `${ua}`));
    expect(readings).toEqual([]);
  });
});

describe("a table with a recording in each row", () => {
  it("gives them oldest first, and says where one was moved to", async () => {
    const content = withings(["2025-06-01T08:00:00Z", MICROVOLTS[1]], ["2025-03-01T08:00:00Z", MICROVOLTS[0]]);
    const { channels, startedAtMs, notes } = await read(content, { unit: "uV" });
    expect([startedAtMs, notes]).toEqual([Date.UTC(2025, 2, 1, 8), [expect.stringMatching(/2025-06-01.* at 22 s/)]]);
    expectSamples(channels[0].samples, [...MILLIVOLTS[0], ...missing(10 * RATE_HZ), ...MILLIVOLTS[1]]);
  });

  it("names a sample that is not a number, and a missing rate", async () => {
    const content = withings(["2025-03-01T08:00:00Z", MICROVOLTS[0]]);
    await expect(read(content.replace("]", ",x]"))).rejects.toThrow(/line 2: sample 4321, "x"/);
    await expect(read(content.replace("frequency", "other"))).rejects.toThrow(/no sampling rate.*--rate/);
  });
});
