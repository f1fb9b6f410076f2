import { meanOf } from "../../../../support/statistics.ts";
import type { PressureLevel } from "../pressure-level.ts";
import { isFirm, type PulseReader } from "../pulse.ts";
import { beatsAfter, isFromPulse, rateBpmOf } from "../rhythm-beat.ts";
import type { RuleContext } from "../rule-context.ts";
import { SURE_STRENGTH } from "../thresholds.ts";
import { ONGOING_PULSES, PULSE_CHECK_MS } from "./pulse-checks.ts";
import { evidence, type Rule, roundedSeconds } from "./rule.ts";

/** The pulse must have been gone this long. The alarm then comes within 10 s, also after a slow last beat. */
const LOST_MS = 6000;
/** The ECG is organised if it has this many beats since the last pulse, and `sureShare` of the newest are sure. */
const ORGANISED = { beats: 2, sureShare: 0.6, withinMs: 10_000 };
/** Below this the line is open to the air, however it got there. */
const OPEN_MMHG = 3;
/** A damped or clamped line keeps its mean. A lost circulation takes it under `mmHg`, and under `share` of the usual. */
const FALLEN = { mmHg: 50, share: 0.7 };
/** A line that swings more than this in a second is being handled, or still has a pulse of some kind. */
const MAX_SWING_MMHG = 15;

/** Organised ECG whose arterial pulse has gone: pulseless electrical activity, until someone has looked. */
export const pulseLost: Rule = {
  kind: "pulse-lost",
  clearAfterSeconds: 2,
  find(context) {
    const { nowMs, pulseReaders, holds } = context;
    if (holds("asystole") || holds("vtach")) return undefined;
    const lost = pulseReaders.filter(({ level, lastPulseMs }) => level?.usualMean && nowMs - lastPulseMs >= LOST_MS);
    const line = lost.find((reader) => !lineFault(reader)) ?? lost[0];
    if (!line?.level) return undefined;
    const fromMs = Math.max(line.lastPulseMs, nowMs - ORGANISED.withinMs);
    const beats = beatsAfter(context.beats, fromMs).filter((beat) => !isFromPulse(beat));
    const sureShare = meanOf(beats, (beat) => Number(beat.strength > SURE_STRENGTH || beat.fitsTemplate));
    if (beats.length < ORGANISED.beats || sureShare < ORGANISED.sureShare) return undefined;
    const seconds = roundedSeconds(nowMs - line.lastPulseMs);
    const rateBpm = Math.round(rateBpmOf(beats));
    const pressureMmHg = Math.round(line.level.second.mean);
    const pressure = Number.isNaN(pressureMmHg) ? undefined : { pressureMmHg };
    const text = `QRS at ${rateBpm}/min, but no ${line.signal.name} pulse for ${seconds} s`;
    return {
      onsetMs: line.lastPulseMs,
      evidence: evidence(
        text + (pressure ? `; pressure ${pressureMmHg} mmHg` : ""),
        { rateBpm, pulselessSeconds: seconds, ...pressure },
        beats,
      ),
      holdBackReason: lineFault(line) ?? otherPulseReason(context, line),
    };
  },
};

/** What else explains a line without a pulse, if anything does. */
function lineFault({ level, signal }: PulseReader): string | undefined {
  const { usualMean, handling, second } = level as PressureLevel;
  const { mean, low, high } = second;
  const line = `The ${signal.name} line`;
  if (Number.isNaN(mean)) return `${line} is unplugged`;
  if (handling === "flushed") return `${line} was flushed`;
  if (handling === "zeroed" || mean < OPEN_MMHG) return `${line} was zeroed or opened`;
  if (mean > Math.min(FALLEN.mmHg, FALLEN.share * usualMean)) return `${line} is damped or clamped`;
  return high - low > MAX_SWING_MMHG ? `${line} is disturbed` : undefined;
}

function otherPulseReason({ pulseReaders, nowMs }: RuleContext, line: PulseReader): string | undefined {
  const other = pulseReaders.find(
    (reader) =>
      reader !== line && reader.between(nowMs - PULSE_CHECK_MS, nowMs).filter(isFirm).length >= ONGOING_PULSES,
  );
  return other && `The ${other.signal.name} pulse goes on`;
}
