import { loadModels, type Models } from "../../../models/runtime.ts";
import { Analysis } from "../../../processors/analysis/analysis.ts";
import { isFirm, type Pulse, PulseReader } from "../../../processors/analysis/rhythm/pulse.ts";
import type { RhythmBeat } from "../../../processors/analysis/rhythm/rhythm-beat.ts";
import { SURE_STRENGTH } from "../../../processors/analysis/rhythm/thresholds.ts";
import { ChannelSet } from "../../../processors/analysis/signal/channel-set.ts";
import { GRID_HZ } from "../../../processors/analysis/signal/grid.ts";
import type { Channel } from "../../../protocol/messages/frame.ts";
import { quantile } from "../../../support/statistics.ts";
import type { TimeRange } from "../../../support/time.ts";
import { foldOf } from "../../evaluate/dataset.ts";
import { artefactSpans, referenceBeats } from "../../evaluate/reference.ts";
import { readChannels, readLabels, readMarks } from "./corpus.ts";
import { conditionLeads, gridPosition } from "./signals.ts";
import { TableWriter } from "./table.ts";

/** A record's beats, and the spans in which no other beat lies. */
interface Labels {
  beats: { timeMs: number; ventricular?: number }[];
  known: TimeRange[];
}
type Labeller = (record: string, channels: Channel[], models: Models) => Promise<Labels>;

/** A strip is used only if each of its beats shows clearly in at least this share of its leads. */
const AGREEING_SHARE = 0.6;
/** A longer interval, as a multiple of the strip's median, may hold a beat that every lead missed. */
const MAX_INTERVAL_RATIO = 1.8;
/** The diagnoses that mean a pacemaker, whose pulses all leads would agree on too. */
const PACED = /\b(PACE|PR)\b/;
/** A beat's pulse comes at least `minMs` after it, and `withinMs` of the record's median delay. */
const PULSE_DELAY = { minMs: 150, withinMs: 90 };
const MIN_CONFIRMED_RUN = 8;

const spanOf = (beats: Labels["beats"]): TimeRange => ({
  fromMs: beats[0].timeMs - 150,
  toMs: beats[beats.length - 1].timeMs + 150,
});

async function detect(channels: Channel[], models: Models): Promise<RhythmBeat[]> {
  const detections: RhythmBeat[] = [];
  const analysis = new Analysis(models, {
    onDetection: (detection) => detections.push(detection),
    arbiter: async () => ({ fibrillation: 0, tachycardia: 0, interference: 0 }),
  });
  await analysis.push({ startMs: 0, channels });
  await analysis.flush();
  return detections;
}

/** Model-labelled: the beats that the analysis finds in all leads together, where the leads agree on every one. */
const byLeadAgreement: Labeller = async (_, channels, models) => {
  const endMs = (1000 * channels[0].samples.length) / channels[0].rateHz;
  const beats = (await detect(channels, models)).filter(({ timeMs }) => timeMs > 400 && timeMs < endMs - 400);
  const intervalsMs = beats.slice(1).map((beat, i) => beat.timeMs - beats[i].timeMs);
  const isPlain =
    beats.length >= 5 &&
    beats.every(({ strength, seenIn }) => strength > SURE_STRENGTH && seenIn >= AGREEING_SHARE * channels.length) &&
    Math.max(...intervalsMs) < MAX_INTERVAL_RATIO * quantile(intervalsMs, 0.5);
  return { beats, known: isPlain ? [spanOf(beats)] : [] };
};

function findPulses(channels: Channel[]): Pulse[] {
  const set = new ChannelSet(0);
  set.push({ startMs: 0, channels });
  if (set.pulses.length === 0) return [];
  const reader = new PulseReader(set.pulses[0], 0);
  const pulses = new Set<Pulse>();
  for (let end = GRID_HZ; end <= set.ready(); end += GRID_HZ) {
    reader.advance(end, []);
    for (const pulse of reader.pulses) pulses.add(pulse);
  }
  return [...pulses];
}

/** Model-labelled: the runs in which the analysis' beats and the firm pulses follow each other one to one. */
const byPulse: Labeller = async (_, channels, models) => {
  const pulses = findPulses(channels);
  const beats = await detect(channels, models);
  const indexes = beats.map(({ timeMs }) => pulses.findIndex((pulse) => pulse.timeMs > timeMs + PULSE_DELAY.minMs));
  const delaysMs = beats.map(({ timeMs }, i) => (pulses[indexes[i]]?.timeMs ?? Infinity) - timeMs);
  const usualMs = quantile(delaysMs, 0.5);
  const runs: RhythmBeat[][] = [[]];
  for (const [i, beat] of beats.entries()) {
    const isConfirmed = Math.abs(delaysMs[i] - usualMs) < PULSE_DELAY.withinMs && isFirm(pulses[indexes[i]]);
    if (!isConfirmed || indexes[i] !== indexes[i - 1] + 1) runs.push([]);
    if (isConfirmed) runs[runs.length - 1].push(beat);
  }
  const long = runs.filter((run) => run.length >= MIN_CONFIRMED_RUN);
  return { beats: long.flat(), known: long.map(spanOf) };
};

function byAnnotators(set: string, annotator: string): Labeller {
  return async (record) => {
    const beats = referenceBeats(await readMarks(set, record, annotator));
    if (beats.length === 0) return { beats, known: [] };
    const { fromMs, toMs } = spanOf(beats);
    const edgesMs = artefactSpans(await readMarks(set, record), Infinity).flatMap((span) => [span.fromMs, span.toMs]);
    const boundsMs = [fromMs, ...edgesMs.map((ms) => Math.min(toMs, Math.max(fromMs, ms))), toMs];
    const known = boundsMs.flatMap((ms, i) => (i % 2 === 1 ? { fromMs: boundsMs[i - 1], toMs: ms } : []));
    return { beats, known: known.filter((span) => span.toMs > span.fromMs) };
  };
}

const LABELLERS: Record<string, Labeller> = {
  "twelve-lead": byLeadAgreement,
  bidmc: byPulse,
  challenge2015: byPulse,
  icu2014: byAnnotators("icu2014", "atr"),
  tele: byAnnotators("tele", "qrs"),
};

/** Exports the conditioned leads and the beats of the databases that have no beat types. */
export async function exportHearts(): Promise<void> {
  const models = await loadModels();
  const table = new TableWriter("hearts");
  for (const [set, labeller] of Object.entries(LABELLERS)) {
    for (const label of await readLabels(set)) {
      if (PACED.test(label.diagnoses ?? "")) continue;
      const { record } = label;
      const channels = await readChannels(set, record);
      const { beats, known } = await labeller(record, channels, models);
      if (known.length === 0) continue;
      const entry = {
        set,
        record,
        fold: foldOf({ record, label }),
        beats: beats.map((beat) => gridPosition(beat.timeMs)),
        ventricular: beats.map((beat) => beat.ventricular ?? 0.5),
        known: known.map(({ fromMs, toMs }) => [gridPosition(fromMs), gridPosition(toMs)]),
      };
      table.add(entry, conditionLeads(channels));
    }
  }
}
