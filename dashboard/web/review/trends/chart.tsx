import { useLayoutEffect, useRef } from "preact/hooks";
import uPlot from "uplot";
import "uplot/dist/uPlot.min.css";
import type { TrendPoint } from "../../../../protocol/api/trend.ts";
import { DAY_MS, MINUTE_MS, type TimeRange } from "../../../../support/time.ts";
import { useWidth } from "../hooks.ts";
import type { Subject } from "../subject.ts";
import { type Panel, prominence, type Series, valueOverRange } from "./panels.ts";

/** A trend with an entry for every bucket, undefined where there is no data, so that gaps are drawn as gaps. */
export interface TrendBuckets {
  range: TimeRange;
  bucketMs: number;
  points: (TrendPoint | undefined)[];
}

interface Props {
  subject: Subject;
  panel: Panel;
  buckets: TrendBuckets;
  /** Whether this chart shows the time axis. */
  showsTimeAxis: boolean;
  /** The bucket under the pointer, of this chart or another. */
  index: number | null;
  onIndex(index: number | null): void;
  onOpen(index: number): void;
  onZoom(range: TimeRange): void;
}

// The margins of `.marks` in trends.css must equal these two, so that the alarm rows line up with the plots.
const AXIS_PX = 48;
const RIGHT_PX = 16;
const TIME_AXIS_PX = 24;
const MIN_DRAG_PX = 6;
/** A spike is only a few pixels wide, so a click within this distance selects it. */
const REACH_PX = 8;
const BUCKET_STEP_BY_KEY: Record<string, number | undefined> = {
  ArrowLeft: -1,
  ArrowRight: 1,
  PageUp: -10,
  PageDown: 10,
  Home: -Infinity,
  End: Infinity,
};
const AXIS = {
  stroke: "#9aa9b8",
  font: '12px "Inter Variable", system-ui',
  grid: { stroke: "#1c2631", width: 1 },
  ticks: { show: false },
};

function plotSeriesOf({ style, colour }: Series): uPlot.Series {
  if (style === "bars")
    return {
      fill: colour,
      width: 0,
      points: { show: false },
      paths: uPlot.paths.bars?.({ size: [1, Infinity, 2], gap: 0 }),
    };
  if (style === "dots")
    return {
      stroke: colour,
      width: 1.25,
      points: { show: true, size: 3, fill: colour },
    };
  return { stroke: colour, width: style === "edge" ? 0.5 : 1.5, points: { show: false } };
}

/** For how many buckets a value stays valid. A value that is measured once a minute stays valid for 1.5 minutes. */
const heldBuckets = ({ style }: Series, { bucketMs }: TrendBuckets): number =>
  style === "dots" && bucketMs < MINUTE_MS ? Math.ceil((1.5 * MINUTE_MS) / bucketMs) : 1;

/** uPlot breaks a line at null, and draws it through undefined. */
function valuesOf(series: Series, buckets: TrendBuckets): (number | null | undefined)[] {
  const values: (number | null | undefined)[] = buckets.points.map((point) => (point && series.value(point)) ?? null);
  let last = -Infinity;
  for (const [index, value] of values.entries()) {
    if (value === null) continue;
    if (index - last <= heldBuckets(series, buckets)) values.fill(undefined, last + 1, index);
    last = index;
  }
  return values;
}

/** The bucket near `index` with the tallest bar, or with the most extreme heart rate. */
function spikeNear(panel: Panel, { points }: TrendBuckets, index: number, reach: number): number {
  const height = (point?: TrendPoint) => prominence(panel, point, points[index]?.heartRate ?? 0);
  let best = index;
  for (let near = index - reach; near <= index + reach; near++)
    if (height(points[near]) > height(points[best])) best = near;
  return best;
}

