import { RATE_INTERVALS } from "../../processors/analysis/summary/tally.ts";
import { beginningAndEnd } from "../../protocol/api/documents.ts";
import { describeEpisode } from "../../protocol/api/review.ts";
import { type Block, paragraph } from "../../protocol/api/sheet.ts";
import type { Ectopy, Summary } from "../../protocol/api/summary.ts";
import { CONDITIONS } from "../../protocol/messages/conditions.ts";
import { MINUTE_MS, type TimeRange } from "../../support/time.ts";
import { channelsInMv } from "../paper.ts";
import type { RecordClock } from "../record-clock.ts";
import { type ReportPoint, type ReportSource, roundEdges } from "./source.ts";
import { stripDrawing } from "./strip-drawing.ts";
import type { MeasuredEpisode } from "./summary.ts";
import { describeEvent, exactDuration } from "./wording.ts";

/** With its calibration pulse, this fills the width of A4 and of US Letter at 25 mm/s. */
const ROW_MS = 7000;
/** A strip shows at least this much before and after its event. */
const AROUND_MS = 500;
/** A longer event is shown by its first and its last rows. */
const MAX_ROWS = { highPriority: 4, other: 2 };
const LANES = 2;
const MAX_EPISODE_STRIPS = 12;
const MAX_STRIPS_PER_HIGH_PRIORITY_KIND = 3;

interface StripSpec {
  title: string;
  detail: string;
  fromMs: number;
  lengthMs: number;
  maxRows?: number;
}

/** What the strips are chosen from. `points` are the trend, in buckets of `widthMs`. */
interface Findings {
  summary: Summary<number>;
  episodes: MeasuredEpisode[];
  points: ReportPoint[];
  widthMs: number;
}

function episodeStrip({ event, ...episode }: MeasuredEpisode): StripSpec {
  const { label, priority } = CONDITIONS[episode.kind];
  const raisedMs = Date.parse(episode.raised);
  // The alarm's own words may be of beats that were since relabelled, or that belong to another rhythm.
  const detail = event.beats ? describeEvent(event) : `${describeEvent(event)}. ${describeEpisode(episode)}`;
  // If detection took long, the onset is only an estimate, so show the time at which the episode was raised.
  if (raisedMs - event.time > 2 * ROW_MS) return { title: label, detail, fromMs: raisedMs - 5500, lengthMs: 6000 };
  const maxRows = priority === "high" ? MAX_ROWS.highPriority : MAX_ROWS.other;
  return { title: label, detail, fromMs: event.time, lengthMs: 1000 * event.duration, maxRows };
}

/** The longest episodes of each kind, the worst kind first. Every kind gets one strip before any gets a second. */
function episodeStrips(episodes: MeasuredEpisode[]): StripSpec[] {
  const kinds = Object.entries(CONDITIONS)
    .filter(([, { technical }]) => !technical)
    .map(([kind]) => episodes.filter((one) => one.kind === kind).sort((a, b) => b.event.duration - a.event.duration))
    .filter((ofKind) => ofKind.length > 0);
  let spare = MAX_EPISODE_STRIPS - kinds.length;
  return kinds.flatMap((ofKind) => {
    const isHigh = CONDITIONS[ofKind[0].kind].priority === "high";
    const more = ofKind.slice(
      1,
      1 + (isHigh ? Math.max(0, Math.min(spare, MAX_STRIPS_PER_HIGH_PRIORITY_KIND - 1)) : 0),
    );
    spare -= more.length;
    return [ofKind[0], ...more].map(episodeStrip);
  });
}

function extremeStrips({ longestRr, longestRrAt, ...rates }: Summary<number>): StripSpec[] {
  const ofRate = (title: string, bpm: number | null, fromMs: number | null): StripSpec[] =>
    bpm && fromMs !== null
      ? [{ title, detail: `${bpm} bpm`, fromMs, lengthMs: (RATE_INTERVALS * MINUTE_MS) / bpm }]
      : [];
  return [
    ...(longestRr && longestRrAt !== null
      ? [{ title: "Longest RR", detail: exactDuration(longestRr), fromMs: longestRrAt, lengthMs: 1000 * longestRr }]
      : []),
    ...ofRate("Slowest rate", rates.slowestRate, rates.slowestRateAt),
    ...ofRate("Fastest rate", rates.fastestRate, rates.fastestRateAt),
  ];
}

