import { describeEpisode, type EpisodeView } from "../../protocol/api/review.ts";
import { beatNaming } from "../../protocol/messages/beat.ts";
import { CONDITIONS } from "../../protocol/messages/conditions.ts";
import type { Trace } from "../../protocol/messages/trace.ts";
import type { TimeRange } from "../../support/time.ts";
import { channelsInMv, gapsOf, gridOf, lanesOf, PAPER_COLOURS, pacerMarksOf, STANDARD_PAPER } from "../paper.ts";
import type { RecordClock } from "../record-clock.ts";
import { type Html, html } from "./html.ts";
import { type ReportPoint, type ReportSource, roundEdges } from "./source.ts";

/** With its calibration pulse, this fills the width of A4 and of US Letter at 25 mm/s. */
const STRIP_MS = 7000;
const WIDTH_MM = (STRIP_MS * STANDARD_PAPER.mmPerSecond) / 1000;
const MARGIN_MM = 10;
const LANE_MM = 25;
const LANES = 2;
const MAX_EPISODE_STRIPS = 12;
const MAX_STRIPS_PER_HIGH_PRIORITY_KIND = 3;

interface StripSpec {
  title: string;
  detail: string;
  atMs: number;
  /** How much of the strip comes before `atMs`. */
  leadInMs: number;
}

export const lengthMs = ({ onset, end }: EpisodeView): number => Date.parse(end) - Date.parse(onset);

/** The episodes of each kind that occurred, the worst kind first and the longest episode first. */
export function byKind(episodes: EpisodeView[]): EpisodeView[][] {
  return Object.keys(CONDITIONS)
    .map((kind) => episodes.filter((episode) => episode.kind === kind).sort((a, b) => lengthMs(b) - lengthMs(a)))
    .filter((ofKind) => ofKind.length > 0);
}

/** Chooses the episodes that get a strip. Every kind gets one strip before any kind gets a second. */
function episodeStrips(episodes: EpisodeView[]): StripSpec[] {
  const kinds = byKind(episodes.filter(({ kind, verdict }) => !CONDITIONS[kind].technical && verdict !== false));
  let spare = MAX_EPISODE_STRIPS - kinds.length;
  return kinds.flatMap((ofKind) => {
    const { label, priority } = CONDITIONS[ofKind[0].kind];
    const extraCount = priority === "high" ? Math.max(0, Math.min(spare, MAX_STRIPS_PER_HIGH_PRIORITY_KIND - 1)) : 0;
    const more = ofKind.slice(1, 1 + extraCount);
    spare -= more.length;
    return [ofKind[0], ...more].map(({ onset, raised, ...episode }) => {
      // If detection took long, the onset is only an estimate, so show the time at which the episode was raised.
      const slow = Date.parse(raised) - Date.parse(onset) > 2 * STRIP_MS;
      return {
        title: label,
        detail: describeEpisode(episode),
        atMs: Date.parse(slow ? raised : onset),
        leadInMs: slow ? 6000 : 1500,
      };
    });
  });
}

/** Finds the second at which a value is highest: first the highest bucket, then the highest second in it. */
async function findPeak(
  source: ReportSource,
  points: ReportPoint[],
  widthMs: number,
  value: (point: ReportPoint) => number | null,
): Promise<ReportPoint | undefined> {
  const best = (some: ReportPoint[]) =>
    some.reduce<ReportPoint | undefined>(
      (a, b) => ((value(b) ?? -Infinity) > ((a && value(a)) ?? -Infinity) ? b : a),
      undefined,
    );
  const bucket = best(points);
  if (!bucket) return undefined;
  const fromMs = Date.parse(bucket.time);
  const seconds = await source.points(
    roundEdges({ fromMs, toMs: Math.min(source.range.toMs, fromMs + widthMs) }, 1000),
  );
  return best(seconds) ?? bucket;
}

/** A measure whose highest point gets a strip. */
interface PeakMeasure {
  title: string;
  value(point: ReportPoint): number | null;
  detail(point: ReportPoint): string;
  leadInMs: number;
}

