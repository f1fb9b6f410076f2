import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { analyseRecording } from "../../../app/analyse-recording.ts";
import { openRecording } from "../../../ingest/files/open.ts";
import type { OpenOptions } from "../../../ingest/files/options.ts";
import { TWELVE_LEADS } from "../../../ingest/simulator/leads.ts";
import { type SimulatorOptions, simulate } from "../../../ingest/simulator/simulator.ts";
import { type PageOptions, pageRows, renderPage } from "../../../research/fixtures/printouts.ts";
import { REAL_PAGES } from "../../../research/fixtures/real-pages.ts";
import { models } from "../../helpers/analysis.ts";
import { scratchFolder } from "../../helpers/files.ts";
import { found, needs } from "../../helpers/needs.ts";

const { write } = scratchFolder();
const patientWith = (script: SimulatorOptions["script"], options: Partial<SimulatorOptions> = {}) =>
  simulate({ leads: [...TWELVE_LEADS], rateHz: 500, script, ...options });
const sinus = patientWith([{ kind: "sinus", seconds: 10, bpm: 80 }]);
const STRIP = { rows: [["II"]] };
let files = 0;

async function print({ channels }: typeof sinus, page: PageOptions): Promise<string> {
  return write(`page-${files++}`, await renderPage(channels, { pixelsPerMm: 3.5, ...page }));
}

async function analyse(path: string, options: OpenOptions = {}) {
  const recording = await openRecording(path, options);
  const { beats, episodes, heartRateBpm } = await analyseRecording(recording, models);
  return { recording, beats: beats.length, rateBpm: heartRateBpm?.mean, conditions: episodes.map(({ kind }) => kind) };
}

/** White over the first row, from `x` on. */
const whiteOut = (x: number, widthMm: number) => `<rect x="${x}" y="9" width="${widthMm}" height="28" fill="white"/>`;
const xOf = ({ timeMs }: { timeMs: number }) => 20 + timeMs / 40;

describe("a poor picture gives every beat and no condition:", () => {
  it.each<[string, PageOptions]>([
    ["a thin trace in a small JPEG", { rows: pageRows(3), penMm: 0.13, jpegQuality: 60 }],
    ["a grey page in dim light", { rows: pageRows(3), paper: "grey", dimTo: 0.14, jpegQuality: 65 }],
  ])("%s", async (_, page) => {
    expect(await analyse(await print(sinus, page))).toMatchObject({ beats: sinus.beats.length, conditions: [] });
  });

  it("three rhythm strips that wander, close together", async () => {
    const patient = patientWith([{ kind: "sinus", seconds: 10, bpm: 80 }], { noise: { wanderMv: 0.25 } });
    const page = await print(patient, { rows: [...pageRows(3), ["V1"], ["II"], ["V5"]], rowMm: 23 });
    const recording = { rhythmLeads: ["V1", "II", "V5"] };
    expect(await analyse(page)).toMatchObject({ recording, beats: patient.beats.length, conditions: [] });
  });

  it("a rhythm strip that has lost a beat, which the other rows show", async () => {
    const marks = `<rect x="${xOf(sinus.beats[5]) - 2}" y="100" width="4" height="30" fill="white"/>`;
    const page = await print(sinus, { rows: [...pageRows(3), ["II"]], marks });
    expect(await analyse(page)).toMatchObject({ beats: sinus.beats.length, conditions: [] });
  });
});

describe("a clean page shows what is really there:", () => {
  it.each<[string, SimulatorOptions["script"], PageOptions, string]>([
    ["twelve flat leads", [{ kind: "asystole", seconds: 10 }], { rows: pageRows(3) }, "asystole"],
    [
      "a standstill that goes on in the next row",
      [
        { kind: "sinus", seconds: 4 },
        { kind: "asystole", seconds: 16 },
      ],
      { rows: [["II"], ["II"]], continued: true, pulses: false },
      "asystole",
    ],
    ["a slow heart", [{ kind: "sinus", seconds: 10, bpm: 34 }], STRIP, "extreme-brady"],
  ])("%s", async (_, script, page, condition) => {
    const patient = patientWith(script);
    const { beats, conditions } = await analyse(await print(patient, page));
    expect([beats, conditions]).toEqual([patient.beats.length, expect.arrayContaining([condition])]);
  });
});

describe("a page is refused, with the cause and the overlay,", () => {
  const scribble = Array.from({ length: 40 }, (_, i) => `<circle cx="${25 + 6 * i}" cy="${42 + (i % 2)}" r="4"/>`);

  it.each<[string, PageOptions, RegExp]>([
    [
      "if its QRS complexes have faded, which would read as a standstill",
      {
        ...STRIP,
        marks: sinus.beats
          .slice(4, 11)
          .map((beat) => whiteOut(xOf(beat) - 1.2, 2.4))
          .join(""),
      },
      /trace was lost \d+ mm into row 1/,
    ],
    ["if a piece is torn out", { ...STRIP, marks: whiteOut(100, 50) }, /only \d+% of/],
    [
      "if much of its ink is no trace",
      { ...STRIP, marks: `<g fill="none" stroke="black" stroke-width="0.3">${scribble.join("")}</g>` },
      /only \d+% of the ink|do not agree/,
    ],
    [
      "if it has only ruled lines",
      { rows: [], marks: '<path d="M20 14H270" stroke="black" stroke-width="0.4"/>' },
      /only straight lines/,
    ],
  ])("%s", async (_, page, cause) => {
    const overlays: Uint8Array[] = [];
    const opening = openRecording(await print(sinus, page), { onOverlay: (png) => overlays.push(png) });
    await expect(opening).rejects.toThrow(cause);
    expect(overlays).toHaveLength(1);
  });

  it("if its rows show neither the same beats nor the same lead", async () => {
    const patient = patientWith([{ kind: "afib", seconds: 20 }]);
    const page = await print(patient, { rows: [["II"], ["V1"]], continued: true });
    await expect(openRecording(page)).rejects.toThrow(/2 rows do not agree on the beats.*--layout strip/);
  });

  it("if it ran at 50 mm/s, which would halve its rate, until the speed is given", async () => {
    const page = await print(sinus, { ...STRIP, speedMmPerS: 50 });
    await expect(openRecording(page)).rejects.toThrow(/as at 50 mm\/s.*--paper-speed/);
    expect((await analyse(page, { speedMmPerS: 50 })).rateBpm).toBeCloseTo(80, -1);
  });
});

needs("data").describe("a real page gives its model-labelled beats and rate:", () => {
  // The benchmark reads all twelve.
  it.each(REAL_PAGES.filter(({ file }) => /(10|20|33|45)\./.test(file)))("$kind", async ({ file, beats, rateBpm }) => {
    const read = await analyse(join(found.data, "pages", file));
    expect(read).toMatchObject({ beats, conditions: [] });
    expect(read.rateBpm).toBeCloseTo(rateBpm, -1);
  });
});
