import { join } from "node:path";
import { expect, it } from "vitest";
import { analyseRecording } from "../../../../app/analyse-recording.ts";
import { FileReport } from "../../../../app/file-report.ts";
import { openRecording } from "../../../../ingest/files/open.ts";
import { type Annotation, readAnnotations } from "../../../../ingest/files/wfdb/annotations.ts";
import type { SummaryEpisode } from "../../../../processors/analysis/summary/inputs.ts";
import { Summariser } from "../../../../processors/analysis/summary/summariser.ts";
import type { ConditionKind } from "../../../../protocol/messages/conditions.ts";
import { referenceBeats } from "../../../../research/evaluate/reference.ts";
import { models } from "../../../helpers/analysis.ts";
import { python } from "../../../helpers/files.ts";
import { found, needs } from "../../../helpers/needs.ts";

const FOLDER = join(found.data, "mitdb");
const END_MS = 1_806_000;

/** The episodes that a faultless analysis would report. It holds VF for one second more. */
function referenceEpisodes(notes: Annotation[]): SummaryEpisode[] {
  return notes.flatMap(({ symbol, aux, timeMs: onsetMs }, i): SummaryEpisode[] => {
    const nextMs = (wanted: string) => notes.find((note, j) => j > i && note.symbol === wanted)?.timeMs ?? END_MS;
    const episode = { onsetMs, values: {}, markedFalse: false };
    if (symbol === "[") return [{ ...episode, kind: "vfib", endMs: nextMs("]") + 1000 }];
    return symbol === "+" && aux.startsWith("(AFIB") ? [{ ...episode, kind: "afib", endMs: nextMs("+") }] : [];
  });
}

needs("data", "python").describe("the summary of the reference beats", () => {
  it("equals figures computed from the annotations with PyPI's wfdb, for all 48 records of mitdb", async () => {
    const script = join(import.meta.dirname, "reference.py");
    const expected = await python(
      "import runpy\nsys.argv = args\nrunpy.run_path(args[0], run_name='__main__')",
      script,
      FOLDER,
    );
    expect(Object.keys(expected)).toHaveLength(48);
    const seconds = Array.from({ length: END_MS / 1000 }, (_, i) => ({
      timeMs: 1000 * (i + 1),
      rhythm: "sinus" as const,
      qualities: ["good" as const],
    }));
    for (const record of Object.keys(expected)) {
      const read = await readAnnotations(join(FOLDER, `${record}.atr`), 360);
      const notes = read.map((note) => ({ ...note, timeMs: Math.round(note.timeMs) }));
      const edgesMs = [0, 600_000, 1_200_000, 1_800_000, END_MS];
      const summariser = new Summariser({ edgesMs, episodes: referenceEpisodes(notes) });
      summariser.add({ seconds, beats: referenceBeats(notes) });
      expect(summariser.finish((timeMs) => timeMs / 1000).summary, record).toMatchObject(expected[record]);
    }
  });
});

needs("data").describe("the report of a real record", () => {
  async function reportOf(record: string) {
    const recording = await openRecording(join(FOLDER, `${record}.hea`));
    const report = new FileReport();
    const findings = await analyseRecording(recording, models, { onSecond: report.take });
    const { summary } = await report.summarise(recording, findings);
    const condition = (wanted: ConditionKind) => summary.conditions.find(({ kind }) => kind === wanted);
    return { summary, condition, page: () => report.render(recording, findings) };
  }

  it("232: times pauses and asystole by their RR intervals", async () => {
    const { summary, condition, page } = await reportOf("232");
    expect(summary.longestRr).toBeCloseTo(5.87, 2);
    expect(condition("asystole")?.longest?.duration).toBe(summary.longestRr);
    expect(condition("pause")?.longest?.duration).toBeLessThan(4);
    expect(await page()).toMatch(/<td>Pause<\/td>(<td>[^<]*<\/td>){2}<td>3\.\d\d s/);
  });

  it("203: has no non-sustained VT of 2 s, and one figure for AF", async () => {
    const { summary, condition } = await reportOf("203");
    expect(condition("nsvt")?.longest?.duration).toBeLessThan(2);
    expect(condition("afib")?.duration).toBe(summary.af.duration);
    expect(summary.af.burden).toBeCloseTo((100 * summary.af.duration) / (summary.analysed - summary.unreadable), 1);
  });

  it("207: gives the ventricular rhythm its own rate, and takes no VF for a long RR", async () => {
    const { summary, condition } = await reportOf("207");
    const { rate = 0, beats } = condition("ventricular-rhythm")?.longest ?? {};
    expect(Math.abs(rate - 58)).toBeLessThanOrEqual(3);
    expect(beats).toBeGreaterThan(90);
    expect(summary.longestRr).toBeLessThan(2);
  });
});
