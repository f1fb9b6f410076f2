import { quantile, quantileOfSorted } from "../../support/statistics.ts";
import { highestScoring, lengthOf, type PixelRun, type Plane, range } from "./plane.ts";
import { Spectrum } from "./spectrum.ts";

/** How many bands `profile` cuts each column or row into. */
const BANDS = 15;
/** The large square's side, in pixels. */
const SQUARE_PIXELS = { min: 9, max: 260 };
/** If all lines look alike, they are taken for 1 mm lines when closer than this, and otherwise for 5 mm lines. */
const MAX_PIXELS_PER_MM = 16;
/** A picture is ruled if this many lines cross it, each of at least this many grey levels. */
const MIN_LINES = 8;
const MIN_LINE_DARKNESS = 4;
/** Fewer large squares than this, across or down, could as well be the beats of a steady rhythm. */
const MIN_SQUARES = 3;
/** A picture that seems shorter than this, which is 2.6 s, is more likely five times as long: a whole page. */
const MIN_PICTURE_MM = 65;
/** Each period that is tried is longer than the one before by this share. */
const PERIOD_STEP = 0.0005;

export interface Grid {
  pixelsPerMm: number;
  /** Whether both the 1 mm and the 5 mm lines were seen. If only one kind was seen, its spacing is a guess. */
  certain: boolean;
}

/** The darkness of a straight picture's columns and of its rows. */
export interface Profiles {
  across: number[];
  down: number[];
}

/**
 * Two views of a straight picture. The first avoids the traces on a busy page, but misses the grid too where that has
 * gaps or wide margins.
 */
export function gridProfiles(plane: Plane): Profiles[] {
  const rows = bandMeans(plane, "down", { from: 0, to: plane.width });
  const columns = bandMeans(plane, "across", ruledExtent(rows.map((means) => quantileOfSorted(means, 0.5))));
  return [0.2, 0.5].map((share) => {
    const across = columns.map((means) => quantileOfSorted(means, share));
    // Frames, rules and flat traces are darker than any grid line, and would dominate the spectrum.
    const darkest = quantile(across, 0.97);
    return {
      across: across.map((value) => Math.min(value, darkest)),
      down: rows.map((means) => Math.min(quantileOfSorted(means, share), darkest)),
    };
  });
}

/** From the first to the last line that crosses the picture. A strip may fill little of the sheet that it is on. */
export function ruledExtent(profile: number[]): PixelRun {
  const least = Math.max(MIN_LINE_DARKNESS, quantile(profile, 0.99) / 4);
  const lines = range(profile.length).filter((i) => profile[i] >= least && !(profile[i - 1] >= least));
  if (lines.length < MIN_LINES) return { from: 0, to: profile.length };
  return { from: lines[0], to: profile.findLastIndex((value) => value >= least) + 1 };
}

/** Finds the squares from the spectrum of their lines. */
export function findGrid(profiles: Profiles[]): Grid | undefined {
  const views = profiles.map(({ across, down }) => [new Spectrum(across), new Spectrum(down)]);
  const grids = [
    ...views.flatMap(([across, down]) => [gridWithHeavyLines(across, down), gridWithHeavyLines(down, across)]),
    ...views.map(([across, down]) => gridWithEvenLines(across, down)),
  ];
  const sides = [profiles[0].across.length, profiles[0].down.length];
  const fitting = grids.filter((grid) => grid && 5 * MIN_SQUARES * grid.pixelsPerMm <= Math.min(...sides));
  const grid = fitting.find((found) => found?.certain) ?? fitting[0];
  if (!grid) return undefined;
  // Some papers have a still heavier line every 25 mm, which makes the 5 mm squares look like those of 1 mm.
  const lengthMm = Math.max(...sides) / grid.pixelsPerMm;
  return lengthMm < MIN_PICTURE_MM ? { pixelsPerMm: grid.pixelsPerMm / 5, certain: false } : grid;
}

/** For a grid with a heavy line every 5 mm. */
function gridWithHeavyLines(across: Spectrum, down: Spectrum): Grid | undefined {
  // A steady rhythm is periodic too, but only across the page.
  const isSquare = (period: number) => [1, 2, 3, 4, 5].some((harmonic) => down.hasPeakAt(period / harmonic));
  const hasHarmonics = (period: number) => [1, 2, 3].every((harmonic) => across.hasPeakAt(period / harmonic));
  const periods = range(Math.log(SQUARE_PIXELS.max / SQUARE_PIXELS.min) / PERIOD_STEP).map(
    (i) => SQUARE_PIXELS.min * Math.exp(PERIOD_STEP * i),
  );
  const strength = (period: number) =>
    [1, 2, 3, 4].reduce((sum, harmonic) => sum + Math.log(0.01 + across.amplitude(period / harmonic)), 0);
  const candidates = periods.filter((period) => hasHarmonics(period) && isSquare(period));
  if (candidates.length === 0) return undefined;
  const period = highestScoring(candidates, strength);
  if (hasHarmonics(5 * period) && isSquare(5 * period)) return { pixelsPerMm: period, certain: true };
  // The 1 mm lines add to the fifth harmonic. Without them, it would be no stronger than the fourth.
  const certain = across.amplitude(period / 5) > 1.2 * across.amplitude(period / 4);
  return { pixelsPerMm: certain || period >= MAX_PIXELS_PER_MM ? period / 5 : period, certain };
}

/** For a grid whose heavy lines hardly stand out. Thin lines have harmonics as strong as their own period. */
function gridWithEvenLines(across: Spectrum, down: Spectrum): Grid | undefined {
  const isInBothDirections = (period: number) => across.hasPeakAt(period) && down.hasPeakAt(period);
  const periods = range(4000).map((i) => 3 * Math.exp(PERIOD_STEP * i));
  const strongest = highestScoring(periods.filter(isInBothDirections), (period) => across.amplitude(period));
  const isStrong = (period: number) =>
    [across, down].every((way) => way.amplitude(period) > way.amplitude(strongest) / 2);
  const period = strongest && [4, 3, 2, 1].map((times) => times * strongest).find(isStrong);
  return period ? { pixelsPerMm: period < MAX_PIXELS_PER_MM ? period : period / 5, certain: false } : undefined;
}

/**
 * Cuts each column ("across") or row ("down") into bands, and gives their mean darkness in ascending order. A quantile
 * of these leaves out the bands that a trace crosses.
 */
function bandMeans({ data, width, height }: Plane, direction: "across" | "down", depth: PixelRun): Float32Array[] {
  const across = direction === "across";
  const step = across ? 1 : width;
  const depthStep = across ? width : 1;
  const band = Math.floor(lengthOf(depth) / BANDS);
  return range(across ? width : height).map((i) => {
    const means = new Float32Array(BANDS);
    for (let b = 0; b < BANDS; b++) {
      let sum = 0;
      for (let k = b * band; k < (b + 1) * band; k++) sum += data[i * step + (depth.from + k) * depthStep];
      means[b] = sum / band;
    }
    return means.sort();
  });
}
