import { PAUSE_MS, RATE_INTERVALS } from "../../processors/analysis/summary/tally.ts";
import { type Block, type Fact, factsOf, heading, paragraph, smallPrint, table } from "../../protocol/api/sheet.ts";
import type { Ectopy, PeriodFigures, Run, Summary } from "../../protocol/api/summary.ts";
import { roundBucketSeconds } from "../../protocol/api/trend.ts";
import { CONDITIONS, type ConditionKind } from "../../protocol/messages/conditions.ts";
import { DAY_MS, HOUR_MS, MINUTE_MS } from "../../support/time.ts";
import { type RecordClock, recordClock } from "../record-clock.ts";
import { chart } from "./chart.ts";
import { renderHtml } from "./html.ts";
import { type ReportPoint, type ReportSource, roundEdges } from "./source.ts";
import { STRIP_LEGEND } from "./strip-drawing.ts";
import { strips } from "./strips.ts";
import { offsetMsOf, summarise } from "./summary.ts";
import { vitalsSection } from "./vitals.ts";
import { count, describeEvent, duration, exactDuration, hundredths, percent, whole } from "./wording.ts";

const CHART_POINTS = 400;
/** The table has a row an hour, unless that would make one row, or pages on pages. */
const HOURLY_SPAN_MS = { over: HOUR_MS, upTo: 8 * DAY_MS };
/** These stand beside the longest RR, which leaves out VF, and an asystole that no beat ends. */
const ARRESTS: ConditionKind[] = ["asystole", "vfib"];

function tableRowMs(spanMs: number): number {
  if (spanMs <= HOURLY_SPAN_MS.over) return 5 * MINUTE_MS;
  return spanMs <= HOURLY_SPAN_MS.upTo ? HOUR_MS : DAY_MS;
}

/** Counts and means that the trend keeps are read from it, because it may outlast the beats. */
function mainFigures(summary: Summary<number>, total: ReportPoint, clock: RecordClock): Block[] {
  const { af, longestRr, slowestRate, fastestRate } = summary;
  const at = (value: string, timeMs: number | null) => (timeMs === null ? "–" : `${value}, at ${clock.full(timeMs)}`);
  const ofBeats = (part: number) => `${count(part)} (${percent(total.beats > 0 ? (100 * part) / total.beats : null)})`;
  const arrests = summary.conditions.flatMap(({ kind, longest }): Fact[] =>
    longest && ARRESTS.includes(kind)
      ? [[`Longest ${CONDITIONS[kind].label.toLowerCase()}`, at(describeEvent(longest), longest.time)]]
      : [],
  );
  const facts = factsOf({
    "Longest RR": at(exactDuration(longestRr ?? 0), summary.longestRrAt),
    "Slowest rate": at(whole(slowestRate, " bpm"), summary.slowestRateAt),
    "Mean rate": whole(summary.meanRate ?? total.heartRate, " bpm"),
    "Fastest rate": at(whole(fastestRate, " bpm"), summary.fastestRateAt),
    ...Object.fromEntries(arrests),
    [`Pauses of ${PAUSE_MS / 1000} s or more`]: longestRr === null ? "–" : count(summary.pauses),
    "AF burden": af.duration > 0 ? `${percent(af.burden)} (${duration(1000 * af.duration)})` : percent(af.burden),
    "Longest AF": af.longest && at(describeEvent(af.longest), af.longest.time),
    Beats: count(total.beats),
    Ventricular: ofBeats(total.ventricularBeats),
    Supraventricular: ofBeats(total.supraventricularBeats),
    "Relabelled as artefact": summary.artefacts > 0 && count(summary.artefacts),
    Analysed: duration(1000 * total.seconds),
    Unreadable: duration(1000 * summary.unreadable),
    "With a good lead": percent(total.readablePercent),
    "Mean PR": whole(total.prMs, " ms"),
    "Mean QRS": whole(total.qrsMs, " ms"),
    "Mean QTc": whole(total.qtcMs, " ms"),
    "Mean 5-minute SDNN": whole(total.sdnnMs, " ms"),
    "Mean 5-minute RMSSD": whole(total.rmssdMs, " ms"),
  });
  const expiredMs = 1000 * (total.seconds - summary.analysed);
  const expired = `The beats of ${duration(expiredMs)} are no longer stored. Intervals, extremes, AF burden and the grouping of ectopy leave that time out.`;
  return [
    ...(expiredMs >= MINUTE_MS ? [paragraph(expired)] : []),
    { type: "facts", facts },
    smallPrint(
      `The slowest and the fastest rate are means of ${RATE_INTERVALS} intervals. No interval is measured across missing signal or VF, or in noise that may hide beats.`,
    ),
  ];
}

function ectopyTable({ ventricular, supraventricular }: Summary<number>): Block {
  const describeRun = (run: Run<number> | null) => (run ? describeEvent(run) : "–");
  const rows: (Ectopy<number> & { name: string })[] = [
    { name: "Ventricular", ...ventricular },
    { name: "Supraventricular", ...supraventricular },
  ];
  return table(rows, {
    Origin: ({ name }) => name,
    Singles: ({ singles }) => count(singles),
    Pairs: ({ pairs }) => count(pairs),
    Runs: ({ runs }) => count(runs),
    "Longest run": ({ longestRun }) => describeRun(longestRun),
    "Fastest run": ({ fastestRun }) => describeRun(fastestRun),
  });
}

