import { cpus } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { ROLE_NAMES, type RoleName } from "../../app/config.ts";
import { STATUS_PATH, type StatusResponse } from "../../protocol/messages/health.ts";
import { WardbeatError } from "../../support/errors.ts";
import { DAY_MS } from "../../support/time.ts";
import { SPREAD_SECONDS, startDevices } from "./devices.ts";
import { startFloods } from "./floods.ts";
import { BEDS_PER_STATION, Observer } from "./observer.ts";
import { patients } from "./patients.ts";
import type { BenchResult } from "./result.ts";
import { queryOnce, TestRig } from "./rig.ts";
import { type Usage, usageOfServer } from "./server-usage.ts";

export interface BenchOptions {
  files: string[];
  beds: number;
  seconds: number;
  warmUp: number;
  stations?: number;
  bedsPerSocket: number;
  /** How many more devices send history as fast as they can, once the warm-up is over. */
  floods?: number;
  processes?: RoleName[][];
}

type OnProgress = (text: string) => void;

const SAMPLE_EVERY_MS = 2000;
/** A lag that ends this far above where it began, or above the limit, is growing. */
const GROWTH_MS = 1000;
const MAX_LAG_MS = 5000;
/** Several times as long as the recorder normally waits before it packs a block or rolls up a minute. */
const MAX_UNPACKED_SECONDS = 45;
const MAX_STALE_SECONDS = 150;

export async function bench(options: BenchOptions, onProgress: OnProgress, stop: AbortSignal): Promise<BenchResult> {
  const rig = new TestRig(process.env);
  const layout = layoutOf(options, rig);
  const signals = await patients(options.files, options.warmUp + options.seconds + SPREAD_SECONDS + 10);
  const beds = Array.from({ length: options.beds }, (_, index) => `bench-${index + 1}`);
  const stations = options.stations ?? Math.ceil(beds.length / BEDS_PER_STATION);
  let observer: Observer | undefined;
  let devices: { close(): void } | undefined;
  let floods: ReturnType<typeof startFloods> | undefined;
  try {
    await rig.start(layout);
    const watching = new Observer(rig, beds, stations);
    observer = watching;
    devices = startDevices(rig, beds, options, signals, {
      onAck: (dueMs) => watching.time(watching.acks, dueMs),
      onRefused: ({ message }) => watching.problems.add(`Frames were refused: ${message}`),
    });
    await sleep(options.warmUp * 1000, undefined, { signal: stop }).catch(() => {});
    if (options.floods) floods = startFloods(rig, options.floods, signals[0]);
    const measured = await measure(rig, watching, options, onProgress, stop);
    const { kafka, database } = rig.config;
    return {
      beds: beds.length,
      stations,
      bus: kafka ? "Kafka" : "the in-process bus",
      store: database ? "an outside database" : "the embedded store",
      ...measured,
      floodSpeed: floods?.speed(),
    };
  } finally {
    observer?.finish();
    devices?.close();
    floods?.close();
    await rig.close();
  }
}

function layoutOf({ processes }: BenchOptions, { config: { kafka, database } }: TestRig): RoleName[][] {
  const layout = processes ?? (kafka && database ? ROLE_NAMES.map((role) => [role]) : [[...ROLE_NAMES]]);
  const missing = ROLE_NAMES.filter((role) => !layout.flat().includes(role));
  if (missing.length > 0) throw new WardbeatError("bad-config", `--processes leaves out ${missing.join(", ")}.`);
  if (layout.length === 1 || (kafka && database)) return layout;
  throw new WardbeatError("bad-config", "Several processes need WARDBEAT_KAFKA_BROKERS and WARDBEAT_DATABASE_URL.");
}

