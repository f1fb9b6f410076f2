import sharp from "sharp";
import type { Recording } from "../../../protocol/ports/recording.ts";
import { WardbeatError } from "../../../support/errors.ts";
import { unsupportedFile } from "../../files/errors.ts";
import type { OpenOptions } from "../../files/options.ts";
import { type Picture, WORKING_PIXELS } from "../picture.ts";
import { readScan, recordingOf } from "../reader.ts";
import { type Reading, readPage } from "../reading.ts";
import { PDF_LIMITS, readPdfPages } from "./pages.ts";
import { vectorPage } from "./vector-page.ts";
import type { PdfPage } from "./worker.ts";

/** A lead's name as a word of its own. "V1.2" is a version. */
const LEAD_NAME = /\b(I{1,3}|aV[RLF]|V[1-6])\b(?!\.\d)/g;

/** Reads the first page of a PDF that holds an ECG: from its lines if it draws the trace as lines, or else as a picture. */
export async function openPdf(path: string, options: OpenOptions): Promise<Recording> {
  let refused: Reading | undefined;
  let pageCount = 0;
  let number = 0;
  for await (const pdfPage of readPdfPages(path)) {
    pageCount = pdfPage.pageCount;
    number++;
    const reading = await readPdfPage(path, pdfPage, withStated(options, pdfPage.text));
    if (!reading || reading.refusal) {
      if (reading?.page.rows.length) refused ??= reading;
      continue;
    }
    if (pageCount > 1) options.onWarning?.(`${path}: only page ${number} of ${pageCount} is read`);
    return recordingOf(path, reading, options);
  }
  if (refused) return recordingOf(path, refused, options);
  const where = pageCount > PDF_LIMITS.pages ? `the first ${PDF_LIMITS.pages} pages of this PDF` : "this PDF";
  throw unsupportedFile(
    path,
    `no ECG trace on a grid was found in ${where}. For a scan without a grid, pass --px-per-mm`,
  );
}

/** Undefined if the page has no grid, as a page of text has none. */
async function readPdfPage(path: string, pdfPage: PdfPage, options: OpenOptions): Promise<Reading | undefined> {
  const page = vectorPage(pdfPage.lines, await pictureOf(pdfPage, 1), options.pixelsPerMm);
  const drawn = page && !(Number(page.pulse?.heightMm) < 0) ? readPage(path, page, options) : undefined;
  // A line that is too short for an ECG may be a logo on a scanned page.
  if (drawn && (!drawn.refusal || drawn.refusal.code === "file-ambiguous")) return drawn;
  // More pixels than a scan has would only take longer.
  const leastShare = Math.sqrt(WORKING_PIXELS.min / (pdfPage.width * pdfPage.height));
  const picture = await pictureOf(pdfPage, Math.min(1, Math.max(leastShare, 1.5 * (pdfPage.pictureDensity ?? 1))));
  try {
    return readScan(path, picture, options);
  } catch (error) {
    if (error instanceof WardbeatError) return drawn;
    throw error;
  }
}

/** The drawn page at a share of its size. Its `zoom` counts pixels in a point, which is a PDF's own unit. */
async function pictureOf({ rgba, width, height, pixelsPerPoint }: PdfPage, share: number): Promise<Picture> {
  const { data, info } = await sharp(rgba, { raw: { width, height, channels: 4 } })
    .removeAlpha()
    .resize(Math.round(width * share))
    .raw()
    .toBuffer({ resolveWithObject: true });
  return { data, width: info.width, height: info.height, zoom: (pixelsPerPoint * info.width) / width };
}

/** Adds what a page's text says, where it says only one thing. A page that names one lead goes on from row to row. */
function withStated(options: OpenOptions, text: string): OpenOptions {
  const only = (pattern: RegExp): string | undefined => {
    const found = new Set([...text.matchAll(pattern)].map(([, value]) => value));
    return found.size === 1 ? [...found][0] : undefined;
  };
  const number = (pattern: RegExp) => Number(only(pattern)?.replace(",", ".")) || undefined;
  return {
    ...options,
    speedMmPerS: options.speedMmPerS ?? number(/(?<![\d.,])(\d{1,3}(?:[.,]\d+)?) ?mm ?\/ ?s/gi),
    gainMmPerMv: options.gainMmPerMv ?? number(/(?<![\d.,])(\d{1,2}(?:[.,]\d+)?) ?mm ?\/ ?mV/gi),
    layout: options.layout ?? (only(LEAD_NAME) ? "strip" : undefined),
  };
}
