import { type Beat, beatNaming } from "../../../protocol/messages/beat.ts";
import type { TimeRange } from "../../../support/time.ts";
import type { Feed, LiveLane } from "../live/feed.ts";
import {
  BEAT_COLOURS,
  type Extent,
  extentFor,
  extentOf,
  PACER_COLOUR,
  PX_PER_MM,
  TRACE_COLOURS,
  tracePath,
  within,
} from "./draw.ts";

export interface SweepOptions {
  mmPerSecond: number;
  /** 0 fits the trace to its lane. */
  mmPerMv: number;
  /** Whether beats are labelled above the trace, and pacer pulses marked below it. */
  beatLabels: boolean;
}

/** The blank gap ahead of the pen. */
const GAP_PX = 16;
/** The left margin, which holds the calibration bar. */
const MARGIN_PX = 12;
const LABEL_BAND_PX = 15;
/** How far a beat label or a line's stroke can extend to each side of its own time. */
const REACH_PX = 7;
const PACER_MARK_PX = 7;
const REFIT_MS = 1000;

/** Draws one channel as a monitor does: the pen sweeps across and wipes the oldest signal. Only what changed is painted. */
export class Sweep {
  /** What the lane spans, once it has been drawn. */
  extent: Extent | undefined;
  private readonly context: CanvasRenderingContext2D;
  private readonly feed: Feed;
  private readonly lane: LiveLane;
  private readonly options: SweepOptions;
  /** Lengths are in the canvas's own pixels, `ratio` to a CSS pixel. */
  private ratio = 1;

  private fittedMs = Number.NEGATIVE_INFINITY;
  private drawnMs = Number.NEGATIVE_INFINITY;
  private labelled: Beat | undefined;
  private markedPulseMs = Number.NaN;

  constructor(canvas: HTMLCanvasElement, feed: Feed, lane: LiveLane, options: SweepOptions) {
    this.context = canvas.getContext("2d") as CanvasRenderingContext2D;
    this.feed = feed;
    this.lane = lane;
    this.options = options;
  }

  resize(cssWidth: number, cssHeight: number): void {
    this.ratio = devicePixelRatio;
    this.context.canvas.width = Math.round(cssWidth * this.ratio);
    this.context.canvas.height = Math.round(cssHeight * this.ratio);
    this.drawnMs = Number.NEGATIVE_INFINITY;
    this.fittedMs = Number.NEGATIVE_INFINITY;
    this.extent = undefined;
    this.draw();
  }

  draw(): void {
    const { penMs, beats, pacerPulsesMs } = this.feed;
    if (!Number.isFinite(penMs) || this.widthPx <= GAP_PX * this.ratio) return;
    const oldestMs = penMs - (this.widthPx - GAP_PX * this.ratio) / this.pxPerMs;
    const reachMs = (REACH_PX * this.ratio) / this.pxPerMs;
    const scaleChanged = this.refit(oldestMs);
    if (scaleChanged || this.drawnMs < oldestMs) {
      this.calibrate();
      this.paint(oldestMs, penMs, oldestMs);
    } else {
      if (penMs > this.drawnMs) this.paint(this.drawnMs - reachMs, penMs, oldestMs);
      for (const timeMs of this.options.beatLabels ? this.newLabelsMs() : [])
        this.paint(timeMs - reachMs, timeMs + reachMs, oldestMs);
    }
    this.drawnMs = penMs;
    this.labelled = beats.at(-1);
    this.markedPulseMs = pacerPulsesMs.at(-1) ?? Number.NaN;
  }

  /** The beats and pacer pulses reported since the last drawing. They come a second or two after the pen has passed. */
  private newLabelsMs(): number[] {
    const { beats, pacerPulsesMs } = this.feed;
    return [
      ...beats.slice(beats.lastIndexOf(this.labelled as Beat) + 1).map(({ timeMs }) => timeMs),
      ...pacerPulsesMs.slice(pacerPulsesMs.lastIndexOf(this.markedPulseMs) + 1),
    ];
  }

  private get pxPerMs(): number {
    return (this.options.mmPerSecond * PX_PER_MM * this.ratio) / 1000;
  }

  private get leftPx(): number {
    return Math.round(MARGIN_PX * this.ratio);
  }

  private get widthPx(): number {
    return this.context.canvas.width - this.leftPx;
  }

  private get topPx(): number {
    return (this.options.beatLabels ? LABEL_BAND_PX : 2) * this.ratio;
  }

