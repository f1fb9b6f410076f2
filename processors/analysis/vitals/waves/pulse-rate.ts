import type { Vital } from "../../../../protocol/messages/numbers.ts";
import { meanOf, median } from "../../../../support/statistics.ts";
import { MINUTE_MS } from "../../../../support/time.ts";
import { isFirm, type Pulse, type PulseReader } from "../../rhythm/pulse.ts";
import { PULSE_LAG_SAMPLES } from "../../signal/channel-set.ts";
import { FLAG, GRID_HZ } from "../../signal/grid.ts";
import { measured, unmeasured } from "./measured.ts";

/** A channel's quality is judged over this long. */
const WINDOW_MS = 10_000;
/** The rate is counted over this long. */
const RATE_WINDOW_MS = 15_000;
const LEAST_INTERVALS = 3;
/** After this long without a pulse there is no rate. A rate of 20 a minute stays inside it. */
export const PULSELESS_MS = 3200;
/** The share of the window's pulses that must be firm for a rate to be good, and to be shown. */
const FIRM_SHARE = { good: 0.75, shown: 0.5 };
/**
 * An interval that is `factor` times longer or shorter than the usual one has lost a pulse, or gained a false one. If
 * more than `mostShare` of them are such, they are the patient's rhythm.
 */
const ODD_INTERVAL = { factor: 1.6, mostShare: 1 / 3 };
/** In a young or dilated finger the dicrotic wave is tall enough for the reader, which must not lose a weak beat. */
const DICROTIC = { withinMs: 450, share: 0.6 };

const recentPulses = (reader: PulseReader): Pulse[] => reader.between(reader.knownToMs - WINDOW_MS, reader.knownToMs);
const firmShare = (pulses: Pulse[]): number => meanOf(pulses, (pulse) => Number(isFirm(pulse)));

/** Whether a channel's pulses are too unlike each other to be taken for heartbeats. */
export const isRagged = (reader: PulseReader): boolean => firmShare(recentPulses(reader)) < FIRM_SHARE.good;

/** How many upstrokes a channel has in a minute, from the heart or not. An oximeter that is fooled counts these. */
export const upstrokesPerMinute = (reader: PulseReader): number =>
  (recentPulses(reader).length * MINUTE_MS) / WINDOW_MS;

/** The pulse rate in one pleth or pressure channel, for the second that ends at grid index `end`. */
export function pulseRateOf(reader: PulseReader, end: number): Vital {
  const to = end - PULSE_LAG_SAMPLES;
  if (reader.signal.buffer.count(FLAG.missing, to - GRID_HZ, to) > GRID_HZ / 2) return unmeasured("no signal");
  const pulses = recentPulses(reader);
  if (reader.knownToMs - (pulses.at(-1)?.timeMs ?? Number.NEGATIVE_INFINITY) > PULSELESS_MS) {
    return unmeasured("no pulse");
  }
  if (pulses.length <= LEAST_INTERVALS) return unmeasured("learning");
  const allMs = firmIntervalsMs(withoutDicrotic(reader.between(reader.knownToMs - RATE_WINDOW_MS, reader.knownToMs)));
  const share = firmShare(pulses);
  if (share < FIRM_SHARE.shown || allMs.length < LEAST_INTERVALS) return unmeasured("motion");
  const meanMs = meanOf(withoutOdd(allMs), (ms) => ms);
  return measured(MINUTE_MS / meanMs, share < FIRM_SHARE.good ? "motion" : undefined);
}

function withoutDicrotic(pulses: Pulse[]): Pulse[] {
  return pulses.filter(({ timeMs, size }, i) => {
    const before = pulses[i - 1];
    return !before || timeMs - before.timeMs >= DICROTIC.withinMs || size >= DICROTIC.share * before.size;
  });
}

function firmIntervalsMs(pulses: Pulse[]): number[] {
  return pulses
    .slice(1)
    .flatMap((pulse, i) => (isFirm(pulse) && isFirm(pulses[i]) ? pulse.timeMs - pulses[i].timeMs : []));
}

function withoutOdd(intervalsMs: number[]): number[] {
  const usualMs = median(intervalsMs);
  const even = intervalsMs.filter((ms) => Math.max(ms / usualMs, usualMs / ms) < ODD_INTERVAL.factor);
  return even.length >= (1 - ODD_INTERVAL.mostShare) * intervalsMs.length ? even : intervalsMs;
}
