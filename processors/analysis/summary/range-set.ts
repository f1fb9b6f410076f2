import type { TimeRange } from "../../../support/time.ts";

/** Some time ranges, joined where they overlap, and searched by bisection. */
export class RangeSet {
  private readonly ranges: TimeRange[] = [];

  constructor(ranges: TimeRange[]) {
    for (const { fromMs, toMs } of ranges.toSorted((a, b) => a.fromMs - b.fromMs)) {
      const last = this.ranges.at(-1);
      if (last && fromMs <= last.toMs) last.toMs = Math.max(last.toMs, toMs);
      else if (fromMs < toMs) this.ranges.push({ fromMs, toMs });
    }
  }

  overlaps(fromMs: number, toMs: number): boolean {
    const next = this.ranges[firstIndexWhere(this.ranges, (range) => range.toMs > fromMs)];
    return next !== undefined && next.fromMs < toMs;
  }
}

/** The index of the first item that passes, or the length. Every item after one that passes must pass too. */
export function firstIndexWhere<T>(items: T[], test: (item: T) => boolean): number {
  let low = 0;
  let high = items.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (test(items[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}
