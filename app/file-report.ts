import { renderReport } from "../dashboard/report/report.ts";
import type { ReportPoint, ReportSource } from "../dashboard/report/source.ts";
import { type Summarised, summarise } from "../dashboard/report/summary.ts";
import { firstIndexWhere } from "../processors/analysis/summary/range-set.ts";
import { noVitalMeans } from "../protocol/api/trend.ts";
import { blockEndMs } from "../protocol/messages/frame.ts";
import { trustedValue, type VitalValues, vitalEntries } from "../protocol/messages/numbers.ts";
import type { Second, SignalQuality } from "../protocol/messages/result.ts";
import { mergeTraces, sliceTrace, type Trace, tracesOf } from "../protocol/messages/trace.ts";
import { VITAL_NAMES } from "../protocol/messages/vitals.ts";
import type { Recording } from "../protocol/ports/recording.ts";
import { HOUR_MS, isoTime, type TimeRange } from "../support/time.ts";
import type { Findings } from "./analyse-recording.ts";

type KeptSecond = Pick<Second, "heartRateBpm" | "rhythm" | "interrupted" | "hrv" | "intervals"> & {
  values?: VitalValues;
  /** Its start. */
  timeMs: number;
  qualities: SignalQuality[];
};

type Measure = (second: KeptSecond) => number | null | undefined;

/** The items that lie in the range. They must be in order of time. */
function between<T extends { timeMs: number }>(items: T[], { fromMs, toMs }: TimeRange): T[] {
  const indexOf = (timeMs: number) => firstIndexWhere(items, (item) => item.timeMs >= timeMs);
  return items.slice(indexOf(fromMs), indexOf(toMs));
}

/** Sums up one bucket of the trend, in the same way as the store's roll-ups. */
function pointOf(time: string, seconds: KeptSecond[], beats: Findings["beats"]): ReportPoint {
  const measured = (pick: Measure, merge: (values: number[]) => number) => {
    const values = seconds.flatMap((second) => pick(second) ?? []);
    return values.length > 0 ? Math.round(10 * merge(values)) / 10 : null;
  };
  const mean = (pick: Measure) => measured(pick, (values) => values.reduce((a, b) => a + b) / values.length);
  const lowest = (pick: Measure) => measured(pick, (values) => values.reduce((a, b) => Math.min(a, b)));
  const highest = (pick: Measure) => measured(pick, (values) => values.reduce((a, b) => Math.max(a, b)));
  const rate = (second: KeptSecond) => second.heartRateBpm;
  const vitals = noVitalMeans();
  for (const name of VITAL_NAMES) {
    const pick = ({ values }: KeptSecond) => values?.[name];
    vitals[name] = mean(pick);
    if (vitals[name] !== null) vitals.ranges[name] = [lowest(pick), highest(pick)] as [number, number];
  }
  return {
    time,
    ...vitals,
    heartRate: mean(rate),
    heartRateMin: lowest(rate),
    heartRateMax: highest(rate),
    seconds: seconds.length,
    readablePercent: mean(({ qualities }) => (qualities.includes("good") ? 100 : 0)),
    afPercent: mean(({ rhythm }) => (rhythm === "afib" ? 100 : 0)),
    beats: beats.length,
    ventricularBeats: beats.filter(({ aami }) => aami === "V").length,
    supraventricularBeats: beats.filter(({ aami }) => aami === "S").length,
    sdnnMs: mean(({ hrv }) => hrv?.sdnnMs),
    rmssdMs: mean(({ hrv }) => hrv?.rmssdMs),
    prMs: mean(({ intervals }) => intervals?.prMs),
    qrsMs: mean(({ intervals }) => intervals?.qrsMs),
    qtcMs: mean(({ intervals }) => intervals?.qtcMs),
  };
}

async function readStrips(recording: Recording, ranges: TimeRange[]): Promise<Trace[][]> {
  const found = ranges.map((): Trace[] => []);
  for await (const block of recording.blocks()) {
    if (ranges.every(({ toMs }) => toMs <= block.startMs)) break;
    for (const [i, range] of ranges.entries()) {
      if (range.fromMs >= blockEndMs(block) || range.toMs <= block.startMs) continue;
      for (const trace of tracesOf(block))
        found[i].push(sliceTrace({ ...trace, samples: trace.samples.slice() }, range));
    }
  }
  return found.map(mergeTraces);
}

