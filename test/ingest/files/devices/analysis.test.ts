import { readdirSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { analyseRecording } from "../../../../app/analyse-recording.ts";
import { openRecording } from "../../../../ingest/files/open.ts";
import { replay } from "../../../../ingest/replay.ts";
import { simulate } from "../../../../ingest/simulator/simulator.ts";
import { blockEndMs } from "../../../../protocol/messages/frame.ts";
import { models } from "../../../helpers/analysis.ts";
import { scratchFolder } from "../../../helpers/files.ts";
import { found, needs } from "../../../helpers/needs.ts";
import { int16, lead } from "./signal.ts";
import { dicom, twoLeads, waveforms } from "./write-dicom.ts";
import { ishne } from "./write-ishne.ts";
import { scp } from "./write-scp.ts";
import { seconds, track, vital } from "./write-vital.ts";
import { muse, museLead, sierra, twelveLeads } from "./write-xml.ts";

const { write } = scratchFolder();
const analyse = async (path: string) => analyseRecording(await openRecording(path), models);

describe("the file of a device", () => {
  it.each<[string, string | Buffer]>([
    ["a.dcm", dicom([waveforms(twoLeads(4800))], { syntax: "deflated" })],
    ["a.scp", scp({ length: 4800, subtracted: true, bimodal: 4 })],
    ["muse.xml", muse([museLead("I", lead(1, 4800)), museLead("II", lead(2, 4800))])],
    ["sierra.xml", sierra("1.03", "XLI", twelveLeads(4800))],
    ["a.ecg", ishne([lead(1, 4800)])],
    ["a.vital", gzipSync(vital([track(1, "ECG_II", "mV", { rateHz: 500 }), ...seconds(1, lead(1))]))],
  ])("gives its 12 beats, when compressed with gzip too: %s", async (name, content) => {
    const { beats, episodes } = await analyse(write(`${name}.gz`, gzipSync(content)));
    expect([beats.filter(({ timeMs }) => timeMs < 9600).length, episodes]).toEqual([12, []]);
  });

  it("keeps a cart's calibration pulse, which is neither analysed nor replayed", async () => {
    const pulse = Array.from({ length: 700 }, (_, i) => (i >= 400 && i < 500 ? 200 : 0));
    const leads = twelveLeads(4800).map((samples) => [...samples, ...pulse]);
    const recording = await openRecording(write("a.xml", sierra("1.04", "XLI", leads)));
    expect(recording).toMatchObject({ durationMs: 11_000, calibrationFromMs: 9600 });
    const { beats, episodes } = await analyseRecording(recording, models);
    expect([beats.length, episodes]).toEqual([12, []]);
    let sentMs = 0;
    await replay([recording], {
      speed: 1000,
      async send(frame) {
        sentMs += blockEndMs(frame) - frame.startMs;
      },
    });
    expect(sentMs).toBe(9600);
  });

  it("is analysed as paced if it says so, unless that is overruled", async () => {
    const [{ samples }] = simulate({ script: [{ kind: "paced", seconds: 8 }], rateHz: 500 }).channels;
    const pulses = async (pacemaker: number, paced?: "no") => {
      const file = ishne([Array.from(samples, (mv) => Math.round(mv * 200))], { 230: int16(pacemaker) });
      return (await analyseRecording(await openRecording(write("a.ecg", file)), models, { paced })).pacerPulsesMs
        .length;
    };
    expect(await pulses(1)).toBeGreaterThan(await pulses(0));
    expect(await pulses(1, "no")).toBe(0);
  });

  it("is streamed: a Holter file of 8 GiB gives its first block", async () => {
    const path = write("long.ecg", ishne([lead(1)]));
    truncateSync(path, 2 ** 33);
    const recording = await openRecording(path);
    expect(recording.durationMs).toBe(2 * Math.floor((2 ** 33 - 531) / 2));
    const blocks = recording.blocks()[Symbol.asyncIterator]();
    expect(blockEndMs((await blocks.next()).value)).toBe(10_000);
    await blocks.return?.();
  });
});

needs("data").describe("the file of a real cart", () => {
  it.each([
    ["dicom", 12],
    ["scp", 12],
    ["muse", 8],
  ])("gives the beats that the cart found: %s", async (format, count) => {
    const folder = join(found.data, "carts", format);
    expect((await analyse(join(folder, readdirSync(folder)[0]))).beats).toHaveLength(count);
  });
});
