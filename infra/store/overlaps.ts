import { varies } from "../../protocol/messages/frame-content.ts";
import { isOverlapChannel, overlapChannelName } from "../../protocol/messages/source.ts";
import { joinTraces, mergeTraces, sliceTrace, type Trace, traceEndMs } from "../../protocol/messages/trace.ts";

/** The traces of one stream. Those from the packed waveform, or from a frame without a source, have `sinceMs` 0. */
export interface StreamTraces {
  sinceMs: number;
  traces: Trace[];
}

/** Up to this overlap, a stream's next frame only has a stamp that jitters. No second sample claims the moment. */
const JITTER_MS = 100;
/** The most sources whose samples of one moment are kept. The gateway follows no more streams of a bed. */
const MAX_SOURCES = 8;
const ROUNDING_MS = 0.01;
/** No ECG rests on one value for this long. */
const LEVEL_MS = 1000;

/**
 * Joins the streams of one block. Where they overlap, real samples beat missing ones, a trace beats a level line, and
 * else the stream that began first keeps the channel. Samples that lose are kept in a channel of their own, unless they
 * are the same samples sent again.
 */
export function mergeStreams(streams: StreamTraces[]): Trace[] {
  const all = streams.flatMap(({ traces }) => traces);
  if (!hasOverlap(all)) return mergeTraces(all);

  const runs = rankedRuns(streams);
  const kept: Trace[] = [];
  let contenders = runs.filter(({ run }) => !isOverlapChannel(run.name));
  for (let rank = 2; contenders.length > 0 && rank <= MAX_SOURCES + 1; rank++) {
    const { winners, lost } = divide(contenders, rank);
    kept.push(...winners.map(({ run }) => run));
    const stored = runs.filter(({ run }) => run.name === overlapChannelName(run.name, rank));
    contenders = [...stored, ...lost];
  }
  const missing = all
    .filter(({ samples }) => samples.some(Number.isNaN))
    .map((trace) =>
      kept.some((run) => endsWith(trace, run)) ? { ...trace, samples: trace.samples.subarray(0, -1) } : trace,
    );
  // Empty traces come first only to keep the channels in their order.
  const order = all.map((trace) => ({ ...trace, samples: trace.samples.subarray(0, 0) }));
  return mergeTraces([...order, ...kept, ...missing]);
}

interface RankedRun {
  sinceMs: number;
  /** It has no missing samples. */
  run: Trace;
}

function hasOverlap(traces: Trace[]): boolean {
  const endsMs = new Map<string, number>();
  for (const trace of traces.toSorted((a, b) => a.startMs - b.startMs)) {
    if (trace.startMs < (endsMs.get(trace.name) ?? -Infinity) - 500 / trace.rateHz) return true;
    endsMs.set(trace.name, traceEndMs(trace));
  }
  return false;
}

/** In order of precedence. */
function rankedRuns(streams: StreamTraces[]): RankedRun[] {
  const withSignal = new Set(
    streams.flatMap(({ sinceMs, traces }) =>
      traces.filter(({ samples }) => varies(samples)).map(({ name }) => `${sinceMs} ${name}`),
    ),
  );
  const isLevel = ({ sinceMs, run }: RankedRun) =>
    Number(!withSignal.has(`${sinceMs} ${run.name}`) || isLongLevel(run));
  const sources = new Set(streams.map(({ sinceMs }) => sinceMs));
  const runsOf = (sinceMs: number): Trace[] => {
    const runs = streams.flatMap((stream) => (stream.sinceMs === sinceMs ? stream.traces.flatMap(realRuns) : []));
    // A monitor sends a level line until its leads are put on, which may be in the middle of a block.
    return sources.size > 1 ? joinTraces(runs).flatMap(splitAtLevelLines) : runs;
  };
  return [...sources]
    .flatMap((sinceMs) => runsOf(sinceMs).map((run) => ({ sinceMs, run })))
    .sort((a, b) => isLevel(a) - isLevel(b) || a.sinceMs - b.sinceMs);
}

const isLongLevel = (run: Trace): boolean => traceEndMs(run) - run.startMs >= LEVEL_MS && !varies(run.samples);

