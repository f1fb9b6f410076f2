import type { Trace } from "../../protocol/messages/trace.ts";
import type { Recording } from "../../protocol/ports/recording.ts";
import { median } from "../../support/statistics.ts";
import type { OpenOptions } from "../files/options.ts";
import { recordingOfTraces } from "../files/trace-recording.ts";
import { hasBeats, levelled } from "./beats.ts";
import { LEAD_ROWS } from "./layout.ts";
import { drawOverlay } from "./overlay.ts";
import type { Page, TracedRow } from "./page.ts";
import { type Picture, readPicture } from "./picture.ts";
import { hasColumns, type Reading, readPage } from "./reading.ts";
import { scanPicture } from "./scan.ts";

const RATE_HZ = 250;
const STEP_MV = 0.001;
/** A trace is coloured if it is this many times darker in another colour. */
const MIN_COLOUR_GAIN = 1.4;
/** A lead is flat if, but for its wander, it stays within this band. */
const FLAT_MM = 0.8;
/** A flat lead's detail is shrunk to fit this band. With none, it would look like a lead that is off. */
const FLAT_DETAIL_MM = 0.3;

/**
 * Digitises a picture of a strip or a 12-lead page, after Kovalchuk et al. (2024), section 4.4. Departures:
 * - The page's shape and scale come from the grid, which is then subtracted.
 * - Each row is one path through the ink, so that leads may touch text and each other.
 * - A page that was not traced well is refused. `onOverlay` is called even then.
 */
export async function openPrintout(path: string, options: OpenOptions): Promise<Recording> {
  return recordingOf(path, readScan(path, await readPicture(path), options), options);
}

/** The reading of a picture in the colour that shows its grid least, unless the trace is lost in that colour too. */
export function readScan(path: string, picture: Picture, options: OpenOptions): Reading {
  const showsBeats = ({ rows, pixelsPerMm }: Page) => rows.some(({ ys }) => hasBeats(ys, pixelsPerMm));
  const pages = scanPicture(path, picture, options.pixelsPerMm);
  const first = readPage(path, pages.next().value, options);
  if (!first.refusal && showsBeats(first.page)) return first;
  const [second] = pages;
  if (!second?.tracing) return first;
  // A flat line is not believed if the other colour shows beats, even beats that cannot be read.
  const findsBeats = showsBeats(second) && !showsBeats(first.page);
  const isDarker = second.tracing.trace > MIN_COLOUR_GAIN * (first.page.tracing?.trace ?? 0);
  return findsBeats || isDarker ? readPage(path, second, options) : first;
}

/** Reports a reading's overlay and notes, and gives its leads. Throws its refusal, if it has one. */
export async function recordingOf(path: string, reading: Reading, options: OpenOptions): Promise<Recording> {
  const { page, layout, leadSpans, strips, speedMmPerS, gainMmPerMv, refusal } = reading;
  const { rows } = page;
  if (options.onOverlay) await options.onOverlay(await drawOverlay(page, leadSpans));
  if (refusal) throw refusal;
  const note = (text: string) => options.onWarning?.(`${path}: ${text}`);
  page.notes.forEach(note);
  note(
    `read as ${rows.length === 1 ? "one strip" : `${rows.length} rows in the layout "${layout}"`} at ` +
      `${speedMmPerS} mm/s and ${gainMmPerMv} mm/mV; --layout, --paper-speed and --paper-gain change that`,
  );
  const traces = tracesOf(reading);
  const recording = recordingOfTraces(path, traces, false);
  if (options.leads || !hasColumns(layout)) return recording;
  if (strips.length > 0) {
    const rhythmLeads = strips.map(({ name }) => name);
    note(`beats and rhythm are read from the rhythm strip (${rhythmLeads.join(", ")}); --leads chooses others`);
    return { ...recording, rhythmLeads };
  }
  note("there is no usable rhythm strip, so each row is analysed as one lead, and beat types are less sure");
  const namesIn = (own: TracedRow) => leadSpans.flatMap(({ name, row }) => (row === own ? name : []));
  return { ...recording, leadRows: rows.slice(0, LEAD_ROWS[layout]).map(namesIn) };
}

/**
 * One trace for each lead, with NaN wherever the page does not show that lead. Where two spans of a lead overlap, the
 * first in `leadSpans` is used. Each span's median is taken as its 0 mV.
 */
function tracesOf({ leadSpans, page: { pixelsPerMm }, speedMmPerS, gainMmPerMv }: Reading): Trace[] {
  const pixelsPerMv = gainMmPerMv * pixelsPerMm;
  const step = (speedMmPerS * pixelsPerMm) / RATE_HZ;
  const count = Math.floor(Math.max(...leadSpans.map(({ offset, from, to }) => offset + to - from)) / step);
  const leads = new Map(leadSpans.map(({ name }) => [name, new Float32Array(count).fill(Number.NaN)]));
  for (const { name, row, from, to, offset } of leadSpans.toReversed()) {
    const ys = smoothedIfFlat(row.ys.subarray(from, to), pixelsPerMm);
    const zero = median(ys.filter((y) => !Number.isNaN(y)));
    const samples = leads.get(name) as Float32Array;
    for (let i = Math.ceil(offset / step); i < count && i * step < offset + ys.length; i++) {
      const x = Math.max(0, i * step - offset);
      const left = ys[Math.floor(x)];
      const right = ys[Math.min(ys.length - 1, Math.ceil(x))];
      samples[i] = (zero - left - (right - left) * (x % 1)) / pixelsPerMv;
    }
  }
  return [...leads].map(([name, samples]) => ({
    name,
    unit: "mV",
    rateHz: RATE_HZ,
    scale: STEP_MV,
    startMs: 0,
    samples,
  }));
}

/** On a flat lead the steps from pixel to pixel, and from one lead to the next, would be taken for tiny beats. */
function smoothedIfFlat(ys: Float32Array, pixelsPerMm: number): Float32Array {
  const level = levelled(ys, pixelsPerMm);
  const bandMm = (2 * level.reduce((most, y) => Math.max(most, Math.abs(y) || 0), 0)) / pixelsPerMm;
  return bandMm > FLAT_MM ? ys : level.map((y) => y * Math.min(1, FLAT_DETAIL_MM / bandMm));
}
