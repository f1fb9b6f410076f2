// Measures how a picture's grid lines lean and bend: from tilt, from perspective, and from paper that is not flat.
import { median, quantile } from "../../support/statistics.ts";
import { highestScoring, type Plane, range, stepsAround, valueAt } from "./plane.ts";

/** The lines' slope is measured in about this many square tiles. */
const TILES = 70;
const MIN_TILE_PIXELS = 96;
/** To try a slope, a tile is cut into upright stripes of this width, and each is shifted up or down. */
const STRIPE_PIXELS = 8;
/** About 15°. */
const MAX_SLOPE = 0.27;
/** Darker pixels count only as this grey level, so that the trace does not outweigh the grid. */
const MAX_DARKNESS = 90;
/** A tile of less clarity shows no grid. It needs more to be believed by itself, as a wave in the paper. */
const MIN_CLARITY = { forFit: 2, forWave: 8 };
const MAX_WAVE_SLOPE = 0.05;
/** Slopes that differ by less than this are the same: a flat scan must not be bent to fit their noise. */
const SLOPE_NOISE = 0.0015;
/** The bend is a polynomial with these powers of x and y. Perspective needs the first five, and curled paper the rest. */
const POWERS = [
  [1, 0],
  [1, 1],
  [2, 0],
  [1, 2],
  [2, 1],
  [3, 0],
  [1, 3],
  [2, 2],
  [3, 1],
  [4, 0],
];
/** Keeps a term near zero where the tiles say little about it. */
const STIFFNESS = 0.002;
/** In each round of the fit, a tile whose slope is this far from the last round's counts for little. */
const OUTLIER_SLOPES = [0.08, 0.04, 0.02, 0.01, 0.01];

/** How far the line through a point lies below the height at which it crosses the middle of the picture, in pixels. */
export type Bend = (x: number, y: number) => number;

interface Tile {
  /** Its middle, counted from the picture's middle in halves of the longer side. */
  x: number;
  y: number;
  slope: number;
  /** How many times more sharply its lines add up at that slope than at a typical one. */
  clarity: number;
}

/** The bend of the lines that run across a picture. For those that run down, pass it transposed. */
export function findBend(dark: Plane): Bend {
  const { width, height } = dark;
  const unit = Math.max(width, height) / 2;
  const tileRows = measureTiles(dark, unit);
  const clear = tileRows.flat().filter(({ clarity }) => clarity > MIN_CLARITY.forFit);
  const tilt = median(clear.map(({ slope }) => slope)) || 0;
  const isOnlyTilted = !(
    quantile(
      clear.map(({ slope }) => Math.abs(slope - tilt)),
      0.85,
    ) > SLOPE_NOISE
  );
  if (isOnlyTilted) return (x) => tilt * (x - width / 2);
  const weights = fitBend(clear, tilt);
  const columns = tileRows[0].length;
  // Waves in the paper are too short for the polynomial. They are added up along each row of tiles.
  const waves = tileRows.map((tiles) => {
    const errors = tiles.map((tile) => (tile.clarity > MIN_CLARITY.forWave ? slopeError(tile, weights) : 0));
    const drops = [0];
    for (const error of errors)
      drops.push(drops[drops.length - 1] + (Math.abs(error) < MAX_WAVE_SLOPE ? (error * width) / columns : 0));
    return drops.map((drop) => drop - valueAt(drops, columns / 2));
  });
  return (pixelX, pixelY) => {
    const x = (pixelX - width / 2) / unit;
    const y = (pixelY - height / 2) / unit;
    const smooth = POWERS.reduce((sum, [i, j], k) => sum + weights[k] * power(x, i) * power(y, j), 0);
    const wavesHere = waves.map((drops) => valueAt(drops, (pixelX * columns) / width));
    return unit * smooth + valueAt(wavesHere, (pixelY * waves.length) / height - 0.5);
  };
}

/** Several times faster than `**`. */
function power(base: number, exponent: number): number {
  let product = 1;
  for (let i = 0; i < exponent; i++) product *= base;
  return product;
}

function measureTiles(dark: Plane, unit: number): Tile[][] {
  const side = Math.max(MIN_TILE_PIXELS, Math.sqrt((dark.width * dark.height) / TILES));
  const columns = Math.max(1, Math.round(dark.width / side));
  const rows = Math.max(1, Math.round(dark.height / side));
  const width = Math.floor(dark.width / columns);
  const height = Math.floor(dark.height / rows);
  return range(rows).map((row) =>
    range(columns).map((column) => {
      const stripes = range(Math.floor(width / STRIPE_PIXELS)).map((i) =>
        stripeOf(dark, column * width + i * STRIPE_PIXELS, row * height, height),
      );
      const x = ((column + 0.5) * width - dark.width / 2) / unit;
      const y = ((row + 0.5) * height - dark.height / 2) / unit;
      return { x, y, ...sharpestSlope(stripes) };
    }),
  );
}