function splitAtLevelLines(run: Trace): Trace[] {
  const { samples, rateHz } = run;
  const cuts = [0];
  for (let first = 0, i = 1; i <= samples.length; i++) {
    if (samples[i] === samples[first]) continue;
    if (((i - first) * 1000) / rateHz >= LEVEL_MS) cuts.push(first, i);
    first = i;
  }
  cuts.push(samples.length);
  return cuts.slice(1).flatMap((to, i) => (to > cuts[i] ? [partOf(run, cuts[i], to)] : []));
}

function partOf(trace: Trace, first: number, end: number): Trace {
  const startMs = trace.startMs + (first * 1000) / trace.rateHz;
  return { ...trace, startMs, samples: trace.samples.subarray(first, end) };
}

function realRuns(trace: Trace): Trace[] {
  const { samples } = trace;
  const runs: Trace[] = [];
  let first = 0;
  for (let i = 0; i <= samples.length; i++) {
    if (i < samples.length && !Number.isNaN(samples[i])) continue;
    if (i > first) runs.push(partOf(trace, first, i));
    first = i + 1;
  }
  return runs;
}

/**
 * Whether a trace overlaps its rival and ends within a sample of it, as both do at the end of a block. Its last sample
 * must not pass for the rival's next one, which is in the next block.
 */
function endsWith(trace: Trace, rival: Trace): boolean {
  const periodMs = 1000 / trace.rateHz;
  const beyondMs = traceEndMs(trace) - traceEndMs(rival);
  return (
    trace.name === rival.name &&
    trace.startMs < traceEndMs(rival) - periodMs &&
    beyondMs > 0 &&
    beyondMs < periodMs - ROUNDING_MS
  );
}

/** The same at the start of a block. */
function startsWith(trace: Trace, rival: Trace): boolean {
  const earlierMs = rival.startMs - trace.startMs;
  return (
    earlierMs > 0 &&
    earlierMs < 1000 / Math.min(trace.rateHz, rival.rateHz) - ROUNDING_MS &&
    traceEndMs(trace) > rival.startMs
  );
}

/** `lost` are the parts of the runs whose moments an earlier run has with other samples, under the names for `rank`. */
function divide(contenders: RankedRun[], rank: number): { winners: RankedRun[]; lost: RankedRun[] } {
  const lost: RankedRun[] = [];
  const winners: RankedRun[] = [];
  for (const { sinceMs, run } of contenders) {
    const endMs = traceEndMs(run);
    const halfSampleMs = 500 / run.rateHz;
    const rivals = winners
      .filter(({ run: other }) => other.startMs < endMs && traceEndMs(other) > run.startMs && other.name === run.name)
      .sort((a, b) => a.run.startMs - b.run.startMs);
    let freeFromMs = -Infinity;
    const win = (toMs: number) => {
      const part = sliceTrace(run, { fromMs: freeFromMs, toMs });
      if (part.samples.length > 0) winners.push({ sinceMs, run: part });
    };
    for (const rival of rivals) {
      const toMs = endsWith(run, rival.run) ? endMs : traceEndMs(rival.run) - halfSampleMs;
      const fromMs = startsWith(run, rival.run) ? run.startMs : rival.run.startMs - halfSampleMs;
      const range = { fromMs, toMs };
      win(range.fromMs);
      freeFromMs = range.toMs;
      const part = sliceTrace(run, range);
      const isJitter =
        rival.sinceMs === sinceMs && traceEndMs(rival.run) - run.startMs < JITTER_MS && endMs > traceEndMs(rival.run);
      if (!isJitter && differs(part, rival.run))
        lost.push({ sinceMs, run: { ...part, name: overlapChannelName(run.name, rank) } });
    }
    win(Infinity);
  }
  return { winners, lost };
}

function differs(part: Trace, other: Trace): boolean {
  const toleranceUnits = 0.75 * Math.max(part.scale, other.scale);
  const first = ((part.startMs - other.startMs) * other.rateHz) / 1000;
  const step = other.rateHz / part.rateHz;
  const nearest = (i: number) => Math.max(0, Math.min(other.samples.length - 1, Math.round(first + i * step)));
  return part.samples.some((sample, i) => Math.abs(sample - other.samples[nearest(i)]) > toleranceUnits);
}
