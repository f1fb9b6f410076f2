import { meanOf } from "../../../../support/statistics.ts";
import { MINUTE_MS } from "../../../../support/time.ts";
import { type BeatRun, MAX_RUN_INTERVAL_MS, newestFastPart, runsOf } from "../beat-runs.ts";
import { countPvcs, isSure, isVentricular, type RhythmBeat, rateBpmOf } from "../rhythm-beat.ts";
import type { RuleContext } from "../rule-context.ts";
import { HEART_RATE_INTERVALS, LABEL_DELAY_MS, RUN_RATE_BEATS } from "../thresholds.ts";
import { areInHeavyNoise } from "./noise-checks.ts";
import { EVENT_SHOWN_SECONDS, evidence, type Rule, type RuleMatch } from "./rule.ts";

/** Non-sustained VT starts at this many fast ventricular beats, as on bedside monitors. */
const NSVT_BEATS = 3;
/** Beats whose mean probability of being real and ventricular is below this raise nothing. */
const MIN_VENTRICULAR_PROBABILITY = 0.65;
/** A ventricular rhythm can be slow, so its next beat is awaited this long: one interval at 40 a minute. */
const VENTRICULAR_RHYTHM_WAIT_MS = 1500;
/** A T wave ends about 0.37 times the root of the interval after the R peak, in seconds (after Bazett 1920). */
const T_END_FACTOR = 0.37;
/** A longer interval counts as this long, so that a slow rate does not put the T wave's end too late. */
const MAX_T_END_INTERVAL_MS = 1200;
/**
 * Artefact on a T wave does not reset the rhythm, so the next beat comes on time. Around a true ventricular beat, the
 * neighbours are more than this many usual intervals apart.
 */
const RESET_INTERVALS = 1.25;
/** Bigeminy and trigeminy must repeat this many times. */
const PATTERN_CYCLES = 3;
/** A pattern has ended if its next beat has not come in this time: one interval at 30 a minute. */
const PATTERN_WAIT_MS = 2000;
/** `pvc-rate` holds until the count falls to this share of its limit, so that it does not come and go at the limit. */
const PVC_RATE_HOLD_SHARE = 0.8;

/** The ventricular runs that have just ended, each with the beat that ended it. */
function endedRuns({ beats, nowMs }: RuleContext): (BeatRun & { after: RhythmBeat })[] {
  return runsOf(beats, nowMs - LABEL_DELAY_MS - MAX_RUN_INTERVAL_MS, isVentricular).flatMap(({ after, ...run }) =>
    after && after.timeMs > nowMs - LABEL_DELAY_MS ? [{ ...run, after }] : [],
  );
}

function whyNotVentricular(beats: RhythmBeat[]): string | undefined {
  if (areInHeavyNoise(beats)) return "Noise distorts the beats in every lead";
  const probability = meanOf(beats, (beat) => beat.ventricular * (1 - beat.artefact));
  return probability < MIN_VENTRICULAR_PROBABILITY ? "The beats' type is uncertain" : undefined;
}

function matchOfRun(beats: RhythmBeat[]): RuleMatch {
  const rateBpm = Math.round(rateBpmOf(beats.slice(-HEART_RATE_INTERVALS)));
  const text = `${beats.length} ventricular beats at ${rateBpm}/min`;
  return {
    onsetMs: beats[0].timeMs,
    evidence: evidence(text, { beats: beats.length, rateBpm }, beats),
    holdBackReason: whyNotVentricular(beats),
  };
}

export const nsvt: Rule = {
  kind: "nsvt",
  clearAfterSeconds: EVENT_SHOWN_SECONDS,
  find(context) {
    const { vtachBeats, vtachBpm } = context.limits;
    for (const { beats } of endedRuns(context)) {
      const fast = newestFastPart(beats, 0, NSVT_BEATS, vtachBpm);
      if (fast && !newestFastPart(beats, 0, vtachBeats, vtachBpm)) return matchOfRun(fast);
    }
    return undefined;
  },
};

export const ventricularRhythm: Rule = {
  kind: "ventricular-rhythm",
  clearAfterSeconds: 3,
  find({ beats: all, nowMs, limits }) {
    const run = runsOf(all, nowMs - LABEL_DELAY_MS - VENTRICULAR_RHYTHM_WAIT_MS, isVentricular).find(
      ({ beats }) =>
        beats.length >= limits.ventricularRhythmBeats && rateBpmOf(beats.slice(-RUN_RATE_BEATS)) <= limits.vtachBpm,
    );
    return run && matchOfRun(run.beats);
  },
};

