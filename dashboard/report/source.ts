import type { HeldBackCandidate } from "../../processors/analysis/summary/intervals.ts";
import type { SummaryPage } from "../../processors/analysis/summary/summariser.ts";
import type { TrendPoint } from "../../protocol/api/trend.ts";
import type { Trace } from "../../protocol/messages/trace.ts";
import type { StoredEpisode } from "../../protocol/ports/store/review.ts";
import type { TimeRange } from "../../support/time.ts";
import type { StripBeat } from "./strip-drawing.ts";

export type ReportPoint = Omit<TrendPoint, "st">;

/** What a report is made from: the store, or a file that has just been analysed. */
export interface ReportSource {
  title: string;
  /** Labels and values for the report's header. An entry without a value is left out. */
  facts: Record<string, string | null | undefined>;
  range: TimeRange;
  timeZone: string;
  /** False for a file that states no date. */
  dated: boolean;
  episodes: StoredEpisode[];
  heldBack: HeldBackCandidate[];
  /** All of the range's seconds and beats, in order. */
  pages(): AsyncIterable<SummaryPage>;
  /** One point for each bucket that has data. A bucket lies between two neighbouring edges. */
  points(edgesMs: number[]): Promise<ReportPoint[]>;
  beats(range: TimeRange): Promise<StripBeat[]>;
  pacerPulsesMs(range: TimeRange): Promise<number[]>;
  /** The traces of each range. It is called once for all ranges, because a file must be read again on each call. */
  traces(ranges: TimeRange[]): Promise<Trace[][]>;
}

/** The edges of buckets that lie on round multiples of their width, cut to the range. */
export function roundEdges({ fromMs, toMs }: TimeRange, widthMs: number, offsetMs = 0): number[] {
  const firstMs = (Math.floor((fromMs + offsetMs) / widthMs) + 1) * widthMs - offsetMs;
  const inner = Array.from({ length: Math.ceil((toMs - firstMs) / widthMs) }, (_, i) => firstMs + i * widthMs);
  return [fromMs, ...inner, toMs];
}
