import { meanOf } from "../../support/statistics.ts";
import { type Bend, findBend } from "./bend.ts";
import { findGrid, type Grid, gridProfiles } from "./grid.ts";
import { type Plane, range, transposed, valueAt } from "./plane.ts";
import { evenSpacing, findAspect, respaced } from "./spacing.ts";

/** A warp is worked out at points this far apart, and is interpolated between them. */
const MESH_PIXELS = 16;
/** A smaller bend is not corrected, since a warp blurs the picture. */
const MIN_BEND_PIXELS = 0.75;
/** Straightening adds at most this share of the longer side at each edge. */
const MAX_MARGIN_SHARE = 0.15;

/** A new picture's size, and where each of its pixels lies in the old one. */
export interface Warp {
  width: number;
  height: number;
  source(x: number, y: number): [x: number, y: number];
}

export const unwarped = ({ width, height }: Plane): Warp => ({ width, height, source: (x, y) => [x, y] });

/** A quarter turn clockwise after `warp`. */
export const turned = ({ width, height, source }: Warp): Warp => ({
  width: height,
  height: width,
  source: (x, y) => source(y, height - 1 - x),
});

/** The warp that makes a picture's grid upright, straight and square, and the grid as it then is. */
export function straighten(dark: Plane): { warp: Warp; grid: Grid } | undefined {
  const unbent = unbend(dark);
  const views = gridProfiles(warped(dark, unbent));
  const mean = (way: "across" | "down") => views[0][way].map((_, i) => meanOf(views, (view) => view[way][i]));
  const columns = evenSpacing(mean("across"));
  const evenRows = evenSpacing(mean("down"));
  const aspect = findAspect(respaced(mean("across"), columns), respaced(mean("down"), evenRows));
  const rows = range(Math.round(evenRows.length / aspect)).map((y) => valueAt(evenRows, y * aspect));
  const grid = findGrid(
    views.map(({ across, down }) => ({ across: respaced(across, columns), down: respaced(down, rows) })),
  );
  // The mesh reaches past the last pixel.
  const placeOn = (axis: number[], at: number) => valueAt(axis, at) + at - Math.max(0, Math.min(axis.length - 1, at));
  const source = (x: number, y: number) => unbent.source(placeOn(columns, x), placeOn(rows, y));
  return grid && { grid, warp: { width: columns.length, height: rows.length, source } };
}

function unbend(dark: Plane): Warp {
  const { width, height } = dark;
  const drop = findBend(dark);
  const transposedDrift = findBend(transposed(dark));
  const drift: Bend = (x, y) => transposedDrift(y, x);
  const points = range(25).map((i) => [((i % 5) * (width - 1)) / 4, (Math.floor(i / 5) * (height - 1)) / 4]);
  if (points.every(([x, y]) => Math.hypot(drift(x, y), drop(x, y)) < MIN_BEND_PIXELS)) return unwarped(dark);
  const margin = MAX_MARGIN_SHARE * Math.max(width, height);
  const xs = points.map(([x, y]) => x - drift(x, y));
  const ys = points.map(([x, y]) => y - drop(x, y));
  const left = Math.round(Math.max(-margin, Math.min(width / 4, ...xs)));
  const top = Math.round(Math.max(-margin, Math.min(height / 4, ...ys)));
  return {
    width: Math.round(Math.min(width + margin, Math.max(0.75 * width, ...xs))) + 1 - left,
    height: Math.round(Math.min(height + margin, Math.max(0.75 * height, ...ys))) + 1 - top,
    source(straightX, straightY) {
      let x = straightX + left;
      let y = straightY + top;
      for (let round = 0; round < 5; round++) {
        // The bend is known only inside the picture.
        const insideX = Math.max(-MESH_PIXELS, Math.min(width + MESH_PIXELS, x));
        const insideY = Math.max(-MESH_PIXELS, Math.min(height + MESH_PIXELS, y));
        x = straightX + left + drift(insideX, insideY);
        y = straightY + top + drop(insideX, insideY);
      }
      return [x, y];
    },
  };
}

/** Applies a warp to a plane or to a colour picture. Pixels from outside it get the value `outside`. */
export function warped(old: Plane, { width, height, source }: Warp, outside = 0): Plane {
  const channels = old.data.length / (old.width * old.height);
  const data = new Uint8Array(width * height * channels).fill(outside);
  const meshRow = (y: number) => range(Math.ceil(width / MESH_PIXELS) + 1).map((i) => source(i * MESH_PIXELS, y));
  const pixels = old.data;
  let below = meshRow(0);
  for (let top = 0; top < height; top += MESH_PIXELS) {
    const above = below;
    below = meshRow(top + MESH_PIXELS);
    for (let y = top; y < Math.min(height, top + MESH_PIXELS); y++) {
      const down = (y - top) / MESH_PIXELS;
      const xs = above.map(([x], i) => x + (below[i][0] - x) * down);
      const ys = above.map(([, y], i) => y + (below[i][1] - y) * down);
      for (let x = 0; x < width; x++) {
        const cell = (x / MESH_PIXELS) | 0;
        const along = x / MESH_PIXELS - cell;
        const oldX = xs[cell] + (xs[cell + 1] - xs[cell]) * along;
        const oldY = ys[cell] + (ys[cell + 1] - ys[cell]) * along;
        if (!(oldX >= 0 && oldY >= 0 && oldX < old.width - 1 && oldY < old.height - 1)) continue;
        const right = oldX - (oldX | 0);
        const lower = oldY - (oldY | 0);
        for (let channel = 0; channel < channels; channel++) {
          const at = ((oldY | 0) * old.width + (oldX | 0)) * channels + channel;
          const next = at + old.width * channels;
          const upper = pixels[at] + (pixels[at + channels] - pixels[at]) * right;
          const under = pixels[next] + (pixels[next + channels] - pixels[next]) * right;
          data[(y * width + x) * channels + channel] = upper + (under - upper) * lower + 0.5;
        }
      }
    }
  }
  return { data, width, height };
}
