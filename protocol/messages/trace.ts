import type { TimeRange } from "../../support/time.ts";
import type { Channel, Frame } from "./frame.ts";

/** An unbroken run of one channel. Where no frame came, one trace ends and another begins. */
export interface Trace extends Channel {
  startMs: number;
}

/** Far below any sampling period, and above the rounding of epoch milliseconds in a double. */
const ROUNDING_MS = 0.002;

export function tracesOf({ startMs, channels }: Pick<Frame, "startMs" | "channels">): Trace[] {
  return channels.map(({ name, unit, rateHz, scale, samples, offsetMs = 0 }) => ({
    name,
    unit,
    rateHz,
    scale,
    samples,
    startMs: startMs + offsetMs,
  }));
}

export function traceEndMs(trace: Trace): number {
  return trace.startMs + (trace.samples.length * 1000) / trace.rateHz;
}

/** The samples taken within the range, which may be none. They are shared, not copied. */
export function sliceTrace(trace: Trace, { fromMs, toMs }: TimeRange): Trace {
  const indexAt = (timeMs: number) =>
    Math.max(0, Math.ceil(((timeMs - trace.startMs - ROUNDING_MS) * trace.rateHz) / 1000));
  const first = indexAt(fromMs);
  const startMs = trace.startMs + (first * 1000) / trace.rateHz;
  return { ...trace, startMs, samples: trace.samples.subarray(first, indexAt(toMs)) };
}

/** How far a start may be off and still continue a trace: half a sample, or a clock's rounding to milliseconds. */
function slackMs(trace: Trace): number {
  return Math.max(500 / trace.rateHz, 0.99);
}

/**
 * Joins traces into the fewest that do not overlap, by channel in order of appearance and then by time. Where two
 * cover the same moment of a channel, the one earlier in the list is kept.
 */
export function mergeTraces(traces: Trace[]): Trace[] {
  const byName = new Map<string, Trace[]>();
  for (const trace of traces) {
    if (!byName.has(trace.name)) byName.set(trace.name, []);
    fillGaps(byName.get(trace.name) as Trace[], trace);
  }
  return [...byName.values()].flatMap(joinNeighbours);
}

/**
 * Joins traces that are in order of time within each channel, and drops no sample. Where the source changes, a trace may
 * begin before the period of the last one's last sample is over.
 */
export function joinTraces(traces: Trace[]): Trace[] {
  const names = new Set(traces.map(({ name }) => name));
  return [...names].flatMap((name) => joinNeighbours(traces.filter((trace) => trace.name === name)));
}

/** Adds to `kept`, which stays sorted, the parts of `trace` that it lacks. */
function fillGaps(kept: Trace[], trace: Trace): void {
  const slack = slackMs(trace);
  for (let i = kept.length; i >= 0; i--) {
    const fromMs = i > 0 ? traceEndMs(kept[i - 1]) - slack : -Infinity;
    const part = sliceTrace(trace, { fromMs, toMs: i < kept.length ? kept[i].startMs - slack : Infinity });
    if (part.samples.length > 0) kept.splice(i, 0, part);
    if (fromMs <= trace.startMs) return;
  }
}

function joinNeighbours(sorted: Trace[]): Trace[] {
  const runs: { first: Trace; parts: Float32Array[]; length: number }[] = [];
  for (const trace of sorted) {
    let run = runs.at(-1);
    if (!run || !continues(run.first, run.length, trace)) {
      run = { first: trace, parts: [], length: 0 };
      runs.push(run);
    }
    run.parts.push(trace.samples);
    run.length += trace.samples.length;
  }
  return runs.map(({ first, parts, length }) => {
    if (parts.length === 1) return first;
    const samples = new Float32Array(length);
    let at = 0;
    for (const part of parts) {
      samples.set(part, at);
      at += part.length;
    }
    return { ...first, samples };
  });
}

function continues(first: Trace, length: number, next: Trace): boolean {
  const alike = first.rateHz === next.rateHz && first.scale === next.scale && first.unit === next.unit;
  return alike && Math.abs(first.startMs + (length * 1000) / first.rateHz - next.startMs) <= slackMs(next);
}
