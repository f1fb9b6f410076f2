import type { ConditionKind } from "../../../../protocol/messages/conditions.ts";
import { MINUTE_MS } from "../../../../support/time.ts";
import { newestFastPart } from "../beat-runs.ts";
import { PULSE_TRANSIT_MS } from "../pulse.ts";
import { beatsAfter, isSure, type RhythmBeat, rateBpmOf } from "../rhythm-beat.ts";
import type { RuleContext } from "../rule-context.ts";
import { HEART_RATE_INTERVALS, LABEL_DELAY_MS, LIGHT_NOISE } from "../thresholds.ts";
import { falseBeatsReason, missedBeatsReason } from "./noise-checks.ts";
import { ongoingPulseReason, pulsesWithin, withPulse } from "./pulse-checks.ts";
import { EVENT_SHOWN_SECONDS, evidence, type Rule, roundedSeconds } from "./rule.ts";

/** A rate condition holds until the rate is back inside its limit by this share. */
const HYSTERESIS = 0.04;
/** Extreme bradycardia takes this many beats, as in Clifford et al. (2015). */
const BRADY_BEATS = 5;
/**
 * A falling rate is raised one beat sooner, because its fifth beat may never come. The last minute must have been
 * `earlierRatio` times as fast, and the rate may still be above the limit by the share `aboveLimit`.
 */
const FALLING = { earlierRatio: 1.25, aboveLimit: 0.05 };
/**
 * One long interval among normal ones is a pause, not a slow rate. So `count` intervals must each be longer than
 * `share` of the interval at the limit.
 */
const SLOW_INTERVALS = { count: 2, share: 0.85 };
/** The 12 intervals of the rate on the screen. Clifford et al. wait for 17 beats, which misses bursts in AF. */
const TACHY_BEATS = 13;
/** Several beats can be labelled in one second, so the fast beats may end up to this many before the newest. */
const TACHY_EXTRA_BEATS = 4;
/**
 * A pause lowers the mean rate for twelve beats, and a short run raises it. So `count` single intervals must also be
 * past the limit, or `within` this share of it.
 */
const INTERVALS_AT_LIMIT = { count: 3, within: 0.1 };

/** The share by which a rate limit is moved towards normal: none until its condition is raised. */
export const hysteresis = (context: RuleContext, kind: ConditionKind): number => (context.holds(kind) ? HYSTERESIS : 0);

export const extremeBrady: Rule = {
  kind: "extreme-brady",
  clearAfterSeconds: 3,
  find(context) {
    const limitBpm = context.limits.extremeBradyBpm * (1 + hysteresis(context, "extreme-brady"));
    if (context.beats.length < BRADY_BEATS || context.heartRateBpm === null) return undefined;
    let beats = context.beats.slice(-BRADY_BEATS);
    let neededSlow = SLOW_INTERVALS.count;
    let trend = "";
    if (rateBpmOf(beats) >= limitBpm) {
      beats = beats.slice(1);
      if (rateBpmOf(beats) >= limitBpm * (1 + FALLING.aboveLimit)) return undefined;
      const earlierBpm = rateBpmOf(context.beats);
      if (earlierBpm < FALLING.earlierRatio * rateBpmOf(beats)) return undefined;
      neededSlow = beats.length - 1;
      trend = `, down from ${Math.round(earlierBpm)}`;
    }
    const intervalsMs = beats.slice(1).map((beat) => beat.intervalMs);
    if (!intervalsMs.every((ms) => ms > 0)) return undefined;
    const slowMs = (SLOW_INTERVALS.share * MINUTE_MS) / limitBpm;
    if (intervalsMs.filter((ms) => ms > slowMs).length < neededSlow) return undefined;
    const rateBpm = Math.floor(rateBpmOf(beats));
    return {
      onsetMs: beats[0].timeMs,
      evidence: evidence(
        `${beats.length} beats at ${rateBpm}/min${trend}`,
        { rateBpm, limitBpm: context.limits.extremeBradyBpm },
        beats,
      ),
      holdBackReason: whyNotBrady(beats, context),
    };
  },
};

