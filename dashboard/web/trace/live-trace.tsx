import type { ComponentChildren } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import type { Feed, LiveLane } from "../live/feed.ts";
import { TRACE_COLOURS } from "./draw.ts";
import { Sweep, type SweepOptions } from "./sweep.ts";

const sweeps = new Map<Sweep, Feed>();
let request = 0;
let lastFrameMs = 0;

/** One loop draws every trace on the page. */
function frame(atMs: number): void {
  request = sweeps.size > 0 ? requestAnimationFrame(frame) : 0;
  for (const feed of new Set(sweeps.values())) feed.advance(atMs - lastFrameMs);
  lastFrameMs = atMs;
  for (const sweep of sweeps.keys()) sweep.draw();
}

type Props = Partial<SweepOptions> & { feed: Feed; lane: LiveLane; children?: ComponentChildren };

export function LiveTrace({ feed, lane, mmPerSecond = 25, mmPerMv = 0, beatLabels = false, children }: Props) {
  const ref = useRef<HTMLCanvasElement>(null);
  const drawing = useRef<Sweep>();
  useLayoutEffect(() => {
    const canvas = ref.current as HTMLCanvasElement;
    const sweep = new Sweep(canvas, feed, lane, { mmPerSecond, mmPerMv, beatLabels });
    const observer = new ResizeObserver(([{ contentRect }]) => sweep.resize(contentRect.width, contentRect.height));
    observer.observe(canvas);
    drawing.current = sweep;
    sweeps.set(sweep, feed);
    if (request === 0) request = requestAnimationFrame(frame);
    return () => {
      observer.disconnect();
      sweeps.delete(sweep);
    };
  }, [feed, lane, mmPerSecond, mmPerMv, beatLabels]);

  const quality = feed.current.value?.leads.find(({ name }) => name === lane.name)?.quality ?? "good";
  const extent = lane.role === "arterial" && feed.current.value && drawing.current?.extent;
  return (
    <div class={`lane ${lane.role}`}>
      <canvas ref={ref} role="img" aria-label={`Live trace of ${lane.name}`} />
      <span class="lane-name" style={{ color: TRACE_COLOURS[lane.role] }}>
        {lane.name} {quality !== "good" && <b>{quality}</b>}
        {extent && <small>{`scale ${Math.round(extent.low)}–${Math.round(extent.high)} ${lane.unit}`}</small>}
      </span>
      {children}
    </div>
  );
}
