import type { Handover } from "../../../../protocol/api/handover.ts";
import { roundBucketSeconds, type Trend, type TrendPoint } from "../../../../protocol/api/trend.ts";
import { VITAL_NAMES, vitalInfo } from "../../../../protocol/messages/vitals.ts";
import { url, withQuery } from "../../api.ts";
import { TRACE_COLOURS } from "../../trace/draw.ts";
import { Loaded, useLoad } from "../../ui/load.tsx";
import { Table } from "../../ui/table.tsx";

const MAX_STEPS = 150;
const WIDTH = 160;
const HEIGHT = 32;
/** The drawing spans at least this share of the highest value, so that a steady value looks steady. */
const MIN_SPAN_SHARE = 0.2;

interface Measure {
  label: string;
  colour: string;
  decimals: number;
  mean(point: TrendPoint): number | null;
  /** The lowest and the highest within a step, since a mean would hide a short event. */
  extremes?(point: TrendPoint): (number | null)[] | undefined;
}

const MEASURES: Measure[] = [
  {
    label: "Heart rate, bpm",
    colour: TRACE_COLOURS.ecg,
    decimals: 0,
    mean: (point) => point.heartRate,
    extremes: (point) => [point.heartRateMin, point.heartRateMax],
  },
  {
    label: "PVCs a minute",
    colour: TRACE_COLOURS.ecg,
    decimals: 0,
    mean: ({ ventricularBeats, seconds, heartRate }) =>
      heartRate === null || seconds === 0 ? null : (60 * ventricularBeats) / Math.max(60, seconds),
  },
  ...VITAL_NAMES.map((name): Measure => {
    const { label, unit, colour, decimals } = vitalInfo(name);
    return {
      label: `${label}, ${unit}`,
      colour,
      decimals,
      mean: (point) => point[name],
      extremes: (point) => point.ranges[name],
    };
  }),
  { label: "QTc, ms", colour: TRACE_COLOURS.ecg, decimals: 0, mean: (point) => point.qtcMs },
];

interface Row extends Measure {
  steps: { index: number; mean: number; lowest: number; highest: number }[];
  lowest: number;
  highest: number;
}

function rowsOf({ points, from, bucket }: Trend): Row[] {
  return MEASURES.flatMap((measure) => {
    const steps = points.flatMap((point) => {
      const mean = measure.mean(point);
      if (mean === null) return [];
      const [lowest, highest] = measure.extremes?.(point) ?? [];
      const index = Math.round((Date.parse(point.time) - Date.parse(from)) / 1000 / bucket);
      return { index, mean, lowest: lowest ?? mean, highest: highest ?? mean };
    });
    const lowest = Math.min(...steps.map((step) => step.lowest));
    const highest = Math.max(...steps.map((step) => step.highest));
    return steps.length === 0 ? [] : { ...measure, steps, lowest, highest };
  });
}

/** A line through the means, broken where nothing was measured, over a pale bar for each step's range. */
function Sparkline({ row: { steps, lowest, highest, colour }, stepCount }: { row: Row; stepCount: number }) {
  const span = Math.max(highest - lowest, MIN_SPAN_SHARE * Math.abs(highest), 1);
  const x = (index: number) => ((index + 0.5) / stepCount) * WIDTH;
  const y = (value: number) => HEIGHT / 2 - ((value - (lowest + highest) / 2) / span) * (HEIGHT - 4);
  const line = steps.map(({ index, mean }, at) => {
    const joins = steps[at - 1]?.index === index - 1;
    return `${joins ? "L" : "M"}${x(index)} ${y(mean)}h0`;
  });
  const bars = steps.map((step) => `M${x(step.index)} ${y(step.lowest)}V${y(step.highest)}`);
  return (
    <svg class="sparkline" viewBox={`0 0 ${WIDTH} ${HEIGHT}`} style={{ color: colour }} aria-hidden="true">
      <path d={bars.join("")} opacity="0.4" />
      <path d={line.join("")} />
    </svg>
  );
}

export function ShiftTrends({ label, handover: { stay, from, to } }: { label: string; handover: Handover }) {
  const bucket = Math.max(60, roundBucketSeconds(Date.parse(to) - Date.parse(from), MAX_STEPS));
  const load = useLoad<Trend>(withQuery(url`/v1/stays/${stay.id}/trends`, { from, to, bucket }));
  const table = (trend: Trend) => {
    const stepCount = Math.ceil((Date.parse(trend.to) - Date.parse(trend.from)) / 1000 / bucket);
    return (
      <Table
        label={`Trends of ${label}`}
        rows={rowsOf(trend)}
        empty="Nothing was measured."
        columns={{
          Measure: (row) => row.label,
          Course: (row) => <Sparkline row={row} stepCount={stepCount} />,
          "First → last": ({ steps, decimals }) =>
            `${steps[0].mean.toFixed(decimals)} → ${steps[steps.length - 1].mean.toFixed(decimals)}`,
          Range: ({ lowest, highest, decimals }) => `${lowest.toFixed(decimals)} to ${highest.toFixed(decimals)}`,
        }}
      />
    );
  };
  return <Loaded from={load}>{table}</Loaded>;
}
