import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { openRecording } from "../../../../ingest/files/open.ts";
import type { OpenOptions } from "../../../../ingest/files/options.ts";
import type { Recording } from "../../../../protocol/ports/recording.ts";
import { expectSamples, scratchFolder } from "../../../helpers/files.ts";
import { read } from "./read.ts";
import { bytesOf, int32, lead, millivolts, missing, START_MS } from "./signal.ts";
import { device, number, packet, seconds, track, vital, wave } from "./write-vital.ts";

const { write } = scratchFolder();
const fileOf = (packets: Buffer[], packed = false): string =>
  write("a.vital", gzipSync(vital([device(1, "Intellivue"), ...packets], packed)));
const readVital = (packets: Buffer[], options?: OpenOptions) => read(fileOf(packets), options);
const ECG = track(1, "ECG_II", "mV", { rateHz: 500, monitorType: 1 });
const PRESSURE = track(2, "IBP1", "mmHg", { rateHz: 125, gain: 0.5, offset: -50, monitorType: 4 });

async function readingsOf(recording: Pick<Recording, "readings">) {
  const all: object[] = [];
  for await (const { timeMs, values } of recording.readings?.() ?? []) all.push({ timeMs, ...values });
  return all;
}

describe("a VitalRecorder file", () => {
  const LEAD = lead(1, 500 * 130);
  const PULSE = lead(2, 125 * 130);
  const leadRecords = seconds(1, LEAD);
  const pulseRecords = seconds(2, PULSE, 125);

  async function expectBothWaves(path: string): Promise<void> {
    const { channels, names, startedAtMs, durationMs, notes } = await read(path);
    expect([names, startedAtMs, durationMs, notes]).toEqual([["II", "ABP"], START_MS, 130_000, []]);
    expectSamples(channels[0].samples, millivolts(LEAD));
    expectSamples(
      channels[1].samples,
      PULSE.map((value) => value / 2 - 50),
    );
  }

  it("gives the same waves track by track, packed, and unpacked", async () => {
    await expectBothWaves(fileOf([ECG, PRESSURE, ...pulseRecords, packet(6, bytesOf(6)), ...leadRecords]));
    await expectBothWaves(fileOf([ECG, PRESSURE, wave(1, 0, LEAD), wave(2, 0, PULSE)], true));
    await expectBothWaves(write("a.vital", vital([ECG, wave(1, 0, LEAD), PRESSURE, wave(2, 0, PULSE)])));
  });

  it("gives the same waves with its records in any order", async () => {
    const records = [...leadRecords, ...pulseRecords];
    const shuffled = fc.shuffledSubarray(records, { minLength: records.length });
    await fc.assert(
      fc.asyncProperty(shuffled, (all) => expectBothWaves(fileOf([ECG, PRESSURE, ...all]))),
      { numRuns: 4, seed: 7 },
    );
  });

  it("loses no sample to the jitter of its stamps", async () => {
    const { channels } = await readVital([ECG, ...seconds(1, lead(1), 500, (i) => i + 0.03 * Math.sin(i))]);
    expectSamples(channels[0].samples, millivolts(lead(1)));
  });

  it("keeps gaps, whether they are left out or filled in", async () => {
    const part = lead(1, 1000);
    const wanted = [...millivolts(part), ...missing(250), ...millivolts(part), ...missing(47_750), ...millivolts(part)];
    const filled = wanted.map((value) => (Number.isNaN(value) ? -32_768 : Math.round(value * 200)));
    for (const records of [[wave(1, 0, part), wave(1, 2.5, part), wave(1, 100, part)], [wave(1, 0, filled)]]) {
      const recording = await readVital([ECG, ...records]);
      expectSamples(recording.channels[0].samples, wanted);
      const startsMs: number[] = [];
      for await (const { startMs } of recording.blocks()) startsMs.push(startMs);
      expect(startsMs).toEqual([0, 100_000]);
    }
  });

  it("follows a track that is defined anew, or comes back under another id", async () => {
    const again = (id: number, gain: number) => track(id, "ECG_II", "mV", { rateHz: 500, gain });
    const records = [
      ECG,
      wave(1, 0, [200]),
      again(1, 0.001),
      wave(1, 0.002, [200]),
      again(7, 0.01),
      wave(7, 0.004, [200]),
    ];
    const { channels } = await readVital(records);
    expect(channels.map(({ scale }) => scale)).toEqual([0.001]);
    expectSamples(channels[0].samples, [1, 0.2, 2]);
  });

  it("takes the ECG of one device, and another's if that is asked for", async () => {
    const other = [device(2, "SNUADC"), track(3, "ECG_II", "mV", { rateHz: 500, deviceId: 2 }), wave(3, 0, [400])];
    const brain = [track(4, "EEG1_WAV", "uV", { rateHz: 128, deviceId: 2 }), wave(4, 0, [1])];
    const path = fileOf([...other, ...brain, ECG, wave(1, 0, LEAD)]);
    expect((await read(path)).notes).toEqual([expect.stringContaining('give --leads "SNUADC/ECG_II"')]);
    expect((await openRecording(path)).channels.map(({ name }) => name)).toEqual(["II"]);
    expect((await openRecording(path, { leads: ["SNUADC/ECG_II"] })).channels.map(({ name }) => name)).toEqual([
      "SNUADC/ECG_II",
    ]);
  });

  it("gives each vital of the device that measured it longest, by its name or its monitor type", async () => {
    const recording = await readVital([
      ...[ECG, wave(1, 0, LEAD), device(2, "Other")],
      ...[track(3, "PLETH_SPO2", "%", { deviceId: 2 }), number(3, 1, 70)],
      ...[track(4, "SAT", "%", { monitorType: 10 }), number(4, 1, 97), number(4, 61, 91), number(4, 62, Number.NaN)],
      ...[track(5, "BT", "F"), number(5, 1.5, 98.6)],
      ...[track(6, "MAP", "cmH2O", { deviceId: 2 }), number(6, 1, 60)],
    ]);
    expect(await readingsOf(recording)).toEqual([
      { timeMs: 1000, spo2: 97, temperature: 37 },
      { timeMs: 61_000, spo2: 91 },
      { timeMs: 62_000, spo2: null },
    ]);
  });

  it("gives its numbers alone if it has no ECG", async () => {
    const recording = await openRecording(
      fileOf([PRESSURE, wave(2, 0, [1]), track(3, "HR", "/min"), number(3, 4, 61)]),
    );
    expect([recording.channels, recording.startedAtMs]).toEqual([[], START_MS + 4000]);
    expect(await readingsOf(recording)).toEqual([{ timeMs: 0, monitorHeartRate: 61 }]);
  });

  it("leaves out records that have no time", async () => {
    const { durationMs, notes } = await readVital([
      ECG,
      wave(1, -START_MS / 1000, [1]),
      wave(1, Number.NaN, [1]),
      leadRecords[0],
    ]);
    expect([durationMs, notes]).toEqual([1000, [expect.stringContaining("no real time")]]);
  });

  it("reads what a recorder wrote before it lost power", async () => {
    const { channels, notes } = await read(
      write("a.vital", gzipSync(vital([ECG, ...leadRecords]), { level: 0 }).subarray(0, 100_000)),
    );
    expect(channels[0].samples.length).toBeGreaterThan(48_000);
    expectSamples(channels[0].samples, millivolts(LEAD.slice(0, channels[0].samples.length)));
    expect(notes).toEqual([expect.stringContaining("cut short")]);
  });

  it.each<[Buffer, RegExp]>([
    [vital([ECG]), /holds no waves/],
    [bytesOf("VITA", int32(4)), /version 4/],
    [
      vital([ECG, packet(1, wave(1, 0, [1, 2]).subarray(5, -2)), leadRecords[1]]),
      /byte \d+: a record's values do not fit/,
    ],
    [vital([ECG, wave(1, 0, [1]), wave(1, 4e7, [1])]), /limit of 366 days/],
    [vital(Array.from({ length: 2049 }, (_, id) => track(id, "HR", ""))), /limit of 2,048 tracks/],
  ])("is refused with its cause: %$", (file, cause) => expect(read(write("bad.vital", file))).rejects.toThrow(cause));
});