function whyNotBrady(beats: RhythmBeat[], context: RuleContext): string | undefined {
  const pulses = pulsesWithin(context, beats[0].timeMs, beats[beats.length - 1].timeMs + PULSE_TRANSIT_MS);
  // A tremor can give a pleth a firm pulse of its own, so it cannot overrule a clean ECG.
  const isPlain = beats.every((beat) => isSure(beat) && beat.leastNoise < LIGHT_NOISE) && !context.pulse?.level;
  if (pulses && pulses.length > beats.length && !isPlain) return `The ${context.pulse?.signal.name} pulse is faster`;
  const isConfirmed = pulses && pulses.length >= beats.length - 2;
  return isConfirmed ? undefined : missedBeatsReason(beats, context);
}

export const extremeTachy: Rule = {
  kind: "extreme-tachy",
  clearAfterSeconds: 3,
  find(context) {
    const { nowMs, limits } = context;
    const limitBpm = limits.extremeTachyBpm * (1 - hysteresis(context, "extreme-tachy"));
    if (context.beats.length < TACHY_BEATS) return undefined;
    const newest = context.beats.slice(-(TACHY_BEATS + TACHY_EXTRA_BEATS));
    const beats = newestFastPart(newest, nowMs - LABEL_DELAY_MS, TACHY_BEATS, limitBpm);
    if (!beats) return undefined;
    const rateBpm = Math.ceil(rateBpmOf(beats.slice(-TACHY_BEATS)));
    const found = evidence(
      `${TACHY_BEATS} beats at ${rateBpm}/min`,
      { rateBpm, limitBpm: limits.extremeTachyBpm },
      beats,
    );
    return {
      onsetMs: beats[0].timeMs,
      evidence: withPulse(found, context, beats[0].timeMs, nowMs),
      holdBackReason: falseBeatsReason(beats),
    };
  },
};

function rateLimitRule(kind: "rate-low" | "rate-high"): Rule {
  const sign = kind === "rate-high" ? 1 : -1;
  return {
    kind,
    raiseAfterSeconds: 4,
    clearAfterSeconds: 3,
    find(context) {
      const { heartRateBpm: rateBpm, limits } = context;
      const limitBpm = kind === "rate-high" ? limits.rateHighBpm : limits.rateLowBpm;
      const pastLimitBpm = (bpm: number): number => sign * (bpm - limitBpm);
      if (rateBpm === null || pastLimitBpm(rateBpm) <= -limitBpm * hysteresis(context, kind)) return undefined;
      const beats = context.beats.slice(-HEART_RATE_INTERVALS);
      const toleranceBpm = INTERVALS_AT_LIMIT.within * limitBpm;
      const atLimit = beats.filter((beat) => pastLimitBpm(MINUTE_MS / beat.intervalMs) > -toleranceBpm);
      if (atLimit.length < INTERVALS_AT_LIMIT.count) return undefined;
      const text = `Heart rate ${rateBpm}/min, limit ${limitBpm}`;
      return {
        onsetMs: context.lastBeatMs,
        evidence: evidence(text, { rateBpm, limitBpm }, beats),
        holdBackReason: falseBeatsReason(beats),
      };
    },
  };
}

export const rateLow = rateLimitRule("rate-low");
export const rateHigh = rateLimitRule("rate-high");

export const pause: Rule = {
  kind: "pause",
  clearAfterSeconds: EVENT_SHOWN_SECONDS,
  find(context) {
    const { beats, nowMs, limits } = context;
    const limitMs = limits.pauseSeconds * 1000;
    const beat = beatsAfter(beats, nowMs - LABEL_DELAY_MS).findLast(({ intervalMs }) => intervalMs >= limitMs);
    if (!beat || beat.intervalMs >= limits.asystoleSeconds * 1000) return undefined;
    const onsetMs = beat.timeMs - beat.intervalMs;
    const seconds = roundedSeconds(beat.intervalMs);
    const ends = beatsAfter(beats, onsetMs - 1).slice(0, 2);
    const pulses = pulsesWithin(context, onsetMs, beat.timeMs);
    return {
      onsetMs,
      evidence: evidence(`No QRS for ${seconds} s`, { silenceSeconds: seconds }, ends),
      holdBackReason: pulses?.length ? ongoingPulseReason(context) : missedBeatsReason(ends, context),
    };
  },
};
