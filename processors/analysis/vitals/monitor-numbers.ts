import { isPlausible, type Reading, staleAfterMs, type Vital } from "../../../protocol/messages/numbers.ts";
import { isVitalName, type VitalName } from "../../../protocol/messages/vitals.ts";
import { quantile } from "../../../support/statistics.ts";

/** An hour of readings, one a second, may wait for the signal to reach them. Beyond that the furthest are dropped. */
const MAX_WAITING = 3600;
/** A feed's usual interval is taken from this many, so that one outage does not lengthen it. */
const KEPT_INTERVALS = 4;

interface Feed {
  timeMs: number;
  value: number | null;
  intervalsMs: number[];
}

/** The numbers that a bedside monitor has sent, each with its age. */
export class MonitorNumbers {
  /** In order of time. */
  private readonly waiting: Reading[] = [];
  private readonly feeds = new Map<VitalName, Feed>();

  add(reading: Reading): void {
    this.waiting.splice(1 + this.waiting.findLastIndex(({ timeMs }) => timeMs <= reading.timeMs), 0, reading);
    if (this.waiting.length > MAX_WAITING) this.waiting.pop();
  }

  /** Takes in the readings made up to `nowMs`. One that is older than a vital's last changes nothing. */
  advance(nowMs: number): void {
    while (this.waiting[0]?.timeMs <= nowMs) {
      const { timeMs, values } = this.waiting.shift() as Reading;
      for (const [name, value] of Object.entries(values)) {
        if (isVitalName(name) && value !== undefined) this.take(name, timeMs, value);
      }
    }
  }

  /** Undefined if the monitor has never sent this vital. */
  vital(name: VitalName, nowMs: number): Vital | undefined {
    const feed = this.feeds.get(name);
    if (!feed) return undefined;
    const ageMs = Math.round(nowMs - feed.timeMs);
    if (ageMs > staleAfterMs(name, this.intervalMs(name))) {
      return { value: null, source: "monitor", ageMs, quality: "stale" };
    }
    return { value: feed.value, source: "monitor", ageMs, quality: feed.value === null ? "invalid" : "good" };
  }

  /** The usual time between a vital's values. Undefined until there have been two. */
  intervalMs(name: VitalName): number | undefined {
    const intervalsMs = this.feeds.get(name)?.intervalsMs ?? [];
    return intervalsMs.length > 0 ? quantile(intervalsMs, 0.5) : undefined;
  }

  forget(name: VitalName): void {
    this.feeds.delete(name);
  }

  /** Forgets the values made after `nowMs`, for when time has gone back. */
  rewind(nowMs: number): void {
    for (const [name, { timeMs }] of this.feeds) if (timeMs > nowMs) this.forget(name);
  }

  private take(name: VitalName, timeMs: number, value: number | null): void {
    const last = this.feeds.get(name);
    if (last && timeMs < last.timeMs) return;
    const intervalsMs = last?.intervalsMs ?? [];
    if (last && timeMs > last.timeMs) intervalsMs.push(timeMs - last.timeMs);
    if (intervalsMs.length > KEPT_INTERVALS) intervalsMs.shift();
    this.feeds.set(name, { timeMs, value: value !== null && isPlausible(name, value) ? value : null, intervalsMs });
  }
}
