import { readFile } from "node:fs/promises";
import type { Annotation } from "../../ingest/files/wfdb/annotations.ts";
import type { Models } from "../../models/runtime.ts";
import { BREATHING_WINDOW_MS } from "../../processors/analysis/vitals/waves/breathing.ts";
import { trustedValue } from "../../protocol/messages/numbers.ts";
import { meanOf } from "../../support/statistics.ts";
import { MINUTE_MS } from "../../support/time.ts";
import { readChannels, readMarks, recordPath } from "../training/exports/corpus.ts";
import { analyseChannels } from "./analyse.ts";

/** BIDMC's numerics are HR, PULSE, RESP and SpO2, once a second, as 16-bit tenths. */
const NUMERICS = { columns: 4, pulse: 1, breathing: 2, gain: 10 };

/** One second's value and its reference. As in `analyze --vitals`, the value is null if it is missing or in doubt. */
export interface Pair {
  value: number | null;
  reference: number;
}

export interface RateScores {
  breathing: Pair[];
  /** The bedside monitor's breathing rate, against the same reference. */
  monitorBreathing: Pair[];
  pulse: Pair[];
  apnoeas: number;
}

/** Every second of a BIDMC record from the end of its first window on, whatever the signal or the annotators' accord. */
export async function scoreRates(models: Models, record: string): Promise<RateScores> {
  const { seconds, episodes, durationMs } = await analyseChannels(models, await readChannels("bidmc", record));
  const marks = await readMarks("bidmc", record, "breath");
  const numerics = await readFile(`${recordPath("bidmc", record)}n.dat`);
  const apnoeas = episodes.filter(({ kind }) => kind === "apnoea").length;
  const scores: RateScores = { breathing: [], monitorBreathing: [], pulse: [], apnoeas };
  for (const { timeMs, vitals } of seconds) {
    if (timeMs < BREATHING_WINDOW_MS || timeMs > durationMs) continue;
    const sent = (column: number): number | null => {
      const tenths = numerics.readInt16LE(2 * (NUMERICS.columns * (timeMs / 1000) + column));
      return tenths > 0 ? tenths / NUMERICS.gain : null;
    };
    const reference = meanOf(["ann1", "ann2"], (annotator) => annotatedRate(marks, annotator, timeMs));
    if (reference > 0) {
      scores.breathing.push({ value: trustedValue(vitals?.respRate), reference });
      scores.monitorBreathing.push({ value: sent(NUMERICS.breathing), reference });
    }
    const pulseBpm = sent(NUMERICS.pulse);
    if (pulseBpm) scores.pulse.push({ value: trustedValue(vitals?.pulseRate), reference: pulseBpm });
  }
  return scores;
}

/** From the mean interval between one annotator's breaths in the window that ends at `endMs`. NaN without two. */
function annotatedRate(marks: Annotation[], annotator: string, endMs: number): number {
  const breaths = marks.filter(
    ({ aux, timeMs }) => aux === annotator && timeMs > endMs - BREATHING_WINDOW_MS && timeMs <= endMs,
  );
  if (breaths.length < 2) return Number.NaN;
  return (MINUTE_MS * (breaths.length - 1)) / (breaths[breaths.length - 1].timeMs - breaths[0].timeMs);
}

/** The mean absolute error where a value was shown, and the share of the time in which one was. */
export function accuracyOf(pairs: Pair[]): { meanError: number; shownShare: number } {
  const shown = pairs.filter(({ value }) => value !== null);
  return {
    meanError: meanOf(shown, ({ value, reference }) => Math.abs(Number(value) - reference)),
    shownShare: shown.length / pairs.length,
  };
}
