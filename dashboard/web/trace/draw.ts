import type { AamiClass } from "../../../protocol/messages/beat.ts";
import { type ChannelRole, channelRole, mmHgPerUnit } from "../../../protocol/messages/channels.ts";
import { sliceTrace, type Trace, traceEndMs } from "../../../protocol/messages/trace.ts";
import { VITALS } from "../../../protocol/messages/vitals.ts";
import type { TimeRange } from "../../../support/time.ts";

/** Pixels in a CSS millimetre, which is a real millimetre only on a screen of 96 pixels an inch. */
export const PX_PER_MM = 96 / 25.4;

/** As on most bedside monitors. */
export const TRACE_COLOURS: Record<ChannelRole, string> = {
  ecg: "#3df07f",
  arterial: VITALS.abpSys.colour,
  pleth: VITALS.spo2.colour,
  respiration: VITALS.respRate.colour,
  other: "#e9d8a6",
};
export const BEAT_COLOURS: Record<AamiClass, string> = {
  N: "#7d8b99",
  S: "#7cc4ff",
  V: "#ff9d4d",
  F: "#e0a3ff",
  Q: "#c9d3dd",
};

/** White, as on bedside monitors, so that a mark is not taken for part of a trace. */
export const PACER_COLOUR = "#ffffff";

export interface Pen {
  moveTo(x: number, y: number): void;
  lineTo(x: number, y: number): void;
}

/** The parts of `traces` that lie in the range. */
export function within(traces: Trace[], range: TimeRange): Trace[] {
  return traces
    .filter((trace) => trace.startMs < range.toMs && traceEndMs(trace) > range.fromMs)
    .map((trace) => sliceTrace(trace, range));
}

/** Draws a line through the samples, with a break at each gap or missing sample. */
export function tracePath(
  pen: Pen,
  traces: Trace[],
  x: (timeMs: number) => number,
  y: (value: number) => number,
): void {
  let lastMs = Number.NEGATIVE_INFINITY;
  for (const { samples, startMs, rateHz } of traces) {
    const periodMs = 1000 / rateHz;
    for (let i = 0; i < samples.length; i++) {
      if (Number.isNaN(samples[i])) continue;
      const timeMs = startMs + i * periodMs;
      if (timeMs - lastMs > 1.9 * periodMs) pen.moveTo(x(timeMs), y(samples[i]));
      else pen.lineTo(x(timeMs), y(samples[i]));
      lastMs = timeMs;
    }
  }
}

/** The values at the bottom and the top of a lane. */
export interface Extent {
  low: number;
  high: number;
}

/** Null if there is no sample. */
export function extentOf(traces: Trace[]): Extent | null {
  let low = Number.POSITIVE_INFINITY;
  let high = Number.NEGATIVE_INFINITY;
  for (const { samples } of traces) {
    for (const sample of samples) {
      if (sample < low) low = sample;
      if (sample > high) high = sample;
    }
  }
  return low <= high ? { low, high } : null;
}

/**
 * The smallest span of a lane. With less, noise during asystole would be enlarged to look like fibrillation or a pulse.
 */
const MIN_SPAN: Record<ChannelRole, number> = { ecg: 1.6, arterial: 50, pleth: 0.2, respiration: 0.2, other: 1e-6 };
/**
 * ECG beyond this amplitude is ignored when fitting, so that an artefact or a pacing pulse does not shrink the trace.
 */
const MAX_ECG_MV = 3;

/** The tops of the pressure scales, which all start at 0. None is smaller, so that a low pressure looks low. */
const PRESSURE_SCALES_MMHG = [160, 240, 320];

/** The extent of a channel's lane: a fixed scale for an arterial pressure, and otherwise one that fits. */
export function extentFor(channel: Pick<Trace, "name" | "unit">, signal: Extent | null, before?: Extent): Extent {
  const role = channelRole(channel);
  const mmHg = mmHgPerUnit(channel.unit);
  if (role !== "arterial" || !mmHg) return fitExtent(role, signal, before);
  const tops = PRESSURE_SCALES_MMHG.map((top) => top / mmHg);
  const peak = signal?.high ?? 0;
  const high = tops.find((top) => top >= peak) ?? Math.max(...tops);
  // A pressure that hovers at a scale's top must not make the scale jump to and fro.
  return before && (before.high === high || (before.high > high && peak > 0.9 * high)) ? before : { low: 0, high };
}

/** An extent that holds the signal. Returns `before` while that still fits well, so that the scale seldom changes. */
export function fitExtent(role: ChannelRole, signal: Extent | null, before?: Extent): Extent {
  if (!signal) return before ?? { low: -MIN_SPAN[role] / 2, high: MIN_SPAN[role] / 2 };
  const bound = (value: number) => (role === "ecg" ? Math.max(-MAX_ECG_MV, Math.min(MAX_ECG_MV, value)) : value);
  const low = bound(signal.low);
  const high = bound(signal.high);
  const span = Math.max(MIN_SPAN[role], 1.25 * (high - low));
  if (before && low >= before.low && high <= before.high && span > 0.55 * (before.high - before.low)) return before;
  return { low: (low + high - span) / 2, high: (low + high + span) / 2 };
}