export const couplet: Rule = {
  kind: "couplet",
  clearAfterSeconds: EVENT_SHOWN_SECONDS,
  find(context) {
    const beats = endedRuns(context).find((run) => run.before && run.beats.length === 2)?.beats;
    if (!beats) return undefined;
    const apartMs = beats[1].timeMs - beats[0].timeMs;
    return {
      onsetMs: beats[0].timeMs,
      evidence: evidence(`2 ventricular beats in a row, ${apartMs} ms apart`, { apartMs }, beats),
      holdBackReason: whyNotVentricular(beats),
    };
  },
};

export const rOnT: Rule = {
  kind: "r-on-t",
  clearAfterSeconds: EVENT_SHOWN_SECONDS,
  find(context) {
    for (const { beats, before, after } of endedRuns(context)) {
      // If the first of the two may be no beat, it has no T wave either. Without a rate, the T wave's end is not known.
      if (!before || !isSure(before) || !(before.intervalMs > 0)) continue;
      const usualMs = MINUTE_MS / (context.heartRateBpm ?? 0);
      const couplingMs = beats[0].intervalMs;
      const tEndMs = Math.round(T_END_FACTOR * Math.sqrt(1000 * Math.min(usualMs, MAX_T_END_INTERVAL_MS)));
      const isOnTWave = couplingMs <= tEndMs;
      const resetsRhythm = after.timeMs - before.timeMs > RESET_INTERVALS * usualMs;
      if (!isOnTWave || !resetsRhythm) continue;
      const text = `A ventricular beat ${couplingMs} ms after the last, on a T wave that ends at about ${tEndMs} ms`;
      return {
        onsetMs: beats[0].timeMs,
        evidence: evidence(text, { couplingMs, tEndMs }, [before, beats[0]]),
        holdBackReason: whyNotVentricular(beats),
      };
    }
    return undefined;
  },
};

/** The rule for a rhythm in which one of every `period` beats is ventricular. `ordinal` is that number in words. */
function patternRule(kind: "bigeminy" | "trigeminy", period: number, ordinal: string): Rule {
  return {
    kind,
    clearAfterSeconds: 3,
    find({ beats: all, nowMs }) {
      // Finds the ventricular beat of the newest cycle, and then follows the pattern backwards from it.
      let last = all.length - 1;
      while (last >= 0 && last >= all.length - period && !isVentricular(all[last])) last--;
      if (last < 0 || nowMs - all[all.length - 1].timeMs > LABEL_DELAY_MS + PATTERN_WAIT_MS) return undefined;
      let length = 0;
      while (length <= last && isVentricular(all[last - length]) === (length % period === 0)) length++;
      const cycles = Math.floor(length / period);
      if (cycles < PATTERN_CYCLES) return undefined;
      const beats = all.slice(last + 1 - cycles * period, last + 1);
      return {
        onsetMs: beats[0].timeMs,
        evidence: evidence(`Every ${ordinal} beat is ventricular, ${cycles} times running`, { cycles }, beats),
        holdBackReason: whyNotVentricular(beats.filter(isVentricular)),
      };
    },
  };
}

export const bigeminy = patternRule("bigeminy", 2, "second");
export const trigeminy = patternRule("trigeminy", 3, "third");

export const pvcRate: Rule = {
  kind: "pvc-rate",
  clearAfterSeconds: 10,
  find(context) {
    const limit = context.limits.pvcPerMinute;
    const allowed = (context.holds("pvc-rate") ? PVC_RATE_HOLD_SHARE : 1) * limit;
    if (countPvcs(context.beats) <= allowed) return undefined;
    // A run as long as VT is not counted, because it has raised its own alarm.
    const beats = runsOf(context.beats, Number.NEGATIVE_INFINITY, isVentricular)
      .reverse()
      .flatMap((run) => (run.beats.length < context.limits.vtachBeats ? run.beats : []));
    if (beats.length <= allowed) return undefined;
    const text = `${beats.length} ventricular beats in the last minute, limit ${limit}`;
    return {
      onsetMs: beats[0].timeMs,
      evidence: evidence(text, { pvcPerMinute: beats.length, limitPerMinute: limit }, beats),
      holdBackReason: whyNotVentricular(beats),
    };
  },
};
