import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { analyseRecording } from "../../../app/analyse-recording.ts";
import { openRecording } from "../../../ingest/files/open.ts";
import { PDF_LIMITS, readPdfPages } from "../../../ingest/printout/pdf/pages.ts";
import { TWELVE_LEADS } from "../../../ingest/simulator/leads.ts";
import { simulate } from "../../../ingest/simulator/simulator.ts";
import type { Channel } from "../../../protocol/messages/frame.ts";
import { pageRows, renderPage, traceCorrelation } from "../../../research/fixtures/printouts.ts";
import { models } from "../../helpers/analysis.ts";
import { readAll, scratchFolder } from "../../helpers/files.ts";
import { found, needs } from "../../helpers/needs.ts";
import { PDF_GRID, pdfLine, pdfOf, pdfText } from "./pdf-files.ts";

const { write } = scratchFolder();
const patient = simulate({ leads: [...TWELVE_LEADS], rateHz: 250, script: [{ kind: "sinus", seconds: 15, bpm: 72 }] });
const sourceOf = (lead: string) => patient.channels.find(({ name }) => name === lead) as Channel;
const heightMv = (samples: Float32Array) =>
  Math.max(...samples.filter(Number.isFinite)) - Math.min(...samples.filter(Number.isFinite));

async function read(name: string, pdf: Buffer) {
  const notes: string[] = [];
  const recording = await openRecording(write(name, pdf), { onWarning: (note) => notes.push(note) });
  const { beats } = await analyseRecording(recording, models);
  return { recording, leads: await readAll(recording), beats: beats.length, notes: notes.join("\n") };
}

const beatsUntil = (endMs: number) => patient.beats.filter(({ timeMs }) => timeMs < endMs).length;

describe("a PDF", () => {
  it("gives twelve leads from its lines, shrunk to fit its paper, at the gain that its pulses show", async () => {
    const rows = [...pageRows(3), ["II"]].flatMap((leads, row) => {
      const y = 150 - 35 * row;
      const count = 2500 / leads.length;
      const pulse = pdfLine([
        [8, y],
        [10, y],
        [10, y + 20],
        [15, y + 20],
        [15, y],
        [17, y],
      ]);
      const traces = leads.map((lead, column) => {
        const samples = sourceOf(lead).samples.subarray(column * count, (column + 1) * count);
        return pdfLine(
          Array.from(samples, (mv, i) => [20 + (column * count + i) / 10, y + 20 * mv]),
          row === 0,
        );
      });
      return [pulse, ...traces];
    });
    const commands = `0.9 0 0 0.9 10 10 cm\n${PDF_GRID}${rows.join("")}`;
    const { recording, leads, beats } = await read("cart.pdf", await pdfOf([{ commands }]));
    expect([recording.rhythmLeads, leads.length, beats]).toEqual([["II"], 12, beatsUntil(10_000)]);
    for (const lead of leads) expect(traceCorrelation(lead, sourceOf(lead.name)), lead.name).toBeGreaterThan(0.99);
    expect(heightMv(leads[0].samples)).toBeCloseTo(heightMv(sourceOf("II").samples.subarray(0, 2500)), 1);
  });

  it("gives a watch's rows as one lead, at the speed that its text states, after a page of text", async () => {
    const rows = [0, 1, 2].map((row) => {
      const samples = sourceOf("I").samples.subarray(1250 * row, 1250 * (row + 1) + 1);
      return pdfLine(Array.from(samples, (mv, i) => [10 + i / 5, 140 - 40 * row + 10 * mv]));
    });
    const ecg = { commands: PDF_GRID + rows.join("") + pdfText(10, 190, "50 mm/s, 10 mm/mV, Lead I, 250 Hz") };
    const { leads, beats, notes } = await read("watch", await pdfOf([{ commands: pdfText(20, 100, "Summary") }, ecg]));
    expect([leads.length, beats]).toEqual([1, beatsUntil(15_000)]);
    expect(traceCorrelation(leads[0], sourceOf("I"))).toBeGreaterThan(0.95);
    expect(notes).toContain("only page 2 of 2 is read");
  });

  it("is read as a picture if it holds a scan", async () => {
    const scan = await renderPage(patient.channels, {
      rows: [["II"]],
      pixelsPerMm: 4,
      tiltDegrees: 0,
      jpegQuality: 80,
    });
    const { beats } = await read("scan.pdf", await pdfOf([{ commands: "280 0 0 50 5 80 cm /Scan Do", scan }]));
    expect(beats).toBe(beatsUntil(10_000));
  });

  it("is refused if it is cut short", async () => {
    const pdf = await pdfOf([{ commands: PDF_GRID }]);
    await expect(read("cut.pdf", pdf.subarray(0, 500))).rejects.toMatchObject({ code: "file-corrupt" });
  });

  it("is refused once drawing it is past a limit", async () => {
    const path = write("costly.pdf", await pdfOf([{ commands: "0 0 m 280 180 l S\n".repeat(500_000) }]));
    const pages = readPdfPages(path, { ...PDF_LIMITS, memoryBytes: 2 ** 20 });
    await expect(pages.next()).rejects.toThrow(/past the limit of 60 s of processor time or 1 MiB/);
  });
});

needs("data").describe("a real PDF", () => {
  it("gives the rate that it states", async () => {
    const recording = await openRecording(join(found.data, "carts/pdf/anonymous_ecg_3x4_1.pdf"));
    const { beats, heartRateBpm } = await analyseRecording(recording, models);
    expect([recording.channels.length, beats.length, Math.round(Number(heartRateBpm?.mean))]).toEqual([12, 10, 61]);
  });
});
