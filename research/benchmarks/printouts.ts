// Prints LUDB records as tilted JPEG pages, reads them back, and compares the traces and the heart rate.
// Then reads the real pages of the set `pages`, and every fifth real page of Khan and Hussain, each of which
// shows 10 s as 3x4 with a rhythm strip.
// Usage, with WARDBEAT_ECG_DATA set: npx tsx research/benchmarks/printouts.ts [test|validation|train] [most records]
import { mkdtemp, readdir, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { analyseRecording } from "../../app/analyse-recording.ts";
import { openRecording } from "../../ingest/files/open.ts";
import { Random } from "../../ingest/simulator/random.ts";
import { loadModels } from "../../models/runtime.ts";
import type { Channel } from "../../protocol/messages/frame.ts";
import type { Recording } from "../../protocol/ports/recording.ts";
import { median, quantile } from "../../support/statistics.ts";
import { MATCH_WINDOW_MS } from "../evaluate/match.ts";
import { asText } from "../evaluate/sections.ts";
import { type PageOptions, pageRows, renderPage, traceCorrelation } from "../fixtures/printouts.ts";
import { REAL_PAGES } from "../fixtures/real-pages.ts";
import splits from "../splits.json" with { type: "json" };
import { readChannels, readLabelledBeats, recordPath } from "../training/exports/corpus.ts";

const PAGES: Record<string, PageOptions> = {
  "3x4 and a rhythm strip": { rows: [...pageRows(3), ["II"]] },
  "3x4, grey": { rows: pageRows(3), paper: "grey" },
  "6x2, green": { rows: pageRows(6), paper: "green" },
  "One strip": { rows: [["II"]] },
};

/** Most records here keep four leads. The limb leads follow from I and II, and the chest leads are blends. */
function twelveLeads(channels: Channel[]): Channel[] {
  const leadNamed = (lead: string) => channels.find(({ name }) => name === lead) as Channel;
  const i = leadNamed("i");
  const ii = leadNamed("ii");
  const v1 = leadNamed("v1");
  const v5 = leadNamed("v5");
  const mix = (name: string, a: Channel, ofA: number, b: Channel, ofB: number) =>
    channels.find((own) => own.name === name) ?? {
      ...a,
      name,
      samples: a.samples.map((mv, n) => ofA * mv + ofB * b.samples[n]),
    };
  const limbs = [
    mix("iii", i, -1, ii, 1),
    mix("avr", i, -0.5, ii, -0.5),
    mix("avl", i, 1, ii, -0.5),
    mix("avf", i, -0.5, ii, 1),
  ];
  const chest = [
    mix("v2", v1, 1.6, v5, 0.3),
    mix("v3", v1, 1.2, v5, 0.9),
    mix("v4", v1, 0.5, v5, 1.4),
    mix("v6", i, 0.3, v5, 0.7),
  ];
  return [i, ii, v1, v5, ...limbs, ...chest];
}

const rateBpm = (beats: { timeMs: number }[]) =>
  (60_000 * (beats.length - 1)) / ((beats.at(-1)?.timeMs ?? 0) - beats[0]?.timeMs);

const records = splits.ludb[(process.argv[2] ?? "test") as "test"].slice(0, Number(process.argv[3] ?? 200));
const folder = await mkdtemp(join(tmpdir(), "wardbeat-bench-"));
const models = await loadModels();
const random = new Random(2024, 0);
const rows = [["Page", "Pages", "Refused", "Median r", "5th percentile", "Rate within 2 bpm", "Median error, bpm"]];
for (const [title, page] of Object.entries(PAGES)) {
  const correlations: number[] = [];
  const errorsBpm: number[] = [];
  for (const record of records) {
    const channels = twelveLeads(await readChannels("ludb", record));
    const path = join(folder, `${record}.jpg`);
    const pixelsPerMm = random.between(5, 10);
    const tiltDegrees = random.between(-2, 2);
    const jpegQuality = Math.round(random.between(50, 85));
    await writeFile(path, await renderPage(channels, { ...page, pixelsPerMm, tiltDegrees, jpegQuality }));
    const recording = await openRecording(path).catch((error) => console.error(error.message));
    if (!recording) continue;
    const parts: Channel[][] = [];
    for await (const block of recording.blocks()) parts.push(block.channels);
    for (const [i, channel] of recording.channels.entries()) {
      const traced = { ...channel, samples: Float32Array.from(parts.flatMap((part) => [...part[i].samples])) };
      const lead = /^(ECG|Rhythm)/.test(traced.name) ? "ii" : traced.name.toLowerCase();
      correlations.push(traceCorrelation(traced, channels.find(({ name }) => name === lead) as Channel));
    }
    // LUDB leaves the first and last beats unmarked.
    const marked = await readLabelledBeats("ludb", record);
    const fromMs = marked[0].timeMs - MATCH_WINDOW_MS;
    const toMs = marked[marked.length - 1].timeMs + MATCH_WINDOW_MS;
    const beats = (await analyseRecording(recording, models)).beats.filter(
      ({ timeMs }) => timeMs > fromMs && timeMs < toMs,
    );
    errorsBpm.push(Math.abs(rateBpm(beats) - rateBpm(marked)));
  }
  const counts = [records.length, records.length - errorsBpm.length].map(String);
  const shape = [median(correlations), quantile(correlations, 0.05)].map((r) => r.toFixed(3));
  rows.push([
    title,
    ...counts,
    ...shape,
    String(errorsBpm.filter((bpm) => bpm <= 2).length),
    median(errorsBpm).toFixed(2),
  ]);
}
console.log(asText([{ title: "Pages at 5 to 10 pixels a mm, tilted up to 2°, in JPEG of quality 50 to 85", rows }]));
await rm(folder, { recursive: true });

const pageResults = [["Page", "Kind", "Beats shown", "Beats found", "Rate shown", "Rate found", "Conditions"]];
for (const { file, kind, beats, rateBpm: shownBpm } of REAL_PAGES) {
  const recording = await openRecording(join(recordPath("pages"), file)).catch((error) => console.error(error.message));
  const found = recording && (await analyseRecording(recording, models));
  const conditions = found ? found.episodes.map((episode) => episode.kind).join(", ") : "refused";
  const cells = [
    file,
    kind,
    beats,
    found?.beats.length ?? "",
    shownBpm,
    found ? rateBpm(found.beats).toFixed(0) : "",
    conditions,
  ];
  pageResults.push(cells.map(String));
}
console.log(asText([{ title: "Real pages, with model-labelled beats and rates", rows: pageResults }]));

/** A page that was read right has 12 channels and lasts 10 s. A 13th is a rhythm strip whose lead was not recognised. */
function outcomeOf(recording: Recording | undefined): keyof typeof outcomes {
  if (!recording) return "refused";
  const inScale = Math.abs(Number(recording.durationMs) - 10_000) < 200;
  if (inScale && recording.channels.length === 12) return "right";
  if (inScale && recording.channels.length === 13) return "strip not named";
  return "misread";
}

const real = (await readdir(recordPath("printouts"))).filter((name) => name.endsWith(".webp")).sort();
const outcomes = { right: 0, "strip not named": 0, misread: 0, refused: 0 };
for (const name of real.filter((_, i) => i % 5 === 4).slice(0, 2 * records.length)) {
  const read = await openRecording(join(recordPath("printouts"), name)).catch(() => undefined);
  const outcome = outcomeOf(read);
  outcomes[outcome]++;
  if (outcome !== "right") console.error(`${name}: ${outcome}`);
}
console.log("Scale and layout of real pages at 3.2 pixels a mm:", outcomes);
