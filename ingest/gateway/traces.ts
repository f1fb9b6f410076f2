import { checkFrame } from "../../protocol/messages/check-frame.ts";
import type { FrameChannel, SignalBlock } from "../../protocol/messages/frame.ts";
import { isEcg } from "../../protocol/messages/frame-content.ts";
import { type Trace, traceEndMs } from "../../protocol/messages/trace.ts";
import type { Intake, Sender } from "../../protocol/ports/intake.ts";
import { WardbeatError } from "../../support/errors.ts";
import { withTimeout } from "../../support/time.ts";
import { checkTraces } from "../files/trace-recording.ts";
import { blocksOfTraces, channelKey, numberDuplicateNames } from "../traces.ts";

const DURABLE_WITHIN_MS = 10_000;
/** A channel that starts this near to the ECG runs beside it, on a time of its own. A later one joins it midway. */
const MAX_SKEW_MS = 5000;
const notDurable = () => new WardbeatError("store-unavailable", "The signal is not durable yet. Send it again later.");

/** Resolves once a message's traces, of any length, are durable. If any part is refused as bad, none is stored. */
export async function submitTraces(intake: Intake, bed: string, given: Trace[], sender: Sender): Promise<void> {
  const traces = numberDuplicateNames(given);
  checkTraces("The message", traces);
  for (const block of framesOfTraces(traces)) checkFrame(bed, block);
  for (const block of framesOfTraces(traces))
    await withTimeout(DURABLE_WITHIN_MS, intake.submit(bed, block, sender), notDurable);
}

/**
 * Cuts a message into frames that follow its ECG. No channel is padded beyond its own end, since the next message
 * brings those samples.
 */
function* framesOfTraces(traces: Trace[]): Generator<SignalBlock> {
  const offsetsMs = channelOffsetsMs(traces);
  const offsetOf = (channel: Trace | FrameChannel): number => offsetsMs.get(channelKey(channel)) ?? 0;
  const aligned = traces.map((trace) => ({ ...trace, startMs: trace.startMs - offsetOf(trace) }));
  for (const { startMs, channels } of blocksOfTraces(aligned, { padEnds: false })) {
    yield { startMs, channels: channels.map((channel) => ({ ...channel, offsetMs: offsetOf(channel) })) };
  }
}

/** How long after the ECG each channel starts, by `channelKey`, for those that have a time of their own. */
function channelOffsetsMs(traces: Trace[]): Map<string, number> {
  const inOrder = traces.filter(({ samples }) => samples.length > 0).sort((a, b) => a.startMs - b.startMs);
  const leads = inOrder.filter(isEcg);
  const offsetsMs = new Map<string, number>();
  if (leads.length === 0) return offsetsMs;
  const ecgEndMs = leads.reduce((endMs, lead) => Math.max(endMs, traceEndMs(lead)), -Infinity);
  for (const trace of inOrder) {
    if (offsetsMs.has(channelKey(trace))) continue;
    const offsetMs = trace.startMs - leads[0].startMs;
    offsetsMs.set(channelKey(trace), offsetMs <= MAX_SKEW_MS || trace.startMs >= ecgEndMs ? offsetMs : 0);
  }
  return offsetsMs;
}
