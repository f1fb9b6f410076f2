// The process that opens a PDF. It answers each message of its parent with the next page.
import { createRequire } from "node:module";
import { dirname } from "node:path";
import { Worker } from "node:worker_threads";
import { getDocument, type PDFDocumentProxy, type PDFPageProxy } from "pdfjs-dist/legacy/build/pdf.mjs";
import { type Drawing, findDrawing } from "./lines.ts";

export interface PdfRequest {
  bytes: Uint8Array;
  /** Each page is drawn with about this many pixels. */
  pagePixels: number;
  limits: { cpuSeconds: number; memoryBytes: number; picturePixels: number };
}

export interface PdfPage extends Drawing {
  pageCount: number;
  width: number;
  height: number;
  pixelsPerPoint: number;
  rgba: Uint8ClampedArray;
  text: string;
}

export type PdfAnswer = { page: PdfPage } | { failure: { name: string; message: string } };

/** The longest side of a drawn page, however narrow it is. */
const MAX_SIDE_PIXELS = 16_000;

/** Runs in a thread, because a malformed file can keep the main thread busy for ever. */
const WATCHDOG = `
  const { cpuSeconds, memoryBytes } = require("node:worker_threads").workerData;
  setInterval(() => {
    const { user, system } = process.cpuUsage();
    if (user + system > 1e6 * cpuSeconds || process.memoryUsage.rss() > memoryBytes) process.kill(process.pid, "SIGKILL");
  }, 100);`;

async function* pagesOf({ bytes, pagePixels, limits }: PdfRequest): AsyncGenerator<PdfPage> {
  new Worker(WATCHDOG, { eval: true, execArgv: [], workerData: limits }).unref();
  const folder = dirname(createRequire(import.meta.url).resolve("pdfjs-dist/package.json"));
  const document = await getDocument({
    data: new Uint8Array(bytes),
    isEvalSupported: false,
    // A page that is drawn only in part would look like a shorter recording.
    stopAtErrors: true,
    maxImageSize: limits.picturePixels,
    standardFontDataUrl: `${folder}/standard_fonts/`,
    wasmUrl: `${folder}/wasm/`,
  }).promise;
  for (let number = 1; number <= document.numPages; number++)
    yield drawPage(document, await document.getPage(number), pagePixels);
}

async function drawPage(document: PDFDocumentProxy, page: PDFPageProxy, pagePixels: number): Promise<PdfPage> {
  const points = page.getViewport({ scale: 1 });
  const scale = Math.min(
    Math.sqrt(pagePixels / (points.width * points.height)),
    MAX_SIDE_PIXELS / Math.max(points.width, points.height),
  );
  const viewport = page.getViewport({ scale });
  const width = Math.ceil(viewport.width);
  const height = Math.ceil(viewport.height);
  // Drawing replaces the list's paths with objects that cannot be read, so the lines are taken first.
  const drawing = findDrawing(await page.getOperatorList(), viewport.transform);
  const { items } = await page.getTextContent();
  const { canvas, context } = (document.canvasFactory as CanvasFactory).create(width, height);
  await page.render({ canvas, viewport }).promise;
  return {
    ...drawing,
    pageCount: document.numPages,
    width,
    height,
    pixelsPerPoint: scale,
    rgba: context.getImageData(0, 0, width, height).data,
    text: items.map((item) => ("str" in item ? item.str : "")).join(" "),
  };
}

/** pdf.js gives its factory no type. */
interface CanvasFactory {
  create(
    width: number,
    height: number,
  ): {
    canvas: Parameters<PDFPageProxy["render"]>[0]["canvas"];
    context: { getImageData(x: number, y: number, width: number, height: number): { data: Uint8ClampedArray } };
  };
}

let pages: AsyncGenerator<PdfPage> | undefined;
process.on("message", async (request: PdfRequest) => {
  pages ??= pagesOf(request);
  const answer: PdfAnswer = await pages.next().then(
    ({ value }) => (value ? { page: value } : { failure: { name: "Error", message: "it has no pages" } }),
    ({ name, message }: Error) => ({ failure: { name, message } }),
  );
  process.send?.(answer);
});
