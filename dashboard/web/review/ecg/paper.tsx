import { useMemo, useRef } from "preact/hooks";
import { describeEpisode } from "../../../../protocol/api/review.ts";
import { beatNaming } from "../../../../protocol/messages/beat.ts";
import { CONDITIONS } from "../../../../protocol/messages/conditions.ts";
import type { TimeRange } from "../../../../support/time.ts";
import { lanesOf, PAPER_COLOURS, pacerMarksOf } from "../../../paper.ts";
import { alarmTitle } from "../../alarms/wording.ts";
import { PX_PER_MM } from "../../trace/draw.ts";
import { Grid } from "../grid.tsx";
import { clamp, type Subject } from "../subject.ts";
import { Calipers, type CaliperTips } from "./calipers.tsx";
import type { EcgWindow, TimedBeat } from "./ecg-window.ts";
import { FOOT_MM, HEAD_MM, MARGIN_MM, type PaperViewport, timeAt, xOf } from "./viewport.ts";

interface Props {
  subject: Subject;
  ecgWindow: EcgWindow;
  viewport: PaperViewport;
  selected?: string;
  /** The time range in which the active criterion was measured. */
  zone?: TimeRange & { label: string };
  tips: CaliperTips | null;
  onTips(tips: CaliperTips): void;
  onScroll(byMs: number): void;
  onSelect(beat: TimedBeat): void;
}

/** A pointer movement shorter than this is a click, not a drag. */
const CLICK_MM = 1;
const CLICK_REACH_MS = 250;
const MIN_LANE_MM = 30;
/** The RR interval is printed only between beat labels that are further apart than this. */
const RR_ROOM_MM = 12;

/** With Shift held, a vertical wheel scrolls sideways too. */
function horizontalScrollPx({ deltaX, deltaY, shiftKey }: WheelEvent): number {
  if (Math.abs(deltaX) > Math.abs(deltaY)) return deltaX;
  return shiftKey ? deltaY : 0;
}

function gapLabel(gap: TimeRange, stored: TimeRange): string {
  if (gap.toMs <= stored.fromMs + 1000) return "Start of record";
  if (gap.fromMs >= stored.toMs - 1000) return "End of record";
  return "No signal stored";
}

