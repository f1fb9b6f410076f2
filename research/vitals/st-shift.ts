import type { Models } from "../../models/runtime.ts";
import type { Channel } from "../../protocol/messages/frame.ts";
import { MINUTE_MS } from "../../support/time.ts";
import { type BeatSet, readChannels, readLabelledBeats } from "../training/exports/corpus.ts";
import { analyseChannels } from "./analyse.ts";

const SHIFT_MV = 0.2;
/** The shift begins this far into the record, and must raise its alarm within `ALLOWED_MS`. */
const ONSET_MS = 3 * MINUTE_MS;
const ALLOWED_MS = 2 * MINUTE_MS;
/**
 * After each reference beat, the shift rises from `fromMs` to `fullMs`, stays until `untilMs` and is gone at `toMs`. The
 * last two shorten with the square root of the cycle, as the T wave does.
 */
const SHAPE = { fromMs: 20, fullMs: 60, untilMs: 240, toMs: 380 };

export interface Shift {
  sign: 1 | -1;
  /** Every lead, or only the first. */
  allLeads: boolean;
}

/** Adds a shift to a real record. Returns how long its alarm took, or undefined if it did not come in time. */
export async function secondsToAlarm(
  models: Models,
  set: BeatSet,
  record: string,
  { sign, allLeads }: Shift,
): Promise<number | undefined> {
  const beatsMs = (await readLabelledBeats(set, record)).map(({ timeMs }) => timeMs);
  const channels = (await readChannels(set, record)).map((channel, lead) => {
    const cut = { ...channel, samples: channel.samples.slice(0, ((ONSET_MS + ALLOWED_MS) * channel.rateHz) / 1000) };
    if (allLeads || lead === 0) addShift(cut, beatsMs, sign * SHIFT_MV);
    return cut;
  });
  const { episodes } = await analyseChannels(models, channels);
  const wanted = sign > 0 ? "st-elevation" : "st-depression";
  const raised = episodes.find(({ kind, raisedMs }) => kind === wanted && raisedMs > ONSET_MS);
  return raised && (raised.raisedMs - ONSET_MS) / 1000;
}

function addShift({ samples, rateHz }: Channel, beatsMs: number[], mv: number): void {
  for (const [n, beatMs] of beatsMs.entries()) {
    if (beatMs < ONSET_MS) continue;
    const stretch = Math.min(1, Math.sqrt((beatMs - beatsMs[n - 1]) / 1000));
    const untilMs = SHAPE.untilMs * stretch;
    const toMs = SHAPE.toMs * stretch;
    const end = Math.min(samples.length, ((beatMs + toMs) * rateHz) / 1000);
    for (let i = Math.ceil(((beatMs + SHAPE.fromMs) * rateHz) / 1000); i < end; i++) {
      const ms = (i * 1000) / rateHz - beatMs;
      samples[i] +=
        mv * Math.min(1, (ms - SHAPE.fromMs) / (SHAPE.fullMs - SHAPE.fromMs), (toMs - ms) / (toMs - untilMs));
    }
  }
}
