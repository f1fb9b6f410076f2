import type { BeatView, EpisodeView } from "../../../../protocol/api/review.ts";
import type { Trace } from "../../../../protocol/messages/trace.ts";
import type { TimeRange } from "../../../../support/time.ts";
import { gapsOf } from "../../../paper.ts";
import { api, withQuery } from "../../api.ts";
import { channelsOf, pacerPulsesMsOf, type Waveform } from "../../trace/strip.tsx";
import type { Load } from "../../ui/load.tsx";
import { fetchEpisodes } from "../episodes.ts";
import { useFetched } from "../hooks.ts";
import { rangeQuery, type Subject } from "../subject.ts";

export type TimedBeat = BeatView & { timeMs: number };

/** The signal, beats and episodes of one time range. */
export interface EcgWindow {
  range: TimeRange;
  channels: Trace[][];
  gaps: TimeRange[];
  beats: TimedBeat[];
  pacerPulsesMs: number[];
  episodes: EpisodeView[];
}

export async function fetchBeats({ path }: Subject, range: TimeRange, filter: object = {}): Promise<TimedBeat[]> {
  const { beats } = await api.get<{ beats: BeatView[] }>(
    withQuery(`${path}/beats`, { ...rangeQuery(range), artefacts: true, ...filter }),
  );
  return beats.map((beat) => ({ ...beat, timeMs: Date.parse(beat.time) }));
}

/**
 * Loads a range, with every channel or with one lead. It loads again when `revision` changes, or when more of the range
 * has been stored.
 */
export function useEcgWindow(subject: Subject, range: TimeRange, revision: number, lead?: string): Load<EcgWindow> {
  return useFetched(async () => {
    const [waveform, beats, { episodes }] = await Promise.all([
      api.get<Waveform>(withQuery(`${subject.path}/waveform`, { ...rangeQuery(range), lead })),
      fetchBeats(subject, range),
      fetchEpisodes(subject, range),
    ]);
    const channels = channelsOf(waveform);
    return {
      range,
      channels,
      gaps: gapsOf(channels.flat(), range),
      beats,
      pacerPulsesMs: pacerPulsesMsOf(waveform),
      episodes,
    };
  }, [range.fromMs, range.toMs, Math.min(range.toMs, subject.stored.toMs), revision, lead]);
}
