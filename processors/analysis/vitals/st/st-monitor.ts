import type { AamiClass } from "../../../../protocol/messages/beat.ts";
import type { Condition } from "../../../../protocol/messages/conditions.ts";
import type { Limits } from "../../../../protocol/messages/limits.ts";
import type { Rhythm, Second } from "../../../../protocol/messages/result.ts";
import {
  type LiveSt,
  MAX_BASELINE_LEADS,
  ST_BEATS_EVERY_MS,
  type StBaseline,
} from "../../../../protocol/messages/st.ts";
import type { IntervalMeter } from "../../explain/interval-meter.ts";
import { ConditionTracker } from "../../rhythm/condition-tracker.ts";
import type { Signal } from "../../signal/channel-set.ts";
import { LeadSt } from "./lead-st.ts";
import { LiveQtc } from "./live-qtc.ts";
import { stBeat } from "./st-beat.ts";
import { type StContext, stRules } from "./st-rules.ts";

type Pause = LiveSt["paused"];

/** Beats that do not start in the atria have an ST segment and a QT of their own, which say nothing of ischaemia. */
const PAUSE_OF_RHYTHM: Partial<Record<Rhythm, Pause>> = {
  paced: "pacing",
  ventricular: "rhythm",
  vtach: "rhythm",
  vfib: "rhythm",
  asystole: "rhythm",
  svt: "rhythm",
  unknown: "noise",
};
/** An early beat from the atria takes the usual way through the ventricles. */
const CONDUCTED: AamiClass[] = ["N", "S"];
/** The QT needs the network and changes slowly, so it is measured less often than ST. */
const QT_EVERY_MS = 2 * ST_BEATS_EVERY_MS;
/** With no clean median beat for this long, the signal is too noisy. */
const NOISY_AFTER_MS = 2.5 * ST_BEATS_EVERY_MS;

/** What the ST stage reads at the end of one second. */
export interface StInput {
  meter: IntervalMeter;
  /** All of the bed's leads, and those of them that show the heart. */
  leads: Signal[];
  leadsInUse: Signal[];
  /** The grid index of the second's end. */
  end: number;
}

/** Follows ST and QTc against the patient's baseline. It outlives a gap in the signal, so that the baseline does. */
export class StMonitor {
  private readonly offsetMs: number;
  private leads = new Map<string, LeadSt>();
  private qtc = new LiveQtc();
  private tracker = new ConditionTracker<StContext>(stRules());
  private lastCleanMs = Number.NEGATIVE_INFINITY;
  private last: { timeMs: number; st: LiveSt; conditions: Condition[] } | undefined;

  /** `measuringSecond` spreads the work of many beds. */
  constructor(measuringSecond = 0) {
    this.offsetMs = 1000 * measuringSecond;
  }

  /** Takes a new baseline from the next beats. */
  relearn(): void {
    this.leads = new Map();
    this.qtc = new LiveQtc();
    this.tracker = new ConditionTracker(stRules());
  }

  /** Compares with this baseline from now on. A lead that it lacks keeps or learns its own. */
  restore({ leads, qtcMs }: StBaseline): void {
    for (const baseline of leads) this.leadNamed(baseline.lead).restore(baseline);
    this.qtc.baselineMs = qtcMs ?? this.qtc.baselineMs;
  }

