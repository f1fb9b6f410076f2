import { computed, signal } from "@preact/signals";
import type { Beat } from "../../../protocol/messages/beat.ts";
import { type ChannelRole, channelRole } from "../../../protocol/messages/channels.ts";
import { blockEndMs, type Frame } from "../../../protocol/messages/frame.ts";
import type { Result } from "../../../protocol/messages/result.ts";
import type { StBeat } from "../../../protocol/messages/st.ts";
import { sliceTrace, type Trace, traceEndMs, tracesOf } from "../../../protocol/messages/trace.ts";
import { MonitorFilter } from "../trace/monitor-filter.ts";
import { nowMs, serverMs } from "./clock.ts";

/** How much signal is kept: enough for the slowest sweep across a wide screen. */
const KEEP_MS = 90_000;
/** A bed's numbers count as current for this long after its next frame was due. */
const FRESH_MS = 3500;
/** Signal that was older than this when it reached the gateway is shown as delayed, not as live. */
const DELAYED_MS = 30_000;
/** The pen stays behind the newest sample by one frame plus `JITTER_MS`, so that it moves evenly, up to this limit. */
const MAX_TRAIL_MS = 1200;
const JITTER_MS = 150;
const CATCH_UP_MS = 1500;

export interface LiveLane {
  name: string;
  unit: string;
  role: ChannelRole;
  /** In order of time. ECG is in millivolts, filtered for display. */
  traces: Trace[];
  filter?: MonitorFilter;
}

/** One watched bed: its recent signal and results, and whether they are still current. */
export class Feed {
  readonly lanes = signal<LiveLane[]>([]);
  readonly simulated = signal(false);
  beats: Beat[] = [];
  pacerPulsesMs: number[] = [];
  stBeats: StBeat[] = [];
  /** The signal time at the pen, which is the point where the sweep is drawing now. */
  penMs = Number.NEGATIVE_INFINITY;
  private endMs = Number.NEGATIVE_INFINITY;
  private frameMs = 0;
  private readonly lastFrame = signal<{ atMs: number; delayMs: number } | null>(null);
  /** The latest result, however old. */
  readonly result = signal<Result | null>(null);

  /** Time since the last frame: 0 while frames arrive on time, and infinite if none has ever arrived. */
  readonly silentMs = computed(() => {
    const ageMs = nowMs.value - (this.lastFrame.value?.atMs ?? Number.NEGATIVE_INFINITY);
    return ageMs > this.frameMs + FRESH_MS ? ageMs : 0;
  });

  /** How old the arriving signal is, in whole minutes, or 0 if it is live. */
  readonly delayMinutes = computed(() => {
    const delayMs = this.lastFrame.value?.delayMs ?? 0;
    return delayMs > DELAYED_MS ? Math.round(delayMs / 60_000) : 0;
  });

  /** The latest result, for as long as it is current. */
  readonly current = computed(() => {
    const result = this.result.value;
    // Numbers that were sent as history have no frames to show their delay.
    if (result?.withoutEcg && result.receivedMs - result.timeMs > DELAYED_MS) return null;
    return result && nowMs.value - result.receivedMs <= this.frameMs + FRESH_MS ? result : null;
  });

  addFrame(frame: Frame): void {
    this.endMs = blockEndMs(frame);
    this.frameMs = this.endMs - frame.startMs;
    for (const trace of tracesOf(frame)) this.addTrace(trace);
    const keepFromMs = this.endMs - KEEP_MS;
    for (const { traces } of this.lanes.value) {
      while (traces[0] && traceEndMs(traces[0]) < keepFromMs) traces.shift();
    }
    if (this.lanes.value.some(({ traces }) => traces.length === 0)) {
      this.lanes.value = this.lanes.value.filter(({ traces }) => traces.length > 0);
    }
    this.simulated.value = frame.simulated;
    this.lastFrame.value = { atMs: capAtNow(frame.receivedMs), delayMs: frame.receivedMs - this.endMs };
  }

  addResult(result: Result): void {
    const keepFromMs = this.endMs - KEEP_MS;
    this.beats = [...this.beats.filter(({ timeMs }) => timeMs > keepFromMs), ...result.beats];
    this.pacerPulsesMs = [
      ...this.pacerPulsesMs.filter((timeMs) => timeMs > keepFromMs),
      ...(result.pacerPulsesMs ?? []),
    ];
    this.stBeats = result.st?.beats ?? this.stBeats;
    this.result.value = { ...result, receivedMs: capAtNow(result.receivedMs) };
  }

  reset(): void {
    this.beats = [];
    this.pacerPulsesMs = [];
    this.stBeats = [];
    this.endMs = Number.NEGATIVE_INFINITY;
    this.penMs = Number.NEGATIVE_INFINITY;
    this.lanes.value = [];
    this.simulated.value = false;
    this.result.value = null;
    this.lastFrame.value = null;
  }

  /** Moves the pen by the elapsed time, a little faster or slower to keep a steady distance from the newest sample. */
  advance(elapsedMs: number): void {
    if (!Number.isFinite(this.endMs)) return;
    const trailMs = Math.min(MAX_TRAIL_MS, this.frameMs + JITTER_MS);
    const excessMs = this.endMs - this.penMs - trailMs;
    if (excessMs > CATCH_UP_MS) this.penMs = this.endMs - trailMs;
    else this.penMs = Math.min(this.endMs, this.penMs + elapsedMs * (1 + excessMs / (4 * CATCH_UP_MS)));
  }

  private addTrace(trace: Trace): void {
    const { name, unit } = trace;
    let lane = this.lanes.value.find((one) => one.name === name && one.unit === unit);
    if (!lane) {
      const role = channelRole(trace);
      lane = { name, unit, role, traces: [], filter: role === "ecg" ? new MonitorFilter() : undefined };
      this.lanes.value = [...this.lanes.value, lane];
    }
    const last = lane.traces.at(-1);
    const fromMs = last ? traceEndMs(last) - 500 / trace.rateHz : trace.startMs;
    const fresh = sliceTrace(trace, { fromMs, toMs: Number.POSITIVE_INFINITY });
    if (fresh.samples.length > 0) lane.traces.push(lane.filter?.apply(fresh) ?? fresh);
  }
}

/** Limits a time to the present. Otherwise old numbers from a gateway whose clock runs ahead would look current. */
const capAtNow = (timeMs: number): number => Math.min(timeMs, serverMs());
