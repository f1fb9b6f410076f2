import { type Trace, traceEndMs } from "../../protocol/messages/trace.ts";
import type { Recording } from "../../protocol/ports/recording.ts";
import { blocksOfTraces, channelsOfTraces, numberDuplicateNames } from "../traces.ts";
import { checkLimit, checkShape } from "./limits.ts";
import { recordName } from "./record-name.ts";

/** Refuses traces past the limits, and says when they start and end. */
export function checkTraces(source: string, traces: Trace[]): { fromMs: number; toMs: number } {
  const fromMs = traces.reduce((first, { startMs }) => Math.min(first, startMs), Number.POSITIVE_INFINITY);
  const toMs = traces.reduce((last, trace) => Math.max(last, traceEndMs(trace)), fromMs);
  const channels = channelsOfTraces(traces);
  checkShape(source, channels, toMs - fromMs);
  // Blocks pad every channel for as long as any channel has samples. The limit counts that padding, since a few
  // samples at a very low rate could otherwise fill days of a fast channel.
  const coveredMs = Math.min(
    toMs - fromMs,
    traces.reduce((sum, trace) => sum + traceEndMs(trace) - trace.startMs, 0),
  );
  checkLimit(
    source,
    "documentSamples",
    channels.reduce((sum, { rateHz }) => sum + (rateHz * coveredMs) / 1000, 0),
  );
  return { fromMs, toMs };
}

/** The recording that a document's traces make. `dated` says that their times count from the Unix epoch. */
export function recordingOfTraces(path: string, given: Trace[], dated: boolean): Recording {
  const traces = numberDuplicateNames(given);
  const { fromMs, toMs } = checkTraces(path, traces);
  return {
    name: recordName(path),
    channels: channelsOfTraces(traces),
    durationMs: toMs - fromMs,
    startedAtMs: dated ? fromMs : undefined,
    async *blocks() {
      yield* blocksOfTraces(traces.map((trace) => ({ ...trace, startMs: trace.startMs - fromMs })));
    },
  };
}
