import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { FileReport } from "../../../../app/file-report.ts";
import type { Script } from "../../../../ingest/simulator/script.ts";
import { simulate } from "../../../../ingest/simulator/simulator.ts";
import type { SummaryBeat, SummaryEpisode } from "../../../../processors/analysis/summary/inputs.ts";
import { Summariser, type SummariserOptions } from "../../../../processors/analysis/summary/summariser.ts";
import type { SummarySecond } from "../../../../protocol/api/summary.ts";
import type { AamiClass } from "../../../../protocol/messages/beat.ts";
import type { ConditionKind } from "../../../../protocol/messages/conditions.ts";
import { analyseSimulated } from "../../../helpers/analysis.ts";

const END_MS = 60_000;
const beatsAt = (fromMs: number, toMs: number, stepMs = 1000, aami: AamiClass = "N"): SummaryBeat[] =>
  Array.from({ length: Math.floor((toMs - fromMs) / stepMs) + 1 }, (_, i) => ({ timeMs: fromMs + i * stepMs, aami }));
const episode = (kind: ConditionKind, onsetMs: number, endMs: number, more = {}): SummaryEpisode => ({
  kind,
  onsetMs,
  endMs,
  values: {},
  markedFalse: false,
  ...more,
});

interface Case extends Partial<SummariserOptions> {
  /** What the seconds that end from 22 to 24 s are like. Null leaves them out. */
  odd?: Partial<SummarySecond> | null;
}

function summaryOf(beats: SummaryBeat[], { odd = {}, episodes = [], heldBack }: Case = {}, cutsMs: number[] = []) {
  const seconds = beatsAt(1000, END_MS).flatMap(({ timeMs }): SummarySecond[] => {
    const second: SummarySecond = { timeMs, rhythm: "sinus", qualities: ["good"] };
    if (timeMs < 22_000 || timeMs > 24_000) return [second];
    return odd ? [{ ...second, ...odd }] : [];
  });
  const summariser = new Summariser({ edgesMs: [0, 30_000, END_MS], episodes, heldBack });
  const edgesMs = [0, ...cutsMs, END_MS];
  for (const [i, toMs] of edgesMs.slice(1).entries()) {
    summariser.add({
      seconds: seconds.filter(({ timeMs }) => timeMs > edgesMs[i] && timeMs <= toMs),
      beats: beats.filter(({ timeMs }) => timeMs >= edgesMs[i] && timeMs < toMs),
    });
  }
  return summariser.finish((timeMs) => timeMs / 1000).summary;
}

describe("five seconds without a beat", () => {
  const beats = [...beatsAt(500, 20_500), ...beatsAt(25_500, 59_500)];
  const asystole = episode("asystole", 20_500, 28_000);
  const noisy: Case["odd"] = { qualities: ["noisy", "flat"] };

  it.each<[string, Case]>([
    ["in a good lead", {}],
    ["on a flat line", { odd: { qualities: ["flat", "flat"] } }],
    ["in noise, if asystole was raised", { odd: noisy, episodes: [asystole] }],
  ])("are the longest RR %s", (_, given) => {
    expect(summaryOf(beats, given)).toMatchObject({ longestRr: 5, longestRrAt: 20.5, pauses: 1, slowestRate: 40 });
  });

  it.each<[string, Case]>([
    ["nothing was analysed", { odd: null }],
    ["the leads were off", { odd: { interrupted: true, qualities: ["flat"] }, episodes: [asystole] }],
    ["only numbers came", { odd: { qualities: [] } }],
    ["the signal was noisy", { odd: noisy }],
    ["the rhythm was VF", { odd: { rhythm: "vfib" } }],
    ["VF had begun", { episodes: [episode("vfib", 21_000, 26_000)] }],
    ["the ECG could not be analysed", { episodes: [episode("cannot-analyse", 20_000, 30_000)] }],
    ["the rules held asystole back", { heldBack: [{ kind: "asystole", onsetMs: 20_500, raisedMs: 25_000 }] }],
    ["a clinician marked the asystole false", { episodes: [{ ...asystole, markedFalse: true }] }],
  ])("are no RR interval if %s", (_, given) => {
    expect(summaryOf(beats, given)).toMatchObject({ longestRr: 1, pauses: 0, slowestRate: 60, meanRate: 60 });
  });

  it("are an asystole even if no beat ends them", () => {
    const { conditions } = summaryOf(beatsAt(500, 54_500), { episodes: [episode("asystole", 54_500, END_MS)] });
    expect(conditions).toMatchObject([{ duration: 5.5, longest: { time: 54.5, estimated: true } }]);
  });
});

