import { MINUTE_MS } from "../../../../support/time.ts";
import { DETECTION_DELAY_MS } from "../../beats/streaming-detector.ts";
import { SAME_CYCLE_MS } from "../pacer-monitor.ts";
import { beatsAfter } from "../rhythm-beat.ts";
import type { RuleContext } from "../rule-context.ts";
import { LABEL_DELAY_MS } from "../thresholds.ts";
import { hiddenBeatsReason } from "./hidden-beats.ts";
import { EVENT_SHOWN_SECONDS, evidence, type Rule, roundedSeconds } from "./rule.ts";

/** A beat or a pacer pulse is known this long after it happened. */
const KNOWN_AFTER_MS = DETECTION_DELAY_MS + 100;
/** A cycle has captured if a QRS peaks within this of its first pulse: the longest AV delay, and half a wide QRS. */
const CAPTURE_MS = SAME_CYCLE_MS + 120;
/** A pulse this soon after a QRS finds the ventricle refractory, and cannot be expected to capture. */
const REFRACTORY_MS = 400;
/** This many cycles must fail within `withinMs`, so that one spike of noise in a pause raises nothing. */
const FAILED = { cycles: 2, withinMs: 10_000 };
/** A failed cycle leaves a gap of at least this many pacing intervals, and this long. */
const FAILED_GAP = { intervals: 1.3, leastMs: 900 };
/**
 * A pacemaker has failed to pace after this many of its intervals, as on bedside monitors. The bounds allow for one that
 * was tracking a fast rhythm, and for a lower rate of 40 a minute where its own is not known.
 */
const UNPACED = { intervals: 1.75, leastMs: 1400, unknownMs: 1650 };
/** Unless the stay says that there is a pacemaker, it must have been at work this recently. */
const RECENTLY_PACED_MS = 5 * MINUTE_MS;

/** The times of the recent beats, labelled or not. */
function beatTimesMs({ beats, lastBeatMs, nowMs }: RuleContext): number[] {
  return [...beatsAfter(beats, nowMs - 2 * FAILED.withinMs).map((beat) => beat.timeMs), lastBeatMs].sort(
    (a, b) => a - b,
  );
}

export const pacerNotCapturing: Rule = {
  kind: "pacer-not-capturing",
  clearAfterSeconds: EVENT_SHOWN_SECONDS,
  find(context) {
    const { pacer, nowMs } = context;
    if (!pacer.isPresent(nowMs)) return undefined;
    const decidedMs = nowMs - KNOWN_AFTER_MS;
    const beatsMs = beatTimesMs(context);
    const leastGapMs = Math.max(FAILED_GAP.leastMs, FAILED_GAP.intervals * pacer.intervalMs || 0);
    const failedMs = pacer.cyclesMs.filter((cycleMs) => {
      const beforeMs = beatsMs.findLast((ms) => ms < cycleMs) ?? Number.NEGATIVE_INFINITY;
      const afterMs = beatsMs.find((ms) => ms >= cycleMs) ?? decidedMs;
      const isAlone = cycleMs - beforeMs > REFRACTORY_MS && afterMs - cycleMs > CAPTURE_MS;
      return cycleMs > nowMs - FAILED.withinMs && isAlone && afterMs - beforeMs > leastGapMs;
    });
    const lastMs = failedMs[failedMs.length - 1];
    if (failedMs.length < FAILED.cycles || lastMs < nowMs - LABEL_DELAY_MS - KNOWN_AFTER_MS) return undefined;
    const text = `No QRS followed ${failedMs.length} pacer pulses in the last ${FAILED.withinMs / 1000} s`;
    return {
      onsetMs: failedMs[0],
      evidence: evidence(text, { pacerPulses: failedMs.length }),
      holdBackReason: hiddenBeatsReason(context, lastMs - REFRACTORY_MS, Math.min(nowMs, lastMs + leastGapMs)),
    };
  },
};

export const pacerNotPacing: Rule = {
  kind: "pacer-not-pacing",
  clearAfterSeconds: EVENT_SHOWN_SECONDS,
  find(context) {
    const { pacer, nowMs, holds } = context;
    const isExpected = pacer.setting === "yes" || nowMs - pacer.lastPacingMs < RECENTLY_PACED_MS;
    if (!pacer.isPresent(nowMs) || !(isExpected || holds("pacer-not-pacing"))) return undefined;
    const limitMs = Math.max(UNPACED.leastMs, UNPACED.intervals * pacer.intervalMs) || UNPACED.unknownMs;
    const eventsMs = [...beatTimesMs(context), ...pacer.cyclesMs, nowMs - KNOWN_AFTER_MS].sort((a, b) => a - b);
    const last = eventsMs.findLastIndex((ms, i) => ms > nowMs - LABEL_DELAY_MS && ms - eventsMs[i - 1] > limitMs);
    if (last < 0) return undefined;
    const onsetMs = eventsMs[last - 1];
    const seconds = roundedSeconds(eventsMs[last] - onsetMs);
    return {
      onsetMs,
      evidence: evidence(`No QRS and no pacer pulse for ${seconds} s`, { silenceSeconds: seconds }),
      holdBackReason: hiddenBeatsReason(context, onsetMs, eventsMs[last]),
    };
  },
};
