import { type LiveMessage, waveHeader } from "../../protocol/api/live.ts";
import type { Alarm } from "../../protocol/messages/alarm.ts";
import { CONDITIONS } from "../../protocol/messages/conditions.ts";
import { type BenchResult, LatencyHistogram } from "./result.ts";
import type { TestRig, WebhookBody } from "./rig.ts";
import { openStation } from "./station.ts";

export const BEDS_PER_STATION = 32;
const ANSWER_AFTER_MS = 3000;

/** Stands in for the staff: watches the beds, times what reaches them, and answers the alarms. */
export class Observer {
  /** When measuring starts. Events that come from earlier signal are not counted. */
  fromMs = Number.POSITIVE_INFINITY;
  readonly problems = new Set<string>();
  readonly acks = new LatencyHistogram();
  private readonly waves = new LatencyHistogram();
  private readonly results = new LatencyHistogram();
  private readonly alarms = new LatencyHistogram();
  private readonly webhooks = new LatencyHistogram();
  /** By the alarm's id. The webhook may get an alarm before a station does. */
  private readonly raisedMs = new Map<string, number>();
  private readonly webhookMs = new Map<string, number>();
  private readonly stations: { close(): void }[];
  private readonly rig: TestRig;
  /** A flooding device's bed is not among them. It has no live signal, and rightly says so. */
  private readonly beds: Set<string>;

  constructor(rig: TestRig, beds: string[], stations: number) {
    this.rig = rig;
    this.beds = new Set(beds);
    rig.onWebhook = ({ alarm }: WebhookBody) =>
      this.webhookMs.set(alarm.id, this.webhookMs.get(alarm.id) ?? Date.now());
    this.stations = Array.from({ length: stations }, (_, index) => {
      const first = (index % Math.ceil(beds.length / BEDS_PER_STATION)) * BEDS_PER_STATION;
      return openStation(rig, beds.slice(first, first + BEDS_PER_STATION), {
        onWave: (bytes) => this.time(this.waves, waveHeader(bytes).receivedMs),
        onMessage: (message) => this.take(message),
        onLost: () => this.problems.add("A station lost its connection."),
      });
    });
  }

  time(delays: LatencyHistogram, sinceMs: number, nowMs = Date.now()): void {
    if (sinceMs >= this.fromMs) delays.add(nowMs - sinceMs);
  }

  /** Stops watching. */
  finish(): BenchResult["latenciesMs"] {
    for (const station of this.stations.splice(0)) station.close();
    for (const [id, raisedMs] of this.raisedMs) {
      if (this.webhookMs.has(id)) this.time(this.webhooks, raisedMs, this.webhookMs.get(id));
    }
    this.raisedMs.clear();
    return {
      "frame due to acknowledged": this.acks.percentiles(),
      "frame's arrival to station": this.waves.percentiles(),
      "frame's arrival to result at station": this.results.percentiles(),
      "deciding sample to alarm at station": this.alarms.percentiles(),
      "deciding sample to webhook": this.webhooks.percentiles(),
    };
  }

  private take(message: LiveMessage): void {
    if (message.type === "result") this.time(this.results, message.result.receivedMs);
    else if (message.type === "alarm") this.takeAlarm(message.alarm);
    else if (message.type === "tick" && message.nowMs >= this.fromMs) {
      if ([...message.unanalysed, ...message.unrouted].some((bed) => this.beds.has(bed)))
        this.problems.add("Stations showed beds as unwatched.");
    }
  }

  /** Times only alarms that call at once. An alarm that waited behind a worse one is late on purpose. */
  private takeAlarm({ id, bed, kind, raisedMs, calling, revision }: Alarm): void {
    if (!this.beds.has(bed)) return;
    if (kind === "no-data" && raisedMs >= this.fromMs) this.problems.add("Beds raised the alarm for missing data.");
    if (!calling || revision > 1 || this.raisedMs.has(id) || CONDITIONS[kind].technical) return;
    this.raisedMs.set(id, raisedMs);
    this.time(this.alarms, raisedMs);
    const answer = () =>
      this.rig.call("POST", `/v1/alarms/${encodeURIComponent(id)}/acknowledge`).catch(() => {
        if (this.stations.length > 0 && raisedMs >= this.fromMs) this.problems.add("An acknowledgement failed.");
      });
    setTimeout(answer, ANSWER_AFTER_MS).unref();
  }
}
