import type { Vital } from "../../../../protocol/messages/numbers.ts";

/** Why a number from a wave is not good. Each is short enough for a tile. */
export type Reason = "learning" | "no signal" | "no pulse" | "motion" | "irregular" | "flush" | "zeroing" | "damped";

/** A number from a wave. It is doubtful if there is a reason. */
export function measured(value: number, reason?: Reason): Vital {
  const vital = { value: Math.round(value), source: "waveform", ageMs: 0 } as const;
  return reason ? { ...vital, quality: "doubtful", reason } : { ...vital, quality: "good" };
}

export function unmeasured(reason: Reason): Vital {
  return { value: null, source: "waveform", ageMs: 0, quality: "invalid", reason };
}
