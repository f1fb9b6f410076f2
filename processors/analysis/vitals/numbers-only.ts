import type { Second } from "../../../protocol/messages/result.ts";
import { MINUTE_MS } from "../../../support/time.ts";

/** After a longer jump, the seconds between are left out. Time never goes back: a cuff pressure may come late. */
const MAX_JUMP_MS = 3 * MINUTE_MS;

/** Makes the seconds of a bed that sends numbers and no signal. The readings' own times say which have passed. */
export class NumbersOnlySeconds {
  private lastEndMs: number | undefined;

  /** The seconds, still empty, that have ended by `timeMs` and were not given before. */
  upTo(timeMs: number): Second[] {
    const hasJumped = this.lastEndMs === undefined || timeMs - this.lastEndMs > MAX_JUMP_MS;
    let endMs = hasJumped ? 1000 * (Math.ceil(timeMs / 1000) - 1) : (this.lastEndMs as number);
    const seconds: Second[] = [];
    while (endMs + 1000 <= timeMs) {
      endMs += 1000;
      seconds.push({
        timeMs: endMs,
        beats: [],
        heartRateBpm: null,
        pvcPerMinute: 0,
        rhythm: "unknown",
        leads: [],
        conditions: [],
        heldBack: [],
      });
    }
    this.lastEndMs = endMs;
    return seconds;
  }
}
