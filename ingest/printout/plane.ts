/** An image with one value for each pixel, stored row after row. */
export interface Plane {
  width: number;
  height: number;
  data: Uint8Array;
}

/** The pixels from `from` up to, but without, `to`. */
export interface PixelRun {
  from: number;
  to: number;
}

export const lengthOf = ({ from, to }: PixelRun): number => to - from;

export const range = (count: number): number[] => Array.from({ length: count }, (_, i) => i);

/** The first of the candidates with the highest score. */
export function highestScoring<T>(candidates: T[], score: (candidate: T) => number): T {
  const scores = candidates.map(score);
  return candidates[scores.indexOf(Math.max(...scores))];
}

/** The multiples of `step` within `reach` of `centre`, nearest first. */
export const stepsAround = (centre: number, step: number, reach: number): number[] =>
  range(2 * Math.round(reach / step) + 1).map((i) => centre + (i % 2 ? 1 : -1) * Math.ceil(i / 2) * step);

/** The value at an index that need not be whole, between its neighbours. Past either end, the value at that end. */
export function valueAt(values: ArrayLike<number>, index: number): number {
  const at = Math.max(0, Math.min(values.length - 1, index));
  const before = values[Math.floor(at)];
  return before + (values[Math.ceil(at)] - before) * (at % 1);
}

export function transposed({ data, width, height }: Plane): Plane {
  const turned = new Uint8Array(data.length);
  for (let y = 0; y < height; y++) for (let x = 0; x < width; x++) turned[x * height + y] = data[y * width + x];
  return { data: turned, width: height, height: width };
}

/** Each pixel's greatest value within `reach` pixels, across and down. */
export function dilated(plane: Plane, reach: number): Plane {
  const { width, height } = plane;
  let data = plane.data;
  for (const step of [1, width]) {
    for (let pass = 0; pass < reach; pass++) {
      const grown = data.slice();
      for (let at = step; at < data.length - step; at++)
        grown[at] = Math.max(data[at - step], data[at], data[at + step]);
      data = grown;
    }
  }
  return { data, width, height };
}

function runsOf(data: Uint8Array, first: number, step: number, count: number): PixelRun[] {
  const runs: PixelRun[] = [];
  for (let i = 0; i < count; i++) {
    if (!data[first + i * step]) continue;
    const from = i;
    while (i < count && data[first + i * step]) i++;
    runs.push({ from, to: i });
  }
  return runs;
}

/** The runs of non-zero pixels down column `x`. */
export const columnRuns = ({ data, width, height }: Plane, x: number): PixelRun[] =>
  x >= 0 && x < width ? runsOf(data, x, width, height) : [];
