import type { Beat } from "../../protocol/messages/beat.ts";
import type { Channel } from "../../protocol/messages/frame.ts";
import type { Trace } from "../../protocol/messages/trace.ts";
import { WardbeatError } from "../../support/errors.ts";
import type { TimeRange } from "../../support/time.ts";
import { channelKey, commonPeriodMs, wholePeriodsMs } from "../traces.ts";

/** What is exported. Nothing in it names a patient. */
export interface ExportSource {
  name: string;
  range: TimeRange;
  /** Gives the traces of about a minute. Each minute is asked for twice: to find the channels, then to write. */
  read(range: TimeRange): Promise<Trace[]>;
  /** How far local time is ahead of UTC at the start, for a format that holds local time. Default 0. */
  zoneOffsetMs?: number;
  /** For the formats that hold annotations. */
  beats?: Pick<Beat, "timeMs" | "type" | "source">[];
}

export interface ExportChannel extends Omit<Channel, "samples"> {
  /** The largest magnitude among its samples. */
  peak: number;
}

/** A source with the facts that a file's header must state before the samples. */
export interface ScannedSource extends ExportSource {
  channels: ExportChannel[];
  /** The shortest time in which every channel takes a whole number of samples. */
  periodMs: number;
}

const WINDOW_MS = 60_000;
/** Makes a sample that lies half way between two places round the same way in every window. */
const ROUNDING_BIAS_SAMPLES = 0.01;

/** Reads the source once, to find its channels. A channel that changes its unit or its rate counts as two. */
export async function scanSource(source: ExportSource): Promise<ScannedSource> {
  const found = new Map<string, ExportChannel>();
  const { range } = source;
  for (let fromMs = range.fromMs; fromMs < range.toMs; fromMs += WINDOW_MS) {
    const traces = await source.read({ fromMs, toMs: Math.min(range.toMs, fromMs + WINDOW_MS) });
    for (const { samples, startMs, ...own } of traces) {
      const channel = found.get(channelKey(own)) ?? { ...own, peak: 0 };
      channel.scale = Math.min(channel.scale, own.scale);
      for (const value of samples) if (Math.abs(value) > channel.peak) channel.peak = Math.abs(value);
      if (samples.length > 0) found.set(channelKey(own), channel);
    }
  }
  const channels = [...found.values()];
  if (channels.length === 0) throw new WardbeatError("export-empty", "There is no waveform in this range.");
  const rates = [...new Set(channels.map(({ rateHz }) => rateHz))];
  const periodMs = commonPeriodMs(rates);
  if (periodMs === undefined) {
    throw new WardbeatError("export-rates", `Rates of ${rates.join(" and ")} Hz do not fit in one file.`);
  }
  return { ...source, channels, periodMs };
}

/** How many steps cover the range. The last may reach past its end. */
export function stepsIn({ fromMs, toMs }: TimeRange, stepMs: number): number {
  return Math.ceil((toMs - fromMs) / stepMs - 1e-6);
}

export interface ExportWindow {
  /** How many steps came before it. */
  firstStep: number;
  steps: number;
  /** For each channel, every sample of the window. NaN where there is none. */
  samples: Float32Array[];
}

/** Streams the range in whole steps, each a multiple of the period. A sample moves by at most half its own period. */
export async function* readWindows(
  { range, channels, read }: ScannedSource,
  stepMs: number,
): AsyncGenerator<ExportWindow> {
  const total = stepsIn(range, stepMs);
  const perWindow = Math.round(wholePeriodsMs(stepMs, WINDOW_MS) / stepMs);
  const marginMs = 1000 / Math.min(...channels.map(({ rateHz }) => rateHz));
  for (let firstStep = 0; firstStep < total; firstStep += perWindow) {
    const steps = Math.min(perWindow, total - firstStep);
    const startMs = range.fromMs + firstStep * stepMs;
    const traces = await read({
      fromMs: Math.max(range.fromMs, startMs - marginMs),
      toMs: Math.min(range.toMs, startMs + steps * stepMs + marginMs),
    });
    const samples = channels.map((channel) => {
      const out = new Float32Array(Math.round((steps * stepMs * channel.rateHz) / 1000)).fill(Number.NaN);
      for (const trace of traces.filter((t) => channelKey(t) === channelKey(channel))) {
        const at = Math.round(((trace.startMs - startMs) * channel.rateHz) / 1000 - ROUNDING_BIAS_SAMPLES);
        if (at < out.length) out.set(trace.samples.subarray(Math.max(0, -at), out.length - at), Math.max(0, at));
      }
      return out;
    });
    yield { firstStep, steps, samples };
  }
}

/** WFDB's name for no unit. FHIR forbids an empty text, and WFDB would read one as mV. */
export const NO_UNIT = "NU";
export const unitOf = ({ unit }: ExportChannel): string => unit.trim() || NO_UNIT;

/** Headers in WFDB and EDF hold printable ASCII only. */
export function toAscii(text: string): string {
  return text.replace(/[µμ]/g, "u").replace(/[^ -~]/g, "_");
}
