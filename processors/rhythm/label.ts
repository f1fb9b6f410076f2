import type { ConditionKind } from "../../protocol/conditions.ts";
import type { Rhythm } from "../../protocol/result.ts";
import { meanOf, type Scene } from "./scene.ts";

/** Conditions that name the rhythm, the first that holds winning. */
const NAMED: [ConditionKind, Rhythm][] = [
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
const LEARNING_SECONDS = 10;
const SINUS_BPM = { low: 60, high: 100 };

export function rhythmOf({ holds, beats, leads, heartRateBpm }: Scene): Rhythm {
  const named = NAMED.find(([kind]) => holds(kind));
  if (named) return named[1];
  if (leads.length < LEARNING_SECONDS && leads[0].some((lead) => !lead.off)) return "learning";
  if (heartRateBpm === null) return "unknown";
  if (meanOf(beats.slice(-8), (beat) => Number(beat.type.startsWith("paced"))) >= 0.5) return "paced";
  return heartRateBpm < SINUS_BPM.low ? "sinus-brady" : heartRateBpm > SINUS_BPM.high ? "sinus-tachy" : "sinus";
}
