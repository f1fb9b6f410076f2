import { describeMeasurement, type Measurement, MIN_BEAT_MS } from "../../../../protocol/api/documents.ts";
import { ALL_TIME } from "../../../../protocol/api/review.ts";
import { PAPER_COLOURS } from "../../../paper.ts";
import { iso } from "../../format.ts";
import { type PaperViewport, xOf } from "./viewport.ts";

export interface CaliperTip {
  timeMs: number;
  yMm: number;
}
export type CaliperTips = [CaliperTip, CaliperTip];

/** One sample at 250 Hz. */
const NUDGE_MS = 4;
const NUDGE_MM = 0.25;
const COLOUR = PAPER_COLOURS.calipers;
const ARROW_DIRECTIONS: Record<string, { dx: number; dy: number } | undefined> = {
  ArrowLeft: { dx: -1, dy: 0 },
  ArrowRight: { dx: 1, dy: 0 },
  ArrowUp: { dx: 0, dy: -1 },
  ArrowDown: { dx: 0, dy: 1 },
};

export const tipsText = (tips: CaliperTips | null): string =>
  tips?.flatMap(({ timeMs, yMm }) => [Math.round(timeMs), Number(yMm.toFixed(2))]).join("_") ?? "";

export function parseTips(text = ""): CaliperTips | null {
  const [a, b, c, d, ...rest] = text.split("_").map(Number);
  if (rest.length > 0 || ![a, b, c, d].every((value) => Math.abs(value) < ALL_TIME.toMs)) return null;
  return [
    { timeMs: a, yMm: b },
    { timeMs: c, yMm: d },
  ];
}

export function measurementOf([a, b]: CaliperTips, mmPerMv: number): Measurement {
  const [from, to] = [a.timeMs, b.timeMs].sort((x, y) => x - y).map((timeMs) => iso(Math.round(timeMs)));
  return { from, to, mv: Number((Math.abs(b.yMm - a.yMm) / mmPerMv).toFixed(2)) };
}

/** Calipers with two legs. Dashed lines repeat their interval along the paper. The arrow keys move a leg's tip. */
export function Calipers({
  viewport,
  tips,
  heightMm,
  onChange,
}: {
  viewport: PaperViewport;
  tips: CaliperTips;
  heightMm: number;
  onChange(tips: CaliperTips): void;
}) {
  const [a, b] = tips;
  const stepMs = Math.abs(b.timeMs - a.timeMs);
  const { fromMs, toMs } = viewport.shown;
  const firstMs = a.timeMs + Math.ceil((fromMs - a.timeMs) / stepMs) * stepMs;
  const repeatsMs = Array.from(
    { length: stepMs < MIN_BEAT_MS ? 0 : Math.ceil((toMs - firstMs) / stepMs) },
    (_, i) => firstMs + i * stepMs,
  );
  const nudge = (index: number) => (event: KeyboardEvent) => {
    const direction = ARROW_DIRECTIONS[event.key];
    if (!direction) return;
    const { dx, dy } = direction;
    event.preventDefault();
    const times = event.shiftKey ? 10 : 1;
    const { timeMs, yMm } = tips[index];
    onChange(
      tips.with(index, { timeMs: timeMs + dx * times * NUDGE_MS, yMm: yMm + dy * times * NUDGE_MM }) as CaliperTips,
    );
  };
  const xa = xOf(viewport, a.timeMs);
  const xb = xOf(viewport, b.timeMs);
  const reading = describeMeasurement(measurementOf(tips, viewport.mmPerMv));
  return (
    <g stroke={COLOUR} stroke-width="0.3" fill="none">
      <path
        d={repeatsMs.map((timeMs) => `M${xOf(viewport, timeMs)} 10V${heightMm}`).join("")}
        stroke-dasharray="0.6 1.2"
        opacity="0.6"
      />
      <path d={`M${xa} 10V${heightMm}M${xb} 10V${heightMm}M${xa} ${a.yMm}H${xb}M${xa} ${b.yMm}H${xb}`} />
      {tips.map(({ timeMs, yMm }, index) => (
        <circle
          key={index}
          class="tip"
          data-tip={index}
          cx={xOf(viewport, timeMs)}
          cy={yMm}
          r="2.4"
          fill={`${COLOUR}26`}
          role="slider"
          tabindex={0}
          aria-label={index === 0 ? "First caliper" : "Second caliper"}
          aria-valuenow={Math.round(stepMs)}
          aria-valuetext={reading}
          onKeyDown={nudge(index)}
        />
      ))}
      <text
        class="halo"
        x={(xa + xb) / 2}
        y={Math.max(14, Math.min(a.yMm, b.yMm) - 4)}
        text-anchor="middle"
        font-size="4"
        font-weight="650"
        fill={COLOUR}
      >
        {reading}
      </text>
    </g>
  );
}