export function Chart(props: Props) {
  const { subject, panel, buckets, showsTimeAxis, index } = props;
  const { range, bucketMs, points } = buckets;
  const [ref, widthPx] = useWidth();
  const latest = useRef(props);
  latest.current = props;
  const heightPx = panel.heightPx + (showsTimeAxis ? TIME_AXIS_PX : 0);
  const middleMs = (at: number) => Math.min(range.toMs, range.fromMs + (at + 0.5) * bucketMs);
  const plotPx = widthPx - AXIS_PX - RIGHT_PX;

  useLayoutEffect(() => {
    if (widthPx === 0) return;
    const { clock, dated } = subject;
    const tick = (timeMs: number, stepMs: number) => {
      if (stepMs < MINUTE_MS) return clock.second(timeMs);
      return stepMs >= DAY_MS || (timeMs > 0 && clock.minute(timeMs) === "00:00")
        ? clock.day(timeMs).replace(/ \d{4}$/, "")
        : clock.minute(timeMs);
    };
    const options: uPlot.Options = {
      width: widthPx,
      height: heightPx,
      ms: 1,
      padding: [8, RIGHT_PX, showsTimeAxis ? 0 : 8, 0],
      legend: { show: false },
      ...(!dated && { tzDate: (timeMs: number) => uPlot.tzDate(new Date(timeMs), "Etc/UTC") }),
      cursor: { x: false, y: false, points: { show: false }, drag: { setScale: false, dist: MIN_DRAG_PX } },
      scales: {
        x: { range: [range.fromMs, range.toMs] },
        y: {
          range: (_, low, high) => [
            Math.min(panel.minAxisRange[0], low ?? Infinity),
            Math.max(panel.minAxisRange[1], high ?? -Infinity),
          ],
        },
      },
      axes: [
        {
          ...AXIS,
          space: 80,
          size: showsTimeAxis ? TIME_AXIS_PX : 0,
          values: (_, ticks, _axis, _space, stepMs) => ticks.map((ms) => (showsTimeAxis ? tick(ms, stepMs) : "")),
        },
        { ...AXIS, space: 22, size: AXIS_PX },
      ],
      series: [{}, ...panel.series.map(plotSeriesOf)],
      bands: panel.clickFinds === "rate" ? [{ series: [1, 3], fill: "#3df07f30" }] : [],
      hooks: {
        setSelect: [
          (plot) => {
            const { left, width } = plot.select;
            if (width >= MIN_DRAG_PX)
              latest.current.onZoom({ fromMs: plot.posToVal(left, "x"), toMs: plot.posToVal(left + width, "x") });
          },
        ],
      },
    };
    const values = panel.series.map((series) => valuesOf(series, buckets));
    const plot = new uPlot(options, [points.map((_, at) => middleMs(at)), ...values], ref.current as HTMLElement);
    const bucketUnderPointer = ({ clientX }: MouseEvent) => {
      const at = plot.posToIdx(clientX - plot.over.getBoundingClientRect().left);
      return spikeNear(panel, buckets, at, Math.floor((REACH_PX * points.length) / plotPx));
    };
    plot.over.onmousemove = (event) => latest.current.onIndex(bucketUnderPointer(event));
    plot.over.onmouseleave = () => latest.current.onIndex(null);
    plot.over.onclick = (event) => latest.current.onOpen(bucketUnderPointer(event));
    return () => plot.destroy();
  }, [buckets, widthPx]);

  const onKeyDown = (event: KeyboardEvent) => {
    const step = BUCKET_STEP_BY_KEY[event.key];
    if (event.key === "Enter") props.onOpen(index ?? points.length - 1);
    if (!step) return;
    event.preventDefault();
    props.onIndex(Math.max(0, Math.min(points.length - 1, (index ?? points.length - 1) + step)));
  };
  const valueAt = (series: Series, at: number) =>
    points
      .slice(Math.max(0, at + 1 - heldBuckets(series, buckets)), at + 1)
      .flatMap((point) => (point && series.value(point)) ?? [])
      .at(-1);
  const withData = points.filter((point) => point !== undefined);
  const reading = (series: Series) => {
    const value = index === null ? valueOverRange(series, withData) : valueAt(series, index);
    // An edge's label already says that it is the highest or the lowest.
    const isPeak = index === null && value && series.overRange && series.style !== "edge";
    return `${isPeak ? "up to " : ""}${value?.toFixed(panel.digits ?? 0) ?? "–"}`;
  };
  const when = index === null ? "The whole range" : subject.clock.full(middleMs(index));
  const description = `${when}: ${panel.series.map((series) => `${series.label} ${reading(series)}`).join(", ")}`;
  return (
    <div class="trend">
      <div class="trend-key">
        <h2>
          {panel.title} <small>{panel.unit}</small>
        </h2>
        <dl class={panel.series.length > 3 ? "many" : undefined}>
          {panel.series.map((series) => (
            <div key={series.label} style={{ "--colour": series.colour }}>
              <dt>{series.label}</dt>
              <dd>{reading(series)}</dd>
            </div>
          ))}
        </dl>
      </div>
      <div
        ref={ref}
        class="trend-plot"
        style={{ height: heightPx }}
        role="slider"
        tabIndex={0}
        aria-label={`${panel.title} trend`}
        aria-valuemin={0}
        aria-valuemax={points.length - 1}
        aria-valuenow={index ?? points.length - 1}
        aria-valuetext={description}
        onKeyDown={onKeyDown}
      >
        <i
          hidden={index === null}
          style={{ left: AXIS_PX + (plotPx * (middleMs(index ?? 0) - range.fromMs)) / (range.toMs - range.fromMs) }}
        />
      </div>
    </div>
  );
}
