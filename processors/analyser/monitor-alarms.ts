import {
  CONDITIONS,
  type Condition,
  type ConditionKind,
  isAboutVitals,
  isMonitorsOwn,
} from "../../protocol/messages/conditions.ts";
import type { MonitorAlarm } from "../../protocol/messages/numbers.ts";
import { RHYTHM_LABELS, type Second } from "../../protocol/messages/result.ts";
import { HOUR_MS, MINUTE_MS } from "../../support/time.ts";
import { continuedWith } from "./evidence-text.ts";

/** The analysed signal may be this far behind the message that brings an alarm. An older second is a backlog's. */
const SIGNAL_LAG_MS = 20_000;
const INSTANT_MS = 3000;
/** The message that ends an alarm may be lost. */
const UNHEARD_MS = HOUR_MS;
const HELD_BACK_MS = MINUTE_MS;
const MAX_ALARMS = 32;

interface Heard extends MonitorAlarm {
  heardMs: number;
  untilMs: number;
  /** Until it has gone out with a second, not even its end removes it. */
  announced: boolean;
}

/** The one episode that the monitor's alarm and our own condition of its kind make together. */
interface SharedEpisode extends Pick<Condition, "onsetMs" | "raisedMs"> {
  ownRaisedMs?: number;
}

/** The alarms that a bed's monitor is sounding. They join the bed's results as conditions, with our opinion of each. */
export class MonitorAlarms {
  private readonly alarms = new Map<string, Heard>();
  private readonly episodes = new Map<ConditionKind, SharedEpisode>();
  private readonly heldBack = new Map<ConditionKind, { reason: string; timeMs: number }>();

  get isSounding(): boolean {
    return this.alarms.size > 0;
  }

  hear(device: string, alarms: MonitorAlarm[], heardMs: number): void {
    for (const alarm of alarms) {
      const key = `${device} ${alarm.key}`;
      const known = this.alarms.get(key);
      if (alarm.phase === "ended") {
        if (known) known.untilMs = -Infinity;
        continue;
      }
      const untilMs = heardMs + (alarm.phase === "instant" ? INSTANT_MS : UNHEARD_MS);
      this.alarms.set(key, { ...alarm, heardMs, untilMs, announced: false });
      if (this.alarms.size > MAX_ALARMS) this.alarms.delete([...this.alarms.keys()][0]);
    }
  }

  /** Forgets the alarms that were last heard of before a time. */
  forgetBefore(timeMs: number): void {
    for (const [key, { heardMs }] of this.alarms) if (heardMs < timeMs) this.alarms.delete(key);
    this.episodes.clear();
  }

  join<T extends Second>(second: T, nowMs: number): T {
    const { timeMs } = second;
    for (const { kind, reason } of second.heldBack) this.heldBack.set(kind, { reason, timeMs });
    if (this.alarms.size + this.episodes.size === 0 || timeMs < nowMs - SIGNAL_LAG_MS) return second;
    const textsOf = new Map<ConditionKind, string[]>();
    for (const [key, alarm] of this.alarms) {
      if (alarm.announced && nowMs > alarm.untilMs) this.alarms.delete(key);
      else textsOf.set(alarm.kind, [...(textsOf.get(alarm.kind) ?? []), alarm.text]);
      alarm.announced = true;
    }
    const kinds = new Set([...textsOf.keys(), ...this.episodes.keys()]);
    const joined = [...kinds].flatMap((kind) => this.conditionOf(kind, textsOf.get(kind), second) ?? []);
    return { ...second, conditions: [...second.conditions.filter(({ kind }) => !kinds.has(kind)), ...joined] };
  }

  private conditionOf(kind: ConditionKind, texts: string[] | undefined, second: Second): Condition | undefined {
    const own = second.conditions.find((condition) => condition.kind === kind);
    if (!own && !texts) {
      this.episodes.delete(kind);
      return undefined;
    }
    const { onsetMs, raisedMs } = this.episodeOf(kind, own, second.timeMs);
    if (own) {
      const evidence = texts ? continuedWith(own.evidence, " · The monitor alarms too") : own.evidence;
      return { kind, onsetMs, raisedMs, evidence };
    }
    const doubt = this.doubtOf(kind, second);
    const text = `The monitor reports: ${texts?.join("; ")}${doubt ? ` · In doubt: ${doubt}` : ""}`;
    const values = { monitorAlarms: texts?.length ?? 0 };
    return {
      kind,
      onsetMs,
      raisedMs,
      evidence: { text, values, beatTimesMs: [], monitor: doubt ? "doubted" : "unchecked" },
    };
  }

  /** Our first episode is the monitor's, whichever came first. A further one of ours is new, and may call anew. */
  private episodeOf(kind: ConditionKind, own: Condition | undefined, timeMs: number): SharedEpisode {
    const known = this.episodes.get(kind);
    const goesOn = known && (!own || (known.ownRaisedMs ?? own.raisedMs) === own.raisedMs);
    const { onsetMs, raisedMs } = goesOn ? known : (own ?? { onsetMs: timeMs, raisedMs: timeMs });
    const episode = { onsetMs, raisedMs, ownRaisedMs: own?.raisedMs ?? known?.ownRaisedMs };
    this.episodes.set(kind, episode);
    return episode;
  }

  /** Why our analysis speaks against an alarm. Seeing nothing is no reason, unless the ECG is clear and all is well. */
  private doubtOf(
    kind: ConditionKind,
    { timeMs, conditions, leads, rhythm, heartRateBpm }: Second,
  ): string | undefined {
    const held = this.heldBack.get(kind);
    if (held && Math.abs(timeMs - held.timeMs) < HELD_BACK_MS) return held.reason;
    if (isMonitorsOwn({ kind }) || isAboutVitals({ kind }) || CONDITIONS[kind].technical) return undefined;
    const isWell = conditions.every((other) => other.kind === "afib" || CONDITIONS[other.kind].priority === "low");
    const isClear = leads.some(({ quality }) => quality === "good") && rhythm !== "learning" && rhythm !== "unknown";
    // The monitor's rate limits may be tighter than ours.
    if (!isWell || !isClear || !heartRateBpm || kind === "rate-low" || kind === "rate-high") return undefined;
    return `the ECG shows ${RHYTHM_LABELS[rhythm].toLowerCase()} at ${Math.round(heartRateBpm)} bpm`;
  }
}
