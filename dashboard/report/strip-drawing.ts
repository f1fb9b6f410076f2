import { describeMeasurement, type Measurement } from "../../protocol/api/documents.ts";
import type { Drawing, PathMark, TextMark } from "../../protocol/api/sheet.ts";
import { BEAT_LABEL_INFO, type Beat, beatNaming, PULSE_BEAT } from "../../protocol/messages/beat.ts";
import { channelRole } from "../../protocol/messages/channels.ts";
import type { Trace } from "../../protocol/messages/trace.ts";
import type { TimeRange } from "../../support/time.ts";
import { amplitudeMidpoint, gapsOf, gridOf, lanesOf, PAPER_COLOURS, pacerMarksOf, STANDARD_PAPER } from "../paper.ts";
import { extentOf, within } from "../web/trace/draw.ts";

/** Left of the signal, for the calibration pulse. */
const MARGIN_MM = 10;
/** The height of the row of beat labels, and of each caliper's row. */
const ROW_MM = 5;
/** A lane grows in whole squares until its signal fits. Beyond the limit, the signal runs into its neighbours. */
const LANE_MM = { least: 25, most: 60 };

export type StripBeat = Pick<Beat, "timeMs" | "type" | "source"> & { relabelled?: object; artefact?: true };

/** What is drawn on a stretch of ECG paper. Each list may reach beyond the range. */
export interface StripData {
  /** From `channelsInMv`. */
  channels: Trace[][];
  beats: StripBeat[];
  pacerPulsesMs: number[];
  measurements?: Measurement[];
}

const SYMBOLS = [...Object.values(BEAT_LABEL_INFO), PULSE_BEAT].map(
  ({ symbol, label }) => `${symbol} ${label.toLowerCase()}`,
);
export const STRIP_LEGEND =
  `${STANDARD_PAPER.mmPerSecond} mm/s and ${STANDARD_PAPER.mmPerMv} mm/mV when printed at 100%; unfiltered. ` +
  `Grey is missing signal. Beats: ${SYMBOLS.join(", ")}; * relabelled by a clinician. ▲ marks a pacer pulse.`;

/** The height that the tallest ECG lead needs in the range. */
export function laneHeightMm(channels: Trace[][], range: TimeRange): number {
  const heightsMv = channels
    .filter(([first]) => channelRole(first) === "ecg")
    .map((all) => {
      const traces = within(all, range);
      const middle = amplitudeMidpoint(traces);
      const { low, high } = extentOf(traces) ?? { low: middle, high: middle };
      return 2 * Math.max(high - middle, middle - low);
    });
  const neededMm = 5 * Math.ceil((Math.max(0, ...heightsMv) * STANDARD_PAPER.mmPerMv) / 5);
  return Math.min(LANE_MM.most, Math.max(LANE_MM.least, neededMm));
}

/** The range on standard ECG paper. Its origin is where the first lane's signal begins. */
export function stripDrawing(label: string, range: TimeRange, data: StripData): Drawing {
  const xMm = (timeMs: number) => ((timeMs - range.fromMs) * STANDARD_PAPER.mmPerSecond) / 1000;
  const isShown = (timeMs: number) => timeMs >= range.fromMs && timeMs < range.toMs;
  const laneMm = laneHeightMm(data.channels, range);
  const lanes = lanesOf(data.channels, range, { ...STANDARD_PAPER, laneMm });
  const lanesMm = lanes.length * laneMm;
  const calipers = (data.measurements ?? [])
    .map((one) => ({
      text: describeMeasurement(one),
      tipsMs: [one.from, one.to].map(Date.parse).sort((a, b) => a - b),
    }))
    .filter(({ tipsMs }) => tipsMs[0] < range.toMs && tipsMs[1] >= range.fromMs);
  const signalMm = xMm(range.toMs);
  const widthMm = MARGIN_MM + signalMm;
  const heightMm = ROW_MM + lanesMm + calipers.length * ROW_MM;
  const grid = (stepMm: number) => gridOf(widthMm, heightMm, stepMm, -MARGIN_MM, -ROW_MM);
  const gaps = gapsOf(data.channels.flat(), range).map(
    ({ fromMs, toMs }) => `M${xMm(fromMs)} ${-ROW_MM}H${xMm(toMs)}v${heightMm}H${xMm(fromMs)}z`,
  );
  const caliperMarks = calipers.flatMap(({ text, tipsMs }, index): (PathMark | TextMark)[] => {
    const [leftMm, rightMm] = tipsMs.map(xMm);
    const yMm = lanesMm + (index + 0.5) * ROW_MM;
    const fill = PAPER_COLOURS.calipers;
    const place =
      leftMm > signalMm / 2
        ? { xMm: leftMm - 1, anchor: "end" as const }
        : { xMm: Math.min(rightMm, signalMm / 2) + 1 };
    return [
      { path: `M${leftMm} 0V${yMm + 1.5}H${rightMm}V0`, stroke: fill, strokeMm: 0.15 },
      { text, ...place, yMm: yMm + 1, fill },
    ];
  });
  return {
    label: `ECG: ${label}`,
    leftMm: -MARGIN_MM,
    topMm: -ROW_MM,
    widthMm,
    heightMm,
    marks: [
      { path: grid(1), stroke: PAPER_COLOURS.fine, strokeMm: 0.1 },
      { path: grid(5), stroke: PAPER_COLOURS.bold, strokeMm: 0.18 },
      { path: gaps.join(""), fill: PAPER_COLOURS.gap, opacity: 0.6 },
      ...caliperMarks,
      ...lanes.flatMap(({ label, topMm, trace, calibration }) => [
        { text: label, xMm: 1 - MARGIN_MM, yMm: topMm + 2 },
        ...[calibration, trace].map((path) => ({ path, stroke: PAPER_COLOURS.trace, strokeMm: 0.25 })),
      ]),
      {
        path: pacerMarksOf(data.pacerPulsesMs.filter(isShown), xMm, laneMm),
        fill: PAPER_COLOURS.pacer,
        name: "pacer-marks",
      },
      ...data.beats
        .filter(({ timeMs }) => isShown(timeMs))
        .map((beat) => ({
          text: (beat.artefact ? BEAT_LABEL_INFO.artefact : beatNaming(beat)).symbol + (beat.relabelled ? "*" : ""),
          xMm: xMm(beat.timeMs),
          yMm: -1.5,
          anchor: "middle" as const,
        })),
    ].filter((mark) => !("path" in mark) || mark.path !== ""),
  };
}
