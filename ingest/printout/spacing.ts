// Evens out the spacing of straight grid lines, which perspective and curled paper squeeze towards one side.
import { ruledExtent } from "./grid.ts";
import { highestScoring, range, stepsAround, valueAt } from "./plane.ts";
import { Spectrum } from "./spectrum.ts";

/** The middle of a picture may have moved by up to this share of half its length. */
const MAX_SQUEEZE = 0.2;
/** Periods longer than this share of a profile come from the light and the layout, not from the grid. */
const MAX_PERIOD_SHARE = 1 / 12;
/** A correction must make the grid's spectrum this many times sharper, so that none is fitted to noise. */
const MIN_GAIN = 1.3;
/** Squares may be up to this many times wider than tall, or taller than wide. */
const MAX_ASPECT = 1.4;
/** Squares are compared at periods from this many pixels, in steps of this share, for this many steps. */
const PERIODS = { min: 2.5, step: 0.002, count: 1900 };

/** For each pixel of an evenly spaced axis, its place on the axis as it was. */
export type Spacing = number[];

export const respaced = (profile: number[], spacing: Spacing): number[] => spacing.map((at) => valueAt(profile, at));

/** The smooth change of an axis that makes its profile repeat most exactly. */
export function evenSpacing(profile: number[]): Spacing {
  // With its margins, a profile would seem sharper if its grid were merely enlarged.
  const { from, to } = ruledExtent(profile);
  const inside = sharpestSpacing(profile.slice(from, to));
  return profile.map((_, i) => (i >= from && i < to ? from + inside[i - from] : i));
}

function sharpestSpacing(profile: number[]): Spacing {
  const half = (profile.length - 1) / 2;
  // Each term leaves both ends in place. Their shapes differ enough for each to be searched by itself.
  const spacingOf = ([squeeze, bulge, ripple]: number[]): Spacing =>
    profile.map((_, i) => {
      const t = i / half - 1;
      return i + (1 - t * t) * (squeeze + bulge * t + ripple * (t * t - 0.25));
    });
  const sharpness = (terms: number[]) =>
    new Spectrum(respaced(profile, spacingOf(terms)), 1.5).sharpness(MAX_PERIOD_SHARE * profile.length);
  const reach = MAX_SQUEEZE * half;
  let terms = [0, 0, 0];
  for (const [term, step, within] of [
    [0, reach / 40, reach],
    [1, reach / 40, reach / 3],
    [0, reach / 100, reach / 12],
    [2, reach / 40, reach / 6],
    [1, reach / 120, reach / 20],
    [0, reach / 300, reach / 60],
  ]) {
    const tried = stepsAround(terms[term], step, within).map((pixels) => terms.with(term, pixels));
    terms = highestScoring(tried, sharpness);
  }
  return spacingOf(sharpness(terms) > MIN_GAIN * sharpness([0, 0, 0]) ? terms : [0, 0, 0]);
}

/** How many times taller than wide the squares are: the ratio at which the peaks of both spectra meet. */
export function findAspect(across: number[], down: number[]): number {
  const [wide, tall] = [across, down].map((profile) => {
    const spectrum = new Spectrum(profile);
    return range(PERIODS.count).map((i) => {
      const period = PERIODS.min * Math.exp(PERIODS.step * i);
      // A peak is wider at a longer period, and would count for more.
      return spectrum.hasPeakAt(period) ? Math.sqrt(spectrum.amplitude(period) / period) : 0;
    });
  });
  const match = (shift: number) => wide.reduce((sum, peak, i) => sum + peak * (tall[i + shift] ?? 0), 0);
  // Harmonics also meet at ratios such as 4:5, so a greater stretch needs a better match.
  const shift = highestScoring(
    stepsAround(0, 1, Math.log(MAX_ASPECT) / PERIODS.step),
    (steps) => match(steps) * (1 - PERIODS.step * Math.abs(steps)),
  );
  return match(shift) > 1.05 * match(0) ? Math.exp(PERIODS.step * shift) : 1;
}
