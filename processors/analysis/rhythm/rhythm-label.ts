import type { ConditionKind } from "../../../protocol/messages/conditions.ts";
import type { Rhythm } from "../../../protocol/messages/result.ts";
import { meanOf, quantile } from "../../../support/statistics.ts";
import { MINUTE_MS } from "../../../support/time.ts";
import { isRateFromPulse } from "./heart-rate.ts";
import type { RhythmBeat } from "./rhythm-beat.ts";
import type { RuleContext } from "./rule-context.ts";
import { HEART_RATE_INTERVALS } from "./thresholds.ts";

/** The conditions that name the rhythm. The first that holds is used. */
const RHYTHM_OF_CONDITION: [ConditionKind, Rhythm][] = [
  ["vfib", "vfib"],
  ["asystole", "asystole"],
  ["vtach", "vtach"],
  ["cannot-analyse", "unknown"],
  ["ventricular-rhythm", "ventricular"],
  ["svt", "svt"],
  ["afib", "afib"],
  ["bigeminy", "bigeminy"],
  ["trigeminy", "trigeminy"],
];
/** The label is "learning" for this long, while the patient's beat shapes are learned. */
const LEARNING_SECONDS = 10;
/** The conventional bounds of a normal sinus rate in adults. */
const SINUS_BPM = { low: 60, high: 100 };
/** The rhythm is paced if at least `share` of the last `beats` are, so that a single beat does not change the label. */
const PACED = { beats: 8, share: 0.5 };
/** The median of fewer intervals would not reject one outlier. */
const MIN_SINUS_INTERVALS = 3;

export function rhythmOf({ holds, beats, leadStates, heartRateBpm }: RuleContext): Rhythm {
  const named = RHYTHM_OF_CONDITION.find(([kind]) => holds(kind));
  if (named) return named[1];
  if (leadStates.length < LEARNING_SECONDS && leadStates[0].some((lead) => !lead.off)) return "learning";
  if (heartRateBpm === null || isRateFromPulse(beats)) return "unknown";
  const pacedShare = meanOf(beats.slice(-PACED.beats), ({ type }) =>
    Number(type === "paced" || type === "paced-fusion"),
  );
  if (pacedShare >= PACED.share) return "paced";
  if (heartRateBpm >= SINUS_BPM.low && heartRateBpm <= SINUS_BPM.high) return "sinus";
  // A run or a pause changes the heart rate for twelve beats, but does not change the rate of the sinus node.
  const sinusBpm = sinusRateBpm(beats) ?? heartRateBpm;
  if (Math.max(heartRateBpm, sinusBpm) < SINUS_BPM.low) return "sinus-brady";
  return Math.min(heartRateBpm, sinusBpm) > SINUS_BPM.high ? "sinus-tachy" : "sinus";
}

/** The rate from the median of the recent intervals between two normal beats. */
function sinusRateBpm(beats: RhythmBeat[]): number | undefined {
  const intervalsMs = beats
    .slice(-HEART_RATE_INTERVALS)
    .filter((beat, i, recent) => i > 0 && beat.aami === "N" && recent[i - 1].aami === "N")
    .map((beat) => beat.intervalMs)
    .filter((ms) => ms > 0);
  return intervalsMs.length >= MIN_SINUS_INTERVALS ? MINUTE_MS / quantile(intervalsMs, 0.5) : undefined;
}
