import type { EpisodeMeasure } from "../../processors/analysis/summary/episode-meter.ts";
import { Summariser } from "../../processors/analysis/summary/summariser.ts";
import type { MeasuredEvent, Summary } from "../../protocol/api/summary.ts";
import { VITAL_NAMES } from "../../protocol/messages/vitals.ts";
import type { StoredEpisode } from "../../protocol/ports/store/review.ts";
import { HOUR_MS } from "../../support/time.ts";
import { zoneOffsets } from "../record-clock.ts";
import { type ReportPoint, type ReportSource, roundEdges } from "./source.ts";

/** An episode that was not ruled out, with the longest event in it. The event's time is in milliseconds. */
export interface MeasuredEpisode extends StoredEpisode {
  event: MeasuredEvent<number>;
}

export interface Summarised<Time> {
  summary: Summary<Time>;
  /** One for each of the source's episodes. */
  measures: (EpisodeMeasure | undefined)[];
  /** The trend's one point for the whole range. It outlasts the beats. */
  total: ReportPoint | undefined;
}

/** The zone's offset at the start of the range, by which periods begin on the local hour. */
export const offsetMsOf = ({ dated, timeZone, range }: ReportSource): number =>
  dated ? zoneOffsets(timeZone)(range.fromMs) : 0;

/** Reads the whole source, a page at a time. `periodMs` is the length of the summary's `hours`. */
export async function summarise<Time>(
  source: ReportSource,
  timeOf: (timeMs: number) => Time,
  periodMs = HOUR_MS,
): Promise<Summarised<Time>> {
  const { range } = source;
  const summariser = new Summariser({
    edgesMs: roundEdges(range, periodMs, offsetMsOf(source)),
    episodes: source.episodes.map(({ kind, onset, end, values, verdict }) => ({
      kind,
      onsetMs: Date.parse(onset),
      endMs: Date.parse(end),
      values,
      markedFalse: verdict === false,
    })),
    heldBack: source.heldBack,
  });
  for await (const page of source.pages()) summariser.add(page);
  const { summary, measures } = summariser.finish(timeOf);
  const [total] = await source.points([range.fromMs, range.toMs]);
  const vitals: Summary["vitals"] = {};
  for (const name of VITAL_NAMES) {
    const mean = total?.[name] ?? null;
    const [lowest, highest] = total?.ranges[name] ?? [];
    if (mean !== null && lowest !== undefined && highest !== undefined) vitals[name] = { lowest, mean, highest };
  }
  return { summary: { ...summary, vitals }, measures, total };
}
