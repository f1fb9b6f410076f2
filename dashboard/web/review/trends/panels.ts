import type { Trend, TrendPoint } from "../../../../protocol/api/trend.ts";
import { VITAL_NAMES, type VitalName, vitalGroups, vitalInfo } from "../../../../protocol/messages/vitals.ts";
import { duration } from "../../format.ts";
import { BEAT_COLOURS, TRACE_COLOURS } from "../../trace/draw.ts";

export interface Series {
  label: string;
  colour: string;
  /** An edge is one side of a band. Dots are for what is measured once a minute. */
  style: "line" | "edge" | "bars" | "dots";
  value(point: TrendPoint): number | null | undefined;
  /** What the legend gives for the whole range. The default is the mean. */
  overRange?: "highest" | "lowest" | "furthest from zero";
}

export interface Panel {
  title: string;
  unit: string;
  heightPx: number;
  /** The axis spans at least this, so that a steady value looks steady. */
  minAxisRange: [number, number];
  digits?: number;
  series: Series[];
  /** What a click looks for within its bucket: an ectopic beat, or the extreme of the rate. */
  clickFinds?: "ectopy" | "rate";
}

const LEAD_COLOURS = [
  "#7cc4ff",
  "#ff9d4d",
  "#e0a3ff",
  "#3df07f",
  "#ff6b6b",
  "#ffd60a",
  "#4cc9f0",
  "#e9d8a6",
  "#f78fb3",
  "#a0e8af",
  "#b8c0ff",
  "#c9d3dd",
];

const series = (
  style: Series["style"],
  label: string,
  colour: string,
  value: Series["value"],
  overRange?: Series["overRange"],
): Series => ({
  style,
  label,
  colour,
  value,
  overRange,
});

/** A series' one value for a whole range. A mean weighs each step by the time that was analysed in it. */
export function valueOverRange({ value, overRange }: Series, points: TrendPoint[]): number | undefined {
  // A step that has only a monitor's numbers has no analysed seconds.
  const measured = points.flatMap((point) => {
    const one = value(point) ?? undefined;
    return one === undefined ? [] : { value: one, weight: Math.max(1, point.seconds) };
  });
  if (measured.length === 0) return undefined;
  const values = measured.map((one) => one.value);
  if (overRange === "highest") return Math.max(...values);
  if (overRange === "lowest") return Math.min(...values);
  if (overRange) return values.reduce((a, b) => (Math.abs(b) > Math.abs(a) ? b : a));
  const weights = measured.reduce((sum, { weight }) => sum + weight, 0);
  return measured.reduce((sum, one) => sum + one.value * one.weight, 0) / weights;
}

function vitalPanel(short: string, names: VitalName[]): Panel {
  const [first] = names;
  const { label, unit, colour, decimals } = vitalInfo(first);
  const usual = names.flatMap((name) => Object.values(vitalInfo(name).limits).map((limit) => limit.default));
  // Dots, because a monitor may send a value only once a minute.
  const means = names.map((name) =>
    series("dots", names.length > 1 ? vitalInfo(name).label : "Mean", colour, (point) => point[name]),
  );
  // A mean would hide a short dip.
  const lowest = series("edge", "Lowest", colour, ({ ranges }) => ranges[first]?.[0], "lowest");
  return {
    title: names.length > 1 ? short : label,
    unit,
    heightPx: names.length > 1 ? 120 : 90,
    minAxisRange: usual.length > 0 ? [Math.min(...usual), Math.max(...usual)] : [0, 20],
    digits: decimals,
    series: names.length > 1 ? means : [...means, lowest],
  };
}

export function panelsOf({ bucket, points }: Trend): Panel[] {
  const perMinute = bucket >= 60;
  const ectopy = (beats: number, { seconds }: TrendPoint) => (perMinute ? (60 * beats) / Math.max(60, seconds) : beats);
  const leads = [...new Set(points.flatMap(({ st }) => st?.map(({ lead }) => lead) ?? []))];
  const measured = VITAL_NAMES.filter((name) => points.some((point) => point[name] !== null));
  return [
    {
      title: "Heart rate",
      unit: "bpm",
      heightPx: 170,
      minAxisRange: [50, 110],
      clickFinds: "rate",
      series: [
        series("edge", "Highest", "#1f7a43", (point) => point.heartRateMax, "highest"),
        series("line", "Mean", TRACE_COLOURS.ecg, (point) => point.heartRate),
        series("edge", "Lowest", "#1f7a43", (point) => point.heartRateMin, "lowest"),
      ],
    },
    ...vitalGroups(measured).map(([short, names]) => vitalPanel(short, names)),
    {
      title: "Ectopy",
      unit: perMinute ? "a minute" : `in ${duration(1000 * bucket)}`,
      heightPx: 110,
      minAxisRange: [0, 4],
      digits: bucket > 60 ? 1 : 0,
      clickFinds: "ectopy",
      series: [
        series("bars", "Ventricular", BEAT_COLOURS.V, (point) => ectopy(point.ventricularBeats, point), "highest"),
        series(
          "line",
          "Supraventricular",
          BEAT_COLOURS.S,
          (point) => ectopy(point.supraventricularBeats, point),
          "highest",
        ),
      ],
    },
    {
      title: "AF",
      digits: 1,
      unit: "%",
      heightPx: 64,
      minAxisRange: [0, 100],
      series: [series("bars", "Shown as AF", BEAT_COLOURS.F, (point) => point.afPercent)],
    },
    {
      title: "HRV",
      unit: "ms",
      heightPx: 80,
      minAxisRange: [0, 60],
      series: [
        series("dots", "SDNN", LEAD_COLOURS[0], (point) => point.sdnnMs),
        series("dots", "RMSSD", LEAD_COLOURS[7], (point) => point.rmssdMs),
      ],
    },
    {
      title: "QTc",
      unit: "ms",
      heightPx: 80,
      minAxisRange: [380, 480],
      series: [series("dots", "Median beat", LEAD_COLOURS[6], (point) => point.qtcMs)],
    },
    {
      title: "ST level",
      unit: "mV",
      heightPx: 80,
      minAxisRange: [-0.2, 0.2],
      digits: 2,
      series: leads.map((name, index) =>
        series(
          "dots",
          name,
          LEAD_COLOURS[index % LEAD_COLOURS.length],
          ({ st }) => st?.find(({ lead }) => lead === name)?.levelMv,
          "furthest from zero",
        ),
      ),
    },
    {
      title: "Signal quality",
      unit: "%",
      heightPx: 64,
      minAxisRange: [0, 100],
      series: [series("bars", "A good lead", "#5d7a96", (point) => point.readablePercent)],
    },
  ];
}

/**
 * How much a bucket stands out, for choosing what a click opens. One ventricular beat outranks any number of
 * supraventricular beats.
 */
export function prominence({ clickFinds }: Panel, point: TrendPoint | undefined, usualBpm: number): number {
  if (!point || !clickFinds) return 0;
  if (clickFinds === "ectopy") return point.ventricularBeats + point.supraventricularBeats / 1e6;
  return Math.max((point.heartRateMax ?? usualBpm) - usualBpm, usualBpm - (point.heartRateMin ?? usualBpm));
}
