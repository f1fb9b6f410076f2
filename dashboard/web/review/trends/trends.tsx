import { useState } from "preact/hooks";
import { useLocation } from "wouter-preact";
import type { BeatView } from "../../../../protocol/api/review.ts";
import { roundBucketSeconds, type Trend, type TrendPoint } from "../../../../protocol/api/trend.ts";
import { DAY_MS, MINUTE_MS, type TimeRange } from "../../../../support/time.ts";
import { api, withQuery } from "../../api.ts";
import { duration, iso } from "../../format.ts";
import { Loaded } from "../../ui/load.tsx";
import { useQuery } from "../../ui/page.tsx";
import { fetchEpisodes } from "../episodes.ts";
import { useFetched } from "../hooks.ts";
import { RangePicker } from "../range-picker.tsx";
import { lastPartOf, rangeFromQuery, rangeQuery, reviewLink, type Subject } from "../subject.ts";
import { AlarmRows } from "./alarm-rows.tsx";
import { Chart, type TrendBuckets } from "./chart.tsx";
import { type Panel, panelsOf, prominence } from "./panels.ts";

const MAX_MS = 31 * DAY_MS;
const MIN_MS = MINUTE_MS;
const PX_PER_BUCKET = 2.4;
/** A heart rate is computed from earlier beats, so the strip opens this long before the rate's peak. */
const RATE_LAG_MS = 3000;

const isoToNearestSecond = (timeMs: number): string => iso(1000 * Math.round(timeMs / 1000));

const getTrend = ({ path }: Subject, range: TimeRange, bucket: number) =>
  api.get<Trend>(withQuery(`${path}/trends`, { ...rangeQuery(range), bucket }));

async function fetchTrends(subject: Subject, asked: TimeRange) {
  const bucket = roundBucketSeconds(asked.toMs - asked.fromMs, innerWidth / PX_PER_BUCKET);
  const bucketMs = 1000 * bucket;
  // Start on a multiple of the bucket width. The server can then read its coarsest roll-ups, and the buckets stay the
  // same as the range moves.
  const range = { ...asked, fromMs: Math.floor(asked.fromMs / bucketMs) * bucketMs };
  const [trend, alarms] = await Promise.all([getTrend(subject, range, bucket), fetchEpisodes(subject, range)]);
  const points: TrendBuckets["points"] = Array.from({ length: Math.ceil((range.toMs - range.fromMs) / bucketMs) });
  for (const point of trend.points) points[Math.round((Date.parse(point.time) - range.fromMs) / bucketMs)] = point;
  return { buckets: { range, bucketMs, points }, panels: panelsOf(trend), ...alarms };
}

/** Finds the moment in a bucket that caused its spike. A bucket may be hours long, and a strip shows only seconds. */
async function findSpikeMs(
  subject: Subject,
  panel: Panel,
  bucket: TimeRange,
  point?: TrendPoint,
): Promise<number | undefined> {
  const { clickFinds } = panel;
  if (!point || !clickFinds) return undefined;
  const aami = point.ventricularBeats > 0 ? "V" : "S";
  const height = (one: TrendPoint) => prominence(panel, one, point.heartRate ?? 0);
  const seconds = Math.max(clickFinds === "rate" ? 1 : 10, roundBucketSeconds(bucket.toMs - bucket.fromMs, 5000));
  const { points } = await getTrend(subject, bucket, seconds);
  const peakMs = Date.parse(points.reduce((a, b) => (height(b) > height(a) ? b : a), points[0] ?? point).time);
  if (clickFinds === "rate") return peakMs - RATE_LAG_MS;
  const peak = { fromMs: peakMs, toMs: Math.min(bucket.toMs, peakMs + 1000 * seconds) };
  const { beats } = await api.get<{ beats: BeatView[] }>(
    withQuery(`${subject.path}/beats`, { ...rangeQuery(peak), aami }),
  );
  return beats.length > 0 ? Date.parse(beats[beats.length >> 1].time) : undefined;
}

export function TrendsView({ subject }: { subject: Subject }) {
  const [query] = useQuery();
  const [, navigate] = useLocation();
  const [index, setIndex] = useState<number | null>(null);
  const asked = lastPartOf(rangeFromQuery(query, subject.stored, DAY_MS), MAX_MS);
  const load = useFetched(() => fetchTrends(subject, asked), [asked.fromMs, asked.toMs]);

  const zoom = ({ fromMs, toMs }: TimeRange) => {
    const from = isoToNearestSecond(fromMs);
    const to = isoToNearestSecond(Math.max(toMs, fromMs + MIN_MS));
    setIndex(null);
    navigate(reviewLink(subject, "trends", { from, to }));
  };
  const charts = ({ buckets, panels, episodes, more }: Awaited<ReturnType<typeof fetchTrends>>) => {
    const { range, bucketMs, points } = buckets;
    const bucketAt = (at: number) => ({
      fromMs: range.fromMs + at * bucketMs,
      toMs: Math.min(range.toMs, range.fromMs + (at + 1) * bucketMs),
    });
    const open = async (panel: Panel, at: number) => {
      const bucket = bucketAt(at);
      // If the search fails, open the middle of the bucket. The ECG view's own request will show any error.
      const foundMs = await findSpikeMs(subject, panel, bucket, points[at]).catch(() => undefined);
      navigate(
        reviewLink(subject, "ecg", {
          at: iso(foundMs ?? (bucket.fromMs + bucket.toMs) / 2),
          from: query.from,
          to: query.to,
        }),
      );
    };
    return (
      <div class="card trends">
        <p class="row space-between muted">
          <span>
            <b>{index === null ? "The whole range" : subject.clock.full(bucketAt(index).fromMs)}</b>, in steps of{" "}
            {duration(bucketMs)}
          </span>
          <span>Click for the waveform. Drag to zoom in.</span>
        </p>
        {more && <p class="notice">Too many alarms to mark: the later ones are left out. Choose a shorter time.</p>}
        <AlarmRows subject={subject} range={range} episodes={episodes} />
        {panels.map((panel, place) => (
          <Chart
            key={panel.title}
            subject={subject}
            panel={panel}
            buckets={buckets}
            index={index}
            showsTimeAxis={place === 0 || place === panels.length - 1}
            onIndex={setIndex}
            onOpen={(at) => open(panel, at)}
            onZoom={zoom}
          />
        ))}
      </div>
    );
  };
  return (
    <>
      <div class="controls">
        <RangePicker subject={subject} range={asked} maxMs={MAX_MS} />
      </div>
      <Loaded from={load}>{charts}</Loaded>
    </>
  );
}
