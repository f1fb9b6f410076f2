import { Random } from "../../../ingest/simulator/random.ts";
import { loadModels } from "../../../models/runtime.ts";
import { classify } from "../../../processors/analysis/beats/classifier.ts";
import { afInput } from "../../../processors/analysis/labeller.ts";
import {
  AF_LAG_BEATS,
  type AfInput,
  AtrialFibrillation,
} from "../../../processors/analysis/rhythm/atrial-fibrillation.ts";
import { MAX_ARTEFACT } from "../../../processors/analysis/rhythm/thresholds.ts";
import type { Channel } from "../../../protocol/messages/frame.ts";
import { foldOf } from "../../evaluate/dataset.ts";
import { type RhythmSpan, referenceBeats, spansOf } from "../../evaluate/reference.ts";
import { ATRIAL_RHYTHMS, withOtherAtria } from "./atria.ts";
import { addNoise, otherLeads } from "./augment.ts";
import { findBeats } from "./beats.ts";
import {
  developmentRecords,
  listRecords,
  readChannels,
  readLabelledBeats,
  readLabels,
  readMarks,
  readRhythms,
} from "./corpus.ts";
import { NOISE_RECORDS, readTrainingNoise } from "./signals.ts";
import { respliced } from "./splice.ts";
import { TableWriter } from "./table.ts";

/** Undefined where the rhythm is not known. */
type IsAf = (timeMs: number) => boolean | undefined;

/** Exports the AF network's inputs: from beat times alone for afdb, and from the live path's own beats elsewhere. */
export async function exportAf(): Promise<void> {
  const models = await loadModels();
  const random = new Random(2024, 2);
  const noises = await Promise.all(NOISE_RECORDS.map(readTrainingNoise));
  const table = new TableWriter("af");

  function add(set: string, record: string, beats: AfInput[], isAf: IsAf, share: number): void {
    const follower = new AtrialFibrillation();
    const rows = beats.flatMap((beat, i) => {
      const doubtful = follower.add(beat);
      const label = isAf(beats[Math.max(0, i - AF_LAG_BEATS)].timeMs);
      const kept = doubtful && label !== undefined && random.between(0, 1) < share;
      return kept ? [{ window: follower.window.slice(), label }] : [];
    });
    const entry = { set, record, fold: foldOf({ record }), labels: rows.map((row) => Number(row.label)) };
    if (rows.length > 0)
      table.add(
        entry,
        rows.map((row) => row.window),
      );
  }

  async function beatsOf(channels: Channel[]): Promise<AfInput[]> {
    const found = await findBeats(models, channels);
    const predictions = await classify(models, found);
    return found.flatMap((beat, i) => (predictions[i].artefact < MAX_ARTEFACT ? [afInput(beat, predictions[i])] : []));
  }

  for (const record of await listRecords("afdb")) {
    const beats = referenceBeats(await readMarks("afdb", record, "qrs"));
    add("afdb", record, beats, byRhythm(await readRhythms("afdb", record)), 0.2);
  }
  for (const { record, label } of await readLabels("challenge2017")) {
    add("challenge2017", record, await beatsOf(await readChannels("challenge2017", record)), () => label === "A", 1);
  }
  for (const { set, record } of developmentRecords()) {
    if (set === "ludb") continue;
    const whole = { channels: await readChannels(set, record), beats: await readLabelledBeats(set, record) };
    for (const atria of ATRIAL_RHYTHMS) {
      const made = withOtherAtria(whole, atria, random);
      if (!made) continue;
      const channels = otherLeads(made.channels, random);
      if (random.between(0, 1) < 0.3) addNoise(channels, noises, random);
      add("made-up", record, await beatsOf(channels), () => atria === "fibrillation", 0.3);
    }
    if (set === "qtdb") continue;
    const spans = await readRhythms(set, record);
    // svdb has no rhythm marks. Beats marked as atrial premature show that the atria are not fibrillating.
    const early = whole.beats.filter((beat) => beat.types.join() === "atrial-premature");
    const nearEarly: IsAf = (ms) => (early.some((beat) => Math.abs(beat.timeMs - ms) < 10_000) ? false : undefined);
    const isAf = set === "mitdb" ? byRhythm(spans) : nearEarly;
    const noisy = otherLeads(whole.channels, random);
    addNoise(noisy, noises, random);
    for (const channels of [whole.channels, noisy]) add(set, record, await beatsOf(channels), isAf, 0.4);
    if (set === "svdb" || spansOf(spans, "AFIB", "AFL").length > 0) continue;
    add(set, record, await beatsOf(respliced(whole, random).channels), () => false, 0.2);
  }
}

function byRhythm(spans: RhythmSpan[]): IsAf {
  return (timeMs) => {
    const rhythm = spans.find((span) => timeMs < span.toMs)?.rhythm;
    return rhythm === "AFL" ? undefined : rhythm === "AFIB";
  };
}
