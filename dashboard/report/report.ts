import type { EpisodeView } from "../../protocol/api/review.ts";
import { roundBucketSeconds } from "../../protocol/api/trend.ts";
import { BEAT_TYPE_INFO, PULSE_BEAT } from "../../protocol/messages/beat.ts";
import { CONDITIONS } from "../../protocol/messages/conditions.ts";
import { DAY_MS, HOUR_MS, MINUTE_MS } from "../../support/time.ts";
import { type RecordClock, recordClock, zoneOffsets } from "../record-clock.ts";
import { chart } from "./chart.ts";
import { type Content, Html, html, table } from "./html.ts";
import { type ReportPoint, type ReportSource, roundEdges } from "./source.ts";
import { byKind, lengthMs, strips } from "./strips.ts";
import { vitalsSection } from "./vitals.ts";

const CHART_POINTS = 400;
const MAX_ROWS = 50;
const MAX_FIVE_MINUTE_ROWS = 24;

const STYLE = new Html(`
  @page { margin: 12mm }
  body { max-width: 185mm; margin: 0 auto; padding: 8mm 3mm; font: 9.5pt/1.35 system-ui, sans-serif; color: #14161a; background: #fff }
  h1 { margin: 0; font-size: 17pt; overflow-wrap: anywhere }
  h2 { margin: 5mm 0 2mm; border-bottom: 1px solid #14161a; font-size: 11.5pt; break-after: avoid }
  p, dl, dd, figure { margin: 0 }
  dl { display: grid; grid-template-columns: repeat(auto-fill, minmax(43mm, 1fr)); gap: 2mm 3mm; margin-top: 2mm }
  dt, th, .note { color: #4c5560; font-size: 8.5pt; font-weight: normal }
  dd { font-weight: 600; overflow-wrap: anywhere }
  table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums }
  th, td { padding: 0.6mm 1mm; border-bottom: 1px solid #dde1e6; text-align: right }
  :is(th, td):first-child { text-align: left }
  figure, tr { break-inside: avoid }
  figure { margin: 3mm 0 }
  svg { display: block; max-width: 100% }
  .rule { stroke: #d3d8de; stroke-width: 0.15 }
  footer { margin-top: 5mm }
  @media print { body { padding: 0 } }
  @media (width < 480px) { table { font-size: 7.5pt } th { font-size: 7pt } }`);

const count = (value: number): string => value.toLocaleString("en");
const whole = (value: number | null, unit = ""): string => (value === null ? "–" : `${value.toFixed(0)}${unit}`);
const percent = (value: number | null): string => (value === null ? "–" : `${value.toFixed(1)}%`);

function duration(ms: number): string {
  const seconds = Math.max(0, Math.round(ms / 1000));
  const hours = Math.floor(seconds / 3600);
  const minutes = Math.floor(seconds / 60) % 60;
  if (hours > 0) return `${hours} h ${minutes} min`;
  return minutes > 0 ? `${minutes} min ${seconds % 60} s` : `${seconds} s`;
}

function facts(all: Record<string, Content>): Html {
  const given = Object.entries(all).filter(([, value]) => value);
  return html`<dl>${given.map(([term, value]) => html`<div><dt>${term}</dt><dd>${value}</dd></div>`)}</dl>`;
}

function summary(total: ReportPoint): Html {
  const ofBeats = (part: number) => `${count(part)} (${percent(total.beats > 0 ? (100 * part) / total.beats : null)})`;
  return facts({
    Analysed: duration(total.seconds * 1000),
    "With a good lead": percent(total.readablePercent),
    "Mean rate": whole(total.heartRate, " bpm"),
    "Lowest and highest rate": `${whole(total.heartRateMin)} and ${whole(total.heartRateMax, " bpm")}`,
    Beats: count(total.beats),
    Ventricular: ofBeats(total.ventricularBeats),
    Supraventricular: ofBeats(total.supraventricularBeats),
    "Time in atrial fibrillation": percent(total.afPercent),
    "Mean PR and QRS": `${whole(total.prMs)} and ${whole(total.qrsMs, " ms")}`,
    "Mean QTc": whole(total.qtcMs, " ms"),
    "Mean 5-minute SDNN": whole(total.sdnnMs, " ms"),
    "Mean 5-minute RMSSD": whole(total.rmssdMs, " ms"),
  });
}

