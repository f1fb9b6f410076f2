import { blocksOfTraces } from "../ingest/traces.ts";
import { type Backlog, WARM_UP_MS } from "../processors/analyser/analyser.ts";
import type { RoutedBed } from "../protocol/api/routing.ts";
import { isOverlapChannel } from "../protocol/messages/source.ts";
import type { Clock } from "../protocol/ports/clock.ts";
import type { WaveformStore } from "../protocol/ports/store/waveform.ts";

/** A result may have reached the store when its alarm had not, so the last seconds are published again. */
const OVERLAP_MS = 5000;
const READ_MS = 60_000;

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
    for (let fromMs = Math.max(resumeMs - WARM_UP_MS, patientFromMs); fromMs < toMs; ) {
      const rewound = fromMs < resumeMs;
      const range = { fromMs, toMs: rewound ? resumeMs : Math.min(toMs, fromMs + READ_MS) };
      // A second device's leads must not be analysed as more leads of the first.
      const traces = (await waveform.read(bed, range)).filter(({ name }) => !isOverlapChannel(name));
      const blocks = [...blocksOfTraces(traces)];
      yield {
        rewound,
        frames: blocks.map((block) => ({ ...block, bed, receivedMs: clock.nowMs(), simulated: false })),
      };
      fromMs = range.toMs;
    }
  });
}
