import { HOUR_MS } from "../../support/time.ts";

/** Stamps this near to ward time stand. Numbers are mostly stamped to the second, and take a moment on the way. */
const ON_TIME_MS = 3000;
/** A feed is live once its lag has stayed within `STEADY_MS` for `PACE_MS`. History comes faster than that. */
const PACE_MS = 2400;
const STEADY_MS = 1200;
const FORGET_MS = HOUR_MS;

interface NumberClock {
  /** Ward time minus the device's time. */
  offsetMs: number;
  /** The first message of the run whose lag has stayed the same. */
  steady: { atMs: number; lagMs: number };
  heardMs: number;
}

/**
 * The clocks of the devices that send numbers. As with frames, a feed that keeps real-time pace is live whatever its
 * stamps say, and any other is history. Nothing can be history that lies in the future.
 */
export class NumberClocks {
  private readonly clocks = new Map<string, NumberClock>();
  private sweptMs = 0;

  /** Ward time minus the device's time. `signalOffsetsMs` are those of the bed's live frames. */
  offsetMs(key: string, stampMs: number, nowMs: number, signalOffsetsMs: number[]): number {
    this.forgetSilent(nowMs);
    const lagMs = nowMs - stampMs;
    const clock = this.clocks.get(key) ?? { offsetMs: 0, steady: { atMs: nowMs, lagMs }, heardMs: nowMs };
    this.clocks.set(key, clock);
    clock.heardMs = nowMs;
    if (Math.abs(lagMs - clock.steady.lagMs) > STEADY_MS) clock.steady = { atMs: nowMs, lagMs };

    const fitting = [...signalOffsetsMs, 0, clock.offsetMs].find((ms) => Math.abs(lagMs - ms) <= ON_TIME_MS);
    const isLive = lagMs < clock.offsetMs || nowMs - clock.steady.atMs >= PACE_MS;
    const measuredMs = isLive ? Math.floor(lagMs / 1000) * 1000 : clock.offsetMs;
    clock.offsetMs = fitting ?? measuredMs;
    return clock.offsetMs;
  }

  private forgetSilent(nowMs: number): void {
    if (nowMs - this.sweptMs < FORGET_MS) return;
    this.sweptMs = nowMs;
    for (const [key, { heardMs }] of this.clocks) if (nowMs - heardMs > FORGET_MS) this.clocks.delete(key);
  }
}