  /** Adds ST, QTc and their conditions to a second. */
  async observe(second: Second, limits: Limits, input: StInput): Promise<void> {
    const nowMs = second.timeMs;
    if (input.leads.length === 0) {
      this.last = undefined;
      return;
    }
    if (!this.last || Math.abs(nowMs - this.last.timeMs - 1000) > 1000) {
      this.tracker = new ConditionTracker(stRules());
      this.lastCleanMs = nowMs;
    }
    const isDue = (nowMs - this.offsetMs) % ST_BEATS_EVERY_MS === 0;
    const rhythmPause = PAUSE_OF_RHYTHM[second.rhythm];
    if (rhythmPause) this.lastCleanMs = nowMs;
    else if (isDue) await this.measure(second, input);
    const leads = input.leads.map(({ name }) => this.leads.get(name) ?? new LeadSt(name));
    const paused = rhythmPause ?? this.signalPause(leads, nowMs);
    const levelsMv = leads.map((lead) => (paused ? undefined : lead.levelMv(nowMs)));
    const changes = leads.flatMap((lead, i) => {
      const levelMv = levelsMv[i];
      if (!lead.baseline || levelMv === undefined) return [];
      const recentChangeMv = levelMv - (lead.earlierLevelMv(nowMs) ?? lead.baseline.levelMv);
      return { lead: lead.name, changeMv: levelMv - lead.baseline.levelMv, recentChangeMv };
    });
    const qtc = paused ? undefined : this.qtc.at(nowMs);
    const st: LiveSt = {
      leads: leads.map(({ name, baseline }, i) => ({
        lead: name,
        levelMv: hundredths(levelsMv[i]),
        baselineMv: hundredths(baseline?.levelMv),
      })),
      qtcMs: qtc?.ms ?? null,
    };
    if (paused) st.paused = paused;
    const baselinesMs = leads.flatMap(({ baseline }) => baseline?.kept.baselineMs ?? []);
    if (baselinesMs.length > 0) st.baselineMs = Math.min(...baselinesMs);
    if (this.qtc.baselineMs !== undefined) st.baselineQtcMs = this.qtc.baselineMs;
    const { conditions } = this.tracker.update({ nowMs, limits, changes, qtc });
    this.last = { timeMs: nowMs, st, conditions };
    this.repeat(second);
    if (isDue && !paused) second.st = { ...st, beats: leads.flatMap((lead) => lead.beat(nowMs) ?? []) };
  }

  /** Gives a second the state of the last one that was observed. The padding at a signal's end says nothing new. */
  repeat(second: Second): void {
    if (!this.last || second.timeMs - this.last.timeMs > 1000) return;
    second.st = this.last.st;
    second.conditions.push(...this.last.conditions);
  }

  private async measure(second: Second, { meter, leadsInUse, end }: StInput): Promise<void> {
    const nowMs = second.timeMs;
    const isLearning = leadsInUse.some(({ name }) => !this.leads.get(name)?.baseline);
    const needsWaves = isLearning || (nowMs - this.offsetMs) % QT_EVERY_MS === 0;
    const waves = needsWaves ? await meter.wavesOf(meter.medianBeats(leadsInUse, end, CONDUCTED)) : undefined;
    if (waves) this.qtc.add(nowMs, waves);
    const beats = meter.typicalBeats(end, CONDUCTED);
    for (const signal of leadsInUse) {
      const lead = this.leadNamed(signal.name);
      const qrs = lead.baseline?.kept.qrs ?? waves?.qrs;
      const beat = qrs && stBeat(signal, beats, qrs, end);
      if (!qrs || !beat) continue;
      this.lastCleanMs = nowMs;
      lead.add(nowMs, beat, qrs);
    }
  }

  private leadNamed(name: string): LeadSt {
    const lead = this.leads.get(name) ?? new LeadSt(name);
    this.leads.delete(name);
    this.leads.set(name, lead);
    // The lead that has gone unmeasured for longest makes room.
    if (this.leads.size > MAX_BASELINE_LEADS) this.leads.delete(this.leads.keys().next().value as string);
    return lead;
  }

  private signalPause(leads: LeadSt[], nowMs: number): Pause {
    if (nowMs - this.lastCleanMs > NOISY_AFTER_MS) return "noise";
    if (leads.some((lead) => lead.levelMv(nowMs) !== undefined)) return undefined;
    return leads.some((lead) => lead.unlikeSinceMs !== undefined) ? "rhythm" : "learning";
  }
}

const hundredths = (mv: number | undefined): number | null =>
  mv === undefined ? null : Math.round(100 * mv) / 100 + 0;
