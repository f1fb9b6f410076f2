import { readFileSync } from "node:fs";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import sharp from "sharp";
import { describe, expect, it } from "vitest";
import { analyseRecording } from "../../../app/analyse-recording.ts";
import { openRecording } from "../../../ingest/files/open.ts";
import type { OpenOptions } from "../../../ingest/files/options.ts";
import { replay } from "../../../ingest/replay.ts";
import { TWELVE_LEADS } from "../../../ingest/simulator/leads.ts";
import { Random } from "../../../ingest/simulator/random.ts";
import { simulate } from "../../../ingest/simulator/simulator.ts";
import type { Channel } from "../../../protocol/messages/frame.ts";
import { type PageOptions, pageRows, renderPage, traceCorrelation } from "../../../research/fixtures/printouts.ts";
import { models } from "../../helpers/analysis.ts";
import { readAll, scratchFolder } from "../../helpers/files.ts";
import { found, needs } from "../../helpers/needs.ts";
import { spawnWardbeat } from "../../helpers/process.ts";

const { path, write } = scratchFolder();
const patient = simulate({
  leads: [...TWELVE_LEADS],
  rateHz: 500,
  script: [{ kind: "sinus", seconds: 6 }, { kind: "pvc" }, { kind: "sinus", seconds: 24 }],
});
const sourceOf = (lead: string) => patient.channels.find(({ name }) => name === lead) as Channel;
const print = (page: PageOptions) => renderPage(patient.channels, { pixelsPerMm: 6, ...page });
const STRIP = { rows: [["II"]] };
const strip = await print(STRIP);
let files = 0;

async function read(picture: Uint8Array, options: OpenOptions = {}) {
  const notes: string[] = [];
  const file = write(`picture-${files++}`, picture);
  const recording = await openRecording(file, { ...options, onWarning: (note) => notes.push(note) });
  return { recording, notes: notes.join("\n"), leads: await readAll(recording) };
}

function heightMv(samples: Float32Array): number {
  const present = samples.filter((mv) => !Number.isNaN(mv));
  return Math.max(...present) - Math.min(...present);
}

describe("a picture of a strip", () => {
  it.each<[string, Partial<PageOptions>, OpenOptions?]>([
    ["on red paper", {}],
    ["tilted, in a poor JPEG", { tiltDegrees: -4, jpegQuality: 40 }],
    ["photocopied, in a frame", { paper: "grey", framed: true }],
    ["on green paper, in shadow", { paper: "green", shadow: true }],
    ["on a black grid", { paper: "black", jpegQuality: 70 }],
    ["in red ink", { ink: "#e01030", paper: "grey" }],
    ["photographed at an angle", { perspective: 0.14, tiltDegrees: -5, jpegQuality: 70 }],
    ["at 100 dots an inch", { pixelsPerMm: 3.94 }],
    ["at 600 dots an inch", { pixelsPerMm: 23.6 }],
    ["at the half gain that its pulse shows", { gainMmPerMv: 5 }],
    ["without a grid, given its scale", { paper: "blank" }, { pixelsPerMm: 6 }],
  ])("keeps its length, height and shape %s", async (_, page, options) => {
    const { recording, leads } = await read(await print({ ...STRIP, ...page }), options);
    expect(leads).toHaveLength(1);
    expect(Math.abs(Number(recording.durationMs) - 10_000)).toBeLessThan(100);
    expect(traceCorrelation(leads[0], sourceOf("II"))).toBeGreaterThan(0.95);
    expect(Math.abs(heightMv(leads[0].samples) / heightMv(sourceOf("II").samples.slice(0, 5000)) - 1)).toBeLessThan(
      0.1,
    );
  });

  it.each([90, 180, 270])("is turned upright from %i°, by its calibration pulse", async (degrees) => {
    const { leads } = await read(await sharp(strip).rotate(degrees).toBuffer());
    expect(traceCorrelation(leads[0], sourceOf("II"))).toBeGreaterThan(0.95);
  });

  it("goes on from row to row", async () => {
    const { recording, leads } = await read(await print({ rows: [["II"], ["II"], ["II"]], continued: true }));
    expect([leads.length, Math.round(Number(recording.durationMs) / 1000)]).toEqual([1, 30]);
  });

  it("takes the paper's speed and gain from the flags", async () => {
    const usual = await read(strip);
    const told = await read(strip, { speedMmPerS: 50, gainMmPerMv: 20 });
    expect(usual.notes).toContain("25 mm/s and 10 mm/mV");
    expect(Number(told.recording.durationMs) / Number(usual.recording.durationMs)).toBeCloseTo(0.5, 2);
    expect(heightMv(told.leads[0].samples) / heightMv(usual.leads[0].samples)).toBeCloseTo(0.5, 1);
  });

  it("is analysed by the command, which draws the trace over it", async () => {
    const args = ["analyze", write("strip.png", strip), "--json", "--overlay", path("out")];
    const { code, stdout } = await spawnWardbeat(args).ended;
    expect([code, JSON.parse(stdout).beats.length]).toEqual([0, patient.beats.filter((b) => b.timeMs < 10_000).length]);
    const { data, info } = await sharp(path("out/strip.overlay.png"))
      .removeAlpha()
      .raw()
      .toBuffer({ resolveWithObject: true });
    const blueColumns = new Set<number>();
    for (let at = 0; at < data.length; at += 3)
      if (data[at + 2] > data[at] + 100) blueColumns.add((at / 3) % info.width);
    expect(blueColumns.size / info.width).toBeCloseTo(250 / 280, 1);
  });
});

