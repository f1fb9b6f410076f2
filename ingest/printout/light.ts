import type { Picture } from "./picture.ts";
import { dilated, type Plane } from "./plane.ts";

/** The paper's brightness is measured in square cells, about this many to a picture: 1.5 mm wide on a whole page. */
const CELLS = 20_000;
/** A dark mark is ink if it is narrower than about twice this many cells. A wider one is a shadow, or not paper. */
const INK_REACH_CELLS = 1;
/** In a picture darker than this, of 255, noise would be amplified into ink. */
const MIN_PAPER_LEVEL = 24;

/** Each pixel's darkness in one colour channel, relative to the paper nearby, so that a shadow is not taken for ink. */
export function darkness(picture: Picture, colour: number): Plane {
  const { data, width, height } = picture;
  const cell = Math.max(4, Math.round(Math.sqrt((width * height) / CELLS)));
  const paper = paperBrightness(picture, colour, cell);
  const dark = new Uint8ClampedArray(width * height);
  const gains = new Float32Array(paper.width + 1);
  const cellAt = (pixel: number, cells: number) => Math.max(0, Math.min(cells - 1, (pixel + 0.5) / cell - 0.5));
  const cellsAcross = Float32Array.from({ length: width }, (_, x) => cellAt(x, paper.width));
  for (let y = 0; y < height; y++) {
    const down = cellAt(y, paper.height);
    for (let i = 0; i < paper.width; i++) {
      const above = paper.data[Math.floor(down) * paper.width + i];
      const below = paper.data[Math.ceil(down) * paper.width + i];
      gains[i] = 255 / Math.max(1, above + (below - above) * (down % 1));
    }
    for (let x = 0; x < width; x++) {
      const left = cellsAcross[x] | 0;
      const gain = gains[left] + (gains[left + 1] - gains[left]) * (cellsAcross[x] - left);
      const shade = 255 - gain * data[3 * (y * width + x) + colour];
      dark[y * width + x] = shade * Math.min(1, 255 / gain / MIN_PAPER_LEVEL);
    }
  }
  return { data: new Uint8Array(dark.buffer), width, height };
}

/** The brightest pixel of each cell, with narrow dark marks filled in: a morphological closing. */
function paperBrightness({ data, width, height }: Picture, colour: number, cell: number): Plane {
  const cells = { width: Math.ceil(width / cell), height: Math.ceil(height / cell) };
  const brightest = new Uint8Array(cells.width * cells.height);
  for (let y = 0; y < height; y++) {
    const first = Math.floor(y / cell) * cells.width;
    for (let x = 0; x < width; x++) {
      const at = first + ((x / cell) | 0);
      brightest[at] = Math.max(brightest[at], data[3 * (y * width + x) + colour]);
    }
  }
  const inverted = (plane: Plane): Plane => ({ ...plane, data: plane.data.map((value) => 255 - value) });
  return inverted(dilated(inverted(dilated({ ...cells, data: brightest }, INK_REACH_CELLS)), INK_REACH_CELLS));
}