function episodeTable({ episodes, range }: ReportSource, clock: RecordClock): Html {
  if (episodes.length === 0) return html`<p>None.</p>`;
  const insideMs = ({ onset, end }: EpisodeView) =>
    Math.min(range.toMs, Date.parse(end)) - Math.max(range.fromMs, Date.parse(onset));
  return table(byKind(episodes), {
    Condition: ([{ kind }]) => html`<b>${CONDITIONS[kind].label}</b>`,
    Episodes: (ofKind) => count(ofKind.length),
    ...(episodes.some(({ verdict }) => verdict === false) && {
      "Marked false": (ofKind: EpisodeView[]) => ofKind.filter(({ verdict }) => verdict === false).length,
    }),
    "In all": (ofKind) => duration(ofKind.reduce((sum, episode) => sum + insideMs(episode), 0)),
    Longest: ([longest]) => duration(lengthMs(longest)),
    "Its onset": ([longest]) => clock.full(Date.parse(longest.onset)),
  });
}

/** The time that one row of the period table covers. */
function tableRowMs(spanMs: number): number {
  if (spanMs / (5 * MINUTE_MS) <= MAX_FIVE_MINUTE_ROWS) return 5 * MINUTE_MS;
  return [HOUR_MS, 6 * HOUR_MS].find((rowMs) => spanMs / rowMs <= MAX_ROWS) ?? DAY_MS;
}

/** A shift or Holter summary as one self-contained HTML page. Its strips are to scale when printed at 100%. */
export async function renderReport(source: ReportSource): Promise<string> {
  const { range, dated, timeZone } = source;
  const clock = recordClock(dated, timeZone);
  const spanMs = range.toMs - range.fromMs;
  const offsetMs = dated ? zoneOffsets(timeZone)(range.fromMs) : 0;
  const widthMs = 1000 * roundBucketSeconds(spanMs, CHART_POINTS);
  const rowMs = tableRowMs(spanMs);
  const [total] = await source.points([range.fromMs, range.toMs]);
  const points = await source.points(roundEdges(range, widthMs));
  const rows = await source.points(roundEdges(range, rowMs, offsetMs));
  const startOf = ({ time }: ReportPoint) =>
    spanMs > DAY_MS ? clock.full(Date.parse(time)).slice(0, -3) : clock.minute(Date.parse(time));
  const symbols = [...Object.values(BEAT_TYPE_INFO), PULSE_BEAT].map(
    ({ symbol, label }) => `${symbol} ${label.toLowerCase()}`,
  );

  return html`<!doctype html><html lang="en"><head><meta charset="utf-8">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <title>ECG summary: ${source.title}</title><style>${STYLE}</style></head><body>
    <header><p class="note">Wardbeat ECG summary</p><h1>${source.title}</h1>
      ${facts({
        From: clock.full(range.fromMs),
        To: clock.full(range.toMs),
        Times: dated ? timeZone : "From the recording's start",
        ...source.facts,
      })}</header>
    <main><h2>Summary</h2>${total ? summary(total) : html`<p>Nothing was analysed.</p>`}
      <h2>Rate and ventricular beats</h2>${chart(source, points, widthMs, clock, offsetMs)}
      <p class="note">Above: the mean rate in bpm within its range; a triangle marks an episode of high priority.
        Below: ventricular beats. Each step is ${duration(widthMs)}.</p>
      ${total && vitalsSection(total, rows, startOf)}
      <h2>Episodes</h2>${episodeTable(source, clock)}
      <h2>Period by period</h2>${table(rows, {
        From: startOf,
        Beats: (row) => count(row.beats),
        Lowest: (row) => whole(row.heartRateMin),
        Mean: (row) => whole(row.heartRate),
        Highest: (row) => whole(row.heartRateMax),
        V: (row) => count(row.ventricularBeats),
        S: (row) => count(row.supraventricularBeats),
        AF: (row) => whole(row.afPercent, "%"),
        QTc: (row) => whole(row.qtcMs),
        Good: (row) => whole(row.readablePercent, "%"),
      })}
      <h2>Strips</h2><p class="note">25 mm/s and 10 mm/mV when printed at 100%; unfiltered. Grey is missing signal.
        Beats: ${symbols.join(", ")}; * relabelled by a clinician. ▲ marks a pacer pulse.</p>
      ${await strips(source, points, widthMs, clock)}</main>
    <footer class="note">Findings are a model's unless marked. Research software, not a certified medical device.</footer>
    </body></html>`.text;
}
