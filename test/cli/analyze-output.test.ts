import { describe, expect, it } from "vitest";
import type { Findings } from "../../app/analyse-recording.ts";
import { FileReport } from "../../app/file-report.ts";
import { jsonOf, summaryOf } from "../../cli/analyze-output.ts";
import { beatAnnotation } from "../../ingest/files/wfdb/annotations.ts";
import { type Beat, NO_SHAPE } from "../../protocol/messages/beat.ts";
import type { Recording } from "../../protocol/ports/recording.ts";
import { beatAt } from "../../research/fixtures/messages.ts";

const fromPulse: Beat = { timeMs: 1500, type: "other", aami: "Q", confidence: 1, shape: NO_SHAPE, source: "pulse" };
const recording: Recording = { name: "paced", channels: [], async *blocks() {} };
const findings: Findings = {
  durationMs: 2000,
  beats: [beatAt(500), fromPulse],
  pacerPulsesMs: [430, 1430],
  episodes: [],
  heldBack: [],
  gaps: [],
  heartRateBpm: null,
  rhythmSeconds: {},
};

describe("what analyze writes", () => {
  it("tells a beat from the pulse from other beats, and lists pacer pulses", async () => {
    const figures = await new FileReport().summarise(recording, findings);
    const { beats, pacerPulses } = JSON.parse(JSON.stringify(jsonOf(recording, findings, figures)));
    expect(beats).toEqual([
      { time: 0.5, type: "normal", aami: "N", confidence: 0.5 },
      { time: 1.5, type: "other", aami: "Q", confidence: 1, source: "pulse" },
    ]);
    expect(pacerPulses).toEqual([0.43, 1.43]);
    expect(summaryOf(recording, findings, figures)).toMatch(/Normal: 1\n.*From the pulse: 1\n +Pacer +2 pulses/);
    expect(beatAnnotation(fromPulse)).toMatchObject({ symbol: "Q", aux: "pulse" });
  });

  it("gives the report's rates and AF burden, and not those that the monitor showed", async () => {
    const shown = {
      ...findings,
      rhythmSeconds: { afib: 83, sinus: 17 },
      heartRateBpm: { min: 0, mean: 100, max: 185 },
    };
    const { summary, ...rest } = await new FileReport().summarise(recording, shown);
    const rates = { meanRate: 99, slowestRate: 69, fastestRate: 178 };
    const af = { ...summary.af, burden: 90.5, duration: 90.5 };
    const printed = summaryOf(recording, shown, { ...rest, summary: { ...summary, ...rates, af } });
    expect(printed).toMatch(/99 bpm on average, from 69 to 178\n +Rhythm +90\.5% {2}Atrial fibrillation/);
    expect(printed).not.toContain("83");
  });
});
