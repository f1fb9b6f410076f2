import { Random } from "../../../ingest/simulator/random.ts";
import { loadModels } from "../../../models/runtime.ts";
import { Analysis } from "../../../processors/analysis/analysis.ts";
import { STRIP_SAMPLES } from "../../../processors/analysis/rhythm/arbiter-input.ts";
import { channelRole } from "../../../protocol/messages/channels.ts";
import type { Channel } from "../../../protocol/messages/frame.ts";
import { foldOf } from "../../evaluate/dataset.ts";
import { artefactSpans, coveredMs, type RhythmSpan, referenceBeats, spansOf } from "../../evaluate/reference.ts";
import { addNoise, atSpeed, type Example, logUniform, otherLeads } from "./augment.ts";
import {
  developmentRecords,
  type LabelledBeat,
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

/** Whether a strip shows VF, VT or VF, and interference. */
type Label = [number, number, number];
/** Labels the strip that ends at `endMs` of the record at its own speed. `suspect` says that it holds a VT candidate. */
type StripLabeller = (endMs: number, suspect: boolean) => Label;
const UNKNOWN = -1;
/** From each variant of a record, about this many strips with each label. */
const QUOTA = 30;
/** The one training record of `mitdb` with ventricular flutter. It is labelled by its rhythms, not its beats. */
const FLUTTER_RECORD = "207";
const NO_VERDICT = { fibrillation: 0, tachycardia: 0, interference: 0 };
/** A strip of a Challenge 2015 record that ends after this shows the alarm that the annotators judged. */
const ALARM_FROM_MS = 62_000;

/** Exports the arbiter's inputs for the seconds in which the live path asks it. */
export async function exportStrips(): Promise<void> {
  const models = await loadModels();
  const random = new Random(2024, 1);
  const noises = await Promise.all(NOISE_RECORDS.map(readTrainingNoise));
  const table = new TableWriter("strips");

  async function add(
    set: string,
    record: string,
    variant: number,
    source: Channel[],
    label: StripLabeller,
    fold = foldOf({ record }),
  ): Promise<void> {
    const speed = variant > 0 ? logUniform(random, 0.88, 1.14) : 1;
    const leads = source.filter((channel) => channelRole(channel) === "ecg");
    if (leads.length === 0) return;
    const others = source.filter((channel) => !leads.includes(channel) && (variant === 0 || variant % 3 > 0));
    const seen = variant > 0 ? otherLeads(leads, random) : leads;
    if (variant > 0 && (set === "drowned" || random.between(0, 1) < 0.35))
      addNoise(seen, noises, random, set === "drowned");
    const rows: { endMs: number; label: Label; kind: string; strip: Float32Array }[] = [];
    const analysis = new Analysis(models, {
      arbiter: async (strip, { nowMs }) => {
        const endMs = Math.round(nowMs * speed);
        const suspect = strip[3 * STRIP_SAMPLES] === 1;
        const known = label(endMs, suspect);
        if (known.some((value) => value !== UNKNOWN))
          rows.push({ endMs, label: known, kind: `${known}${suspect}`, strip });
        return NO_VERDICT;
      },
    });
    await analysis.push({
      startMs: 0,
      channels: atSpeed({ channels: [...seen, ...others], beats: [] }, speed).channels,
    });
    await analysis.flush();
    const counts = new Map<string, number>();
    for (const { kind } of rows) counts.set(kind, (counts.get(kind) ?? 0) + 1);
    const quota = quotaOf(set);
    const kept = rows.filter(({ kind }) => random.between(0, counts.get(kind) as number) < quota);
    const entry = {
      set,
      record,
      variant,
      fold,
      labels: kept.map((row) => row.label),
      endsMs: kept.map((row) => row.endMs),
    };
    if (kept.length > 0)
      table.add(
        entry,
        kept.map((row) => row.strip),
      );
  }

  for (const { record, alarm, true_alarm } of await readLabels("challenge2015")) {
    const channels = await readChannels("challenge2015", record);
    const variants = alarm.startsWith("Ventricular") ? 7 : 2;
    for (let variant = 0; variant < variants; variant++) {
      await add("challenge2015", record, variant, channels, byAlarm(alarm, true_alarm === "1"));
    }
  }
  for (const [set, variants] of Object.entries({ vfdb: 3, cudb: 6 })) {
    for (const record of await listRecords(set)) {
      const channels = await readChannels(set, record);
      const spans = await readRhythms(set, record);
      for (let variant = 0; variant < variants; variant++)
        await add(set, record, variant, channels, byRhythm(spans, set));
    }
  }
  const flutter = {
    channels: await readChannels("mitdb", FLUTTER_RECORD),
    spans: await readRhythms("mitdb", FLUTTER_RECORD),
  };
  for (let variant = 0; variant < 6; variant++) {
    await add("flutter", FLUTTER_RECORD, variant, flutter.channels, byRhythm(flutter.spans, "mitdb"));
  }
  for (const label of await readLabels("icu2014")) {
    const { record } = label;
    const channels = await readChannels("icu2014", record);
    const beatsMs = referenceBeats(await readMarks("icu2014", record)).map((beat) => beat.timeMs);
    await add("icu2014", record, 0, channels, byUntypedBeats(beatsMs), foldOf({ record, label }));
  }
  for (const { record } of await readLabels("tele")) {
    const masked = artefactSpans(await readMarks("tele", record), Number.POSITIVE_INFINITY);
    await add("tele", record, 0, await readChannels("tele", record), (endMs) => {
      const maskedMs = coveredMs(masked, { fromMs: endMs - 6000, toMs: endMs });
      return [0, 0, labelValue(maskedMs > 5900, maskedMs === 0)];
    });
  }
  for (const { record, label } of await readLabels("challenge2017")) {
    const channels = await readChannels("challenge2017", record);
    const interference = labelValue(label === "~", label !== "O");
    await add("challenge2017", record, 0, channels, (endMs) => [0, 0, endMs < 6000 ? UNKNOWN : interference]);
  }
  for (const { set, record } of developmentRecords()) {
    if (set === "ludb" || set === "qtdb" || record === FLUTTER_RECORD) continue;
    const whole = { channels: await readChannels(set, record), beats: await readLabelledBeats(set, record) };
    for (const [variant, { channels, beats }] of [whole, respliced(whole, random)].entries()) {
      await add(set, record, variant, channels, byBeats(beats, variant === 0));
    }
    // The set "drowned" holds copies of these records under overwhelming noise.
    await add("drowned", record, 1, firstSeconds(whole, 150), (endMs) => {
      const [, ventricular] = byBeats(whole.beats, false)(endMs, false);
      return ventricular === 0 && endMs > 6000 ? [0, 0, 1] : [UNKNOWN, UNKNOWN, UNKNOWN];
    });
  }
}

function quotaOf(set: string): number {
  if (set.startsWith("challenge")) return QUOTA / 3;
  return set === "vfdb" || set === "cudb" ? 2 * QUOTA : QUOTA;
}

/** One value of a label. `present` wins if both are true. */
function labelValue(present: boolean, absent: boolean): number {
  if (present) return 1;
  return absent ? 0 : UNKNOWN;
}

function firstSeconds({ channels }: Example, seconds: number): Channel[] {
  return channels.map((channel) => ({ ...channel, samples: channel.samples.slice(0, seconds * channel.rateHz) }));
}

/** The annotators judged only the alarm at the record's end. The minute before it held no alarm of that kind. */
function byAlarm(alarm: string, isTrue: boolean): StripLabeller {
  return (endMs, suspect) => {
    const atAlarm = endMs > ALARM_FROM_MS;
    if (alarm === "Ventricular_Flutter_Fib") {
      return isTrue ? [UNKNOWN, atAlarm && suspect ? 1 : UNKNOWN, atAlarm ? 0 : UNKNOWN] : [0, UNKNOWN, UNKNOWN];
    }
    if (alarm === "Ventricular_Tachycardia" && isTrue)
      return atAlarm && suspect ? [UNKNOWN, 1, 0] : [UNKNOWN, UNKNOWN, UNKNOWN];
    return [0, alarm === "Tachycardia" ? UNKNOWN : 0, isTrue && atAlarm ? 0 : UNKNOWN];
  };
}

function byRhythm(spans: RhythmSpan[], set: string): StripLabeller {
  const fibrillation = spansOf(spans, "VF");
  const either = spansOf(spans, "VF", "VT");
  // A noise mark does not end the rhythm beneath it.
  const noise = spans.filter((span, i) => span.rhythm === "NOISE" && !either.includes(spans[i - 1]));
  const unknown = spansOf(spans, "NOISE").filter((span) => !noise.includes(span));
  return (endMs) => {
    const share = (of: RhythmSpan[], ms: number) => coveredMs(of, { fromMs: endMs - ms, toMs: endMs }) / ms;
    if (share(unknown, 6000) > 0) return [UNKNOWN, UNKNOWN, UNKNOWN];
    // Only vfdb marks VT throughout, and it marks runs of a few beats as HGEA.
    const noVt = set === "vfdb" && share(spansOf(spans, "HGEA", "VER", "VF", "VT"), 8000) === 0;
    const noInterference = share(either, 6000) > 0.99 || (set === "vfdb" && share(noise, 6000) === 0);
    return [
      labelValue(share(fibrillation, 4000) > 0.9, share(fibrillation, 3000) < 0.6),
      labelValue(share(either, 5000) > 0.4, noVt),
      labelValue(share(noise, 6000) > 0.99, noInterference),
    ];
  };
}

/** Countable beats rule VF out, and slow ones rule VT out too. */
function byUntypedBeats(beatsMs: number[]): StripLabeller {
  return (endMs) => {
    const recentMs = beatsMs.filter((ms) => ms < endMs && ms > endMs - 8000);
    const hasFastRun = recentMs.slice(4).some((ms, i) => ms - recentMs[i] < 4 * 600);
    return recentMs.length < 3 ? [UNKNOWN, UNKNOWN, UNKNOWN] : [0, hasFastRun ? UNKNOWN : 0, UNKNOWN];
  };
}

function byBeats(beats: LabelledBeat[], clean: boolean): StripLabeller {
  const runs = (count: number, bpm: number) =>
    beats.flatMap(({ timeMs: toMs }, i) => {
      const run = beats.slice(Math.max(0, i + 1 - count), i + 1);
      const fast = run.length === count && toMs - run[0].timeMs < ((count - 1) * 60_000) / bpm;
      return fast && run.every((beat) => beat.types.includes("pvc")) ? [toMs] : [];
    });
  const sure = runs(5, 105);
  const possible = runs(5, 85);
  return (endMs, suspect) => {
    const ends = (timesMs: number[], withinMs: number) => timesMs.some((ms) => ms < endMs && ms > endMs - withinMs);
    if (suspect && ends(sure, 3500)) return [0, 1, 0];
    return [0, ends(possible, 7000) ? UNKNOWN : 0, clean ? 0 : UNKNOWN];
  };
}