/** How much darker each row of a stripe is than the rows near it. */
function stripeOf({ data, width }: Plane, left: number, top: number, height: number): Float32Array {
  const sums = new Float32Array(height);
  for (let y = 0; y < height; y++) {
    const first = (top + y) * width + left;
    for (let at = first; at < first + STRIPE_PIXELS; at++) sums[y] += Math.min(MAX_DARKNESS, data[at]);
  }
  const ridges = new Float32Array(height);
  for (let y = 3; y < height - 3; y++)
    ridges[y] = sums[y - 1] + 2 * sums[y] + sums[y + 1] - sums[y - 2] - sums[y + 2] - sums[y - 3] - sums[y + 3];
  return ridges;
}

/** The slope at which a tile's lines add up most sharply. */
function sharpestSlope(stripes: Float32Array[]): Pick<Tile, "slope" | "clarity"> {
  const total = new Float32Array(stripes[0].length);
  const sharpness = (slope: number): number => {
    total.fill(0);
    for (const [i, stripe] of stripes.entries())
      addShifted(total, stripe, (i + 0.5 - stripes.length / 2) * STRIPE_PIXELS * slope);
    let sum = 0;
    for (let y = 0; y < total.length; y++) sum += total[y] * total[y];
    return sum;
  };
  const step = 2.5 / (stripes.length * STRIPE_PIXELS);
  const slopes = stepsAround(0, step, MAX_SLOPE);
  const scores = slopes.map(sharpness);
  const best = Math.max(...scores);
  const near = highestScoring(stepsAround(slopes[scores.indexOf(best)], step / 3, step), sharpness);
  // The top of the parabola through three scores.
  const [before, at, after] = [-1, 0, 1].map((side) => sharpness(near + (side * step) / 2));
  const curvature = 2 * at - before - after;
  const slope = curvature > 0 ? near + (step * (after - before)) / (4 * curvature) : near;
  return { slope, clarity: best / (1 + median(scores)) };
}

/**
 * Adds `values[y + shift]` to each `total[y]`. It interpolates by a quadratic spline, which blurs nearly as much at
 * any shift. A straight line would not blur at whole shifts, and so would favour a slope of zero.
 */
function addShifted(total: Float32Array, values: Float32Array, shift: number): void {
  // `| 0` keeps the indexes of this hot loop 32-bit integers.
  const whole = Math.round(shift) | 0;
  const before = (0.5 - (shift - whole)) ** 2 / 2;
  const after = (0.5 + (shift - whole)) ** 2 / 2;
  const middle = 1 - before - after;
  const end = Math.min(total.length, total.length - whole - 1);
  for (let y = whole < 1 ? 1 - whole : 0; y < end; y++) {
    total[y] += before * values[y + whole - 1] + middle * values[y + whole] + after * values[y + whole + 1];
  }
}

/** Along a line, y minus the bend B is constant, so a tile's slope s is dB/dx + s dB/dy. This is each power's part. */
const slopeTerms = ({ x, y, slope }: Tile): number[] =>
  POWERS.map(([i, j]) => i * power(x, i - 1) * power(y, j) + slope * j * power(x, i) * power(y, j - 1));

const slopeError = (tile: Tile, weights: number[]): number =>
  slopeTerms(tile).reduce((error, term, k) => error - term * weights[k], tile.slope);

/** The weights of `POWERS`, by least squares that leave out stray tiles. */
function fitBend(tiles: Tile[], tilt: number): number[] {
  const terms = tiles.map(slopeTerms);
  let weights = POWERS.map((_, k) => (k === 0 ? tilt : 0));
  for (const outlierSlope of OUTLIER_SLOPES) {
    const trust = tiles.map((tile) => 1 / (1 + (slopeError(tile, weights) / outlierSlope) ** 2) ** 2);
    const weighed = (k: number, value: (tile: number) => number) =>
      trust.reduce((sum, share, t) => sum + share * terms[t][k] * value(t), 0);
    // The early rounds are stiffer, so that the fit cannot bend towards stray tiles before they are known.
    const stiffness = (k: number) => STIFFNESS * ((POWERS[k][0] + POWERS[k][1] - 1) * outlierSlope * 100) ** 2 + 1e-9;
    weights = solve(
      POWERS.map((_, k) => [
        ...POWERS.map((_, other) => weighed(k, (t) => terms[t][other]) + (k === other ? stiffness(k) : 0)),
        weighed(k, (t) => tiles[t].slope),
      ]),
    );
  }
  return weights;
}

/** Solves linear equations with a positive definite matrix. Each row ends with its right-hand side. */
function solve(rows: number[][]): number[] {
  for (const [i, pivot] of rows.entries()) {
    for (const row of rows.filter((other) => other !== pivot)) {
      const factor = row[i] / pivot[i];
      for (const k of row.keys()) row[k] -= factor * pivot[k];
    }
  }
  return rows.map((row, i) => row[rows.length] / row[i]);
}