describe("an episode", () => {
  const around = (...run: SummaryBeat[]) => [
    ...beatsAt(500, 9500),
    ...run,
    ...beatsAt(run[run.length - 1].timeMs + 1000, 59_000),
  ];
  const vt = beatsAt(10_000, 13_600, 400, "V");
  const vtach = { episodes: [episode("vtach", 10_000, 19_000)] };

  it("of VT lasts from its first beat to its last, and follows a clinician's labels", () => {
    const run = { time: 10, duration: 3.6, beats: 10, rate: 150 };
    expect(summaryOf(around(...vt), vtach)).toMatchObject({
      conditions: [{ longest: run }],
      ventricular: { longestRun: run },
    });
    const artefacts = vt.map((beat): SummaryBeat => ({ ...beat, artefact: true }));
    expect(summaryOf(around(...artefacts), vtach)).toMatchObject({
      artefacts: 10,
      fastestRate: 60,
      longestRr: 1,
      conditions: [{ ruledOut: 1, longest: null }],
      ventricular: { beats: 0, runs: 0 },
    });
  });

  it("of VT is not cut short where the classifier lost its beats", () => {
    const beats = around(...vt, ...beatsAt(14_000, 40_000, 400));
    const { conditions } = summaryOf(beats, { episodes: [episode("vtach", 10_000, 43_000)] });
    expect(conditions).toMatchObject([{ longest: { duration: 31, estimated: true } }]);
  });

  it("that holds two pauses is as long as the longer, and leaves an asystole to its own kind", () => {
    const beats = around(...[12_100, 15_100, 19_600].map((timeMs): SummaryBeat => ({ timeMs, aami: "N" })));
    const episodes = [episode("pause", 9500, 23_000), episode("asystole", 15_100, 22_000)];
    expect(summaryOf(beats, { episodes }).conditions).toMatchObject([
      { kind: "asystole", duration: 4.5 },
      { kind: "pause", duration: 5.6, longest: { time: 12.1, duration: 3 } },
    ]);
  });

  it("of AF counts only for the time that could be read", () => {
    const { af, hours } = summaryOf(beatsAt(500, 59_500), {
      odd: { interrupted: true },
      episodes: [episode("afib", 10_000, 40_000)],
    });
    expect(af).toEqual({ duration: 27, burden: 47.4, episodes: 1, longest: { time: 10, duration: 27 } });
    expect(hours.map((hour) => hour.af.duration)).toEqual([17, 10]);
  });
});

it("gives the same figures however the record is cut into pages, and its periods add up", () => {
  const beat = fc.record({
    timeMs: fc.integer({ min: 0, max: END_MS - 1 }),
    aami: fc.constantFrom<AamiClass>("N", "V", "V", "S"),
  });
  const kinds = fc.constantFrom<ConditionKind>("pause", "asystole", "vtach", "nsvt", "vfib", "bigeminy");
  const episodes = fc.array(fc.tuple(kinds, fc.nat(50_000), fc.nat(10_000)), { maxLength: 5 });
  const cuts = fc.uniqueArray(fc.integer({ min: 1, max: 59 }));
  const beats = fc.uniqueArray(beat, { selector: ({ timeMs }) => timeMs, maxLength: 80, size: "max" });
  const property = fc.property(beats, episodes, cuts, (some, spans, cutSeconds) => {
    const inOrder = some.sort((a, b) => a.timeMs - b.timeMs);
    const given = { odd: null, episodes: spans.map(([kind, onsetMs, ms]) => episode(kind, onsetMs, onsetMs + ms)) };
    const whole = summaryOf(inOrder, given);
    expect(
      summaryOf(
        inOrder,
        given,
        cutSeconds.sort((a, b) => a - b).map((second) => 1000 * second),
      ),
    ).toEqual(whole);
    expect(whole.hours.reduce((sum, { ventricular }) => sum + ventricular.runs, 0)).toBe(whole.ventricular.runs);
  });
  fc.assert(property, { seed: 1 });
});

it.each([0.15, 0.5, 3])("takes a dropout of %s s over a QRS for no long RR", async (gapSeconds) => {
  const script: Script = [{ kind: "sinus", seconds: 30, bpm: 60 }];
  const beatSeconds = simulate({ script }).beats[18].timeMs / 1000;
  const { seconds, ...findings } = await analyseSimulated({ script }, (value, atSeconds) =>
    Math.abs(atSeconds - beatSeconds) < gapSeconds / 2 ? Number.NaN : value,
  );
  const report = new FileReport();
  for (const second of seconds) report.take(second);
  const { summary } = await report.summarise({ name: "", channels: [], async *blocks() {} }, findings);
  expect(summary.longestRr).toBeLessThan(1.2);
});
