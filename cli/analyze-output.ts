import type { Episode, Findings } from "../app/analyse-recording.ts";
import type { Summarised } from "../dashboard/report/summary.ts";
import { describeEvent, duration, exactDuration } from "../dashboard/report/wording.ts";
import type { EpisodeMeasure } from "../processors/analysis/summary/episode-meter.ts";
import type { Ectopy, Summary } from "../protocol/api/summary.ts";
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
export function jsonOf(recording: Recording, findings: Findings, { summary, measures }: Summarised<number>): object {
  const { heartRateBpm: rate } = findings;
  return {
    record: recording.name,
    duration: seconds(findings.durationMs),
    start: recording.startedAtMs === undefined ? null : isoTime(recording.startedAtMs),
    ...(recording.paced && { paced: true }),
    channels: recording.channels.map(({ name, unit, rateHz }) => ({ name, unit, rate: rateHz })),
    heartRate: rate && { min: Math.round(rate.min), mean: Number(rate.mean.toFixed(1)), max: Math.round(rate.max) },
    rhythms: findings.rhythmSeconds,
    summary,
    gaps: findings.gaps.map(({ fromMs, toMs }) => ({ from: seconds(fromMs), to: seconds(toMs) })),
    beats: findings.beats.map(({ timeMs, type, aami, confidence, source }) => ({
      time: seconds(timeMs),
      type,
      aami,
      confidence: Number(confidence.toFixed(3)),
      ...(source && { source }),
    })),
    pacerPulses: findings.pacerPulsesMs.map(seconds),
    conditions: findings.episodes.map(({ kind, onsetMs, raisedMs, endMs, evidence, worst }, i) => ({
      kind,
      onset: seconds(onsetMs),
      raised: seconds(raisedMs),
      end: endMs === null ? null : seconds(endMs),
      duration: seconds(measures[i]?.durationMs ?? 0),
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
export function summaryOf(recording: Recording, findings: Findings, figures: Summarised<number>): string {
  const { summary } = figures;
  const { beats, pacerPulsesMs, episodes, gaps } = findings;
  const channels = recording.channels.map(({ name, rateHz }, i, all) =>
    rateHz === all[i + 1]?.rateHz ? name : `${name} at ${Number(rateHz.toFixed(3))} Hz`,
  );
  const gapsMs = gaps.reduce((sum, { fromMs, toMs }) => sum + toMs - fromMs, 0);
  const sections: Record<string, string[]> = {
    Gaps: gaps.length > 0 ? [`${elapsed(gapsMs)} with no signal, first at ${elapsed(gaps[0].fromMs)}`] : [],
    "Heart rate": [rateLine(summary)],
    Rhythm: rhythmLines(findings, summary),
    Beats: [
      count(beats.length),
      ...[...Object.values(BEAT_TYPE_INFO), PULSE_BEAT].flatMap(({ label }) => {
        const n = beats.filter((beat) => beatNaming(beat).label === label).length;
        return n > 0 ? `${percent(n, beats.length).padStart(6)}  ${label}: ${count(n)}` : [];
      }),
    ],
    "Longest RR":
      summary.longestRrAt === null
        ? []
        : [`${exactDuration(summary.longestRr ?? 0)}, at ${elapsed(1000 * summary.longestRrAt)}`],
    Ectopy: [
      ...ectopyLines("Ventricular", summary.ventricular),
      ...ectopyLines("Supraventricular", summary.supraventricular),
    ],
    Pacer: pacerPulsesMs.length > 0 ? [`${count(pacerPulsesMs.length)} pulses`] : [],
    Conditions: episodes.length === 0 ? ["none"] : conditionLines(episodes, figures),
    Notes: findings.notes ?? [],
  };
  const lines = Object.entries(sections).flatMap(([title, rows]) =>
    rows.map((row, i) => `  ${(i === 0 ? title : "").padEnd(12)}${row}`),
  );
  return [`${recording.name}: ${elapsed(findings.durationMs)} of ${channels.join(", ")}`, ...lines]
    .map(printable)
    .join("\n");
}

function rateLine({ meanRate, slowestRate, fastestRate }: Summary<number>): string {
  if (meanRate === null) return "not measured";
  const extremes = slowestRate === null || fastestRate === null ? "" : `, from ${slowestRate} to ${fastestRate}`;
  return `${meanRate} bpm on average${extremes}`;
}

/** AF's share is the report's burden. It counts from the onset, so it overlaps the rhythms that were shown meanwhile. */
function rhythmLines({ rhythmSeconds }: Findings, { af }: Summary<number>): string[] {
  const shown = (Object.entries(rhythmSeconds) as [Rhythm, number][]).filter(([rhythm]) => rhythm !== "learning");
  const shownSeconds = shown.reduce((sum, [, n]) => sum + n, 0);
  const shares: { label: string; share: number }[] = shown
    .filter(([rhythm]) => rhythm !== "afib")
    .map(([rhythm, n]) => ({ label: RHYTHM_LABELS[rhythm], share: n / shownSeconds }));
  if (af.burden) {
    const label = `${RHYTHM_LABELS.afib}: ${duration(1000 * af.duration)} from its onsets, which overlaps other rhythms`;
    shares.push({ label, share: af.burden / 100 });
  }
  return shares
    .sort((a, b) => b.share - a.share)
    .map(({ label, share }) => `${percent(share, 1).padStart(6)}  ${label}`);
}

/** It lasts as long as its beats do, and not as long as its alarm was held. */
function episodeLine({ onsetMs, endMs, worst, evidence }: Episode, measure?: EpisodeMeasure): string {
  const length = `for ${measure?.longest?.estimated ? "about " : ""}${exactDuration((measure?.durationMs ?? 0) / 1000)}`;
  return `  ${elapsed(onsetMs)} ${endMs === null ? "to the end" : length}  ${(worst ?? evidence).text}`;
}

function ectopyLines(origin: string, { beats, singles, pairs, runs, longestRun }: Ectopy<number>): string[] {
  if (beats === 0) return [];
  return [
    `${origin}: singles ${count(singles)}, pairs ${count(pairs)}, runs ${count(runs)}`,
    ...(longestRun ? [`  longest run at ${elapsed(1000 * longestRun.time)}: ${describeEvent(longestRun)}`] : []),
  ];
}

/** The worst kind first, each with its first few episodes. */
function conditionLines(episodes: Episode[], { summary, measures }: Summarised<number>): string[] {
  return (Object.keys(CONDITIONS) as ConditionKind[]).flatMap((kind) => {
    const own = episodes.filter((episode) => episode.kind === kind);
    if (own.length === 0) return [];
    const { label, priority } = CONDITIONS[kind];
    const longest = summary.conditions.find((figures) => figures.kind === kind)?.longest;
    return [
      `${label} (${priority} priority), ${own.length === 1 ? "once" : `${count(own.length)} times`}`,
      ...own.slice(0, EPISODES_SHOWN).map((episode) => episodeLine(episode, measures[episodes.indexOf(episode)])),
      ...(own.length > EPISODES_SHOWN ? [`  and ${count(own.length - EPISODES_SHOWN)} more, which --json lists`] : []),
      ...(longest ? [`  longest, at ${elapsed(1000 * longest.time)}: ${describeEvent(longest)}`] : []),
    ];
  });
}