function runStrips(origin: string, { longestRun, fastestRun }: Ectopy<number>): StripSpec[] {
  const runs =
    longestRun?.time === fastestRun?.time
      ? { "Longest and fastest": longestRun }
      : { Longest: longestRun, Fastest: fastestRun };
  return Object.entries(runs).flatMap(([which, run]) =>
    run
      ? { title: `${which} ${origin} run`, detail: describeEvent(run), fromMs: run.time, lengthMs: 1000 * run.duration }
      : [],
  );
}

/** A strip of the second with the most ectopic beats, in the bucket with the most. */
async function ectopyStrips(
  source: ReportSource,
  { points, widthMs }: Findings,
  title: string,
  beats: "ventricularBeats" | "supraventricularBeats",
): Promise<StripSpec[]> {
  const fullest = (some: ReportPoint[]) =>
    some.reduce<ReportPoint | undefined>((a, b) => (b[beats] > (a?.[beats] ?? 0) ? b : a), undefined);
  const bucket = fullest(points);
  if (!bucket) return [];
  const fromMs = Date.parse(bucket.time);
  const seconds = await source.points(
    roundEdges({ fromMs, toMs: Math.min(source.range.toMs, fromMs + widthMs) }, 1000),
  );
  const { time } = fullest(seconds) ?? bucket;
  return [{ title, detail: "Where it was most frequent", fromMs: Date.parse(time), lengthMs: 1000 }];
}

/** Whole rows with the event in their middle, kept within the record. */
function rowsOf({ fromMs, lengthMs, maxRows = MAX_ROWS.other }: StripSpec, record: TimeRange): TimeRange[] {
  const rowsMs = ROW_MS * Math.ceil((lengthMs + 2 * AROUND_MS) / ROW_MS);
  const startMs = Math.max(record.fromMs, Math.min(Math.round(fromMs - (rowsMs - lengthMs) / 2), record.toMs - rowsMs));
  return beginningAndEnd({ fromMs: startMs, toMs: startMs + rowsMs }, maxRows * ROW_MS).flatMap((part) =>
    Array.from({ length: Math.round((part.toMs - part.fromMs) / ROW_MS) }, (_, row) => ({
      fromMs: part.fromMs + row * ROW_MS,
      toMs: part.fromMs + (row + 1) * ROW_MS,
    })),
  );
}

/** Strips of the extremes, of the runs, of the worst episodes and of ectopy. */
export async function strips(source: ReportSource, findings: Findings, clock: RecordClock): Promise<Block[]> {
  const { summary } = findings;
  const specs = [
    ...extremeStrips(summary),
    ...runStrips("ventricular", summary.ventricular),
    ...runStrips("supraventricular", summary.supraventricular),
    ...episodeStrips(findings.episodes),
    ...(await ectopyStrips(source, findings, "Ventricular ectopy", "ventricularBeats")),
    ...(await ectopyStrips(source, findings, "Supraventricular ectopy", "supraventricularBeats")),
  ];
  const rows = specs.flatMap((spec) => rowsOf(spec, source.range).map((range, row) => ({ ...spec, range, row })));
  const traces = await source.traces(rows.map(({ range }) => range));
  const blocks: Block[] = [];
  for (const [i, { title, detail, range, row }] of rows.entries()) {
    const from = clock.full(range.fromMs);
    const later = range.fromMs === rows[i - 1]?.range.toMs ? "continued" : "its end";
    const label = row === 0 ? title : `${title}, ${later}`;
    const caption = `${label}, from ${from}${row === 0 ? `: ${detail}.` : "."}`;
    const channels = channelsInMv(traces[i]).slice(0, LANES);
    if (channels.length === 0) {
      blocks.push(paragraph(`${caption} Its waveform is no longer stored.`));
      continue;
    }
    const data = { channels, beats: await source.beats(range), pacerPulsesMs: await source.pacerPulsesMs(range) };
    blocks.push({
      type: "figure",
      caption,
      drawing: stripDrawing(row === 0 ? title : `${later}, from ${from}`, range, data),
    });
  }
  return blocks;
}
