import type { Models } from "../../../models/runtime.ts";
import type { AamiClass, Beat } from "../../../protocol/messages/beat.ts";
import type { Second } from "../../../protocol/messages/result.ts";
import { interpolatedMedian } from "../../../support/statistics.ts";
import { HISTORY_SAMPLES, type Signal } from "../signal/channel-set.ts";
import { gridTimeMs } from "../signal/grid.ts";
import { cutWindow, height, isIntact, medianWindow, toZeroPhase } from "./beat-window.ts";
import { delineate, stLevelMv } from "./delineator.ts";
import { leadTwoFirst } from "./lead-names.ts";

/** A beat's window must lie within the buffers' history, and away from the end, where `toZeroPhase` is unreliable. */
const OLDEST_MS = 15_000;
const NEWEST_MS = 1500;
export const MIN_BEATS = 4;
const MAX_BEATS = 11;
export const MIN_HEIGHT_MV = 0.1;
/** The mean distance of the beats from their median, as a share of its height. */
const MAX_SCATTER = 0.1;
/** Above 150 a minute the T wave runs into the next beat. */
const MIN_QT_CYCLE_MS = 400;

interface MedianBeat {
  name: string;
  window: Float32Array;
}

/** Measures PR, QRS, QT and ST on the median of the newest conducted beats of the commonest shape. */
export class IntervalMeter {
  private readonly models: Models;
  private readonly beats: Beat[] = [];
  private hasTried = false;

  constructor(models: Models) {
    this.models = models;
  }

  follow({ timeMs, beats }: Second): void {
    this.beats.push(...beats);
    while (this.beats[0]?.timeMs < timeMs - OLDEST_MS) this.beats.shift();
  }

  /** True until the first measurement: a recording shorter than a minute gets one at its end. */
  get isFresh(): boolean {
    return !this.hasTried;
  }

  /** Sets `second.intervals` if the signal allows. `end` is the grid index up to which the leads are read. */
  async measure(second: Second, leads: Signal[], end: number): Promise<void> {
    this.hasTried = true;
    const medians = this.medianBeats(leads, end);
    const waves = await this.wavesOf(medians);
    if (!waves) return;
    const { p, qrs, qrsMs, qtMs, qtcMs } = waves;
    second.intervals = {
      prMs: p && second.rhythm !== "afib" ? qrs.fromMs - p.fromMs : null,
      qrsMs,
      qtMs,
      qtcMs,
      st: medians.map(({ name, window }) => ({
        lead: name,
        levelMv: Math.round(100 * stLevelMv(window, qrs)) / 100 + 0,
      })),
    };
  }

  /** The median beat of each lead that is clean enough, from the beats of these classes. */
  medianBeats(leads: Signal[], end: number, classes: AamiClass[] = ["N"]): MedianBeat[] {
    const beats = this.typicalBeats(end, classes);
    return beats.length < MIN_BEATS ? [] : leads.flatMap((lead) => medianBeat(lead, beats, end) ?? []);
  }

  /** The waves and intervals of median beats. Undefined if no QRS is found. */
  async wavesOf(medians: MedianBeat[]) {
    const [first, other] = leadTwoFirst(medians);
    if (!first) return undefined;
    const { p, qrs, t } = await delineate(this.models, first.window, other?.window);
    if (!qrs) return undefined;
    const cycleMs = interpolatedMedian(this.beats.slice(1).map(({ timeMs }, i) => timeMs - this.beats[i].timeMs));
    const qtMs = t && cycleMs >= MIN_QT_CYCLE_MS ? t.toMs - qrs.fromMs : null;
    // Fridericia's correction. Bazett's overshoots at the fast rates of intensive care.
    const qtcMs = qtMs && Math.round(qtMs / Math.cbrt(cycleMs / 1000));
    return { p, qrs, qrsMs: qrs.toMs - qrs.fromMs, qtMs, qtcMs };
  }

  /** The newest beats of these classes that have the commonest shape, and whose windows end before grid index `end`. */
  typicalBeats(end: number, classes: AamiClass[]): Beat[] {
    const beforeMs = gridTimeMs(end) - NEWEST_MS;
    const conducted = this.beats.filter(({ aami, timeMs }) => classes.includes(aami) && timeMs < beforeMs);
    const families = conducted.map(({ shape }) => conducted.filter((beat) => beat.shape === shape));
    return families.reduce((most, family) => (family.length >= most.length ? family : most), []).slice(-MAX_BEATS);
  }
}

function medianBeat({ name, buffer }: Signal, beats: Beat[], end: number): MedianBeat | undefined {
  const lead = toZeroPhase(buffer.view(end - HISTORY_SAMPLES, end), end - HISTORY_SAMPLES);
  const windows = beats.filter(({ timeMs }) => isIntact(buffer, timeMs)).map(({ timeMs }) => cutWindow(lead, timeMs));
  if (windows.length < MIN_BEATS) return undefined;
  const window = medianWindow(windows);
  let scatterMv = 0;
  for (const each of windows) for (let i = 0; i < each.length; i++) scatterMv += Math.abs(each[i] - window[i]);
  scatterMv /= windows.length * window.length;
  const heightMv = height(window);
  return heightMv >= MIN_HEIGHT_MV && scatterMv <= MAX_SCATTER * heightMv ? { name, window } : undefined;
}
