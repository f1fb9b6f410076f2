import { OutcomeCheck } from "../ingest/files/outcome-check.ts";
import type { Models } from "../models/runtime.ts";
import { Analysis } from "../processors/analysis/analysis.ts";
import type { AnalysisOptions } from "../processors/analysis/options.ts";
import type { Beat } from "../protocol/messages/beat.ts";
import type { Condition, Evidence, HeldBack } from "../protocol/messages/conditions.ts";
import { blockEndMs } from "../protocol/messages/frame.ts";
import type { Rhythm, Second } from "../protocol/messages/result.ts";
import type { Paced } from "../protocol/messages/settings.ts";
import { isWorse } from "../protocol/messages/severity.ts";
import { analysedPart, blocksAndReadings, type Recording } from "../protocol/ports/recording.ts";
import type { TimeRange } from "../support/time.ts";

/** A condition from its start to its end, with the evidence that raised it. */
export interface Episode extends Condition {
  /** The end of the first second in which it did not hold, or null if it held to the last. */
  endMs: number | null;
  /** Present if it then got worse: the worst that it was. */
  worst?: Evidence;
}

/** What a whole recording showed. Times count from its start. */
export interface Findings {
  durationMs: number;
  beats: Beat[];
  pacerPulsesMs: number[];
  /** In the order in which they were raised. */
  episodes: Episode[];
  heldBack: HeldBack[];
  /** Periods of over a second for which the file has no signal. */
  gaps: TimeRange[];
  /** Taken over the seconds in which it could be measured. */
  heartRateBpm: { min: number; mean: number; max: number } | null;
  rhythmSeconds: Partial<Record<Rhythm, number>>;
  /** The recording's own notes, then any doubt that the outcome raises about how it was read. */
  notes?: string[];
}

export interface AnalyseHooks extends AnalysisOptions {
  /** Whether the patient has a pacemaker. Default `unknown`, which is `yes` if the file marks the patient as paced. */
  paced?: Paced;
  onSecond?: (second: Second) => void;
  onProgress?: (doneMs: number) => void;
}

/** Streams a recording through the analysis that live beds get. */
export async function analyseRecording(
  recording: Pick<Recording, "blocks" | "readings" | "rhythmLeads" | "leadRows" | "calibrationFromMs" | "paced"> &
    Partial<Pick<Recording, "name" | "channels" | "notes">>,
  models: Models,
  { onSecond, onProgress, paced = "unknown", ...options }: AnalyseHooks = {},
): Promise<Required<Findings>> {
  const found: Omit<Findings, "heartRateBpm"> = {
    durationMs: 0,
    beats: [],
    pacerPulsesMs: [],
    episodes: [],
    heldBack: [],
    gaps: [],
    rhythmSeconds: {},
  };
  const rate = { min: Infinity, max: 0, sum: 0, seconds: 0 };
  const check = new OutcomeCheck();
  let active: Episode[] = [];
  let signalEndMs = Infinity;

  function take(second: Second): void {
    const { timeMs, conditions, heartRateBpm, rhythm } = second;
    found.beats.push(...second.beats);
    found.pacerPulsesMs.push(...(second.pacerPulsesMs ?? []));
    found.heldBack.push(...second.heldBack);
    // The last beats come in one more second, which lies past the end of the signal.
    if (timeMs <= signalEndMs) found.rhythmSeconds[rhythm] = (found.rhythmSeconds[rhythm] ?? 0) + 1;
    const before = active;
    active = conditions.map((condition) => {
      const known = before.find(({ kind, raisedMs }) => kind === condition.kind && raisedMs === condition.raisedMs);
      const episode: Episode = known ?? { ...condition, endMs: null };
      if (!known) found.episodes.push(episode);
      const { values } = episode.worst ?? episode.evidence;
      if (isWorse(condition.kind, condition.evidence.values, values)) episode.worst = condition.evidence;
      return episode;
    });
    for (const episode of before) if (!active.includes(episode)) episode.endMs = timeMs;
    if (heartRateBpm !== null) {
      rate.min = Math.min(rate.min, heartRateBpm);
      rate.max = Math.max(rate.max, heartRateBpm);
      rate.sum += heartRateBpm;
      rate.seconds++;
    }
    check.addSecond(second);
    onSecond?.(second);
  }

  const numbersOnly = recording.channels?.length === 0;
  const analysis = new Analysis(models, { ...options, numbersOnly });
  analysis.setPaced(paced === "unknown" && recording.paced ? "yes" : paced);
  for await (const block of blocksAndReadings(recording)) {
    if ("values" in block) {
      for (const second of await analysis.pushNumbers(block)) take(second);
      if (numbersOnly) found.durationMs = block.timeMs;
      continue;
    }
    if (block.startMs > found.durationMs + 1000) found.gaps.push({ fromMs: found.durationMs, toMs: block.startMs });
    const analysed = analysedPart(recording, block);
    check.addBlock(analysed);
    for (const second of await analysis.push(analysed)) take(second);
    found.durationMs = Math.max(found.durationMs, blockEndMs(block));
    onProgress?.(found.durationMs);
  }
  signalEndMs = Math.round(found.durationMs);
  for (const second of await analysis.flush()) take(second);
  const heartRateBpm = rate.seconds > 0 ? { min: rate.min, mean: rate.sum / rate.seconds, max: rate.max } : null;
  const notes = [...(recording.notes ?? []), ...check.notes(recording.name ?? "The recording")];
  return { ...found, heartRateBpm, notes };
}