/** Gathers what the report of a file needs while it is analysed, with no store. */
export class FileReport {
  private readonly seconds: KeptSecond[] = [];

  readonly take = ({ timeMs, heartRateBpm, rhythm, interrupted, hrv, intervals, leads, vitals }: Second): void => {
    const qualities = leads.map(({ quality }) => quality);
    // As in the store, a monitor's value counts once, in the second in which it was measured.
    const fresh = vitalEntries(vitals).filter(
      ([, { source, ageMs }]) => source === "waveform" || ageMs < 1000 || ageMs === timeMs,
    );
    const values = vitals && Object.fromEntries(fresh.map(([name, vital]) => [name, trustedValue(vital)]));
    this.seconds.push({ timeMs: timeMs - 1000, heartRateBpm, rhythm, interrupted, hrv, intervals, qualities, values });
  };

  source(
    recording: Recording,
    { beats, pacerPulsesMs, episodes, heldBack, durationMs, notes }: Findings,
  ): ReportSource {
    const startMs = Math.floor((recording.startedAtMs ?? 0) / 1000) * 1000;
    const { seconds } = this;
    const inFile = ({ fromMs, toMs }: TimeRange) => ({ fromMs: fromMs - startMs, toMs: toMs - startMs });
    const isoTimeAt = (timeMs: number) => isoTime(startMs + timeMs);
    return {
      title: recording.name,
      facts: { Channels: recording.channels.map(({ name }) => name).join(", "), Notes: notes?.join(". ") || undefined },
      range: { fromMs: startMs, toMs: startMs + Math.ceil(durationMs) },
      timeZone: "UTC",
      dated: recording.startedAtMs !== undefined,
      episodes: episodes.map(({ kind, onsetMs, raisedMs, endMs, evidence, worst }) => ({
        kind,
        onset: isoTimeAt(onsetMs),
        raised: isoTimeAt(raisedMs),
        evidence: evidence.text,
        values: evidence.values,
        worst: worst?.text,
        verdict: null,
        end: isoTimeAt(endMs === null ? durationMs : endMs - 1000),
      })),
      heldBack: heldBack.map(({ kind, onsetMs, raisedMs }) => ({
        kind,
        onsetMs: startMs + onsetMs,
        raisedMs: startMs + raisedMs,
      })),
      async *pages() {
        for (let fromMs = 0; fromMs < durationMs; fromMs += HOUR_MS) {
          const page = { fromMs, toMs: fromMs + HOUR_MS };
          yield {
            seconds: between(seconds, page).map((second) => ({ ...second, timeMs: startMs + second.timeMs + 1000 })),
            beats: between(beats, page).map((beat) => ({ ...beat, timeMs: startMs + beat.timeMs })),
          };
        }
      },
      points: async (edgesMs) =>
        edgesMs.slice(1).flatMap((toMs, i) => {
          const range = inFile({ fromMs: edgesMs[i], toMs });
          const point = pointOf(isoTime(edgesMs[i]), between(seconds, range), between(beats, range));
          return point.seconds + point.beats > 0 ? point : [];
        }),
      beats: async (range) => between(beats, inFile(range)).map((beat) => ({ ...beat, timeMs: startMs + beat.timeMs })),
      pacerPulsesMs: async ({ fromMs, toMs }) =>
        pacerPulsesMs.map((timeMs) => startMs + timeMs).filter((timeMs) => timeMs >= fromMs && timeMs < toMs),
      traces: async (ranges) =>
        (await readStrips(recording, ranges.map(inFile))).map((traces) =>
          traces.map((trace) => ({ ...trace, startMs: startMs + trace.startMs })),
        ),
    };
  }

  /** The report's figures, with times in seconds from the start. `measures` has one for each of the episodes. */
  summarise(recording: Recording, findings: Findings): Promise<Summarised<number>> {
    const source = this.source(recording, findings);
    return summarise(source, (timeMs) => Math.round(timeMs - source.range.fromMs) / 1000);
  }

  render(recording: Recording, findings: Findings): Promise<string> {
    return renderReport(this.source(recording, findings));
  }
}
