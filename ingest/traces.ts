import { channelRole } from "../protocol/messages/channels.ts";
import { type Channel, MAX_FRAME_MS, type SignalBlock } from "../protocol/messages/frame.ts";
import type { Trace } from "../protocol/messages/trace.ts";

/** The shortest time, up to a frame's length, in which every rate takes a whole number of samples. */
export function commonPeriodMs(ratesHz: number[]): number | undefined {
  const rates = [...new Set(ratesHz)];
  const slowestHz = Math.min(...rates);
  for (let count = 1; (count * 1000) / slowestHz <= MAX_FRAME_MS; count++) {
    const counts = rates.map((rateHz) => (count * rateHz) / slowestHz);
    if (counts.every((n) => Math.abs(n - Math.round(n)) < 1e-6)) return (count * 1000) / slowestHz;
  }
  return undefined;
}

/** The longest whole number of periods within `maxMs`, and at least one. */
export function wholePeriodsMs(periodMs: number, maxMs: number): number {
  return Math.max(1, Math.floor(maxMs / periodMs + 1e-9)) * periodMs;
}

/** Traces with the same name, unit and rate are parts of one channel. */
export function channelKey({ name, unit, rateHz }: Omit<Channel, "samples">): string {
  return `${name}\n${unit}\n${rateHz}`;
}

export function channelsOfTraces(traces: Trace[]): Omit<Channel, "samples">[] {
  return [
    ...new Map(traces.map(({ samples, startMs, ...channel }) => [channelKey(channel), channel] as const)).values(),
  ];
}

/**
 * Lays traces out in time and cuts them into blocks of about `maxMs`. Cuts fall where every channel has a sample,
 * if there are such places, and otherwise on the ECG's samples. Time that no trace covers yields no block.
 * With `padEnds`, a channel that ends before its block does is filled up with missing samples.
 */
export function* blocksOfTraces(
  traces: Trace[],
  { maxMs = MAX_FRAME_MS, padEnds = true } = {},
): Generator<SignalBlock> {
  const waiting = traces
    .filter(({ samples }) => samples.length > 0)
    .map((trace) => ({ trace, key: channelKey(trace), used: 0 }))
    .sort((a, b) => a.trace.startMs - b.trace.startMs);
  if (waiting.length === 0) return;
  const channels = channelsOfTraces(traces);
  const leading = channels.find((channel) => channelRole(channel) === "ecg") ?? channels[0];
  const stepMs = wholePeriodsMs(commonPeriodMs(channels.map((c) => c.rateHz)) ?? 1000 / leading.rateHz, maxMs);

  let active: typeof waiting = [];
  let next = 0;
  let originMs = 0;
  for (let step = 0; active.length > 0 || next < waiting.length; step++) {
    if (active.length === 0) {
      originMs = waiting[next].trace.startMs;
      step = 0;
    }
    const startMs = originMs + step * stepMs;
    while (next < waiting.length && (active.length === 0 || waiting[next].trace.startMs < startMs + stepMs)) {
      active.push(waiting[next]);
      next++;
    }
    const pieces = new Map<string, { at: number; samples: Float32Array }[]>();
    let filledMs = 0;
    for (const entry of active) {
      const { rateHz, samples } = entry.trace;
      const samplesIn = (ms: number): number => Math.round((ms * rateHz) / 1000);
      const first = samplesIn(entry.trace.startMs - originMs);
      const from = samplesIn(step * stepMs);
      const to = samplesIn((step + 1) * stepMs);
      const piece = samples.subarray(entry.used, Math.max(entry.used, to - first));
      const at = Math.max(0, first + entry.used - from);
      entry.used += piece.length;
      filledMs = Math.max(filledMs, ((at + piece.length) * 1000) / rateHz);
      if (!pieces.has(entry.key)) pieces.set(entry.key, []);
      pieces.get(entry.key)?.push({ at, samples: piece });
    }
    active = active.filter(({ trace, used }) => used < trace.samples.length);
    yield {
      startMs,
      channels: channels.map((channel) => {
        const own = pieces.get(channelKey(channel)) ?? [];
        const padded = Math.floor((Math.min(filledMs, stepMs) * channel.rateHz) / 1000 + 1e-6);
        const length = own.reduce((end, { at, samples }) => Math.max(end, at + samples.length), padEnds ? padded : 0);
        const samples = new Float32Array(length).fill(Number.NaN);
        for (const piece of own) samples.set(piece.samples, piece.at);
        return { ...channel, samples };
      }),
    };
  }
}

/** Cuts a block into shorter ones. Channels keep their places, even where two share a name. */
export function* cutBlock({ startMs, channels }: SignalBlock, maxMs: number): Generator<SignalBlock> {
  const traces = channels.map((channel, i) => ({ ...channel, name: `${channel.name}\n${i}`, startMs }));
  for (const block of blocksOfTraces(traces, { maxMs })) {
    yield { ...block, channels: block.channels.map(({ samples }, i) => ({ ...channels[i], samples })) };
  }
}

/** A rate from a period that was written with few digits: 2.778 ms means 360 Hz. */
export function rateOfPeriodMs(periodMs: number): number {
  const wholeHz = Math.round(1000 / periodMs);
  const decimals = String(Number(periodMs.toPrecision(12))).split(".")[1]?.length ?? 0;
  const roundingMs = Math.min(10 ** -decimals, periodMs / 500);
  return Math.abs(1000 / wholeHz - periodMs) < roundingMs ? wholeHz : 1000 / periodMs;
}

/** Parses whitespace-separated samples without making an array of words. `parse` gets each word and its index. */
export function parseSamples(text: string, parse: (word: string, index: number) => number): Float32Array {
  const samples = new Float32Array(Math.ceil(text.length / 2));
  let count = 0;
  for (const [word] of text.matchAll(/\S+/g)) {
    samples[count] = parse(word, count);
    count++;
  }
  return samples.slice(0, count);
}

/** Numbers the traces that start together under one name, which would otherwise be taken for one channel. */
export function numberDuplicateNames(traces: Trace[]): Trace[] {
  const counts = new Map<string, number>();
  return traces.map((trace) => {
    const key = `${trace.name}\n${trace.startMs}`;
    const count = (counts.get(key) ?? 0) + 1;
    counts.set(key, count);
    return count > 1 ? { ...trace, name: `${trace.name} (${count})` } : trace;
  });
}
