import { blocksOfTraces } from "../ingest/traces.ts";
import { type Backlog, WARM_UP_MS } from "../processors/analyser/analyser.ts";
import type { RoutedBed } from "../protocol/api/routing.ts";
import type { Frame } from "../protocol/messages/frame.ts";
import { hasRealEcg } from "../protocol/messages/frame-content.ts";
import { FROM_STORE_SINCE_MS, isOverlapChannel } from "../protocol/messages/source.ts";
import type { Clock } from "../protocol/ports/clock.ts";
import type { WaveformStore } from "../protocol/ports/store/waveform.ts";

/** A result may have reached the store when its alarm had not, so the last seconds are published again. */
const OVERLAP_MS = 5000;
const READ_MS = 60_000;

/**
 * The store does not say which of two devices a trace is from. As a source of its own, it is not carried on by
 * whichever reconnects first, which may be the one without a patient. Only one lead is taken, since two may be from two
 * devices whose clocks differ, and would show each beat twice.
 */
function ofUnknownDevice(stored: Frame): Frame {
  const lead = stored.channels.filter((channel) => hasRealEcg({ ...stored, channels: [channel] })).slice(0, 1);
  const frame = { ...stored, channels: lead };
  const device = { device: "before the restart", slot: 1, sinceMs: FROM_STORE_SINCE_MS };
  return { ...frame, source: { ...device, stampMs: frame.startMs, offsetMs: 0, coarse: false, timeStatus: "settled" } };
}

/**
 * What the in-process bus lost when the last process died: signal that is in the store, and has no results there.
 * Call it before the recorder starts, because packing erases the record of which blocks were written last.
 */
export async function backlogsOf(waveform: WaveformStore, clock: Clock, beds: RoutedBed[]): Promise<Backlog[]> {
  return (await waveform.lastWritten()).map(async function* ({ bed, analysedMs, toMs }) {
    // The analysis must not learn the beats of the patient before.
    const { stay, vacated } = beds.find(({ id }) => id === bed) ?? {};
    const changedMs = vacated && !stay?.continues ? (stay?.fromMs ?? vacated.atMs) : -Infinity;
    const patientFromMs = Math.min(changedMs, analysedMs);
    const resumeMs = Math.max(analysedMs - OVERLAP_MS, patientFromMs);
    let hadTwoDevices = false;
    for (let fromMs = Math.max(resumeMs - WARM_UP_MS, patientFromMs); fromMs < toMs; ) {
      const rewound = fromMs < resumeMs;
      const range = { fromMs, toMs: rewound ? resumeMs : Math.min(toMs, fromMs + READ_MS) };
      // A second device's leads must not be analysed as more leads of the first.
      const stored = await waveform.read(bed, range);
      const traces = stored.filter(({ name }) => !isOverlapChannel(name));
      hadTwoDevices ||= traces.length < stored.length;
      const frames = [...blocksOfTraces(traces)].map(
        (block): Frame => ({ ...block, bed, receivedMs: clock.nowMs(), simulated: false }),
      );
      yield { rewound, frames: hadTwoDevices ? frames.filter(hasRealEcg).map(ofUnknownDevice) : frames };
      fromMs = range.toMs;
    }
  });
}
