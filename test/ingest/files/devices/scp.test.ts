import { describe, expect, it } from "vitest";
import { openRecording } from "../../../../ingest/files/open.ts";
import { expectSamples, scratchFolder } from "../../../helpers/files.ts";
import { read } from "./read.ts";
import { bytesOf, int16, int32, lead, millivolts, START_MS, STEP_MV } from "./signal.ts";
import { type ScpOptions, scp } from "./write-scp.ts";

const { path, write } = scratchFolder();
const readScp = (options: ScpOptions) => read(write("a.scp", scp(options)));
const twoLeads = (...ends: number[]) => bytesOf(2, 4, int32(ends[0], ends[1]), 1, int32(ends[2], ends[3]), 2);

function flipped(file: Buffer, at: number): Buffer {
  file[at < 0 ? file.length + at : at] ^= 1;
  return file;
}

describe("an SCP-ECG file", () => {
  it.each<ScpOptions>([
    { huffman: "none", differences: 0 },
    { huffman: "none", differences: 1, version: 30 },
    { differences: 0 },
    { differences: 1, unsummed: true },
    { differences: 2, version: 10 },
    { huffman: "custom" },
    { huffman: "switching" },
    { huffman: "fixedWidth" },
    { subtracted: true },
    { subtracted: true, huffman: "none" },
  ])("gives every sample back: %o", async (options) => {
    const { channels, names, startedAtMs, notes, paced } = await readScp(options);
    expect([names, channels[0].rateHz, startedAtMs, notes, paced]).toEqual([["I", "II"], 500, START_MS, [], false]);
    for (const [i, { samples }] of channels.entries()) expectSamples(samples, millivolts(lead(i + 1)));
  });

  it.each<[ScpOptions, number]>([
    [{ bimodal: 2, length: 4800 }, 1.5],
    [{ bimodal: 4, length: 4803 }, 2],
    [{ bimodal: 4, subtracted: true, coarser: 4, length: 4800 }, 6],
  ])("loses little in %o: %d steps", async (options, steps) => {
    const { channels, notes } = await readScp(options);
    expect([channels[1].rateHz, notes]).toEqual([500, []]);
    expectSamples(channels[1].samples, millivolts(lead(2, options.length)), steps * STEP_MV);
  });

  it("loses nothing of a QRS complex that is protected", async () => {
    const [{ samples }] = (await readScp({ bimodal: 4, subtracted: true })).channels;
    expectSamples(samples.subarray(4520, 4580), millivolts(lead(1).slice(4520, 4580)));
  });

  it("places leads that were recorded in turn", async () => {
    const { channels, leadRows } = await readScp({ length: 1250, sections: { 3: twoLeads(1, 1250, 1251, 2500) } });
    expectSamples(channels[1].samples.subarray(1249), [null, ...millivolts(lead(2, 1250))]);
    expect(leadRows).toEqual([["I", "II"]]);
    expect((await openRecording(path("a.scp"), { leads: ["II"] })).leadRows).toBeUndefined();
  });

  it("reads the last samples as missing if a lead is a little short", async () => {
    const { channels, notes } = await readScp({ huffman: "none", sections: { 3: twoLeads(1, 5002, 1, 5002) } });
    expectSamples(channels[0].samples, [...millivolts(lead(1)), null, null]);
    expect(notes).toEqual([expect.stringContaining("a few samples less")]);
  });

  it("keeps its zone and its pacemaker", async () => {
    expect((await readScp({ tags: [[34, int16(120, 0)]] })).startedAtMs).toBe(START_MS - 7_200_000);
    expect((await readScp({ tags: [[34, int16(0x7fff, 0)]] })).startedAtMs).toBe(START_MS);
    expect((await readScp({ tags: [[32, bytesOf(0, 10, 42)]] })).paced).toBe(true);
    expect((await readScp({ sections: { 7: bytesOf(1, 12, int16(800, 800)) } })).paced).toBe(true);
  });

  it("is read after its patient's name was overwritten, and with a note if plain samples were", async () => {
    const named = scp({ tags: [[0, bytesOf("Name")]] });
    expect((await read(write("a.scp", flipped(named, named.indexOf("Name"))))).notes).toEqual([]);
    const { notes } = await read(write("a.scp", flipped(scp({ huffman: "none", differences: 0 }), -99)));
    expect(notes).toEqual([expect.stringContaining("section 6 does not match its checksum")]);
  });

  it.each<[Buffer, RegExp]>([
    [flipped(scp(), -99), /section 6 does not match its checksum/],
    [scp().subarray(0, -99), /the file ends in section 6/],
    [scp({ sections: { 6: undefined } }), /median beats only/],
    [scp({ sections: { 6: undefined, 12: int32(1) } }), /long-term SCP-ECG 3.*save2gdf/],
    [scp({ version: 30, bimodal: 2 }), /compressed SCP-ECG 3/],
    [scp({ subtracted: true, sections: { 5: undefined } }), /lacks section 5/],
    [scp({ bimodal: 4, sections: { 4: int16(800, 151, 0) } }), /"I" holds more values, and should hold 1250/],
    [scp({ sections: { 3: twoLeads(1, 6000, 1, 6000) } }), /"I" holds 50\d\d values, and should hold 6000/],
    [scp({ sections: { 2: bytesOf(int16(1, 1), 1, 1, 0, int16(7), int32(0)) } }), /switches to table 7/],
    [scp({ sections: { 3: twoLeads(1, 2e9, 1, 2e9) } }), /limit of 10,000,000 samples/],
  ])("is refused with its cause: %$", (file, cause) => expect(read(write("bad.scp", file))).rejects.toThrow(cause));
});
