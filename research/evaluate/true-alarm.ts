import { DEFAULT_LIMITS } from "../../protocol/messages/limits.ts";
import type { AnnotatedResult } from "./episodes.ts";
import { coveredMs, type ReferenceBeat, spansOf } from "./reference.ts";

/** A rate within this share of its limit counts as meeting it, since small timing errors could put it on either side. */
const TOLERANCE = 0.03;
const MARGIN_MS = 3000;
/** How many beats in a row must be past the limit, as the PhysioNet/CinC Challenge 2015 defines these alarms. */
const EXTREME_BRADY_BEATS = 5;
const EXTREME_TACHY_BEATS = 17;

/** Whether the reference marks meet a high-priority condition's definition around the time it was raised. */
export function isTrueAlarm(
  { beats, rhythms }: AnnotatedResult & { beats: ReferenceBeat[] },
  { kind, onsetMs, raisedMs }: AnnotatedResult["episodes"][0],
): boolean {
  const around = { fromMs: onsetMs - MARGIN_MS, toMs: raisedMs + MARGIN_MS };
  const marked = (...names: string[]) => coveredMs(spansOf(rhythms, ...names), around) > 0;
  const near = beats.filter(({ timeMs }) => timeMs > around.fromMs && timeMs < around.toMs);
  const anyRun = (length: number, test: (bpm: number, run: ReferenceBeat[]) => boolean) =>
    near.slice(length - 1).some((last, i) => {
      return test((60_000 * (length - 1)) / (last.timeMs - near[i].timeMs), near.slice(i, i + length));
    });
  const { asystoleSeconds, extremeBradyBpm, extremeTachyBpm, vtachBeats, vtachBpm } = DEFAULT_LIMITS;
  const above = 1 - TOLERANCE;
  const below = 1 + TOLERANCE;
  if (kind === "vfib") return marked("VF");
  // No database marks the pulse.
  if (kind === "pulse-lost") return false;
  if (kind === "asystole") {
    // The beat that ends a long standstill lies beyond the span that is looked at.
    const isSilentToEnd = around.toMs - (near.at(-1)?.timeMs ?? 0) > 1000 * asystoleSeconds;
    return near.length < 2 || isSilentToEnd || anyRun(2, (bpm) => bpm < (below * 60) / asystoleSeconds);
  }
  if (kind === "extreme-brady") return anyRun(EXTREME_BRADY_BEATS, (bpm) => bpm < below * extremeBradyBpm);
  if (kind === "extreme-tachy")
    return marked("VF") || anyRun(EXTREME_TACHY_BEATS, (bpm) => bpm > above * extremeTachyBpm);
  const ventricular = (run: ReferenceBeat[]) => run.every(({ aami }) => aami === "V" || aami === "F");
  return marked("VF") || anyRun(vtachBeats, (bpm, run) => bpm > above * vtachBpm && ventricular(run));
}