/** Every channel on ECG paper. Dragging scrolls the paper or, while the calipers are shown, places them. */
export function Paper({ subject, ecgWindow, viewport, selected, zone, tips, onTips, onScroll, onSelect }: Props) {
  const { shown, mmPerSecond, mmPerMv } = viewport;
  const laneMm = Math.max(MIN_LANE_MM, 2.5 * mmPerMv);
  const lanes = useMemo(
    () => lanesOf(ecgWindow.channels, ecgWindow.range, { mmPerSecond, mmPerMv, laneMm }),
    [ecgWindow, mmPerSecond, mmPerMv],
  );
  const x = (timeMs: number) => xOf(viewport, timeMs);
  const widthMm = x(shown.toMs);
  const footMm = HEAD_MM + Math.max(1, lanes.length) * laneMm;
  const heightMm = footMm + FOOT_MM;
  const inView = <T extends TimeRange>(ranges: T[]) =>
    ranges
      .filter(({ fromMs, toMs }) => toMs > shown.fromMs && fromMs < shown.toMs)
      .map((range) => ({ ...range, left: x(clamp(range.fromMs, shown)), right: x(clamp(range.toMs, shown)) }));
  const beats = ecgWindow.beats.filter(({ timeMs }) => timeMs >= shown.fromMs && timeMs < shown.toMs);
  const realBeats = beats.filter(({ type }) => type !== "artefact");
  const chosen = beats.find(({ id }) => id === selected);

  const drag = useRef<{ xMm: number; yMm: number; tip?: string; moved: boolean } | null>(null);
  const positionOf = ({ clientX, clientY, currentTarget }: PointerEvent) => {
    const { left, top } = (currentTarget as Element).getBoundingClientRect();
    return { xMm: (clientX - left) / PX_PER_MM, yMm: Math.max(0, Math.min(heightMm, (clientY - top) / PX_PER_MM)) };
  };
  const onPointerDown = (event: PointerEvent) => {
    if (event.button !== 0) return;
    drag.current = { ...positionOf(event), tip: (event.target as SVGElement).dataset.tip, moved: false };
    (event.currentTarget as Element).setPointerCapture(event.pointerId);
  };
  const onPointerMove = (event: PointerEvent) => {
    const start = drag.current;
    const position = positionOf(event);
    if (!start || (!start.moved && Math.hypot(position.xMm - start.xMm, position.yMm - start.yMm) < CLICK_MM)) return;
    start.moved = true;
    const first = { timeMs: timeAt(viewport, start.xMm), yMm: start.yMm };
    const second = { timeMs: timeAt(viewport, position.xMm), yMm: position.yMm };
    if (tips) return onTips(start.tip ? (tips.with(Number(start.tip), second) as CaliperTips) : [first, second]);
    onScroll(first.timeMs - second.timeMs);
    start.xMm = position.xMm;
  };
  const onPointerUp = (event: PointerEvent) => {
    const clicked = event.type === "pointerup" && drag.current?.moved === false && !tips;
    drag.current = null;
    const distanceMs = ({ timeMs }: TimedBeat) => Math.abs(timeMs - timeAt(viewport, positionOf(event).xMm));
    const [nearest] = beats.toSorted((a, b) => distanceMs(a) - distanceMs(b));
    if (clicked && nearest && distanceMs(nearest) < CLICK_REACH_MS) onSelect(nearest);
  };
  const onWheel = (event: WheelEvent) => {
    const px = horizontalScrollPx(event);
    if (px === 0) return;
    event.preventDefault();
    onScroll((1000 * px) / PX_PER_MM / mmPerSecond);
  };

  // The grid moves with the signal, and a bold line falls on every second.
  const gridMs = 5000 / mmPerSecond;
  const tickMs = 1000 * Math.max(1, 25 / mmPerSecond);
  const ticks = Array.from(
    { length: (shown.toMs - shown.fromMs) / tickMs + 1 },
    (_, i) => (Math.ceil(shown.fromMs / tickMs) + i) * tickMs,
  );
  const episodes = inView(
    ecgWindow.episodes.map((episode) => ({
      ...episode,
      fromMs: Date.parse(episode.onset),
      toMs: Date.parse(episode.end) + 1000,
    })),
  );
  const kinds = Object.keys(CONDITIONS).filter((kind) => episodes.some((episode) => episode.kind === kind));
  const px = (mm: number) => mm * PX_PER_MM;
  return (
    <div class={tips ? "paper measuring" : "paper"}>
      <svg
        width={px(widthMm)}
        height={px(heightMm)}
        viewBox={`0 0 ${widthMm} ${heightMm}`}
        aria-label={`ECG from ${subject.clock.full(shown.fromMs)}, at ${mmPerSecond} mm/s and ${mmPerMv} mm/mV`}
        onPointerDown={onPointerDown}
        onPointerMove={onPointerMove}
        onPointerUp={onPointerUp}
        onWheel={onWheel}
        onPointerCancel={onPointerUp}
      >
        <g transform={`translate(${x(Math.floor(shown.fromMs / gridMs) * gridMs)})`}>
          <Grid widthMm={widthMm} heightMm={heightMm} />
        </g>
        {inView(ecgWindow.gaps).map(({ fromMs, toMs, left, right }) => (
          <g key={fromMs} class="gap">
            <rect x={left} width={right - left} height={heightMm} fill={PAPER_COLOURS.gap} opacity="0.75" />
            <text x={(left + right) / 2} y={HEAD_MM + MIN_LANE_MM / 2} text-anchor="middle" font-size="4">
              {right - left > 35 && gapLabel({ fromMs, toMs }, subject.stored)}
            </text>
          </g>
        ))}
        {chosen && (
          <rect
            x={x(chosen.timeMs) - 0.2}
            y={HEAD_MM - 1}
            width="0.4"
            height={footMm - HEAD_MM}
            fill="#0b57d0"
            opacity="0.35"
          />
        )}
        {inView(zone ? [zone] : []).map(({ label, left, right }) => (
          <g key={label} class="zone">
            <rect x={left} y={HEAD_MM} width={Math.max(0.5, right - left)} height={footMm - HEAD_MM} />
            <text class="halo" x={(left + right) / 2} y={footMm - 1} text-anchor="middle" font-size="3.4">
              {label}
            </text>
          </g>
        ))}
        <g transform={`translate(${x(ecgWindow.range.fromMs)} ${HEAD_MM})`}>
          {lanes.map(({ label, trace }) => (
            <path key={label} class="ink" d={trace} />
          ))}
        </g>
        <path
          class="pacer-marks"
          d={pacerMarksOf(ecgWindow.pacerPulsesMs, x, HEAD_MM + laneMm)}
          fill={PAPER_COLOURS.pacer}
        >
          <title>Pacer pulse</title>
        </path>
        <g font-size="2.9" text-anchor="middle" class="annotation">
          {ticks.map(
            (timeMs) =>
              timeMs >= 0 &&
              x(timeMs) > MARGIN_MM + 6 &&
              x(timeMs) < widthMm - 6 && (
                <text key={timeMs} class="halo" x={x(timeMs)} y={heightMm - 1.4}>
                  {subject.clock.second(timeMs)}
                </text>
              ),
          )}
          {realBeats.slice(1).map(
            ({ id, timeMs, source }, i) =>
              // The time of a beat from the pulse is an estimate, which gives no RR interval.
              !source &&
              !realBeats[i].source &&
              x(timeMs) - x(realBeats[i].timeMs) > RR_ROOM_MM && (
                <text key={id} class="halo" x={x((timeMs + realBeats[i].timeMs) / 2)} y="6">
                  {timeMs - realBeats[i].timeMs}
                </text>
              ),
          )}
        </g>
        <Grid widthMm={MARGIN_MM} heightMm={heightMm} />
        <g transform={`translate(${MARGIN_MM} ${HEAD_MM})`}>
          {lanes.map(({ label, topMm, calibration }) => (
            <g key={label}>
              <path class="ink" d={calibration} />
              <text class="halo" x={1 - MARGIN_MM} y={topMm + 4} font-size="3.6" font-weight="650">
                {label}
              </text>
            </g>
          ))}
        </g>
        {tips && <Calipers viewport={viewport} tips={tips} heightMm={footMm} onChange={onTips} />}
      </svg>
      {beats.map((beat) => {
        const { symbol, label } = beatNaming(beat);
        return (
          <button
            key={beat.id}
            type="button"
            class={`beat-label class-${beat.aami}`}
            style={{ left: px(x(beat.timeMs)) }}
            aria-label={`${beat.source ? "Beat from the pulse" : `${label} beat`} at ${subject.clock.second(beat.timeMs)}${beat.relabelled ? ", relabelled" : ""}`}
            aria-pressed={beat === chosen}
            onClick={() => onSelect(beat)}
          >
            {symbol}
            {beat.relabelled && "*"}
          </button>
        );
      })}
      <div class="paper-alarms">
        {episodes.map(({ kind, raised, verdict, left, right, ...episode }) => (
          <p
            key={`${kind} ${raised}`}
            class={`signal answered ${CONDITIONS[kind].priority}`}
            style={{ gridRow: 1 + kinds.indexOf(kind), marginLeft: px(left), width: px(right - left) }}
            title={describeEpisode(episode)}
          >
            <b>{alarmTitle({ kind })}</b> {verdict === false && "(marked false) "}
            {describeEpisode(episode)}
          </p>
        ))}
      </div>
    </div>
  );
}
