import { getDocument, OPS, Util } from "pdfjs-dist/legacy/build/pdf.mjs";

const MM_PER_POINT = 25.4 / 72;
/** In PDF.js's path data, each command is followed by this many coordinates: move, line, curve, quadratic, close. */
const COORDINATES = [2, 2, 6, 4, 0];

export interface PdfPage {
  widthMm: number;
  heightMm: number;
  text: string;
  /** The points of each path, in millimetres from the page's bottom left corner. */
  paths: { xMm: number; yMm: number }[][];
}

/** Reads a PDF back with PDF.js, which has no code in common with the writer. */
export async function readPdf(bytes: Uint8Array) {
  const pdf = await getDocument({ data: Uint8Array.from(bytes), verbosity: 0 }).promise;
  const pages: PdfPage[] = [];
  for (let number = 1; number <= pdf.numPages; number++) {
    const page = await pdf.getPage(number);
    const { fnArray, argsArray } = await page.getOperatorList();
    const paths: PdfPage["paths"] = [];
    const saved: number[][] = [];
    let matrix = [MM_PER_POINT, 0, 0, MM_PER_POINT, 0, 0];
    for (const [i, operator] of fnArray.entries()) {
      if (operator === OPS.save) saved.push(matrix);
      if (operator === OPS.restore) matrix = saved.pop() ?? matrix;
      if (operator === OPS.transform) matrix = Util.transform(matrix, argsArray[i]);
      if (operator === OPS.constructPath) paths.push(pointsOf(argsArray[i][1][0] ?? [], matrix));
    }
    const { items } = await page.getTextContent();
    const text = items.map((item) => ("str" in item ? item.str + (item.hasEOL ? "\n" : "") : "")).join("");
    pages.push({ widthMm: page.view[2] * MM_PER_POINT, heightMm: page.view[3] * MM_PER_POINT, text, paths });
  }
  const preferences = await pdf.getViewerPreferences();
  await pdf.destroy();
  return { pages, preferences, text: pages.map(({ text }) => text).join("\n") };
}

function pointsOf(data: Float32Array, [a, b, c, d, e, f]: number[]): PdfPage["paths"][0] {
  const points: PdfPage["paths"][0] = [];
  for (let i = 0; i < data.length; i += 1 + COORDINATES[data[i]]) {
    const [x, y] = data.slice(i + 1, i + 3);
    if (COORDINATES[data[i]] === 2) points.push({ xMm: a * x + c * y + e, yMm: b * x + d * y + f });
  }
  return points;
}