const PEAK_MEASURES: PeakMeasure[] = [
  {
    title: "Highest rate",
    value: (point) => point.heartRateMax,
    detail: (point) => `${point.heartRateMax?.toFixed(0)} bpm`,
    leadInMs: 6000,
  },
  {
    title: "Lowest rate",
    value: (point) => (point.heartRateMin === null ? null : -point.heartRateMin),
    detail: (point) => `${point.heartRateMin?.toFixed(0)} bpm`,
    leadInMs: 6000,
  },
  {
    title: "Ventricular ectopy",
    value: (point) => point.ventricularBeats || null,
    detail: () => "Where it was most frequent.",
    leadInMs: 3000,
  },
  {
    title: "Supraventricular ectopy",
    value: (point) => point.supraventricularBeats || null,
    detail: () => "Where it was most frequent.",
    leadInMs: 3000,
  },
];

async function peakStrips(source: ReportSource, points: ReportPoint[], widthMs: number): Promise<StripSpec[]> {
  const specs: StripSpec[] = [];
  for (const { title, value, detail, leadInMs } of PEAK_MEASURES) {
    const found = await findPeak(source, points, widthMs, value);
    if (found) specs.push({ title, detail: detail(found), atMs: Date.parse(found.time), leadInMs });
  }
  return specs;
}

function stripSvg(
  title: string,
  range: TimeRange,
  traces: Trace[],
  beats: Awaited<ReturnType<ReportSource["beats"]>>,
  pacerPulsesMs: number[],
): Html {
  if (traces.length === 0) return html`<p class="note">The waveform of this moment is no longer stored.</p>`;
  const lanes = lanesOf(channelsInMv(traces).slice(0, LANES), range, { ...STANDARD_PAPER, laneMm: LANE_MM });
  const width = MARGIN_MM + WIDTH_MM;
  const height = 5 + lanes.length * LANE_MM;
  const xMm = (timeMs: number) => ((timeMs - range.fromMs) * WIDTH_MM) / STRIP_MS;
  const x = (timeMs: number) => xMm(timeMs).toFixed(2);
  return html`<svg width="${width}mm" viewBox="0 0 ${width} ${height}" role="img" aria-label="ECG: ${title}">
    <path d="${gridOf(width, height, 1)}" stroke="${PAPER_COLOURS.fine}" stroke-width="0.1"/>
    <path d="${gridOf(width, height, 5)}" stroke="${PAPER_COLOURS.bold}" stroke-width="0.18"/>
    <g transform="translate(${MARGIN_MM} 5)" font-size="3">
      ${gapsOf(traces, range).map(({ fromMs, toMs }) => html`<path d="M${x(fromMs)} -5H${x(toMs)}v${height}H${x(fromMs)}" fill="${PAPER_COLOURS.gap}" opacity="0.6"/>`)}
      ${lanes.map(
        ({ label, topMm, trace, calibration }) => html`<text x="-9" y="${topMm + 2}">${label}</text>
          <path d="${calibration + trace}" fill="none" stroke="${PAPER_COLOURS.trace}" stroke-width="0.25" stroke-linejoin="round"/>`,
      )}
      ${pacerPulsesMs.length > 0 && html`<path class="pacer-marks" d="${pacerMarksOf(pacerPulsesMs, xMm, LANE_MM)}" fill="${PAPER_COLOURS.pacer}"/>`}
      ${beats.map(
        (beat) =>
          html`<text x="${x(beat.timeMs)}" y="-1.5" text-anchor="middle">${beatNaming(beat).symbol}${beat.relabelled && "*"}</text>`,
      )}
    </g></svg>`;
}

/** Strips of the worst episodes, of the extremes of rate and of ectopy. `points` are the trend, in buckets of `widthMs`. */
export async function strips(
  source: ReportSource,
  points: ReportPoint[],
  widthMs: number,
  clock: RecordClock,
): Promise<Html[]> {
  const specs = [...episodeStrips(source.episodes), ...(await peakStrips(source, points, widthMs))];
  const ranges = specs.map(({ atMs, leadInMs }) => {
    const fromMs = Math.max(source.range.fromMs, Math.min(atMs - leadInMs, source.range.toMs - STRIP_MS));
    return { fromMs, toMs: fromMs + STRIP_MS };
  });
  const traces = await source.traces(ranges);
  const figures: Html[] = [];
  for (const [i, { title, detail }] of specs.entries()) {
    figures.push(html`<figure><figcaption><b>${title}</b>, from ${clock.full(ranges[i].fromMs)}. ${detail}</figcaption>
      ${stripSvg(title, ranges[i], traces[i], await source.beats(ranges[i]), await source.pacerPulsesMs(ranges[i]))}</figure>`);
  }
  return figures;
}
