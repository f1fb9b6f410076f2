import type { Drawing } from "../../protocol/api/sheet.ts";
import { roundBucketSeconds } from "../../protocol/api/trend.ts";
import { CONDITIONS } from "../../protocol/messages/conditions.ts";
import { DAY_MS, MINUTE_MS } from "../../support/time.ts";
import type { RecordClock } from "../record-clock.ts";
import { type ReportPoint, type ReportSource, roundEdges } from "./source.ts";

const LEFT_MM = 10;
const WIDTH_MM = 172;
const RATE_HEIGHT_MM = 36;
const ECTOPY_TOP_MM = 43;
const HEIGHT_MM = 55;

function tickFormat(clock: RecordClock, tickMs: number): (timeMs: number) => string {
  if (tickMs < MINUTE_MS) return clock.second;
  return tickMs < DAY_MS ? clock.minute : clock.day;
}

/** Draws the heart rate with its range, high-priority episodes and ventricular beats, on one time axis. */
export function chart(
  source: ReportSource,
  points: ReportPoint[],
  widthMs: number,
  clock: RecordClock,
  offsetMs: number,
): Drawing {
  const { fromMs, toMs } = source.range;
  const x = (timeMs: number) => Number((LEFT_MM + (WIDTH_MM * (timeMs - fromMs)) / (toMs - fromMs)).toFixed(2));
  const topBpm = 50 * Math.ceil(Math.max(100, ...points.map((point) => point.heartRateMax ?? 0)) / 50);
  const y = (bpm: number | null) => (RATE_HEIGHT_MM * (1 - (bpm ?? 0) / topBpm)).toFixed(2);
  const mostBeats = Math.max(1, ...points.map((point) => point.ventricularBeats));
  let band = "";
  let line = "";
  let bars = "";
  let lastMs = -Infinity;
  for (const { time, heartRate, heartRateMin, heartRateMax, ventricularBeats } of points) {
    const startMs = Date.parse(time);
    const left = x(startMs);
    const right = x(Math.min(toMs, startMs + widthMs));
    bars += `M${left} ${HEIGHT_MM}v${(((ECTOPY_TOP_MM - HEIGHT_MM) * ventricularBeats) / mostBeats).toFixed(2)}H${right}V${HEIGHT_MM}`;
    if (heartRate === null) continue;
    band += `M${left} ${y(heartRateMin)}V${y(heartRateMax)}H${right}V${y(heartRateMin)}`;
    line += `${startMs - lastMs > widthMs ? "M" : "L"}${left} ${y(heartRate)}H${right}`;
    lastMs = startMs;
  }
  const tickMs = 1000 * roundBucketSeconds(toMs - fromMs, 10);
  const label = tickFormat(clock, tickMs);
  const levels = Array.from({ length: topBpm / 50 + 1 }, (_, i) => 50 * i);
  const urgent = source.episodes.filter(
    ({ kind, verdict }) => CONDITIONS[kind].priority === "high" && verdict !== false,
  );
  const ticksMs = roundEdges(source.range, tickMs, offsetMs).slice(1, -1);
  const rules = [
    ...[...levels.map(y), HEIGHT_MM].map((yMm) => `M${LEFT_MM} ${yMm}h${WIDTH_MM}`),
    ...ticksMs.map((timeMs) => `M${x(timeMs)} 0V${HEIGHT_MM + 1}`),
  ];
  const triangles = urgent.map(({ onset }) => `M${x(Math.max(fromMs, Date.parse(onset)))} -0.5l-1.2 -2.5h2.4`);
  const axisLabel = (value: number, yMm: number) => ({
    text: String(value),
    xMm: LEFT_MM - 1,
    yMm: yMm + 1,
    anchor: "end" as const,
  });
  return {
    label: "Heart rate and ventricular beats over time",
    leftMm: 0,
    topMm: -4,
    widthMm: 185,
    heightMm: HEIGHT_MM + 9,
    marks: [
      { path: rules.join(""), stroke: "#d3d8de", strokeMm: 0.15 },
      { path: band, fill: "#b9cfe4" },
      { path: line, stroke: "#123f6b", strokeMm: 0.3 },
      { path: triangles.join(""), fill: "#c4101c" },
      { path: bars, fill: "#b4540a" },
      ...levels.map((bpm) => axisLabel(bpm, Number(y(bpm)))),
      axisLabel(mostBeats, ECTOPY_TOP_MM),
      ...ticksMs.map((timeMs) => ({
        text: label(timeMs),
        xMm: Math.min(x(timeMs), LEFT_MM + WIDTH_MM - 3),
        yMm: HEIGHT_MM + 4,
        anchor: "middle" as const,
      })),
    ],
  };
}
