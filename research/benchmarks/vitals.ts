// Measures the numbers from waves, and the pressure and ST alarms, on real records.
// Usage, with WARDBEAT_ECG_DATA set:
//   npx tsx research/benchmarks/vitals.ts rates|pressure|st-shift|st-unchanged [test|train]

import { loadModels } from "../../models/runtime.ts";
import { channelRole } from "../../protocol/messages/channels.ts";
import { median } from "../../support/statistics.ts";
import { findRecords } from "../evaluate/dataset.ts";
import splits from "../splits.json" with { type: "json" };
import { readChannels, recordPath } from "../training/exports/corpus.ts";
import { analyseChannels } from "../vitals/analyse.ts";
import { accuracyOf, type Pair, type RateScores, scoreRates } from "../vitals/rates.ts";
import { secondsToAlarm } from "../vitals/st-shift.ts";

const part = process.argv[3] === "train" ? "train" : "test";
const models = await loadModels();
const DAY_MS = 86_400_000;
/** ST is not measured under pacing. */
const PACED = ["102", "104"];
/** Many records of `qtdb` were chosen for their true ST changes, so it was not used for tuning. */
const ST_SETS = part === "train" ? (["mitdb", "svdb"] as const) : (["mitdb", "svdb", "qtdb"] as const);
const stRecords = (set: (typeof ST_SETS)[number]): string[] =>
  part === "test"
    ? splits[set].test
    : [...splits[set].train, ...splits[set].validation].filter((r) => !PACED.includes(r));
const ST_RECORDS = ST_SETS.flatMap((set) => stRecords(set).map((record) => ({ set, record })));

async function rates(): Promise<void> {
  const text = (pairs: Pair[]): string => {
    const { meanError, shownShare } = accuracyOf(pairs);
    return `off by ${meanError.toFixed(2)}, shown ${(100 * shownShare).toFixed(1)}%`;
  };
  const print = (name: string, scores: RateScores[]): void => {
    const of = (key: "breathing" | "monitorBreathing" | "pulse") => text(scores.flatMap((one) => one[key]));
    const apnoeas = scores.reduce((sum, one) => sum + one.apnoeas, 0);
    console.log(
      `${name}: breathing ${of("breathing")} (monitor ${of("monitorBreathing")}); pulse ${of("pulse")}; apnoea ${apnoeas}`,
    );
  };
  const all: RateScores[] = [];
  for (const record of splits.bidmc[part]) {
    all.push(await scoreRates(models, record));
    print(record, all.slice(-1));
  }
  print(`All ${all.length}`, all);
}

/** Lists every high-priority pressure alarm, for a person to look at. All records guided the rules. */
async function pressure(): Promise<void> {
  for (const set of ["icu2014", "challenge2015"]) {
    const counts = { records: 0, hours: 0, alarms: 0, shown: 0, seconds: 0 };
    for (const entry of await findRecords(recordPath(set))) {
      const channels = await readChannels(set, entry.record);
      if (!channels.some((channel) => channelRole(channel) === "arterial")) continue;
      const { episodes, durationMs, seconds } = await analyseChannels(models, channels);
      const alarms = episodes.filter(({ kind }) => kind === "abp-extreme-low");
      for (const { raisedMs, evidence } of alarms)
        console.log(`${set} ${entry.record} ${raisedMs / 1000} s: ${evidence.text}`);
      counts.records++;
      counts.hours += (24 * durationMs) / DAY_MS;
      counts.alarms += alarms.length;
      counts.seconds += seconds.length;
      counts.shown += seconds.filter(({ vitals }) => vitals?.abpMean?.value).length;
    }
    const shown = `a mean shown ${Math.round((100 * counts.shown) / counts.seconds)}% of the time`;
    console.log(`${set}: ${counts.alarms} alarms in ${counts.records} records, ${counts.hours.toFixed(1)} h; ${shown}`);
  }
}

/** Each record gets a rise in both leads, and a fall in its first lead alone. */
async function stShift(): Promise<void> {
  for (const shift of [
    { sign: 1, allLeads: true },
    { sign: -1, allLeads: false },
  ] as const) {
    const delays: number[] = [];
    const missed: string[] = [];
    for (const { set, record } of ST_RECORDS) {
      const seconds = await secondsToAlarm(models, set, record, shift);
      if (seconds === undefined) missed.push(record);
      else delays.push(seconds);
    }
    const name = shift.allLeads ? "Rise in both leads" : "Fall in one lead";
    console.log(
      `${name}: ${delays.length} of ${ST_RECORDS.length}, median ${median(delays)} s; missed: ${missed.join(" ")}`,
    );
  }
}

async function stUnchanged(set: (typeof ST_SETS)[number]): Promise<void> {
  const counts = { days: 0, st: 0, qtc: 0, paused: 0, seconds: 0 };
  for (const record of stRecords(set)) {
    const { episodes, durationMs, seconds } = await analyseChannels(models, await readChannels(set, record));
    for (const { kind, raisedMs, evidence } of episodes) {
      if (!kind.startsWith("st-") && kind !== "qtc-long") continue;
      counts[kind === "qtc-long" ? "qtc" : "st"]++;
      console.log(`${set} ${record} ${raisedMs / 1000} s: ${evidence.text}`);
    }
    counts.days += durationMs / DAY_MS;
    counts.seconds += seconds.length;
    counts.paused += seconds.filter(({ st }) => st?.paused).length;
  }
  const aDay = (count: number) => `${count} (${(count / counts.days).toFixed(1)} a bed-day)`;
  const paused = `paused ${((100 * counts.paused) / counts.seconds).toFixed(1)}% of the time`;
  console.log(`${set}, ${(24 * counts.days).toFixed(1)} h: ST ${aDay(counts.st)}, QTc ${aDay(counts.qtc)}; ${paused}`);
}

const measures: Record<string, () => Promise<void>> = {
  rates,
  pressure,
  "st-shift": stShift,
  async "st-unchanged"() {
    for (const set of ST_SETS) await stUnchanged(set);
  },
};
const measure = measures[process.argv[2]];
if (!measure) throw new Error(`Name what to measure: ${Object.keys(measures).join(", ")}.`);
await measure();
