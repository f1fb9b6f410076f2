import sharp from "sharp";
import { correlation, median, range } from "../../ingest/printout/plane.ts";
import { TWELVE_LEADS } from "../../ingest/simulator/leads.ts";
import type { Channel } from "../../protocol/frame.ts";

/** The leads of each row of a 12-lead page with so many rows. */
export const pageRows = (count: number): string[][] =>
  range(count).map((row) => TWELVE_LEADS.filter((_, i) => i % count === row));

export interface Page {
  /** Each row's leads, which share its width. */
  rows: string[][];
  /** Whether each row takes up where the one above ended. */
  continued?: boolean;
  paper?: keyof typeof PAPERS;
  pixelsPerMm?: number;
  tiltDegrees?: number;
  /** Without it the page is a PNG. */
  jpegQuality?: number;
  gainMmPerMv?: number;
  framed?: boolean;
  /** Darkens the page towards one side. */
  shadow?: boolean;
}

const PAPERS = { red: ["#f6c2c2", "#e87c7c"], green: ["#c4e4c8", "#7cbc88"], grey: ["#c8c8c8", "#909090"], blank: [] };
const ROW_MM = 30;

/** Prints 10 s a row at 25 mm/s, with a heading, lead names and calibration pulses. */
export async function renderPage(channels: Channel[], page: Page): Promise<Buffer> {
  const { rows, paper = "red", pixelsPerMm = 7.87, tiltDegrees = 0, gainMmPerMv = 10 } = page;
  const [width, height] = [280, 20 + ROW_MM * rows.length];
  const line = (d: string, colour: string, pen: number) =>
    `<path d="${d}" fill="none" stroke="${colour}" stroke-width="${pen}" stroke-linejoin="round"/>`;
  const parts = PAPERS[paper].map((colour, bold) => {
    const every = (length: number) => range(length + 1).filter((mm) => !bold || mm % 5 === 0);
    const lines = [...every(width).map((x) => `M${x} 0V${height}`), ...every(height).map((y) => `M0 ${y}H${width}`)];
    return line(lines.join(""), colour, bold ? 0.2 : 0.1);
  });
  parts.push(
    `<text x="20" y="6">Research copy   25 mm/s   ${gainMmPerMv} mm/mV   0.05-150 Hz   50 Hz filter on</text>`,
  );
  if (page.framed) parts.push(line(`M2 8H${width - 2}V${height - 2}H2Z`, "black", 0.3));
  for (const [r, leads] of rows.entries()) {
    const y = ROW_MM * (r + 1) - 2;
    parts.push(line(`M7 ${y}h2v${-gainMmPerMv}h5v${gainMmPerMv}h2`, "#111", 0.3));
    for (const [column, lead] of leads.entries()) {
      const { samples, rateHz } = channels.find(({ name }) => name.toLowerCase() === lead.toLowerCase()) as Channel;
      const count = (10 * rateHz) / leads.length;
      const shown = samples.subarray(page.continued ? r * count : column * count).subarray(0, count);
      const [x, zero] = [20 + (250 * column) / leads.length, median(shown)];
      const points = Array.from(
        shown,
        (mv, i) => `${(x + (25 * i) / rateHz).toFixed(2)} ${(y - gainMmPerMv * (mv - zero)).toFixed(2)}`,
      );
      parts.push(line(`M${points.join("L")}`, "#111", 0.3), `<text x="${x + 1}" y="${y - 6}">${lead}</text>`);
    }
  }
  if (page.shadow) {
    parts.push(`<linearGradient id="s"><stop stop-opacity="0"/><stop offset="1" stop-opacity="0.45"/></linearGradient>
      <rect width="100%" height="100%" fill="url(#s)"/>`);
  }
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="${Math.round(width * pixelsPerMm)}"
    height="${Math.round(height * pixelsPerMm)}" viewBox="0 0 ${width} ${height}" font-size="3.5" font-family="sans-serif">
    <rect width="100%" height="100%" fill="white"/>${parts.join("")}</svg>`;
  const image = sharp(Buffer.from(svg)).removeAlpha().rotate(tiltDegrees, { background: "white" });
  return (page.jpegQuality ? image.jpeg({ quality: page.jpegQuality }) : image.png()).toBuffer();
}

/** The correlation of a traced lead with its source, at the best shift within 40 ms: a page has no time zero. */
export function likeness(traced: Channel, source: Channel): number {
  const at = (shiftMs: number) =>
    traced.samples.map(
      (_, i) => source.samples[Math.round((i / traced.rateHz + shiftMs / 1000) * source.rateHz)] ?? Number.NaN,
    );
  return Math.max(...range(41).map((i) => correlation(traced.samples, at(2 * i - 40))));
}
