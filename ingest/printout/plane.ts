/** One value a pixel, row after row. */
export interface Plane {
  width: number;
  height: number;
  data: Uint8Array;
}

/** The pixels from `from` up to, but without, `to`. */
export interface Run {
  from: number;
  to: number;
}

export function quantile(values: ArrayLike<number>, share: number): number {
  const sorted = Float64Array.from(values).sort();
  return sorted[Math.round(share * (sorted.length - 1))];
}

export const median = (values: ArrayLike<number>): number => quantile(values, 0.5);

export const range = (count: number): number[] => Array.from({ length: count }, (_, i) => i);

function runsOf(data: Uint8Array, first: number, step: number, count: number): Run[] {
  const runs: Run[] = [];
  for (let i = 0; i < count; i++) {
    if (!data[first + i * step]) continue;
    const from = i;
    while (i < count && data[first + i * step]) i++;
    runs.push({ from, to: i });
  }
  return runs;
}

/** The stretches of set pixels down column `x`. */
export const columnRuns = ({ data, width, height }: Plane, x: number): Run[] =>
  x >= 0 && x < width ? runsOf(data, x, width, height) : [];

export const rowRuns = ({ data, width }: Plane, y: number): Run[] => runsOf(data, y * width, 1, width);

export function erase({ data, width, height }: Plane, across: Run, down: Run): void {
  const [from, to] = [Math.max(0, Math.floor(across.from)), Math.min(width, Math.ceil(across.to))];
  for (let y = Math.max(0, Math.floor(down.from)); y < Math.min(height, down.to); y++) {
    data.fill(0, y * width + from, y * width + to);
  }
}

/** Pearson's, over the places where both have a value. */
export function correlation(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let [count, sumA, sumB, squaresA, squaresB, products] = [0, 0, 0, 0, 0, 0];
  for (let i = 0; i < a.length; i++) {
    if (Number.isNaN(a[i] + b[i])) continue;
    count++;
    sumA += a[i];
    sumB += b[i];
    squaresA += a[i] * a[i];
    squaresB += b[i] * b[i];
    products += a[i] * b[i];
  }
  const spread = Math.sqrt((count * squaresA - sumA * sumA) * (count * squaresB - sumB * sumB));
  return spread > 0 ? (count * products - sumA * sumB) / spread : 0;
}
