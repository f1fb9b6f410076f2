import type { SourceSpan } from "../../protocol/messages/source.ts";
import { MINUTE_MS } from "../../support/time.ts";
import type { Arrival } from "./arrival.ts";
import type { Past, SourceClock } from "./source-clock.ts";

/** Two offsets that are this near are measurements of the same clock. */
export const SAME_CLOCK_MS = 1500;
/** A device may resend signal from this long before the last that was heard of it. */
const RESEND_MS = 10 * MINUTE_MS;
/** A longer backlog is not held back until its clock is measured. */
const MAX_BEHIND_MS = MINUTE_MS;

type Known = Pick<SourceSpan, "offsetMs" | "toMs">;

/** What a bed's `clocks`, and the corrections `recalled` from the store, say of the stream that `first` begins. */
export function pastOf(first: Arrival, clocks: SourceClock[], recalled: SourceSpan[]): Past {
  if (first.sender.keepStamps) return { offsetsMs: [], behindMs: 0 };
  const own = clocks.filter(({ device }) => device === first.device).toReversed();
  const knownOf = ({ offsetMs, stream }: SourceClock): Known => ({ offsetMs, toMs: stream.endMs + offsetMs });
  const stored = recalled.filter(({ device }) => device === first.device);
  const possible = [...own.map(knownOf), ...stored].filter((known) => explains(known, first));
  const likely = possible.filter((known) => !goesOnByItsStamp(known, first));
  const wereLive = [...own.filter(({ state }) => state !== "history").map(knownOf), ...stored];
  const behindMs = wereLive.map(({ toMs }) => first.atMs - toMs).filter((ms) => ms <= MAX_BEHIND_MS);
  return {
    offsetsMs: [likely[0]?.offsetMs ?? 0, ...possible.map(({ offsetMs }) => offsetMs)],
    behindMs: Math.max(0, ...behindMs),
  };
}

/** Whether an earlier stream's offset puts the frame between that stream's last minutes and now. */
function explains({ offsetMs, toMs }: Known, { stampMs, durationMs, atMs }: Arrival): boolean {
  const wardMs = stampMs + offsetMs;
  return wardMs > toMs - RESEND_MS && wardMs + durationMs < atMs + SAME_CLOCK_MS;
}

/** Such a frame is most likely from a second device of the same name, whose clock is right. */
function goesOnByItsStamp({ offsetMs, toMs }: Known, { stampMs }: Arrival): boolean {
  return offsetMs < -2 * SAME_CLOCK_MS && Math.abs(stampMs - toMs) <= SAME_CLOCK_MS;
}