function episodeSection({ conditions }: Summary<number>, clock: RecordClock): Block[] {
  if (conditions.length === 0) return [paragraph("None.")];
  type Row = (typeof conditions)[0];
  return [
    table(conditions, {
      Condition: ({ kind }) => CONDITIONS[kind].label,
      Episodes: ({ episodes }) => count(episodes),
      ...(conditions.some(({ ruledOut }) => ruledOut > 0) && { "Ruled out": ({ ruledOut }: Row) => count(ruledOut) }),
      "In all": (row) => (row.longest ? exactDuration(row.duration) : "–"),
      Longest: ({ longest }) => (longest ? describeEvent(longest) : "–"),
      "Its onset": ({ longest }) => (longest ? clock.full(longest.time) : "–"),
    }),
    smallPrint(
      "Durations are measured on the beats. Where it says about, they are timed from the seconds in which the condition was found.",
    ),
  ];
}

function periodTable(rows: ReportPoint[], { hours }: Summary<number>, startOf: (row: ReportPoint) => string): Block {
  const figures = new Map(hours.map((period) => [Math.floor(period.time), period]));
  const fromBeats = (cell: (period: PeriodFigures) => string) => (row: ReportPoint) => {
    const period = figures.get(Date.parse(row.time));
    return period ? cell(period) : "–";
  };
  return table(rows, {
    From: startOf,
    Beats: (row) => count(row.beats),
    Slowest: fromBeats(({ slowestRate }) => whole(slowestRate)),
    Mean: (row) => whole(figures.get(Date.parse(row.time))?.meanRate ?? row.heartRate),
    Fastest: fromBeats(({ fastestRate }) => whole(fastestRate)),
    "Longest RR": fromBeats(({ longestRr }) => (longestRr === null ? "–" : hundredths(longestRr))),
    Pauses: fromBeats(({ pauses }) => count(pauses)),
    V: (row) => count(row.ventricularBeats),
    "V pairs": fromBeats(({ ventricular }) => count(ventricular.pairs)),
    "V runs": fromBeats(({ ventricular }) => count(ventricular.runs)),
    S: (row) => count(row.supraventricularBeats),
    "S runs": fromBeats(({ supraventricular }) => count(supraventricular.runs)),
    AF: fromBeats(({ af }) => whole(af.burden, "%")),
    QTc: (row) => whole(row.qtcMs),
    Good: (row) => whole(row.readablePercent, "%"),
  });
}

/** The facts that say what time a report or a strip covers. */
export function rangeFacts({ range, dated, timeZone }: Pick<ReportSource, "range" | "dated" | "timeZone">): Fact[] {
  const clock = recordClock(dated, timeZone);
  return factsOf({
    From: clock.full(range.fromMs),
    To: clock.full(range.toMs),
    Times: dated ? timeZone : "From the recording's start",
  });
}

/** The body of a shift or Holter report. */
export async function reportBlocks(source: ReportSource): Promise<Block[]> {
  const { range } = source;
  const clock = recordClock(source.dated, source.timeZone);
  const spanMs = range.toMs - range.fromMs;
  const offsetMs = offsetMsOf(source);
  const widthMs = 1000 * roundBucketSeconds(spanMs, CHART_POINTS);
  const rowMs = tableRowMs(spanMs);
  const { summary, measures, total } = await summarise(source, (timeMs) => timeMs, rowMs);
  if (!total) return [paragraph("Nothing was analysed.")];
  const points = await source.points(roundEdges(range, widthMs));
  const rows = await source.points(roundEdges(range, rowMs, offsetMs));
  const startOf = ({ time }: ReportPoint) =>
    spanMs > DAY_MS ? clock.full(Date.parse(time)).slice(0, -3) : clock.minute(Date.parse(time));
  const episodes = source.episodes.flatMap((episode, i) => {
    const event = measures[i]?.longest;
    return event ? { ...episode, event } : [];
  });
  return [
    heading("Summary"),
    ...mainFigures(summary, total, clock),
    heading("Ectopy"),
    ectopyTable(summary),
    heading("Rate and ventricular beats"),
    { type: "figure", caption: "", drawing: chart(source, points, widthMs, clock, offsetMs) },
    smallPrint(
      `Above: the rate that the monitor showed, in bpm, as its mean within its range; a triangle marks an episode of high priority. Below: ventricular beats. Each step is ${duration(widthMs)}.`,
    ),
    heading("Episodes"),
    ...episodeSection(summary, clock),
    heading(rowMs === HOUR_MS ? "Hour by hour" : "Period by period"),
    periodTable(rows, summary, startOf),
    ...vitalsSection(total, rows, startOf),
    heading("Strips"),
    smallPrint(STRIP_LEGEND),
    ...(await strips(source, { summary, episodes, points, widthMs }, clock)),
  ];
}

/** A shift or Holter summary as one self-contained HTML page. */
export async function renderReport(source: ReportSource): Promise<string> {
  const facts = [...factsOf(source.facts), ...rangeFacts(source)];
  return renderHtml({
    label: "Wardbeat ECG summary, not signed",
    title: source.title,
    facts,
    blocks: await reportBlocks(source),
  });
}
