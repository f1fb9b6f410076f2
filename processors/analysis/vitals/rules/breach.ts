import type { NamedVitalLimit } from "../../../../protocol/messages/vitals.ts";
import { vitalInfo } from "../../../../protocol/messages/vitals.ts";

/**
 * A breach has its whole delay up to a depth of `from`, and `leastShare` of it from a depth of `to`. Depth is a share
 * of the limit: for a limit of 90% these are 88% and 70%.
 */
const DEPTH = { from: 0.025, to: 0.225, leastShare: 0.5 };
/** A second without a value, or inside the limit by less than the hysteresis, takes back this much of the wait. */
const EASING_SECONDS = 0.5;
/** An alarm outlasts its last value by this long, so that `sensor-off` has begun before it ends. */
const OUTLASTS_VALUE_MS = 12_000;

/** One vital against one limit: how long it has been beyond it, and whether that is long enough. */
export class Breach {
  readonly limit: NamedVitalLimit;
  /** Undefined while there is no breach. */
  onsetMs: number | undefined;
  /** Whether its delay has run out. */
  isDue = false;
  /** The newest value during the breach, and when it was in force. */
  value = Number.NaN;
  valueMs = Number.NaN;
  /** The time beyond the limit, in which a deep second counts for more than one. */
  private waitedSeconds = 0;

  constructor(limit: NamedVitalLimit) {
    this.limit = limit;
  }

  /** Takes one second. `value` is null if the vital has none. */
  advance(nowMs: number, value: number | null, limitValue: number): void {
    if (value === null) {
      if (!this.isDue) this.ease();
      else if (nowMs - this.valueMs > OUTLASTS_VALUE_MS) this.end();
      return;
    }
    this.value = value;
    this.valueMs = nowMs;
    // Rounded, so that 39.0 less 38.8 is not a hair short of 0.2.
    const beyond =
      Math.round(1000 * (this.limit.alarm.side === "low" ? limitValue - value : value - limitValue)) / 1000;
    if (beyond > 0) {
      if (this.onsetMs !== undefined) this.waitedSeconds += 1 / delayShare(beyond / limitValue);
      this.onsetMs ??= nowMs;
      this.isDue ||= this.waitedSeconds >= this.limit.delaySeconds;
    } else if (-beyond >= vitalInfo(this.limit.vital).hysteresis) {
      this.end();
    } else if (!this.isDue) {
      this.ease();
    }
  }

  end(): void {
    this.onsetMs = undefined;
    this.isDue = false;
    this.waitedSeconds = 0;
  }

  private ease(): void {
    this.waitedSeconds -= EASING_SECONDS;
    if (this.waitedSeconds < -1) this.end();
  }
}

function delayShare(depth: number): number {
  const { from, to, leastShare } = DEPTH;
  return 1 - (1 - leastShare) * Math.max(0, Math.min(1, (depth - from) / (to - from)));
}
