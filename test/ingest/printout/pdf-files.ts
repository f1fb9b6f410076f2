import { deflateSync } from "node:zlib";
import sharp from "sharp";
import { range } from "../../../ingest/printout/plane.ts";

/** One A4 page on its side. It is drawn in millimetres, from the bottom left. */
export interface PdfPageContent {
  commands: string;
  /** A JPEG, which the commands draw with `/Scan Do`. */
  scan?: Buffer;
}

export async function pdfOf(pages: PdfPageContent[]): Promise<Buffer> {
  const stream = (entries: string, bytes: Buffer) =>
    `<< ${entries} /Length ${bytes.length} >>\nstream\n${bytes.toString("latin1")}\nendstream`;
  const objects = [
    "<< /Type /Catalog /Pages 2 0 R >>",
    `<< /Type /Pages /Count ${pages.length} /Kids [${pages.map((_, i) => `${4 + 3 * i} 0 R`).join(" ")}] >>`,
    "<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica >>",
  ];
  for (const { commands, scan } of pages) {
    const number = objects.length + 1;
    const { width, height } = scan ? await sharp(scan).metadata() : { width: 0, height: 0 };
    const picture = `/Subtype /Image /Width ${width} /Height ${height} /ColorSpace /DeviceRGB /BitsPerComponent 8`;
    objects.push(
      `<< /Type /Page /Parent 2 0 R /MediaBox [0 0 842 595] /Contents ${number + 1} 0 R
        /Resources << /Font << /F 3 0 R >> /XObject << /Scan ${number + 2} 0 R >> >> >>`,
      stream("/Filter /FlateDecode", deflateSync(`2.8346 0 0 2.8346 0 0 cm\n${commands}`)),
      scan ? stream(`${picture} /Filter /DCTDecode`, scan) : "null",
    );
  }
  let text = "%PDF-1.4\n";
  let places = "";
  for (const [i, object] of objects.entries()) {
    places += `${String(text.length).padStart(10, "0")} 00000 n \n`;
    text += `${i + 1} 0 obj\n${object}\nendobj\n`;
  }
  const size = objects.length + 1;
  const table = `xref\n0 ${size}\n0000000000 65535 f \n${places}trailer\n<< /Size ${size} /Root 1 0 R >>`;
  return Buffer.from(`${text}${table}\nstartxref\n${text.length}\n%%EOF\n`, "latin1");
}

export const pdfText = (x: number, y: number, text: string): string => `BT /F 3 Tf ${x} ${y} Td (${text}) Tj ET\n`;

/** A grid of 280 by 180 mm. */
export const PDF_GRID = [
  ...range(281).map((x) => `${x % 5 ? 0.05 : 0.2} w ${x} 0 m ${x} 180 l S`),
  ...range(181).map((y) => `${y % 5 ? 0.05 : 0.2} w 0 ${y} m 280 ${y} l S`),
].reduce((all, line) => `${all}${line}\n`, "1 0.6 0.6 RG\n");

/** Points as one path, or as a path for each step, as some carts write them. */
export function pdfLine(points: number[][], inSteps = false): string {
  const at = points.map((point) => point.map((mm) => mm.toFixed(3)).join(" "));
  const path = inSteps
    ? at.slice(1).map((to, i) => `${at[i]} m ${to} l S`)
    : [`${at[0]} m`, ...at.slice(1).map((to) => `${to} l`), "S"];
  return `0 G 0.2 w ${path.join("\n")}\n`;
}
