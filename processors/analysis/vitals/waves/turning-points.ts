/** A peak or a trough of a wave. */
export interface TurningPoint {
  timeMs: number;
  value: number;
}

/** A rise from a trough to a peak. */
export interface Rise {
  fromMs: number;
  toMs: number;
  depth: number;
}

/**
 * The rises through `points` that are deeper than `least`. A smaller dip does not end a rise, so ripple is passed over.
 * The last rise may still be growing.
 */
export function risesOf(points: TurningPoint[], least: number): Rise[] {
  const rises: Rise[] = [];
  let trough = points[0];
  let peak: TurningPoint | undefined;
  const addRise = (to: TurningPoint) =>
    rises.push({ fromMs: trough.timeMs, toMs: to.timeMs, depth: to.value - trough.value });
  for (const point of points) {
    if (!peak) {
      if (point.value <= trough.value) trough = point;
      else if (point.value - trough.value > least) peak = point;
    } else if (point.value > peak.value) {
      peak = point;
    } else if (peak.value - point.value > least) {
      addRise(peak);
      trough = point;
      peak = undefined;
    }
  }
  if (peak) addRise(peak);
  return rises;
}
