// The geometry of ECG paper, in millimetres. The review screen and the printed report both draw from it.
import { channelRole, millivoltsPerUnit } from "../protocol/messages/channels.ts";
import { type Trace, traceEndMs } from "../protocol/messages/trace.ts";
import { quantile } from "../support/statistics.ts";
import type { TimeRange } from "../support/time.ts";
import { extentFor, extentOf, tracePath, within } from "./web/trace/draw.ts";

export const STANDARD_PAPER = { mmPerSecond: 25, mmPerMv: 10 };
export const PAPER_COLOURS = {
  paper: "#fff8f6",
  fine: "#f6d5d2",
  bold: "#e8a39e",
  trace: "#14161a",
  gap: "#c9ced4",
  pacer: "#6b21a8",
  calipers: "#0b57d0",
};
/** A shorter absence of signal is not shaded as a gap. The break in the trace is enough to show it. */
const MIN_GAP_MS = 100;

const isEcg = (trace: Trace): boolean => channelRole(trace) === "ecg";

/** The traces of each channel, ECG first and in millivolts. */
export function channelsInMv(traces: Trace[]): Trace[][] {
  const channels = new Map<string, Trace[]>();
  for (const trace of traces) {
    const toMv = isEcg(trace) && millivoltsPerUnit(trace.unit);
    const converted = toMv ? { ...trace, unit: "mV", samples: trace.samples.map((sample) => sample * toMv) } : trace;
    channels.set(trace.name, [...(channels.get(trace.name) ?? []), converted]);
  }
  return [...channels.values()].sort(([a], [b]) => Number(isEcg(b)) - Number(isEcg(a)));
}

/** SVG path data for the traces. */
export function pathOf(traces: Trace[], x: (timeMs: number) => number, y: (value: number) => number): string {
  let path = "";
  const step = (command: string) => (xMm: number, yMm: number) => {
    path += `${command}${xMm.toFixed(2)} ${yMm.toFixed(2)}`;
  };
  tracePath({ moveTo: step("M"), lineTo: step("L") }, traces, x, y);
  return path;
}

/** SVG path data for a small triangle under each pacer pulse. They stand on the line `footMm`. */
export function pacerMarksOf(timesMs: number[], x: (timeMs: number) => number, footMm: number): string {
  return timesMs.map((timeMs) => `M${x(timeMs).toFixed(2)} ${footMm - 2}l0.9 2h-1.8z`).join("");
}

/** SVG path data for a grid of squares, whose top left corner is at `leftMm` and `topMm`. */
export function gridOf(widthMm: number, heightMm: number, stepMm: number, leftMm = 0, topMm = 0): string {
  const lines = (lengthMm: number, line: (at: number) => string) =>
    Array.from({ length: lengthMm / stepMm + 1 }, (_, index) => line(stepMm * index)).join("");
  return (
    lines(widthMm, (x) => `M${leftMm + x} ${topMm}v${heightMm}`) +
    lines(heightMm, (y) => `M${leftMm} ${topMm + y}h${widthMm}`)
  );
}

/** The value that `share` of the traces' samples lie below, or 0 if there are none. It reads every second sample. */
export function amplitudeQuantile(traces: Trace[], share: number): number {
  const values = traces.flatMap(({ samples }) => [
    ...samples.filter((value, i) => i % 2 === 0 && !Number.isNaN(value)),
  ]);
  if (values.length < 2) return values[0] ?? 0;
  // Between two ranks, take the lower one.
  const lastRank = values.length - 1;
  return quantile(values, Math.floor(share * lastRank) / lastRank);
}

/** The middle of the traces' amplitude range, ignoring the highest and the lowest 0.5% of samples. */
export function amplitudeMidpoint(traces: Trace[]): number {
  return (amplitudeQuantile(traces, 0.005) + amplitudeQuantile(traces, 0.995)) / 2;
}

export interface PaperLane {
  label: string;
  topMm: number;
  trace: string;
  /** SVG path data for the 1 mV calibration pulse, which shows an ECG lead's gain. */
  calibration: string;
}

export interface PaperScale {
  mmPerSecond: number;
  mmPerMv: number;
  laneMm: number;
}

/** A lane for each channel. ECG is drawn to scale and unfiltered; other channels are fitted to their lanes. */
export function lanesOf(
  channels: Trace[][],
  range: TimeRange,
  { mmPerSecond, mmPerMv, laneMm }: PaperScale,
): PaperLane[] {
  return channels.map((all, index) => {
    const [{ name, unit }] = all;
    const traces = within(all, range);
    const role = channelRole(all[0]);
    const { low, high } = extentFor(all[0], extentOf(traces));
    const gain = role === "ecg" ? mmPerMv : laneMm / (high - low);
    const middle = role === "ecg" ? amplitudeMidpoint(traces) : (low + high) / 2;
    const middleMm = (index + 0.5) * laneMm;
    const x = (timeMs: number) => ((timeMs - range.fromMs) * mmPerSecond) / 1000;
    const footMm = 5 * Math.round((middleMm + gain / 2) / 5);
    return {
      label: role === "ecg" ? name : `${name}, ${Number(low.toPrecision(2))} to ${Number(high.toPrecision(2))} ${unit}`,
      topMm: index * laneMm,
      trace: pathOf(traces, x, (value) => middleMm - (value - middle) * gain),
      calibration: role === "ecg" ? `M-7 ${footMm}h1v${-gain}h4v${gain}h1` : "",
    };
  });
}

/** The parts of the range in which no channel has a sample. */
export function gapsOf(traces: Trace[], range: TimeRange): TimeRange[] {
  const present = within(traces, range).flatMap((trace) => {
    const runs: TimeRange[] = [];
    const timeMs = (i: number) => trace.startMs + (i * 1000) / trace.rateHz;
    trace.samples.forEach((sample, i, all) => {
      if (Number.isNaN(sample)) return;
      if (i === 0 || Number.isNaN(all[i - 1])) runs.push({ fromMs: timeMs(i), toMs: traceEndMs(trace) });
      if (Number.isNaN(all[i + 1])) runs[runs.length - 1].toMs = timeMs(i + 1);
    });
    return runs;
  });
  const gaps: TimeRange[] = [];
  let reachedMs = range.fromMs;
  for (const { fromMs, toMs } of [...present.sort((a, b) => a.fromMs - b.fromMs), { fromMs: range.toMs, toMs: 0 }]) {
    if (fromMs - reachedMs >= MIN_GAP_MS) gaps.push({ fromMs: reachedMs, toMs: fromMs });
    reachedMs = Math.max(reachedMs, toMs);
  }
  return gaps;
}
