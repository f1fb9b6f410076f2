import type { Episode, Findings } from "../app/analyse-recording.ts";
import { BEAT_TYPE_INFO, beatNaming, PULSE_BEAT } from "../protocol/messages/beat.ts";
import { CONDITIONS, type ConditionKind } from "../protocol/messages/conditions.ts";
import { trustedValue } from "../protocol/messages/numbers.ts";
import { RHYTHM_LABELS, type Rhythm, type Second } from "../protocol/messages/result.ts";
import { VITAL_NAMES } from "../protocol/messages/vitals.ts";
import type { Recording } from "../protocol/ports/recording.ts";
import { isoTime } from "../support/time.ts";
import { elapsed } from "./progress.ts";

const EPISODES_SHOWN = 3;
const seconds = (timeMs: number): number => Math.round(timeMs) / 1000;
const count = (n: number): string => n.toLocaleString("en");
const percent = (part: number, whole: number): string => `${((100 * part) / whole).toFixed(1)}%`;
/** Replaces control characters, so that a name from a file cannot send escape sequences to the terminal. */
export const printable = (text: string): string => text.replace(/\p{Cc}/gu, " ");

/** The line that `analyze --json` prints for a file. */
export function jsonOf(recording: Recording, findings: Findings): object {
  const { heartRateBpm: rate } = findings;
  return {
    record: recording.name,
    duration: seconds(findings.durationMs),
    start: recording.startedAtMs === undefined ? null : isoTime(recording.startedAtMs),
    ...(recording.paced && { paced: true }),
    channels: recording.channels.map(({ name, unit, rateHz }) => ({ name, unit, rate: rateHz })),
    heartRate: rate && { min: Math.round(rate.min), mean: Number(rate.mean.toFixed(1)), max: Math.round(rate.max) },
    rhythms: findings.rhythmSeconds,
    gaps: findings.gaps.map(({ fromMs, toMs }) => ({ from: seconds(fromMs), to: seconds(toMs) })),
    beats: findings.beats.map(({ timeMs, type, aami, confidence, source }) => ({
      time: seconds(timeMs),
      type,
      aami,
      confidence: Number(confidence.toFixed(3)),
      ...(source && { source }),
    })),
    pacerPulses: findings.pacerPulsesMs.map(seconds),
    conditions: findings.episodes.map(({ kind, onsetMs, raisedMs, endMs, evidence, worst }) => ({
      kind,
      onset: seconds(onsetMs),
      raised: seconds(raisedMs),
      end: endMs === null ? null : seconds(endMs),
      evidence: evidence.text,
      worst: worst?.text,
    })),
    notes: findings.notes ?? [],
  };
}

/** One item of the list that `--vitals` adds. `time` is the end of its second. */
export function vitalsJsonOf({ timeMs, heartRateBpm, vitals = {} }: Second) {
  const tenths = (value: number | null) => (value === null ? null : Number(value.toFixed(1)));
  const values = VITAL_NAMES.map((name) => [name, tenths(trustedValue(vitals[name]))] as const);
  return { time: seconds(timeMs), heartRate: tenths(heartRateBpm), ...Object.fromEntries(values) };
}

/** What `analyze` prints for a person. */
export function summaryOf(recording: Recording, findings: Findings): string {
  const { beats, pacerPulsesMs, heartRateBpm: rate, episodes, gaps } = findings;
  const channels = recording.channels.map(({ name, rateHz }, i, all) =>
    rateHz === all[i + 1]?.rateHz ? name : `${name} at ${Number(rateHz.toFixed(3))} Hz`,
  );
  const rhythms = (Object.entries(findings.rhythmSeconds) as [Rhythm, number][]).filter(([r]) => r !== "learning");
  const rhythmSeconds = rhythms.reduce((sum, [, n]) => sum + n, 0);
  const gapsMs = gaps.reduce((sum, { fromMs, toMs }) => sum + toMs - fromMs, 0);
  const sections: Record<string, string[]> = {
    Gaps: gaps.length > 0 ? [`${elapsed(gapsMs)} with no signal, first at ${elapsed(gaps[0].fromMs)}`] : [],
    "Heart rate": [
      rate
        ? `${rate.mean.toFixed(0)} bpm on average, from ${rate.min.toFixed(0)} to ${rate.max.toFixed(0)}`
        : "not measured",
    ],
    Rhythm: rhythms
      .sort((a, b) => b[1] - a[1])
      .map(([rhythm, n]) => `${percent(n, rhythmSeconds).padStart(6)}  ${RHYTHM_LABELS[rhythm]}`),
    Beats: [
      count(beats.length),
      ...[...Object.values(BEAT_TYPE_INFO), PULSE_BEAT].flatMap(({ label }) => {
        const n = beats.filter((beat) => beatNaming(beat).label === label).length;
        return n > 0 ? `${percent(n, beats.length).padStart(6)}  ${label}: ${count(n)}` : [];
      }),
    ],
    Pacer: pacerPulsesMs.length > 0 ? [`${count(pacerPulsesMs.length)} pulses`] : [],
    Conditions: episodes.length === 0 ? ["none"] : conditionLines(episodes),
    Notes: findings.notes ?? [],
  };
  const lines = Object.entries(sections).flatMap(([title, rows]) =>
    rows.map((row, i) => `  ${(i === 0 ? title : "").padEnd(12)}${row}`),
  );
  return [`${recording.name}: ${elapsed(findings.durationMs)} of ${channels.join(", ")}`, ...lines]
    .map(printable)
    .join("\n");
}

/** The worst kind first, each with its first few episodes. */
function conditionLines(episodes: Episode[]): string[] {
  return (Object.keys(CONDITIONS) as ConditionKind[]).flatMap((kind) => {
    const own = episodes.filter((episode) => episode.kind === kind);
    if (own.length === 0) return [];
    const { label, priority } = CONDITIONS[kind];
    return [
      `${label} (${priority} priority), ${own.length === 1 ? "once" : `${count(own.length)} times`}`,
      ...own
        .slice(0, EPISODES_SHOWN)
        .map(
          (e) =>
            `  ${elapsed(e.onsetMs)} to ${e.endMs === null ? "the end" : elapsed(e.endMs)}  ${(e.worst ?? e.evidence).text}`,
        ),
      ...(own.length > EPISODES_SHOWN ? [`  and ${count(own.length - EPISODES_SHOWN)} more, which --json lists`] : []),
    ];
  });
}