async function measure(
  rig: TestRig,
  observer: Observer,
  options: BenchOptions,
  onProgress: OnProgress,
  stop: AbortSignal,
) {
  const before = await readUsage(rig);
  const lags = new Map<string, number[]>();
  const analysed = new Map<string, number>();
  const fromMs = Date.now();
  observer.fromMs = fromMs;
  do {
    await sleep(Math.min(SAMPLE_EVERY_MS, fromMs + options.seconds * 1000 - Date.now()));
    const { processes } = await rig.call<StatusResponse>("GET", STATUS_PATH);
    for (const { process, subscribers } of processes) {
      const analyser = subscribers.find(({ name }) => name === "analyser");
      if (analyser) analysed.set(process, (analysed.get(process) ?? 0) + analyser.perSecond);
    }
    const worstLagsMs = new Map<string, number>();
    for (const { name, topic, lagMs } of processes.flatMap(({ subscribers }) => subscribers)) {
      worstLagsMs.set(`${name} on ${topic}`, Math.max(lagMs, worstLagsMs.get(`${name} on ${topic}`) ?? 0));
    }
    for (const [name, lagMs] of worstLagsMs) lags.set(name, [...(lags.get(name) ?? []), lagMs]);
    onProgress(
      `${Math.round((Date.now() - fromMs) / 1000)} of ${options.seconds} s; worst lag ${Math.max(...worstLagsMs.values())} ms`,
    );
  } while (Date.now() < fromMs + options.seconds * 1000 && !stop.aborted);
  const seconds = Math.round((Date.now() - fromMs) / 1000);
  const latenciesMs = observer.finish();
  const after = await readUsage(rig);
  const stored = await readStore(rig);

  const lagsMs = Object.fromEntries([...lags].sort().map(([name, samples]) => [name, trendOf(samples)]));
  const failures = [...observer.problems, ...after.problems, ...stored.problems];
  for (const [name, { first, last }] of Object.entries(lagsMs)) {
    if (last > Math.min(first + GROWTH_MS, MAX_LAG_MS))
      failures.push(`The lag of ${name} went from ${first} to ${last} ms.`);
  }
  if (observer.acks.percentiles().count < 4 * options.beds * (seconds - MAX_LAG_MS / 1000)) {
    failures.push("Frames were acknowledged more slowly than they were sent.");
  }
  const allAnalysed = [...analysed.values()].reduce((sum, frames) => sum + frames, 0);
  const shareOf = (process: string) =>
    analysed.size > 1 && analysed.has(process)
      ? ` (${Math.round((100 * (analysed.get(process) ?? 0)) / allAnalysed)}% of frames)`
      : "";
  const costs = [...after.parts].map(([key, { name, cpuSeconds, residentBytes }]) => ({
    name: name + shareOf(key),
    cpuShare: (1000 * (cpuSeconds - (before.parts.get(key)?.cpuSeconds ?? 0))) / (after.atMs - before.atMs),
    residentMb: Math.round(residentBytes / 1e6),
  }));
  const machineBusy = 1 - (after.idleMs - before.idleMs) / (after.totalMs - before.totalMs);
  return { seconds, failures, latenciesMs, lagsMs, costs, machineBusy, storedMbPerBedDay: stored.mbPerBedDay };
}

function trendOf(samples: number[]): BenchResult["lagsMs"][string] {
  const quarter = Math.ceil(samples.length / 4);
  const mean = (some: number[]) => Math.round(some.reduce((sum, value) => sum + value, 0) / some.length);
  return { first: mean(samples.slice(0, quarter)), last: mean(samples.slice(-quarter)), max: Math.max(...samples) };
}

async function readUsage(rig: TestRig) {
  const { processes, problems } = await rig.call<StatusResponse>("GET", STATUS_PATH);
  const parts = new Map<string, Usage & { name: string }>();
  for (const report of processes) parts.set(report.process, { ...report, name: report.roles.join(", ") });
  const brokers = (rig.config.kafka?.brokers ?? []).map((broker) => ["Kafka", `tcp://${broker}`]);
  for (const [name, url] of [...brokers, ["PostgreSQL", (await rig.database()).url]]) {
    const usage = usageOfServer(new URL(url));
    if (usage) parts.set(url, { name, ...usage });
  }
  const { user, system } = process.cpuUsage();
  const own = { cpuSeconds: (user + system) / 1e6, residentBytes: process.memoryUsage.rss() };
  parts.set("bench", { name: "devices and stations", ...own });
  const cores = cpus().map(({ times }) => times);
  const idleMs = cores.reduce((sum, { idle }) => sum + idle, 0);
  const totalMs = cores.flatMap(Object.values).reduce((sum, timeMs) => sum + timeMs, 0);
  return { atMs: Date.now(), parts, problems, idleMs, totalMs };
}

async function readStore(rig: TestRig) {
  const [{ unpacked, stale, bytes, seconds }] = await queryOnce<Record<string, number>>(
    await rig.database(),
    `SELECT oldest_unpacked_seconds AS unpacked, oldest_stale_seconds AS stale,
       (SELECT count(*)::float8 FROM vitals) AS seconds,
       (SELECT sum(pg_total_relation_size(relid))::float8 FROM pg_stat_user_tables
        WHERE relname <> 'waveform_pending' AND schemaname IN ('public', '_timescaledb_internal')) AS bytes
     FROM reporting.store`,
  );
  const problems: string[] = [];
  if (unpacked > MAX_UNPACKED_SECONDS) problems.push(`Packing the waveform is ${Math.round(unpacked)} s behind.`);
  if (stale > MAX_STALE_SECONDS) problems.push(`Rolling up the trends is ${Math.round(stale)} s behind.`);
  return { problems, mbPerBedDay: Math.round(((bytes / Math.max(1, seconds)) * DAY_MS) / 1e9) };
}
