import { blockEndMs, type Frame } from "../../protocol/messages/frame.ts";
import { type Numbers, type Reading, vitalEntries } from "../../protocol/messages/numbers.ts";
import type { Second } from "../../protocol/messages/result.ts";
import { type VitalName, vitalInfo } from "../../protocol/messages/vitals.ts";
import { MINUTE_MS } from "../../support/time.ts";
import type { Analysis } from "../analysis/analysis.ts";
import { MonitorAlarms } from "./monitor-alarms.ts";

/** Readings this far behind the bed's present are a backlog. */
const BACKLOG_MS = 15_000;
/** When the next frame is this much overdue, and numbers still come, they make the bed's results. */
const SIGNAL_OVERDUE_MS = 5000;
/** Signal this near to a second will bring that second itself. */
const SIGNAL_REACH_MS = 30_000;
/** Time is let pass this far behind the clock, for the readings that are on their way. */
const ON_THE_WAY_MS = 1000;
/** Long enough for the slowest feed's values to go stale. */
const QUIET_MS = 3 * MINUTE_MS;
/** A cuff pressure is kept for this long on a bed that has gone quiet, for when its signal returns. */
const KEPT_MS = 30 * MINUTE_MS;
/** The analyser hears of a new stay within this time. What was measured before that was the last patient's. */
const NEW_STAY_MS = 3000;

interface Series {
  analysis: Analysis;
  toMs: number;
}

/**
 * A bed's numbers and its monitor's alarms. While signal comes, its analysis takes them. This class makes the seconds
 * that no signal covers, so that a desaturation calls whether or not there is an ECG.
 */
export class BedNumbers {
  readonly monitorAlarms = new MonitorAlarms();
  /** Each vital's newest reading, for an analysis that starts later. */
  private readonly newest = new Map<VitalName, Reading>();
  private present?: Series;
  private backlog?: Series;
  private signal = { dueMs: -Infinity, endMs: -Infinity, provisional: false };
  /** When the gateway took the last message of any kind, the last numbers, and the last that were of the present. */
  private heardMs = -Infinity;
  private numbersMs = -Infinity;
  private liveMs = -Infinity;
  /** Whether the last continuous vital was of the present. */
  private feed?: "live" | "history";
  private stayFromMs = -Infinity;
  private readonly newAnalysis: () => Analysis;

  /** `newAnalysis` makes one with the option `numbersOnly`. */
  constructor(newAnalysis: () => Analysis) {
    this.newAnalysis = newAnalysis;
  }

  get analyses(): Analysis[] {
    return [this.present, this.backlog].flatMap((series) => series?.analysis ?? []);
  }

  get newestReadings(): Reading[] {
    return [...this.newest.values()].sort((a, b) => a.timeMs - b.timeMs);
  }

  isWorthKeeping(nowMs: number): boolean {
    return nowMs - this.numbersMs < KEPT_MS;
  }

  /** A monitor repeats its last cuff pressure until the next, even if that was the last patient's. */
  isOfLastPatient(reading: Reading): boolean {
    return reading.timeMs < this.stayFromMs && !hasContinuous(reading);
  }

  noteFrame(frame: Frame): void {
    const endMs = blockEndMs(frame);
    const dueMs = frame.receivedMs + endMs - frame.startMs + SIGNAL_OVERDUE_MS;
    const isBehindLiveSignal = endMs < this.signal.endMs - BACKLOG_MS && frame.receivedMs < this.signal.dueMs;
    this.heardMs = frame.receivedMs;
    if (isBehindLiveSignal && !this.signal.provisional) return;
    this.signal = { dueMs, endMs, provisional: frame.source?.timeStatus === "provisional" };
  }

  startNewStay(): void {
    this.stayFromMs = this.heardMs - NEW_STAY_MS;
    for (const [name, { timeMs }] of this.newest) if (timeMs < this.stayFromMs) this.newest.delete(name);
    this.monitorAlarms.forgetBefore(this.stayFromMs);
    this.present = undefined;
    this.backlog = undefined;
  }

  /** Resolves with the seconds to publish. */
  async push(numbers: Numbers): Promise<Second[]> {
    const { timeMs, receivedMs, values, device, alarms = [] } = numbers;
    this.monitorAlarms.hear(device, alarms, receivedMs);
    this.heardMs = receivedMs;
    this.numbersMs = receivedMs;
    const isContinuous = hasContinuous(numbers);
    const signalEndMs = this.signal.provisional ? -Infinity : this.signal.endMs;
    const presentMs = Math.min(receivedMs, Math.max(this.present?.toMs ?? -Infinity, signalEndMs));
    if (isContinuous && timeMs < presentMs - BACKLOG_MS) {
      if (!this.backlog || timeMs < this.backlog.toMs - BACKLOG_MS) this.backlog = this.newSeries();
      return advance(this.backlog, numbers);
    }
    const isFresh = receivedMs - timeMs < BACKLOG_MS;
    if (isContinuous) this.feed = isFresh ? "live" : "history";
    // A cuff pressure is often minutes old when it comes, and is of the present all the same.
    this.liveMs = isFresh || (!isContinuous && this.feed !== "history") ? receivedMs : -Infinity;
    const seconds = await this.advancePresent(numbers);
    for (const [name, value] of vitalEntries(values)) {
      if (timeMs >= (this.newest.get(name)?.timeMs ?? -Infinity))
        this.newest.set(name, { timeMs, values: { [name]: value } });
    }
    return seconds;
  }

  /** Lets time pass between readings, so that delays run out and values go stale. */
  async tick(nowMs: number): Promise<Second[]> {
    if (nowMs - this.liveMs > (this.monitorAlarms.isSounding ? KEPT_MS : QUIET_MS)) return [];
    return this.advancePresent({ timeMs: nowMs - ON_THE_WAY_MS, values: {} }, nowMs);
  }

  private async advancePresent(reading: Reading, nowMs = this.numbersMs): Promise<Second[]> {
    if (!this.present) {
      this.present = this.newSeries();
      for (const earlier of this.newestReadings) await advance(this.present, earlier);
    }
    const seconds = await advance(this.present, reading);
    const { dueMs, endMs, provisional } = this.signal;
    if (nowMs < dueMs) {
      // Live numbers do not wait for signal that is history.
      const isUrgent = !provisional && (this.feed === "live" || this.monitorAlarms.isSounding);
      return isUrgent ? seconds.filter(({ timeMs }) => timeMs > endMs + SIGNAL_REACH_MS) : [];
    }
    // If the numbers stopped with the signal, the link is down, and both may yet come.
    const outlastSignal = this.numbersMs > dueMs - SIGNAL_OVERDUE_MS / 2 || this.monitorAlarms.isSounding;
    return outlastSignal ? seconds : [];
  }

  private newSeries(): Series {
    return { analysis: this.newAnalysis(), toMs: -Infinity };
  }
}

const hasContinuous = ({ values }: Reading): boolean =>
  vitalEntries(values).some(([name]) => !vitalInfo(name).intermittent);

function advance(series: Series, { timeMs, values }: Reading): Promise<Second[]> {
  series.toMs = Math.max(series.toMs, timeMs);
  return series.analysis.pushNumbers({ timeMs, values });
}
