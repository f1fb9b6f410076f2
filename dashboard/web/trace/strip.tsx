import { useEffect } from "preact/hooks";
import { channelRole } from "../../../protocol/messages/channels.ts";
import type { Trace } from "../../../protocol/messages/trace.ts";
import type { TimeRange } from "../../../support/time.ts";
import { channelsInMv, gridOf, pacerMarksOf, pathOf } from "../../paper.ts";
import { url, withQuery } from "../api.ts";
import { formatTime, iso } from "../format.ts";
import { serverMs } from "../live/clock.ts";
import { Loaded, useLoad } from "../ui/load.tsx";
import { NARROW_PX } from "../ui/page.tsx";
import { extentFor, extentOf, PACER_COLOUR, TRACE_COLOURS } from "./draw.ts";

/** The response of `GET /v1/beds/{bed}/waveform`. */
export interface Waveform {
  traces: { name: string; unit: string; rate: number; scale: number; start: string; samples: (number | null)[] }[];
  pacerPulses?: string[];
}

export const pacerPulsesMsOf = ({ pacerPulses = [] }: Waveform): number[] => pacerPulses.map(Date.parse);

/** The traces of each channel, ECG first and in millivolts. */
export function channelsOf({ traces }: Waveform): Trace[][] {
  return channelsInMv(
    traces.map(({ rate, start, samples, ...channel }) => ({
      ...channel,
      rateHz: rate,
      startMs: Date.parse(start),
      samples: Float32Array.from(samples, (sample) => sample ?? Number.NaN),
    })),
  );
}

/** The drawing's unit is a millimetre of ECG paper. */
const MM_PER_MS = 25 / 1000;
const LANE_MM = 25;
const GAINS_MM_PER_MV = [10, 5, 2.5];
const AFTER_MS = 1000;
/** By this long after its end, the recorder has the whole strip. */
const STORED_AFTER_MS = 2500;

function LaneOnPaper({
  traces,
  range,
  topMm,
  textMm,
}: {
  traces: Trace[];
  range: TimeRange;
  topMm: number;
  textMm: number;
}) {
  const role = channelRole(traces[0]);
  const { low, high } = extentOf(traces) ?? { low: 0, high: 0 };
  const fitted = extentFor(traces[0], { low, high });
  const ecgGain = GAINS_MM_PER_MV.find((gain) => gain * (high - low) <= LANE_MM) ?? Math.min(...GAINS_MM_PER_MV);
  const gain = role === "ecg" ? ecgGain : LANE_MM / (fitted.high - fitted.low);
  const middle = role === "ecg" ? (low + high) / 2 : (fitted.low + fitted.high) / 2;
  const path = pathOf(
    traces,
    (timeMs) => (timeMs - range.fromMs) * MM_PER_MS,
    (value) => topMm + LANE_MM / 2 - (value - middle) * gain,
  );
  return (
    <>
      <path d={path} fill="none" stroke={TRACE_COLOURS[role]} stroke-width="1.3" vector-effect="non-scaling-stroke" />
      <text x="1" y={topMm + textMm} font-size={textMm} fill="#e8eef4" stroke="#000" paint-order="stroke">
        {traces[0].name} {role === "ecg" && `· ${gain} mm/mV`}
      </text>
    </>
  );
}

interface Props {
  bed: string;
  onsetMs: number;
  raisedMs: number;
  /** For a narrow place: fewer seconds, and two leads beside the pulse. */
  brief?: boolean;
  /** Where the strip ends. The default is just after the alarm was raised. */
  toMs?: number;
}

export const stripLengthMs = (brief: boolean): number => (brief ? 7000 : 12_000);

/** The stored signal that led to an alarm, unfiltered and on a 5 mm grid, with the time from onset to alarm shaded. */
export function Strip({
  bed,
  onsetMs,
  raisedMs,
  brief = innerWidth < NARROW_PX,
  toMs = Math.round(raisedMs) + AFTER_MS,
}: Props) {
  const range = { fromMs: toMs - stripLengthMs(brief), toMs };
  const isShaded = raisedMs >= range.fromMs && onsetMs < toMs;
  const load = useLoad<Waveform>(withQuery(url`/v1/beds/${bed}/waveform`, { from: iso(range.fromMs), to: iso(toMs) }));
  useEffect(() => {
    const waitMs = toMs + STORED_AFTER_MS - serverMs();
    const timer = waitMs > 0 ? setTimeout(load.reload, Math.min(waitMs, 2 * STORED_AFTER_MS)) : undefined;
    return () => clearTimeout(timer);
  }, [toMs]);

  const mm = (timeMs: number) => Math.max(0, timeMs - range.fromMs) * MM_PER_MS;
  const paper = (waveform: Waveform) => {
    const lanes = channelsOf(waveform).filter(
      ([first], index) => !brief || index < 2 || /arterial|pleth|respiration/.test(channelRole(first)),
    );
    if (lanes.length === 0) return <p class="muted">No signal is stored for this time.</p>;
    const widthMm = mm(toMs);
    const heightMm = lanes.length * LANE_MM;
    return (
      <>
        <svg viewBox={`0 0 ${widthMm} ${heightMm}`} role="img" aria-label={`Signal up to ${formatTime(toMs)}`}>
          {isShaded && (
            <rect x={mm(onsetMs)} width={Math.max(0.5, mm(raisedMs) - mm(onsetMs))} height={heightMm} fill="#16222e" />
          )}
          <path d={gridOf(widthMm, heightMm, 5)} stroke="#2b3743" stroke-width="0.2" />
          {lanes.map((traces, index) => (
            <LaneOnPaper
              key={traces[0].name}
              traces={traces}
              range={range}
              topMm={index * LANE_MM}
              textMm={brief ? 5 : 3.5}
            />
          ))}
          <path class="pacer-marks" d={pacerMarksOf(pacerPulsesMsOf(waveform), mm, LANE_MM)} fill={PACER_COLOUR} />
        </svg>
        <figcaption>
          {formatTime(range.fromMs)} to {formatTime(toMs)}. A square is 0.2 s.
          {isShaded && " Shaded: from onset until raised."}
          {waveform.pacerPulses && " ▲ marks a pacer pulse."}
        </figcaption>
      </>
    );
  };
  return (
    <figure class={brief ? "strip" : "strip wide"}>
      {/* Name what failed. Under an Acknowledge button, a bare error would look like a failed acknowledgement. */}
      {load.error && <p class="muted">The strip could not be loaded.</p>}
      <Loaded from={load}>{paper}</Loaded>
    </figure>
  );
}
