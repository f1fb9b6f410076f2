// Plays simulated days against a real server, and checks the five guarantees. docs/simulated-hospital.md describes it.
// Usage: npm run hospital -- [--scenarios 300] [--seed 1] [--rooms 50] [--stories]
//        npm run hospital -- --seed 7 --room 12 --watch 1      plays one room again, and prints what happened in it
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { Database } from "../../infra/store/database.ts";
import { startEmbeddedPostgres } from "../../infra/store/embedded/server.ts";
import { loadModels } from "../../models/runtime.ts";
import { breachesOf, type Outcome, playDay, WATCHES_A_DAY } from "./day.ts";

/** A device's token covers up to 1,000 beds. */
const MAX_ROOMS = 500;

function readFlags() {
  const text = { type: "string" } as const;
  const { values } = parseArgs({
    options: { scenarios: text, seed: text, rooms: text, room: text, watch: text, stories: { type: "boolean" } },
  });
  const whole = (name: Exclude<keyof typeof values, "stories">, min: number, max: number) => {
    const value = values[name] === undefined ? undefined : Number(values[name]);
    if (value === undefined || (Number.isInteger(value) && value >= min && value <= max)) return value;
    throw new Error(`--${name} must be a whole number from ${min} to ${max}.`);
  };
  return {
    scenarios: whole("scenarios", 1, 1e9) ?? 300,
    showsStories: values.stories,
    firstSeed: whole("seed", 0, 1e9) ?? 1,
    roomCount: whole("rooms", 1, MAX_ROOMS) ?? 50,
    onlyRoom: whole("room", 0, MAX_ROOMS - 1),
    onlyWatch: whole("watch", 0, WATCHES_A_DAY - 1) ?? 0,
  };
}

function printStory({ events, ledger }: Outcome): void {
  const { monitors, notices, ...rest } = ledger.scenario;
  for (const part of [events, rest, ...monitors, ...notices]) console.log(JSON.stringify(part));
  const lastText = new Map<string, string>();
  const changes = ledger.alarmChanges.flatMap(({ atS, alarm }) => {
    const { id, bed, kind, stayId, calling, late, clearedMs, endedMs, timeline } = alarm;
    const flags = Object.entries({ calling, late, cleared: clearedMs, ended: endedMs }).filter(([, value]) => value);
    const event = timeline.findLast(({ text }) => !text.startsWith("Delivered"));
    const text = `${bed} ${kind} [${flags.map(([name]) => name)}] stay ${stayId}: ${event?.text}`;
    const isNews = lastText.get(id) !== text;
    lastText.set(id, text);
    return isNews ? [{ atS, text }] : [];
  });
  const pages = ledger.pages.map(({ atS, side, kind, recipients }) => ({
    atS,
    text: `PAGE ${kind}, bed ${side}, to ${recipients}`,
  }));
  for (const { atS, text } of [...changes, ...pages].sort((a, b) => a.atS - b.atS)) console.log(`${atS} s  ${text}`);
  const toS = (timeMs: number) => Math.round((timeMs - ledger.wardMs(0)) / 100) / 10;
  console.log(
    "Results, as arrival:time=rate:",
    ledger.results.map((r) => `${r.side}${r.atS}:${toS(r.timeMs)}=${r.heartRateBpm ?? "-"}`).join(" "),
  );
  for (const [side, { stored, ...bed }] of ledger.finalBeds) {
    const traces = stored.map(
      ({ name, startMs, samples, rateHz }) => `${name} ${toS(startMs)}+${samples.length / rateHz}`,
    );
    console.log(`Bed ${side}: ${JSON.stringify(bed)}, stored: ${traces.join(", ")}`);
  }
}

const { scenarios, firstSeed, showsStories, roomCount, onlyRoom, onlyWatch } = readFlags();
const isReplay = onlyRoom !== undefined;
const rooms = isReplay ? [onlyRoom] : Array.from({ length: roomCount }, (_, room) => room);
const days = isReplay ? 1 : Math.ceil(scenarios / (roomCount * WATCHES_A_DAY));
const duties = new Map<string, { judged: number; breached: number }>();
const counts = { played: 0, failed: 0 };

function tally(outcome: Outcome): void {
  const breaches = breachesOf(outcome);
  for (const line of breaches) console.log(line);
  if (isReplay || (showsStories && breaches.length > 0)) printStory(outcome);
  counts.played++;
  if (breaches.length > 0) counts.failed++;
  for (const { duty, breach } of outcome.verdicts) {
    const { judged = 0, breached = 0 } = duties.get(duty) ?? {};
    duties.set(duty, { judged: judged + 1, breached: breached + (breach ? 1 : 0) });
  }
}

const models = await loadModels();
const folder = await mkdtemp(join(tmpdir(), "wardbeat-hospital-"));
const postgres = await startEmbeddedPostgres(folder, { fsync: false });
const admin = new Database({ url: postgres.url });
try {
  for (let seed = firstSeed; seed < firstSeed + days; seed++) {
    await admin.query("CREATE DATABASE day");
    const databaseUrl = new URL("/day", postgres.url).href;
    for await (const outcome of playDay({ seed, rooms, databaseUrl, models }, isReplay ? onlyWatch + 1 : undefined)) {
      if (isReplay && outcome.watch !== onlyWatch) continue;
      tally(outcome);
    }
    await admin.query("DROP DATABASE day WITH (FORCE)");
    console.error(`seed ${seed}: ${counts.played} scenarios so far, ${counts.failed} failed`);
  }
} finally {
  await admin.close();
  await postgres.stop();
  await rm(folder, { recursive: true, force: true });
}

if (!isReplay) console.table(Object.fromEntries([...duties].sort(([a], [b]) => a.localeCompare(b))));
const { user, system } = process.cpuUsage();
const cost = `${Math.round(process.uptime())} s, with ${Math.round((user + system) / 1e6)} s of CPU besides PostgreSQL's`;
console.log(`${counts.failed} of ${counts.played} scenarios failed. It took ${cost}.`);
process.exitCode = counts.failed > 0 ? 1 : 0;
