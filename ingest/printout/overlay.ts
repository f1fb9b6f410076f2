import type { LeadSpan } from "./layout.ts";
import type { Page } from "./page.ts";
import { imageOf } from "./picture.ts";
import { range } from "./plane.ts";

/** Neighbouring leads differ in colour, so that it shows when a path strays into another lead. */
const COLOURS = ["#0050ff", "#00913a"];
const STRAY_COLOUR = "#ff6a00";

/** A PNG of the straight page, made paler, with each traced lead, its name, and the ink that was not followed. */
export async function drawOverlay(page: Page, leadSpans: LeadSpan[]): Promise<Uint8Array> {
  const { pixelsPerMm, tracing } = page;
  const picture = page.picture();
  const strays = (tracing?.strays ?? []).map(({ x, run }) => `M${x + 0.5} ${run.from}V${run.to}`);
  const drawn = leadSpans.map(({ name, row: { ys, baseline }, from, to }, i) => {
    const colour = COLOURS[i % COLOURS.length];
    const points = range(to - from).map((n) => {
      const x = from + n;
      if (Number.isNaN(ys[x])) return "";
      const command = n === 0 || Number.isNaN(ys[x - 1]) ? "M" : "L";
      return `${command}${x + 0.5} ${ys[x].toFixed(1)}`;
    });
    return `<path d="${points.join("")}" fill="none" stroke="${colour}" stroke-width="${0.22 * pixelsPerMm}"/>
      <text x="${from + pixelsPerMm}" y="${baseline + 7 * pixelsPerMm}" fill="${colour}">${name}</text>`;
  });
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="${picture.width}" height="${picture.height}"
    font-family="sans-serif" font-size="${3.5 * pixelsPerMm}" stroke-linejoin="round">
    <rect width="100%" height="100%" fill="white" opacity="0.5"/>
    <path d="${strays.join("")}" stroke="${STRAY_COLOUR}" stroke-width="1.5"/>${drawn.join("")}</svg>`;
  return imageOf(picture)
    .composite([{ input: Buffer.from(svg) }])
    .png()
    .toBuffer();
}
