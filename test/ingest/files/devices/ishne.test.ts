import { describe, expect, it } from "vitest";
import { openRecording } from "../../../../ingest/files/open.ts";
import { expectSamples, scratchFolder } from "../../../helpers/files.ts";
import { read } from "./read.ts";
import { int16, int32, lead, millivolts, START_MS } from "./signal.ts";
import { ishne } from "./write-ishne.ts";

const { write } = scratchFolder();
const LEADS = [1, 2, 3].map((seed) => lead(seed, 12_345));
const readIshne = (fields = {}, leads = LEADS) => read(write("a.ecg", ishne(leads, fields)));

describe("an ISHNE Holter file", () => {
  it.each([12_345, 3 * 12_345, 0])("gives every sample back if it states %d of them", async (stated) => {
    const { channels, names, startedAtMs, notes, paced } = await readIshne({ 14: int32(stated) });
    expect([names, startedAtMs, notes, paced]).toEqual([["II", "V1", "ECG 3"], START_MS, [], false]);
    for (const [i, { samples }] of channels.entries())
      expectSamples(samples, millivolts(LEADS[i], i === 1 ? 0.0025 : 0.005));
  });

  it("reads a lead fault as missing", async () => {
    expectSamples((await readIshne({}, [[200, -32_768, 0]])).channels[0].samples, [1, null, 0]);
  });

  it("reads what a cut has left, and says so", async () => {
    const { durationMs, notes } = await read(write("a.ecg", ishne(LEADS).subarray(0, 531 + 6 * 1000 + 3)));
    expect([durationMs, notes]).toEqual([2000, [expect.stringContaining("The 2 s that it holds")]]);
  });

  it("keeps its pacemaker, and has no start if that is not set", async () => {
    expect(await readIshne({ 230: int16(3), 138: int16(-9, -9, -9) })).toMatchObject({
      paced: true,
      startedAtMs: undefined,
      notes: [],
    });
    expect((await readIshne({ 138: int16(31, 2, 2025) })).notes).toEqual([
      expect.stringContaining("not in the calendar"),
    ]);
  });

  it("asks for the unit if it states no resolution", async () => {
    const path = write("a.ecg", ishne([LEADS[0]], { 206: int16(-9) }));
    await expect(openRecording(path)).rejects.toThrow("--unit");
    expect((await openRecording(path, { unit: "5uV" })).channels[0]).toMatchObject({ unit: "mV", scale: 0.005 });
  });

  it.each<[Buffer, RegExp]>([
    [ishne(LEADS).subarray(0, 300), /byte 300: the file ends inside its header/],
    [ishne(LEADS, { 156: int16(13) }), /byte 156: it cannot have 13 leads/],
    [ishne(LEADS, { 272: int16(0) }), /byte 272: it states no sampling rate/],
    [ishne(LEADS, { 22: int32(9e8) }), /byte 22: its samples cannot start/],
  ])("is refused with its cause: %$", (file, cause) => expect(read(write("bad.ecg", file))).rejects.toThrow(cause));
});
