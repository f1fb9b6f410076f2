// Scores and times Wardbeat and the open detectors on the same records. See docs/accuracy.md.
// Usage, with WARDBEAT_ECG_DATA set: npm run build && node dist/research/benchmarks/peers.js
// Time the build and not the source, since tsx slows every closure down.
import { execFileSync } from "node:child_process";
import { loadModels } from "../../models/runtime.ts";
import { Analysis } from "../../processors/analysis/analysis.ts";
import { StreamingDetector } from "../../processors/analysis/beats/streaming-detector.ts";
import { TwoOpinions } from "../../processors/analysis/beats/two-opinions.ts";
import { ChannelSet } from "../../processors/analysis/signal/channel-set.ts";
import { gridTimeMs } from "../../processors/analysis/signal/grid.ts";
import type { SignalBlock } from "../../protocol/messages/frame.ts";
import { pairBeats, scoreBeats, type TestBeat } from "../evaluate/beats.ts";
import { sum } from "../evaluate/counts.ts";
import { LEARNING_MS } from "../evaluate/evaluate.ts";
import { referenceBeats } from "../evaluate/reference.ts";
import splits from "../splits.json" with { type: "json" };
import { readChannels, readMarks, recordPath } from "../training/exports/corpus.ts";

const BLOCK_SECONDS = 60;
const GROUPS: Record<string, [string, string[]]> = {
  DS2: ["mitdb", splits.mitdb.test],
  "12 dB": ["nstdb", ["118e12", "119e12"]],
  "6 dB": ["nstdb", ["118e06", "119e06"]],
  "0 dB": ["nstdb", ["118e00", "119e00"]],
};
const models = await loadModels();

async function wholeAnalysis(blocks: SignalBlock[]): Promise<number[]> {
  const analysis = new Analysis(models);
  const beatsMs: number[] = [];
  for (const block of [...blocks, undefined]) {
    for (const { beats } of await (block ? analysis.push(block) : analysis.flush())) {
      for (const beat of beats) beatsMs.push(beat.timeMs);
    }
  }
  return beatsMs;
}

async function detectionAlone(blocks: SignalBlock[]): Promise<number[]> {
  const channels = new ChannelSet(0);
  const beatsMs: number[] = [];
  let scanner: TwoOpinions | undefined;
  for (const block of blocks) {
    channels.push(block);
    scanner ??= new TwoOpinions(new StreamingDetector(models, channels.leads, 0), 0, 0);
    channels.analysedTo = channels.ready();
    for (const { position } of await scanner.scan(channels.analysedTo)) beatsMs.push(gridTimeMs(position));
    channels.discardOld();
  }
  return beatsMs;
}

const OURS = [
  ["Wardbeat, whole analysis, two leads", 2, wholeAnalysis],
  ["Wardbeat, whole analysis, first lead", 1, wholeAnalysis],
  ["Wardbeat, detection alone, first lead", 1, detectionAlone],
] as const;

const table = new Map<string, string[]>();
for (const [group, [set, records]] of Object.entries(GROUPS)) {
  const paths = records.map((record) => recordPath(set, record));
  const peers = execFileSync(process.env.WARDBEAT_PYTHON ?? "python3", ["research/benchmarks/peers.py", ...paths], {
    maxBuffer: 1e8,
  });
  const runs: Record<string, { cpuSeconds: number; beatsMs: number[] }[]> = JSON.parse(peers.toString());
  let signalSeconds = 0;
  for (const record of records) {
    const channels = await readChannels(set, record);
    const { rateHz, samples } = channels[0];
    signalSeconds += samples.length / rateHz;
    for (const [name, leads, analyse] of OURS) {
      const size = BLOCK_SECONDS * rateHz;
      const blocks = Array.from({ length: Math.ceil(samples.length / size) }, (_, i) => ({
        startMs: i * BLOCK_SECONDS * 1000,
        channels: channels
          .slice(0, leads)
          .map((c) => ({ ...c, samples: c.samples.subarray(i * size, (i + 1) * size) })),
      }));
      // Like the peers, it first runs untimed. That lets the JIT compiler warm up.
      if (!runs[name]) for (let i = 0; i < 3; i++) await analyse(blocks);
      const started = process.cpuUsage();
      const beatsMs = await analyse(blocks);
      const { user, system } = process.cpuUsage(started);
      runs[name] = [...(runs[name] ?? []), { cpuSeconds: (user + system) / 1e6, beatsMs }];
    }
  }
  const references = await Promise.all(records.map(async (record) => referenceBeats(await readMarks(set, record))));
  for (const [name, results] of Object.entries(runs)) {
    const pairs = results.flatMap(({ beatsMs }, i) => {
      const test = beatsMs.map((timeMs) => ({ timeMs, aami: "N" }) as TestBeat);
      return pairBeats(references[i], test, { fromMs: LEARNING_MS, toMs: Number.POSITIVE_INFINITY }, []);
    });
    const { sensitivity, precision, f1, f1Within25Ms } = scoreBeats(pairs).qrs;
    const speed = Math.round(signalSeconds / sum(results, (result) => result.cpuSeconds) / 100) * 100;
    const cells = group === "DS2" ? [speed, sensitivity, precision, f1Within25Ms] : [f1];
    table.set(name, [...(table.get(name) ?? []), ...cells.map(String)]);
  }
}
console.log("| Detector | Times real time | DS2 Se | DS2 +P | DS2 F1 in 25 ms | F1 at 12 dB | 6 dB | 0 dB |");
for (const [name, cells] of table) console.log(`| ${[name, ...cells].join(" | ")} |`);