describe("a 12-lead page", () => {
  it.each<[string, string[][]]>([
    ["3x4", [...pageRows(3), ["II"]]],
    ["3x4", [...pageRows(3), ["V1"], ["II"], ["V5"]]],
    ["3x4", pageRows(3)],
    ["6x2", pageRows(6)],
    ["12x1", pageRows(12)],
  ])("is split into its leads and analysed: %s, page %#", async (layout, rows) => {
    const { recording, leads, notes } = await read(await print({ rows, tiltDegrees: 1, jpegQuality: 70 }));
    expect(notes).toContain(`"${layout}"`);
    expect(leads.map(({ name }) => name).sort()).toEqual([...TWELVE_LEADS].sort());
    for (const lead of leads) expect(traceCorrelation(lead, sourceOf(lead.name)), lead.name).toBeGreaterThan(0.85);
    const { beats } = await analyseRecording(recording, models);
    const classes = (all: { timeMs: number; aami: string }[]) =>
      all.flatMap(({ timeMs, aami }) => (timeMs < 9700 ? aami : [])).join("");
    expect(classes(beats)).toBe(classes(patient.beats));
  });

  it("loses no beat on the seam between two columns, and no lead counts as off, without a rhythm strip", async () => {
    const skippedMs = Math.round((patient.beats[16].timeMs - 5030) / 2) * 2;
    const later = patient.channels.map((lead) => ({ ...lead, samples: lead.samples.subarray(skippedMs / 2) }));
    const { recording } = await read(await renderPage(later, { rows: pageRows(3), pixelsPerMm: 6 }));
    const { beats, episodes } = await analyseRecording(recording, models);
    expect(beats.filter(({ timeMs }) => Math.abs(timeMs - 5030) < 100)).toHaveLength(1);
    expect(episodes).toEqual([]);
  });

  it("is analysed and replayed from its rhythm strip, so that no lead counts as off", async () => {
    const { recording } = await read(await print({ rows: [...pageRows(3), ["II"]] }));
    expect((await analyseRecording(recording, models)).episodes).toEqual([]);
    const sent = new Set<string>();
    await replay([recording], {
      speed: 1000,
      send: async ({ channels }) => void sent.add(channels.map((c) => c.name).join()),
    });
    expect([...sent]).toEqual(["II"]);
  });
});

describe("a picture is refused, with the cause,", () => {
  const blank = (width: number, height: number) =>
    sharp({ create: { width, height, channels: 3, background: "white" } })
      .png()
      .toBuffer();
  const noise = () => {
    const random = new Random(1, 0);
    const pixels = Uint8Array.from({ length: 400 * 300 }, () => random.between(0, 256));
    return sharp(pixels, { raw: { width: 400, height: 300, channels: 1 } })
      .png()
      .toBuffer();
  };
  /** Only the header says so: the refusal must come before the pixels are decoded. */
  const huge = async () => {
    const png = await blank(50, 50);
    png.writeUInt32BE(20_000, 16);
    png.writeUInt32BE(20_000, 20);
    png.writeUInt32BE(crc32(png.subarray(12, 29)), 29);
    return png;
  };

  it.each<[string, () => Promise<Uint8Array>, RegExp, OpenOptions?]>([
    ["without a grid", () => print({ ...STRIP, paper: "blank" }), /no ECG grid.*--px-per-mm/],
    ["without a trace", () => print({ rows: [] }), /no ECG trace/],
    ["when it is noise", noise, /no ECG grid/],
    ["when it is noise with a scale", noise, /no ECG trace/, { pixelsPerMm: 4 }],
    ["when it is tiny", () => blank(30, 20), /30 by 20 pixels is too small/],
    ["when it is huge", huge, /pixels in a picture/],
    ["when it is cut short", async () => strip.subarray(0, strip.length / 2), /picture data/],
    ["at an absurd scale", async () => strip, /500 pixels a millimetre/, { pixelsPerMm: 500 }],
    ["when it lacks the rows of its layout", async () => strip, /needs 6 rows, and 1/, { layout: "6x2" }],
    ["in a format that is not read", () => sharp(strip).tiff().toBuffer(), /PNG or JPEG/],
  ])("%s", async (_, picture, message, options) => {
    await expect(read(await picture(), options)).rejects.toThrow(message);
  });
});

needs("data").describe("real pages on dotted paper", () => {
  it.each([
    ["hb", 15],
    ["mi", 14],
    ["normal", 13],
    ["pmi", 11],
  ])("%s-001 gives 10 s of twelve leads, with the %i beats that its strip of lead III shows", async (name, count) => {
    const { recording, leads } = await read(readFileSync(join(found.data, `printouts/full/${name}-001.jpg`)));
    expect(Math.abs(Number(recording.durationMs) - 10_000)).toBeLessThan(150);
    expect([leads.length, recording.rhythmLeads]).toEqual([12, ["III"]]);
    expect((await analyseRecording(recording, models)).beats).toHaveLength(count);
  });
});