  private get heightPx(): number {
    return this.context.canvas.height - this.topPx - 2 * this.ratio;
  }

  /** Fits the scale to the visible signal, at most once every `REFIT_MS`. Returns whether the scale changed. */
  private refit(fromMs: number): boolean {
    if (this.feed.penMs - this.fittedMs < REFIT_MS) return false;
    this.fittedMs = this.feed.penMs;
    const before = this.extent;
    const signal = extentOf(within(this.lane.traces, { fromMs, toMs: Number.POSITIVE_INFINITY }));
    this.extent = extentFor(this.lane, signal, before);
    return this.extent !== before;
  }

  /** Pixels per unit of the channel. */
  private get gain(): number {
    const { low, high } = this.extent as Extent;
    const fixed = this.lane.role === "ecg" ? this.options.mmPerMv * PX_PER_MM * this.ratio : 0;
    return fixed || this.heightPx / (high - low);
  }

  /** Clears the canvas, and draws the bar that is 1 mV tall. */
  private calibrate(): void {
    const { context, ratio, gain } = this;
    context.clearRect(0, 0, context.canvas.width, context.canvas.height);
    if (this.lane.role !== "ecg") return;
    context.fillStyle = BEAT_COLOURS.N;
    context.fillRect(4 * ratio, this.topPx + (this.heightPx - gain) / 2, 2 * ratio, gain);
  }

  /** Repaints the pixel columns of a time range. If the range ends at the pen, this also clears the gap ahead of it. */
  private paint(fromMs: number, toMs: number, oldestMs: number): void {
    const { pxPerMs, widthPx, feed } = this;
    // Columns are counted from the epoch, so a moment has the same place in every lane and at every repaint.
    const first = Math.floor(Math.max(fromMs, oldestMs) * pxPerMs);
    const end = Math.ceil(toMs < feed.penMs ? toMs * pxPerMs : feed.penMs * pxPerMs + (GAP_PX - 1) * this.ratio);
    for (let column = first; column < end; ) {
      const lapStart = column - (((column % widthPx) + widthPx) % widthPx);
      const to = Math.min(end, lapStart + widthPx);
      this.paintColumns(column, to, lapStart - this.leftPx);
      column = to;
    }
  }

  private paintColumns(from: number, to: number, origin: number): void {
    const { context, pxPerMs, ratio, topPx, heightPx, gain } = this;
    const { low, high } = this.extent as Extent;
    const reachMs = (REACH_PX * ratio) / pxPerMs;
    const range = { fromMs: from / pxPerMs - reachMs, toMs: Math.min(to / pxPerMs + reachMs, this.feed.penMs) };
    const x = (timeMs: number) => timeMs * pxPerMs - origin;
    const y = (value: number) =>
      topPx + Math.max(0, Math.min(heightPx, heightPx / 2 - (value - (low + high) / 2) * gain));

    context.save();
    context.beginPath();
    context.rect(from - origin, 0, to - from, context.canvas.height);
    context.clip();
    context.clearRect(from - origin, 0, to - from, context.canvas.height);
    context.beginPath();
    tracePath(context, within(this.lane.traces, range), x, y);
    context.strokeStyle = TRACE_COLOURS[this.lane.role];
    context.lineWidth = 1.5 * ratio;
    context.lineJoin = "round";
    context.stroke();
    if (this.options.beatLabels) this.paintLabels(range, x);
    context.restore();
  }

  private paintLabels({ fromMs, toMs }: TimeRange, x: (timeMs: number) => number): void {
    const { context, ratio } = this;
    for (const beat of this.feed.beats) {
      if (beat.timeMs < fromMs || beat.timeMs > toMs) continue;
      context.font = `600 ${11 * ratio}px sans-serif`;
      context.textAlign = "center";
      context.fillStyle = BEAT_COLOURS[beat.aami];
      context.fillText(beat.type === "paced" ? "P" : beatNaming(beat).symbol, x(beat.timeMs), 11 * ratio);
    }
    const footPx = context.canvas.height;
    const sizePx = PACER_MARK_PX * ratio;
    for (const timeMs of this.feed.pacerPulsesMs) {
      if (timeMs < fromMs || timeMs > toMs) continue;
      context.beginPath();
      context.moveTo(x(timeMs), footPx - sizePx);
      context.lineTo(x(timeMs) + sizePx / 2, footPx);
      context.lineTo(x(timeMs) - sizePx / 2, footPx);
      context.fillStyle = PACER_COLOUR;
      context.fill();
    }
  }
}
