import type { Condition } from "../../protocol/messages/conditions.ts";
import { LATE_MS } from "../../protocol/messages/source.ts";
import { continuedWith } from "./evidence-text.ts";
import { shiftCondition } from "./shift-second.ts";
import { deviceLabel, inWords } from "./source-conditions.ts";
import type { StreamAnalysis } from "./stream-analysis.ts";

/**
 * Signal that is too old to call anyone, but comes at real-time pace beside its device's live signal, may be a second
 * device of the same name with a slow clock. Nothing can tell, so its lethal conditions are raised at the present too.
 */
export class PossiblyLiveStreams {
  /** Kept, so that an episode's times stay the same from one second to the next. */
  private readonly agesMs = new WeakMap<StreamAnalysis, number>();

  /** The lethal conditions of such `streams`, moved to the time of the `live` one. */
  lethalConditions(live: StreamAnalysis, streams: StreamAnalysis[]): Condition[] {
    return streams.flatMap((stream) => {
      const { source, receivedMs, durationMs } = stream.last;
      const isNearlyLate = receivedMs - stream.endMs + durationMs > LATE_MS;
      if (stream === live || !source?.mayBeLive || !isNearlyLate || !stream.isSending(live.last.receivedMs)) return [];
      const ageMs = this.agesMs.get(stream) ?? live.endMs - stream.endMs;
      this.agesMs.set(stream, ageMs);
      const doubt = `on a second signal from ${deviceLabel(source.device)}, stamped ${inWords(ageMs)} ago. It may be another monitor that is set to this bed`;
      return stream.lethalConditions.map((condition) => {
        const evidence = { ...continuedWith(condition.evidence, `, ${doubt}`), beatTimesMs: [] };
        return shiftCondition({ ...condition, evidence }, ageMs);
      });
    });
  }
}
